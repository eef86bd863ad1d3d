package odata

import (
	"math"
	"strconv"
	"strings"

	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// comparisons has ne as eq, of which it is the exact opposite.
var comparisons = map[string]ir.Comparison{
	"eq": ir.EqualTo, "ne": ir.EqualTo, "gt": ir.Greater, "ge": ir.GreaterOrEqual, "lt": ir.Less, "le": ir.LessOrEqual,
}

// passes reports whether a comparison holds of two values in an order, as cmp.Compare gives it.
func passes(comparison ir.Comparison, order int) bool {
	switch {
	case order < 0:
		return comparison == ir.Less || comparison == ir.LessOrEqual
	case order > 0:
		return comparison == ir.Greater || comparison == ir.GreaterOrEqual
	}
	return comparison != ir.Less && comparison != ir.Greater
}

// compare is never null: a null equals itself, and has no order with anything else.
func (r *reader) compare(at ir.Span, a value, comparison ir.Comparison, b value) ir.Expr {
	if a.kind > b.kind {
		a, comparison, b = b, readkit.Mirrored(comparison), a
	}
	switch {
	case b.kind == null:
		r.Count(at)
		return r.Tree.And(at, r.isNull(at, a), &ir.Const{Span: at, Value: passes(comparison, 0)})
	case b.kind == duration:
		r.Unsupported(b.at, "comparing a duration")
	case a.kind == condition || b.isBoolean() && (a.kind == constant || comparison != ir.EqualTo):
		return r.compareTruths(at, a, comparison, b)
	case a.kind == constant:
		r.Count(at)
		return &ir.Const{Span: at, Value: !a.isNaN() && !b.isNaN() && passes(comparison, r.order(at, a, b))}
	case b.kind == property:
		return r.compareProperties(at, a, comparison, b)
	case a.measure != nil:
		return a.measure(at, comparison, b)
	case b.isInfinite() || b.isNaN():
		return r.compareBeyond(at, r.single(a), comparison, b)
	case a.toCase != nil && comparison != ir.EqualTo:
		r.Unsupported(at, "ordering the result of tolower or toupper")
	}
	f, literal := r.single(a), r.literalFor(a.field, b)
	switch {
	case comparison != ir.EqualTo:
		return r.Compare(at, f, comparison, literal)
	case !a.canSpell(literal.Text):
		return r.In(at, f, false)
	}
	return r.In(at, f, a.toCase != nil || b.isGUID && f.Path.Field.Form == ir.AnyText, literal)
}

// compareTruths lists the pairs of false and true that pass.
func (r *reader) compareTruths(at ir.Span, a value, comparison ir.Comparison, b value) ir.Expr {
	if b.isBoolean() && comparison == ir.EqualTo {
		return r.hasTruth(at, a, b.literal.Text == "true")
	}
	either := r.Open(at)
	for i := range 2 {
		for j := range 2 {
			if passes(comparison, i-j) {
				r.Add(r.Tree.And(at, r.hasTruth(at, a, i == 1), r.hasTruth(at, b, j == 1)))
			}
		}
	}
	if passes(comparison, 0) && b.kind != constant {
		r.Add(r.Tree.And(at, r.isNull(at, a), r.isNull(at, b)))
	}
	return r.Close(either, false)
}

func (r *reader) compareProperties(at ir.Span, a value, comparison ir.Comparison, b value) ir.Expr {
	if a.measure != nil || b.measure != nil || a.toCase != nil || b.toCase != nil || a.isElement || b.isElement {
		r.Unsupported(at, "comparing a field with a function of a field, or with a list's element,")
	}
	holds := r.CompareFields(at, r.single(a), comparison, r.single(b))
	if !passes(comparison, 0) || a.field.Path.Required() || b.field.Path.Required() {
		return holds
	}
	return r.Tree.Or(at, holds, r.Tree.And(at, r.isNull(at, a), r.isNull(at, b)))
}

// compareBeyond compares with INF, -INF or NaN, which no filter can hold as values.
func (r *reader) compareBeyond(at ir.Span, f readkit.Field, comparison ir.Comparison, b value) ir.Expr {
	if typ := f.Path.Field.Type; typ != ir.Untyped && !typ.IsNumber() {
		r.Fail(ir.CodeWrongType, b.at, "%s holds no numbers", r.Name(f))
	}
	isExact := f.Path.Field.Type == ir.Int || f.Path.Field.Type == ir.Decimal
	edge := numberAt(b.at, strconv.FormatFloat(math.MaxFloat64, 'g', -1, 64)).literal
	inside, outside, side := ir.LessOrEqual, ir.Greater, 1
	if strings.HasPrefix(b.literal.Text, "-") {
		edge.Text = "-" + edge.Text
		inside, outside, side = ir.GreaterOrEqual, ir.Less, -1
	}
	holds := r.In(at, f, false)
	switch {
	case b.isNaN():
		return holds
	case passes(comparison, -side) && isExact:
		return r.Exists(at, f)
	case passes(comparison, -side):
		holds = r.Compare(at, f, inside, edge)
	}
	if passes(comparison, 0) && !isExact {
		holds = r.Tree.Or(at, holds, r.Compare(at, f, outside, edge))
	}
	return holds
}

// order compares two constants.
func (r *reader) order(at ir.Span, a, b value) int {
	x, y := a.literal, b.literal
	switch {
	case a.isInfinite() || b.isInfinite():
		r.Unsupported(at, "comparing INF with a constant")
	case x.Kind != y.Kind:
		r.Fail(ir.CodeWrongType, at, "these values have different types")
	case x.Instant || y.Instant:
		return r.TimeOf(x).Compare(r.TimeOf(y))
	case x.Kind == readkit.Number:
		return r.Rational(x).Cmp(r.Rational(y))
	case a.isGUID || b.isGUID:
		return strings.Compare(strings.ToLower(x.Text), strings.ToLower(y.Text))
	}
	return strings.Compare(x.Text, y.Text)
}

// literalFor types a constant for a field. Clients put quotes around numbers, but no number is a time.
func (r *reader) literalFor(f readkit.Field, v value) readkit.Literal {
	l := v.literal
	switch typ := f.Path.Field.Type; {
	case v.isInfinite() || v.isNaN():
		r.Unsupported(v.at, "looking in a list for INF or NaN")
	case typ.IsNumber() && l.Kind == readkit.Quoted && !l.Instant:
		l.Kind = readkit.Word
	case typ == ir.Time && l.Kind == readkit.Number:
		r.FailHint(ir.CodeWrongType, l.Span, "write a time such as 2024-03-04T08:00:00Z", "%s holds times, and cannot be compared with a number", r.Name(f))
	}
	return l
}
