package cognite

import (
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

var operators = []string{
	"and", "or", "not", "equals", "in", "range", "prefix", "exists",
	"containsAny", "containsAll", "search", "matchAll", "hasData",
}

func isOperator(name string) bool { return slices.Contains(operators, name) }

type reader struct {
	*readkit.Parser
	// endpoint is the one that the dialect names, whose limits apply. The request
	// is read as one for resource, which its path may name instead.
	endpoint, resource *endpoint
	// view is what a search's names are relative to, if its Path is not zero.
	view       readkit.Field
	inRelation bool
	// converted names the properties that targetUnits gives another unit.
	converted       []string
	nodes, searches int
}

// limit stops the parse if the input breaks a rule of an endpoint whose limits are documented.
func (r *reader) limit(broken bool, at ir.Span, what string, maximum int) {
	if broken && (r.endpoint == sequences || r.endpoint == records) {
		r.pastLimit(at, what, maximum)
	}
}

func (r *reader) pastLimit(at ir.Span, what string, maximum int) {
	r.Fail(ir.CodeVendorLimit, at, "Cognite takes at most %d %s", maximum, what)
}

func (r *reader) node(n jsonx.Node, depth int) ir.Expr {
	at := r.At(r.Want(n, jsonx.Object, "a filter"))
	r.nodes++
	r.limit(depth > maxDepth, at, "levels in a filter", maxDepth)
	r.limit(r.nodes > maxNodes, at, "clauses in a filter", maxNodes)
	key := n.First()
	if key.Kind() == jsonx.Missing {
		r.FailHint(ir.CodeMissingKey, at, message.Choose("", operators), "this filter has no operator")
	}
	body := key.Value()
	if second := n.After(body); second.Kind() != jsonx.Missing {
		r.FailHint(ir.CodeConflict, r.At(second), `join several conditions with "and"`, "a filter has exactly one key")
	}
	switch operator := key.Text(); operator {
	case "and", "or":
		group := r.Open(at)
		for operand := range r.NotEmpty(body, operator).Items() {
			r.Add(r.node(operand, depth+1))
		}
		return r.Close(group, operator == "and")
	case "not":
		group := r.Open(at)
		r.Add(r.node(r.Want(body, jsonx.Object, "not"), depth+1))
		return r.CloseNot(group)
	default:
		return r.leaf(operator, body, at, depth)
	}
}

func (r *reader) leaf(operator string, body jsonx.Node, at ir.Span, depth int) ir.Expr {
	switch operator {
	case "equals":
		m := r.Object(body, operator, "property", "value")
		f := r.single(r.tested(body, m[0]))
		value := r.Need(body, m[1], "value")
		if value.Kind() == jsonx.Object {
			return r.relation(at, f, value)
		}
		return r.In(at, f, r.ignoresCase(&f), r.value(value))
	case "in", "containsAny", "containsAll":
		return r.set(operator, body, at)
	case "range":
		m := r.Object(body, operator, "property", "gt", "gte", "lt", "lte")
		f := r.singleAtEndpoint(r.tested(body, m[0]))
		lower, upper := r.Ends(body, m[1], m[2], m[3], m[4], r.value)
		return r.Range(at, f, lower, upper)
	case "prefix":
		m := r.Object(body, operator, "property", "value")
		if m[1].Kind() == jsonx.Array {
			r.unsupported(r.At(m[1]), "a list as a prefix")
		}
		f := r.singleAtEndpoint(r.tested(body, m[0]))
		return r.Match(at, f, ir.Prefix, r.value(r.Need(body, m[1], "value")), r.ignoresCase(&f))
	case "exists":
		property := r.Object(body, operator, "property")[0]
		f := r.tested(body, property)
		if r.endpoint == records && property.Len() != 3 {
			r.Fail(ir.CodeVendorLimit, f.At, "on records, exists takes only a space, a container and a property")
		}
		return r.Exists(at, f)
	case "search":
		r.notAt(records, body)
		return r.search(body, at)
	case "matchAll":
		r.notAt(sequences, body)
		r.Object(body, operator)
		r.Count(at)
		return &ir.Const{Span: at, Value: true}
	case "hasData":
		r.notAt(sequences, body)
		return r.hasData(body, at)
	}
	if slices.Contains(laterLeaves, operator) || strings.HasPrefix(operator, "geojson") {
		return r.laterLeaf(operator, body, at, depth)
	}
	hint := message.Choose(operator, operators)
	key := message.Suggest(operator, slices.Concat(operators, laterLeaves, listKeys, recordsKeys))
	if key != "" {
		hint = key
	}
	r.FailHint(ir.CodeUnknownOperator, r.At(body.Key()), hint, "unknown operator %s", message.Quote(operator))
	return nil
}

func (r *reader) notAt(e *endpoint, body jsonx.Node) {
	if r.endpoint == e {
		r.Fail(ir.CodeUnknownOperator, r.At(body.Key()), "this Cognite endpoint has no %s", body.Key().Text())
	}
}

func (r *reader) single(f readkit.Field) readkit.Field {
	if f.Path.Shape() == ir.List {
		r.Unsuited(f, "use containsAny or containsAll", "a single value")
	}
	return f
}

func (r *reader) singleAtEndpoint(f readkit.Field) readkit.Field {
	if r.endpoint != sequences && r.endpoint != records {
		return f
	}
	return r.single(f)
}

func (r *reader) value(n jsonx.Node) readkit.Literal {
	if n.Kind() == jsonx.Object {
		r.refuseReference(n)
	}
	literal := r.Literal(n)
	r.limit(r.endpoint == sequences && longerThan(literal.Text, maxChars), literal.Span, "characters in a value", maxChars)
	return literal
}

func (r *reader) refuseReference(n jsonx.Node) {
	for _, key := range []string{"property", "parameter"} {
		if n.Get(key).Given() {
			r.Fail(ir.CodeUnsupportedOperator, r.At(n), "a %s as a value is not supported", key)
		}
	}
}

// relation tests a reference to an instance, which a record keeps as an object.
func (r *reader) relation(at ir.Span, f readkit.Field, n jsonx.Node) ir.Expr {
	return r.reference(at, n, func(key string) readkit.Field {
		if f.Path.Shape() == ir.Object {
			return r.Field(f.Path.NameIn(naming)+"."+key, f.At)
		}
		if f.Path.Field.Type == ir.Untyped && f.Path.Shape() == ir.Single && !f.Ignored { // an undeclared field
			return r.Field(f.Path.Root.Name+"."+key, f.At)
		}
		part, found := f.Path.Child(key)
		if !found || f.Path.Shape() != ir.JSON {
			r.Fail(ir.CodeWrongType, r.At(n), "%s cannot hold a relation", r.Name(f))
		}
		return readkit.Field{Path: part, At: f.At, Ignored: f.Ignored}
	})
}

func (r *reader) set(operator string, body jsonx.Node, at ir.Span) ir.Expr {
	m := r.Object(body, operator, "property", "values")
	r.refuseReference(m[1])
	f := r.tested(body, m[0])
	values := r.NotEmpty(r.Need(body, m[1], "values"), "values")
	r.limit(values.Len() > maxValues, r.At(values), "values in a list", maxValues)
	relations := false
	for item := range values.Items() {
		if item.Kind() == jsonx.Object {
			relations = true
		} else if r.value(item).Kind == readkit.Boolean && r.endpoint == sequences {
			r.Fail(ir.CodeWrongType, r.At(item), "on sequences, values are numbers or strings")
		}
	}
	switch {
	case relations && operator != "in":
		r.Fail(ir.CodeUnsupportedOperator, r.At(values), "%s on a list of relations is not supported", operator)
	case relations:
		either := r.Gather(at)
		for item := range values.Items() {
			r.Add(r.relation(at, f, item))
		}
		return r.Gathered(either, false)
	case operator == "containsAll":
		return r.ContainsAll(at, f, r.Literals(values, "values"))
	case operator == "containsAny":
		f = r.AsList(f)
	default:
		f = r.singleAtEndpoint(f)
	}
	return r.In(at, f, r.ignoresCase(&f), r.Literals(values, "values")...)
}

func (r *reader) search(body jsonx.Node, at ir.Span) ir.Expr {
	m := r.Object(body, "search", "property", "value")
	var f readkit.Field
	if name := soleName(m[0]); name != "query" {
		f = r.property(body, m[0])
		if r.endpoint == sequences && !slices.Contains(searchable, name) {
			r.Fail(ir.CodeVendorLimit, f.At, "on sequences, search takes only name, description and query")
		}
	}
	r.refuseReference(m[1])
	value := r.Literal(r.Want(r.Need(body, m[1], "value"), jsonx.String, "value"))
	r.searches++
	r.limit(r.searches > maxSearches, at, "searches in a filter", maxSearches)
	r.limit(longerThan(value.Text, maxSearchChars), value.Span, "characters in a search", maxSearchChars)
	return r.Search(at, f, value)
}

func (r *reader) hasData(body jsonx.Node, at ir.Span) ir.Expr {
	all := r.Gather(at)
	for item := range r.NotEmpty(body, "hasData").Items() {
		r.Add(r.Exists(r.At(item), r.container(item)))
	}
	return r.Gathered(all, true)
}
