package sql

import (
	"strings"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// A condition in SQL is true, false or unknown, and a filter has two values. So
// each function here takes which of the first two is wanted, and returns the
// filter for the rows on which the condition has that value. NOT swaps the two.

func (r *reader) anyOf(d *disjunction, want bool) ir.Expr {
	return r.join(r.span(d.place), len(d.Terms), false, want, func(i int) ir.Expr {
		c := &d.Terms[i]
		return r.join(r.span(c.place), len(c.Terms), true, want, func(i int) ir.Expr { return r.term(&c.Terms[i], want) })
	})
}

// join is AND if all is set, and otherwise OR, over n operands that are read for the wanted value.
func (r *reader) join(at ir.Span, n int, all, want bool, operand func(i int) ir.Expr) ir.Expr {
	switch n {
	case 0:
		return &ir.Const{Span: at, Value: all == want}
	case 1:
		return operand(0)
	}
	group := r.Open(at)
	for i := range n {
		r.Add(operand(i))
	}
	return r.Close(group, all == want)
}

// known returns the wanted value of a test that is never unknown.
func (r *reader) known(at ir.Span, holds ir.Expr, want bool) ir.Expr {
	if want {
		return holds
	}
	return r.Tree.Not(at, holds)
}

func (r *reader) term(t *term, want bool) ir.Expr {
	at, left := r.span(t.place), r.operand(&t.Left)
	want = want == (len(t.Nots)%2 == 0)
	tested := func(want bool) ir.Expr {
		switch {
		case t.Test != nil:
			return r.test(at, left, t.Test, want)
		case left.kind == condition:
			return r.anyOf(left.condition, want)
		}
		return r.compare(at, left, "=", value{
			at:      at,
			kind:    constant,
			literal: readkit.Literal{Text: "true", Span: at, Kind: readkit.Boolean},
		}, want)
	}
	r.Count(at)
	if t.Is == nil {
		return tested(want)
	}
	want = want != (t.Is.Not || strings.EqualFold(t.Is.Short, "NOTNULL"))
	word := strings.ToUpper(t.Is.Word)
	isValue := t.Test == nil && left.kind != condition
	switch {
	case t.Is.Distinct != nil && !isValue:
		r.unsupported(at, "comparing a condition")
	case t.Is.Distinct != nil:
		return r.same(at, left, r.operand(t.Is.Distinct), !want)
	case word == "TRUE" || word == "FALSE":
		return r.known(at, tested(word == "TRUE"), want)
	case isValue:
		return r.same(at, left, value{kind: null}, want)
	}
	return r.known(at, r.Tree.Or(at, tested(true), tested(false)), !want)
}

// same is IS NOT DISTINCT FROM.
func (r *reader) same(at ir.Span, a, b value, want bool) ir.Expr {
	if a.kind != column && (b.kind == column || a.kind == null) {
		a, b = b, a
	}
	switch {
	case a.kind == column && b.kind == null:
		return r.onColumn(at, a, want, func(v value, want bool) ir.Expr {
			if v.asJSON && len(v.field.Path.Keys) > 0 {
				r.warnOfJSONNull(v)
			}
			return r.known(at, r.Exists(at, v.field), !want)
		})
	case b.kind == null:
		return &ir.Const{Span: at, Value: (a.kind == null) == want}
	case a.kind == column:
		return r.onColumn(at, a, want, func(v value, want bool) ir.Expr { return r.known(at, r.compare(at, v, "=", b, true), want) })
	}
	return r.compare(at, a, "=", b, want)
}

// onColumn reads a name through a list of objects as EXISTS over its elements, which is never unknown.
func (r *reader) onColumn(at ir.Span, v value, want bool, test func(v value, want bool) ir.Expr) ir.Expr {
	if !irtree.InList(v.field.Path) {
		return test(v, want)
	}
	return r.known(at, r.inElement(at, v, func(inner value) ir.Expr { return test(inner, true) }), want)
}

func (r *reader) inElement(at ir.Span, v value, test func(value) ir.Expr) ir.Expr {
	if !irtree.InList(v.field.Path) {
		return test(v)
	}
	relation, rest, _ := v.field.Path.Through()
	v.field.Path = rest
	return r.Some(at, readkit.Field{Path: relation, At: v.at}, func() ir.Expr { return r.inElement(at, v, test) })
}

// ifPresent returns the wanted value of a test that is unknown where its column is null.
func (r *reader) ifPresent(at ir.Span, v value, holds ir.Expr, want bool) ir.Expr {
	if want || v.field.Path.Required() {
		return r.known(at, holds, want)
	}
	if v.asJSON && len(v.field.Path.Keys) > 0 {
		r.warnOfJSONNull(v)
	}
	return r.Tree.And(at, r.Exists(at, v.field), r.Tree.Not(at, holds))
}

func (r *reader) warnOfJSONNull(v value) {
	r.Warn(ir.CodeStoredValue, v.at, "->> has no such difference",
		"a JSON null at %s counts as absent, where -> takes it for a value", r.Name(v.field))
}
