package cognite

import (
	"maps"
	"slices"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

func (r *reader) flatFilter(filter jsonx.Node) {
	if isTree(filter) && r.resource.tree != "" {
		r.FailHint(ir.CodeUnknownKey, r.At(filter), `put the tree under "advancedFilter"`,
			`here "filter" takes only flat keys such as name`)
	}
	for key, value := range r.Want(filter, jsonx.Object, "filter").Members() {
		test, known := r.resource.flat[key.Text()]
		if !known {
			r.checkKeys(filter, "filter", slices.Sorted(maps.Keys(r.resource.flat)))
		}
		if given(value) {
			r.Require(r.flat(key.Text(), test, value))
		}
	}
}

func (r *reader) flat(key string, test flatKey, n jsonx.Node) ir.Expr {
	at := r.AtMember(n)
	_, declared := r.Schema.PathIn(naming, test.field)
	if !declared && test.field == "assetId" && r.resource == anyEndpoint {
		if _, several := r.Schema.PathIn(naming, "assetIds"); several {
			test.field = "assetIds"
		}
	}
	named := func(name string) readkit.Field { return r.Field(name, r.At(n.Key())) }
	field := func() readkit.Field { return named(test.field) }
	switch test.kind {
	case equal:
		return r.In(at, field(), false, r.value(n))
	case prefixed:
		return r.Match(at, field(), ir.Prefix, r.value(n), false)
	case pairs:
		all := r.Gather(at)
		for name, value := range r.Want(n, jsonx.Object, key).Members() {
			path, found := find(r.Config, []string{test.field, r.String(name, "a key")})
			r.Add(r.In(r.AtMember(value), r.Resolved(path, found, test.field+"."+name.Text(), r.At(name)), false, r.value(value)))
		}
		return r.Gathered(all, true)
	case ids:
		return r.In(at, field(), false, r.Literals(r.idList(n, key), key)...)
	case span, spanOrNull:
		if isNull := n.Get("isNull"); test.kind == spanOrNull && isNull.Given() {
			r.Object(n, key+" with isNull", "isNull")
			return r.absentIf(r.Flag(isNull, "isNull"), at, field())
		}
		if lower, upper := r.span(n, key); lower.Kind != readkit.None || upper.Kind != readkit.None {
			return r.Range(at, field(), lower, upper)
		}
		return nil
	case activeAt:
		lower, upper := r.span(n, key)
		if upper.Kind == readkit.None {
			return r.Tree.And(at, r.Exists(at, named("startTime")), r.meets(at, named("endTime"), lower, upper))
		}
		return r.Tree.And(at, r.Range(at, named("startTime"), readkit.End{}, upper), r.meets(at, named("endTime"), lower, readkit.End{}))
	case isRoot:
		if !r.Flag(n, key) {
			r.unsupported(at, `"root": false, which Cognite does not define,`)
		}
		return r.absentIf(true, at, field())
	case labelled:
		return r.labels(at, field(), n)
	case geography:
		r.unsupported(at, "a test on geography")
	case references, externalIDs, subtree:
	}
	question := r.question(key, test, n)
	if test.kind == references && question.ExternalIDs == nil {
		return r.In(at, field(), false, question.IDs...)
	}
	return r.Lookup(at, question)
}

func (r *reader) absentIf(absent bool, at ir.Span, f readkit.Field) ir.Expr {
	if absent {
		return r.Tree.Not(at, r.Exists(at, f))
	}
	return r.Exists(at, f)
}

// meets tests one end of a span against a range. An absent end is open, and so meets any.
func (r *reader) meets(at ir.Span, end readkit.Field, lower, upper readkit.End) ir.Expr {
	if lower.Kind == readkit.None && upper.Kind == readkit.None {
		return nil
	}
	return r.Tree.Or(at, r.Range(at, end, lower, upper), r.absentIf(true, at, end))
}

func (r *reader) span(n jsonx.Node, key string) (lower, upper readkit.End) {
	if m := r.Object(n, key, "min", "max"); m[0].Given() || m[1].Given() {
		return r.Ends(n, jsonx.Node{}, m[0], jsonx.Node{}, m[1], r.value)
	}
	return lower, upper
}

func (r *reader) labels(at ir.Span, f readkit.Field, n jsonx.Node) ir.Expr {
	r.Object(n, "labels", "containsAny", "containsAll")
	both := r.Gather(at)
	for operator, entries := range n.Members() {
		if !entries.Given() {
			continue
		}
		var names []readkit.Literal
		for entry := range r.NotEmpty(entries, operator.Text()).Items() {
			names = append(names, r.Literal(r.Need(entry, r.Object(entry, "a label", "externalId")[0], "externalId")))
		}
		if operator.Text() == "containsAll" {
			r.Add(r.ContainsAll(at, f, names))
		} else {
			r.Add(r.In(at, r.AsList(f), false, names...))
		}
	}
	return r.Gathered(both, true)
}

func (r *reader) idList(n jsonx.Node, key string) jsonx.Node {
	r.limit(r.NotEmpty(n, key).Len() > maxValues, r.At(n), "values in a list", maxValues)
	return n
}

// subtreeLookup names the hierarchy of assets in a schema.
const subtreeLookup = "assetSubtreeIds"

func (r *reader) question(key string, test flatKey, n jsonx.Node) readkit.Question {
	question := readkit.Question{Name: key, Field: test.field}
	if test.kind == subtree {
		question.Name = subtreeLookup
	}
	for item := range r.idList(n, key).Items() {
		r.Count(r.At(item))
		if test.kind == externalIDs {
			question.ExternalIDs = append(question.ExternalIDs, r.String(item, "an external id"))
			continue
		}
		m := r.Object(item, "an entry of "+key, "id", "externalId")
		switch {
		case m[0].Given() && m[1].Given():
			r.Fail(ir.CodeConflict, r.At(item), "an entry takes id or externalId, not both")
		case m[1].Given():
			question.ExternalIDs = append(question.ExternalIDs, r.String(m[1], "externalId"))
		default:
			question.IDs = append(question.IDs, r.Literal(r.Need(item, m[0], "id")))
		}
	}
	return question
}
