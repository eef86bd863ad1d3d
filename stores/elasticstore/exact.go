package elasticstore

import (
	"context"
	"errors"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/backends/elasticsearch"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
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
	lenient.Strict = false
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
	if slices.ContainsFunc(p.warnings, isAboutValues) {
		probes := s.probesFor(&lenient)
		if !probes.incomplete {
			p.warnings = slices.DeleteFunc(p.warnings, isAboutValues)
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
	var mapping jsonx.Node
	return ir.MapLeaves(filter, func(leaf ir.Expr) ir.Expr {
		path := irtree.PathOf(leaf)
		if path.Reach != ir.AnyKeyCase || irtree.IsRelated(path) || err != nil {
			return leaf
		}
		if !mapping.Given() {
			mapping, err = s.mapping(ctx)
		}
		spellings := []ir.Expr{&ir.Const{}}
		for key := range leavesOf(mappingAt(mapping, path.Root.ElasticsearchPath), "") {
			if strings.EqualFold(key, path.Keys[0]) {
				spellings = append(spellings, irtree.OnPath(leaf, ir.Path{Root: path.Root, Field: path.Field, Keys: []string{key}}))
			}
		}
		return new(irtree.Builder).Or(leaf.Where(), spellings...)
	}), err
}

// probes holds queries for the documents that have a value which the index misplaces.
type probes struct {
	tooLong, negativeZero []jsonx.Raw
	// incomplete says that no query finds all such documents.
	incomplete bool
}

func (s *store) probesFor(q *ir.Query) (p probes) {
	plan, _ := q.Plan(time.Nanosecond) // the backend has planned it
	var visit func(leaf ir.Expr, prefix string, nested bool)
	visit = func(leaf ir.Expr, prefix string, nested bool) {
		path := irtree.PathOf(leaf)
		if some, ok := leaf.(*ir.Some); ok {
			ir.MapLeaves(some.Filter, func(inner ir.Expr) ir.Expr {
				visit(inner, prefix+strings.Join(path.Root.ElasticsearchPath, ".")+".", nested || path.Root.Shape == ir.ObjectList)
				return inner
			})
		} else if !path.IsZero() {
			p.add(path, prefix, nested, false)
		}
	}
	ir.MapLeaves(plan.Where, func(leaf ir.Expr) ir.Expr {
		visit(leaf, "", false)
		return leaf
	})
	for _, key := range plan.Order {
		p.add(key.Path, "", false, true)
	}
	if plan.Count != nil && !plan.Count.Path.IsZero() {
		p.add(plan.Count.Path, "", false, true)
	}
	return p
}

func (p *probes) add(path ir.Path, prefix string, nested, ordered bool) {
	f, native := path.Field, path.Field.Native.Elasticsearch
	name := prefix + strings.Join(slices.Concat(path.Root.ElasticsearchPath, path.Keys), ".")
	exists := func(name string) jsonx.Raw { return jsonx.Wrap("exists", jsonx.Wrap("field", jsonx.Quote(name))) }
	if ordered && (f.Type == ir.Float || f.Type == ir.Decimal && native.Type != "long") {
		p.negativeZero = append(p.negativeZero, jsonx.Wrap("term", jsonx.Wrap(name, "-0.0")))
	}
	if native.IgnoreAbove > 0 {
		exact := strings.TrimSuffix(name+"."+native.Subfield, ".")
		p.tooLong = append(p.tooLong, jsonx.Wrap("term", jsonx.Wrap("_ignored", jsonx.Quote(exact))),
			jsonx.Wrap("bool", jsonx.ObjectOf(jsonx.M("filter", exists(name)), jsonx.M("must_not", exists(exact)))))
	}
	// OpenSearch does not list such a value under _ignored, so only a single one beside its text shows.
	hidden := native.IgnoreAbove > 0 && (native.Subfield == "" || nested || path.Reach != ir.Whole)
	p.incomplete = p.incomplete || hidden || path.Reach == ir.AnyKeyCase || f.Type == ir.Decimal && native.Type == ""
}

func anyOf(queries ...jsonx.Raw) jsonx.Raw {
	return jsonx.Wrap("bool", jsonx.ObjectOf(jsonx.M("should", jsonx.List(queries...)), jsonx.M("minimum_should_match", "1")))
}

// probe looks for such a document within the query's scope.
func (s *store) probe(ctx context.Context, q *ir.Query, found probes, p *prepared) error {
	queries := slices.Concat(found.tooLong, found.negativeZero)
	if queries == nil {
		return nil
	}
	within := jsonx.Raw(`{"match_all":{}}`)
	if scope, err := elasticsearch.Search(&ir.Query{Schema: q.Schema, Scope: q.Scope}); err == nil && scope.Warnings == nil {
		within = jsonx.Raw(scope.Query)
	}
	odd := jsonx.Wrap("bool", jsonx.Wrap("filter", jsonx.List(within, anyOf(queries...))))
	answer, err := s.search(ctx, "&size=1&_source=false&track_total_hits=false", []byte(jsonx.Wrap("query", odd)))
	if answer.Get("hits").Get("hits").Len() > 0 {
		p.odd, p.unindexed = odd, found.tooLong != nil
	}
	return err
}

// residual returns what is left of a query to do in memory.
func (p prepared) residual(q *ir.Query) *ir.Query {
	rest := *q
	if rest.Strict = false; !p.unindexed {
		rest.Filter = nil
	}
	return &rest
}

// candidates yields every document that may match, as the memory backend reads it.
func (s *store) candidates(ctx context.Context, p prepared) (records iter.Seq[[]byte], failure func() error) {
	query := jsonx.Raw(p.Query)
	if p.unindexed {
		query = anyOf(query, p.odd)
	}
	var err error
	return func(yield func([]byte) bool) {
		var record []byte
		err = s.scroll(ctx, []byte(jsonx.ObjectOf(jsonx.M("query", query), s.times)), func(hit jsonx.Node) error {
			if record = s.appendHit(record[:0], s.whole, hit); !yield(record) {
				return errEnough
			}
			return nil
		})
		if errors.Is(err, errEnough) {
			err = nil
		}
	}, func() error { return err }
}
