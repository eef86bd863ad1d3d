package elasticstore

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"
	"unicode/utf16"

	"github.com/polyfilter/polyfilter/backends/elasticsearch"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// loss says which of a field's values are in the source and not in the index.
type loss struct {
	// above is the length of the longest string that is indexed, or 0 for any.
	above int
	// subfield names the keyword that has that limit, if it is not the field itself.
	subfield  string
	malformed bool
	// unsortable says that the field has no doc values, which sorts and aggregations need.
	unsortable bool
}

// probes holds queries for the documents that have a value which the index misplaces.
type probes struct {
	unindexed, negativeZero []jsonx.Raw
	// incomplete says that no query finds all such documents.
	incomplete bool

	lossy map[string]loss
	// warned says that the backend knows of such values in the query's fields.
	warned bool
}

func (s *store) probesFor(q *ir.Query, warned bool) *probes {
	firstPage := *q
	firstPage.After = nil                      // the order has the cursor's fields
	plan, _ := firstPage.Plan(time.Nanosecond) // the backend has planned it
	p := &probes{lossy: s.lossy, warned: warned}
	p.addCondition(plan.Where, "", false)
	for _, key := range q.Order() {
		if plan.Count == nil {
			p.add(nil, key.Path, "", false)
		}
	}
	if plan.Count != nil && !plan.Count.Path.IsZero() {
		p.add(nil, plan.Count.Path, "", false)
	}
	return p
}

func (p *probes) addCondition(e ir.Expr, prefix string, nested bool) {
	ir.MapLeaves(e, func(leaf ir.Expr) ir.Expr {
		path := irtree.PathOf(leaf)
		if some, ok := leaf.(*ir.Some); ok {
			p.addCondition(some.Filter, dottedName(prefix, path)+".", nested || path.Root.Shape == ir.ObjectList)
		} else if !path.IsZero() {
			p.add(leaf, path, prefix, nested)
		}
		return leaf
	})
}

func dottedName(prefix string, path ir.Path) string {
	return prefix + strings.Join(slices.Concat(path.Root.ElasticsearchPath, path.Keys), ".")
}

// add takes a test, or nil for a sort or a count.
func (p *probes) add(leaf ir.Expr, path ir.Path, prefix string, nested bool) {
	f := path.Field
	native := path.Field.Native.Elasticsearch
	name := dottedName(prefix, path)
	loss := p.lossy[name]
	if _, isExists := leaf.(*ir.Exists); isExists && loss.malformed {
		p.unindexed = append(p.unindexed, ignored(name))
	}
	if p.warned && native.IgnoreAbove > 0 || loss.above > 0 && !isSetOfShortTexts(leaf, loss.above) {
		exact := name
		if subfield := cmp.Or(native.Subfield, loss.subfield); subfield != "" {
			exact += "." + subfield
		}
		onlyAsText := jsonx.Wrap("bool", jsonx.ObjectOf(jsonx.M("filter", exists(name)), jsonx.M("must_not", exists(exact))))
		p.unindexed = append(p.unindexed, ignored(exact), onlyAsText)
		// OpenSearch does not list such a value under _ignored, so only a single one beside its text shows.
		p.incomplete = p.incomplete || exact == name || nested || path.Reach != ir.Whole
	}
	if !p.warned {
		return
	}
	if leaf == nil && (f.Type == ir.Float || f.Type == ir.Decimal && !strings.HasSuffix(native.Type, "long")) {
		p.negativeZero = append(p.negativeZero, jsonx.Wrap("term", jsonx.Wrap(name, "-0.0")))
	}
	p.incomplete = p.incomplete || path.Reach == ir.AnyKeyCase || f.Type == ir.Decimal && native.Type == ""
}

func isSetOfShortTexts(leaf ir.Expr, longest int) bool {
	in, isSet := leaf.(*ir.In)
	return isSet && !slices.ContainsFunc(in.Values, func(v ir.Value) bool { return len(utf16.Encode([]rune(v.Text()))) > longest })
}

func exists(field string) jsonx.Raw {
	return jsonx.Wrap("exists", jsonx.Wrap("field", jsonx.Quote(field)))
}

func ignored(field string) jsonx.Raw {
	return jsonx.Wrap("term", jsonx.Wrap("_ignored", jsonx.Quote(field)))
}

func allOf(queries ...jsonx.Raw) jsonx.Raw {
	return jsonx.Wrap("bool", jsonx.Wrap("filter", jsonx.List(queries...)))
}

func anyOf(queries ...jsonx.Raw) jsonx.Raw {
	return jsonx.Wrap("bool", jsonx.ObjectOf(jsonx.M("should", jsonx.List(queries...)), jsonx.M("minimum_should_match", "1")))
}

// probe looks for such a document within the query's scope.
func (s *store) probe(ctx context.Context, q *ir.Query, found *probes, p *prepared) error {
	queries := slices.Concat(found.unindexed, found.negativeZero)
	if queries == nil {
		return nil
	}
	within := jsonx.Raw(`{"match_all":{}}`)
	if scope, err := elasticsearch.Search(&ir.Query{Schema: q.Schema, Scope: q.Scope}); err == nil && scope.Warnings == nil {
		within = jsonx.Raw(scope.Query)
	}
	odd := allOf(within, anyOf(queries...))
	exists, err := s.hasAny(ctx, odd)
	if exists {
		p.odd, p.unindexed = odd, found.unindexed != nil
	}
	return err
}

func (c client) hasAny(ctx context.Context, query jsonx.Raw) (bool, error) {
	answer, err := c.search(ctx, "&size=1&_source=false&track_total_hits=false", []byte(jsonx.Wrap("query", query)))
	return answer.Get("hits").Get("hits").Len() > 0, err
}

func not(query jsonx.Raw) jsonx.Raw { return jsonx.Wrap("bool", jsonx.Wrap("must_not", query)) }
