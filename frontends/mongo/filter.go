package mongo

import (
	"math"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// The operators, without their $.
var (
	fieldOperators = []string{
		"eq", "ne", "gt", "gte", "lt", "lte", "in", "nin", "all", "exists", "not", "regex", "options", "elemMatch", "type", "size",
	}
	unsupportedOperators = []string{
		"where", "text", "jsonSchema", "mod", "sampleRate", "geoWithin", "geoIntersects",
		"near", "nearSphere", "bitsAllSet", "bitsAllClear", "bitsAnySet", "bitsAnyClear",
	}
	comparisons = map[string]ir.Comparison{"$gt": ir.Greater, "$gte": ir.GreaterOrEqual, "$lt": ir.Less, "$lte": ir.LessOrEqual}
)

func (r *reader) document(n jsonx.Node) ir.Expr {
	at := r.At(n)
	if r.Want(n, jsonx.Object, "a filter").Len() == 0 {
		return &ir.Const{Span: at, Value: true}
	}
	outer, all := r.guarded, r.Gather(at)
	guards := guardsIn(n)
	if len(guards) > 0 {
		r.guarded = guards
	}
	for key, value := range n.Members() {
		switch {
		case isOperator(key):
			r.Add(r.logical(key, value))
		case slices.Contains(guards, key.Text()):
		case sizesNoArray(value):
			r.field(key)
			r.Add(&ir.Const{Span: at})
		case key.Text() == "_id" && value.Len() == 1 && isEmptyArray(value.Get("$in")): // how a filter says false
			r.Add(&ir.Const{Span: at})
		default:
			r.Add(r.clause(key, value))
		}
	}
	r.guarded = outer
	return r.Gathered(all, true)
}

func (r *reader) clause(key, value jsonx.Node) ir.Expr {
	at := r.AtMember(value)
	if size, found := r.hasPosition(at, key, value); found {
		return size
	}
	return r.test(at, r.subject(key, value), value)
}

func itemsOf(list jsonx.Node) []jsonx.Node {
	return slices.AppendSeq(make([]jsonx.Node, 0, list.Len()), list.Items())
}

func (r *reader) logical(key, value jsonx.Node) ir.Expr {
	at, name := r.AtMember(value), key.Text()
	switch name {
	case "$comment":
		return &ir.Const{Span: at, Value: true}
	case "$expr":
		return r.condition(value)
	case "$and", "$or", "$nor":
	default:
		r.unknown(key, "and", "or", "nor", "expr")
	}
	group := r.Open(at)
	for item := range r.NotEmpty(value, name).Items() {
		r.Add(r.document(item))
	}
	if name == "$nor" {
		return r.Tree.Not(at, r.Close(group, false))
	}
	return r.Close(group, name == "$and")
}

func (r *reader) unknown(key jsonx.Node, known ...string) {
	if slices.Contains(unsupportedOperators, strings.TrimPrefix(key.Text(), "$")) {
		r.unsupported(r.At(key), key.Text())
	}
	r.FailHint(ir.CodeUnknownOperator, r.At(key), message.Choose(key.Text(), strings.Fields("$"+strings.Join(known, " $"))),
		"%s is no operator in this place", message.Quote(key.Text()))
}

// test reads what follows a field's name. Each operator is a test of its own, so on a list each may be met by another element.
func (r *reader) test(at ir.Span, s subject, n jsonx.Node) ir.Expr {
	if !hasOperators(n) {
		return r.among(at, s, []jsonx.Node{n}, true)
	}
	all := r.Gather(at)
	for key, value := range n.Members() {
		r.Add(r.operator(at, s, n, key, value))
	}
	return r.Gathered(all, true)
}

func (r *reader) operator(at ir.Span, s subject, operators, key, value jsonx.Node) ir.Expr {
	switch name := key.Text(); name {
	case "$eq":
		return r.among(at, s, []jsonx.Node{value}, false)
	case "$ne":
		return r.Tree.Not(at, r.among(at, s, []jsonx.Node{value}, false))
	case "$in":
		return r.among(at, s, itemsOf(r.Want(value, jsonx.Array, name)), true)
	case "$nin":
		return r.Tree.Not(at, r.among(at, s, itemsOf(r.Want(value, jsonx.Array, name)), true))
	case "$gt", "$gte", "$lt", "$lte":
		return r.compare(at, s, comparisons[name], value)
	case "$all":
		return r.all(at, s, r.Want(value, jsonx.Array, name))
	case "$size":
		return r.size(at, s, value)
	case "$exists":
		return r.exists(at, s, operators, value)
	case "$regex":
		return r.matches(at, s, r.regexOperator(value, operators.Get("$options")))
	case "$options":
		r.Need(operators, operators.Get("$regex"), "$regex")
		return &ir.Const{Span: at, Value: true}
	case "$elemMatch":
		return r.elemMatch(at, s, r.Want(value, jsonx.Object, name))
	case "$type":
		if s.Path.Shape() != ir.Object || value.Raw() != `"object"` {
			r.unsupported(r.At(key), name)
		}
		return r.Exists(at, s.Field)
	case "$not":
		return r.not(at, s, value)
	}
	r.unknown(key, fieldOperators...)
	return nil
}

func (r *reader) not(at ir.Span, s subject, value jsonx.Node) ir.Expr {
	if isArrayType(value) {
		return r.notArray(at, s)
	}
	r.checkNegated(value)
	group := r.Open(at)
	r.Add(r.test(at, s, value))
	return r.CloseNot(group)
}

func (r *reader) checkNegated(value jsonx.Node) {
	if !hasOperators(value) && typeOf(value) != "$regularExpression" {
		r.FailHint(ir.CodeWrongType, r.At(value), "for a value, use $ne", "$not needs operators or a regular expression")
	}
}

// among tests for one of some values. Where patterns is set, a regular expression is matched and not compared.
func (r *reader) among(at ir.Span, s subject, values []jsonx.Node, patterns bool) ir.Expr {
	if len(values) == 0 {
		return &ir.Const{Span: at}
	}
	either := r.Gather(at)
	literals := make([]readkit.Literal, 0, 8)
	typed := s
	for _, n := range values {
		switch {
		case n.Kind() == jsonx.Null:
			r.Add(r.isNull(at, s))
		case isEmptyArray(n):
			r.Add(r.isEmpty(at, s))
		case patterns && typeOf(n) == "$regularExpression":
			r.Add(r.matches(at, s, r.regexValue(n)))
		default:
			f, l := r.typed(s.Field, n)
			if len(literals) > 0 && f.Path.Field.Form != typed.Path.Field.Form {
				r.unsupported(l.Span, "a list of identifiers and other values")
			}
			typed.Field, literals = f, append(literals, l)
		}
	}
	if len(literals) > 0 {
		r.Add(r.onValues(at, typed, func(f readkit.Field) ir.Expr { return r.In(at, f, false, literals...) }))
	}
	return r.Gathered(either, false)
}

// isNull holds for a missing field. Through a list it holds if the list is missing, or one element lacks the field.
func (r *reader) isNull(at ir.Span, s subject) ir.Expr {
	if s.mayBeArray {
		r.Warn(ir.CodeStoredValue, s.At, "", "a list at %s does not count as null, even if it holds one", r.Name(s.Field))
	}
	if !irtree.InList(s.Path) {
		return r.Tree.Not(at, r.Exists(at, s.Field))
	}
	relation := s.Field
	relation.Path, s.Path, _ = s.Path.Through()
	return r.Tree.Or(at, r.Tree.Not(at, r.Exists(at, relation)), r.Some(at, relation, func() ir.Expr { return r.isNull(at, s) }))
}

func (r *reader) compare(at ir.Span, s subject, comparison ir.Comparison, value jsonx.Node) ir.Expr {
	if value.Kind() == jsonx.Null && (comparison == ir.Less || comparison == ir.Greater) {
		return &ir.Const{Span: at}
	}
	if value.Kind() == jsonx.Null {
		return r.isNull(at, s)
	}
	if isEmptyArray(value) && comparison == ir.Greater {
		return r.sizeWithin(at, s.Field, 1, math.MaxInt)
	}
	var l readkit.Literal
	s.Field, l = r.typed(s.Field, value)
	return r.onValues(at, s, func(f readkit.Field) ir.Expr { return r.Compare(at, f, comparison, l) })
}

func (r *reader) all(at ir.Span, s subject, values jsonx.Node) ir.Expr {
	if s.Path.Field.Type == ir.Untyped && !s.mayBeArray { // with no schema, the operator shows that it is a list
		s.Field = r.AsList(s.Field)
	}
	all := r.Gather(at)
	r.Add(&ir.Const{Span: at, Value: values.Len() > 0})
	for item := range values.Items() {
		if hasOperators(item) {
			r.Add(r.elemMatch(at, s,
				r.Want(r.Need(item, r.Object(item, "an item of $all", "$elemMatch")[0], "$elemMatch"), jsonx.Object, "$elemMatch")))
		} else {
			r.Add(r.among(at, s, []jsonx.Node{item}, true))
		}
	}
	return r.Gathered(all, true)
}

func (r *reader) exists(at ir.Span, s subject, operators, value jsonx.Node) ir.Expr {
	present := r.wantsPresent(value)
	if !s.Path.Required() && (!present || operators.Get("$ne").Kind() != jsonx.Null) {
		r.Warn(ir.CodeStoredValue, r.AtMember(value), `{"$ne": null} and null have no such difference`,
			"a stored null in %s counts as absent, where $exists takes it for a value", r.Name(s.Field))
	}
	if present {
		return r.Exists(at, s.Field)
	}
	return r.Tree.Not(at, r.Exists(at, s.Field))
}

func (r *reader) wantsPresent(value jsonx.Node) bool {
	return r.Choice(r.constant(value).Text, r.At(value), "$exists", "false", "true", "0", "1")%2 == 1
}
