package elasticstore

import (
	"context"
	"maps"
	"slices"
	"strings"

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
	// loosened says that the search finds more than the query does, and unordered that it lacks the query's order.
	loosened, unordered bool
}

// isWhole reports whether the hits are the answer.
func (p prepared) isWhole() bool { return p.odd == "" && !p.loosened && !p.unordered }

func (s *store) prepare(ctx context.Context, q *ir.Query) (p prepared, err error) {
	lenient := *q
	lenient.Strict = false
	if lenient.Filter, err = s.withStoredKeys(ctx, q.Filter); err != nil {
		return p, err
	}
	p.loosened, p.unordered = s.loosen(&lenient)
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
	if !p.unindexed && !p.loosened {
		rest.Filter = nil
	}
	return &rest
}
