package elasticstore

import (
	"context"
	"errors"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/backends/elasticsearch"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

// prepared is a search, and what the store must do beyond it to be exact.
type prepared struct {
	elasticsearch.Request
	// warnings leaves out those that the store has ruled out, or makes up for.
	warnings []*ir.Error
	// odd, unless "", is the query for the documents that the search would get
	// wrong, of which there are some. With unindexed set, its filter may miss them.
	odd       jsonx.Raw
	unindexed bool
}

func (s *store) prepare(ctx context.Context, q *ir.Query) (p prepared, err error) {
	lenient := *q
	lenient.Schema, lenient.Strict = s.schema, false
	if lenient.Filter, err = s.withStoredKeys(ctx, q.Filter); err != nil {
		return p, err
	}
	if p.Request, err = elasticsearch.Search(&lenient); err != nil {
		return p, err
	}
	isAboutValues := func(w *ir.Error) bool { return w.Code == ir.CodeStoredValue }
	p.warnings = slices.DeleteFunc(slices.Clone(p.Warnings), func(w *ir.Error) bool {
		return q.Count != nil && w.Code == ir.CodeIgnoredOption && !slices.Contains(q.Warnings, w) // Count follows the pages
	})
	if warned := slices.ContainsFunc(p.warnings, isAboutValues); warned || len(s.lossy) > 0 {
		probes := s.probesFor(&lenient, warned)
		if !probes.incomplete {
			p.warnings = slices.DeleteFunc(p.warnings, isAboutValues)
		} else if !warned {
			p.warnings = append(p.warnings, q.Errorf(ir.CodeStoredValue, ir.Span{},
				"Elasticsearch does not index a very long value, so such a value may count as absent"))
		}
		if err = s.probe(ctx, q, probes, &p); err != nil {
			return p, err
		}
	}
	if q.Strict && len(p.warnings) > 0 {
		return p, p.warnings[0]
	}
	return p, nil
}

// withStoredKeys spells a key whose case is ignored in each way that the mapping has it.
func (s *store) withStoredKeys(ctx context.Context, filter ir.Expr) (_ ir.Expr, err error) {
	if filter == nil {
		return nil, nil
	}
	var indexes []*index
	return ir.MapLeaves(filter, func(leaf ir.Expr) ir.Expr {
		path := irtree.PathOf(leaf)
		if path.Reach != ir.AnyKeyCase || irtree.IsRelated(path) || err != nil {
			return leaf
		}
		if indexes == nil {
			indexes, err = s.readMappings(ctx)
		}
		keys := map[string]jsonx.Node{}
		for _, x := range indexes {
			maps.Copy(keys, leavesOf(mappingAt(x.mapping, path.Root.ElasticsearchPath), ""))
		}
		variants := []ir.Expr{&ir.Const{}}
		for key := range keys {
			if strings.EqualFold(key, path.Keys[0]) {
				variants = append(variants, ir.OnPath(leaf, ir.Path{Root: path.Root, Field: path.Field, Keys: []string{key}}))
			}
		}
		return new(irtree.Builder).Or(leaf.Where(), variants...)
	}), err
}

// residual returns what is left of a query to do in memory.
func (p prepared) residual(q *ir.Query) *ir.Query {
	rest := *q
	rest.Strict = false
	if !p.unindexed {
		rest.Filter = nil
	}
	return &rest
}

// candidates yields every document that may match, as the memory backend reads it.
func (s *store) candidates(ctx context.Context, q *ir.Query, p prepared) (records iter.Seq[[]byte], failure func() error) {
	query := jsonx.Raw(p.Query)
	if p.unindexed {
		query = anyOf(query, p.odd)
	}
	var err error
	return func(yield func([]byte) bool) {
		var record []byte
		err = s.scroll(ctx, []byte(jsonx.ObjectOf(jsonx.M("query", query), s.times)), func(hit jsonx.Node) error {
			if err := s.checkSortable(q, hit); err != nil {
				return err
			}
			record = s.appendWhole(record[:0], hit)
			if !yield(record) {
				return errEnough
			}
			return nil
		})
		if errors.Is(err, errEnough) {
			err = nil
		}
	}, func() error { return err }
}

// checkSortable fails for a malformed value in a sort field, which memory would pass over after a cursor.
func (s *store) checkSortable(q *ir.Query, hit jsonx.Node) error {
	if q.After == nil || q.Count != nil {
		return nil
	}
	for ignored := range hit.Get("_ignored").Items() {
		for _, key := range q.Order() {
			if name := dottedName("", key.Path); name == ignored.Text() && s.lossy[name].malformed {
				return stores.Finding{
					Field:   key.Path.Root.Name,
					Problem: "is malformed in a document, so a cursor would lose it",
					Mend:    "correct the document",
					Wrong:   true,
				}
			}
		}
	}
	return nil
}
