package sql

import (
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// holds returns the filter for the rows on which a condition is true, or false if that is wanted.
func (r *reader) holds(n *node, want bool) ir.Expr {
	at := r.Span(n)
	switch {
	case n.Is("AND") || n.Is("OR"):
		return r.Join(at, len(n.Operands), n.Is("AND"), want, func(i int) ir.Expr { return r.holds(n.Operands[i], want) })
	case n.Is("NOT"):
		return r.holds(n.Operands[0], !want)
	}
	r.Count(at)
	if !isCondition(n) {
		truth := value{at: at, kind: constant, literal: readkit.Literal{Text: "true", Span: at, Kind: readkit.Boolean}}
		return r.compare(at, r.operand(n), "=", truth, want)
	}
	first := n.Operands[0]
	switch n.Text {
	case "IS TRUE", "IS FALSE":
		return r.Known(at, r.holds(first, n.Text == "IS TRUE"), want)
	case "IS NULL", "IS UNKNOWN":
		if isCondition(first) {
			return r.Known(at, r.Tree.Or(at, r.holds(first, true), r.holds(first, false)), !want)
		}
		return r.isNull(at, r.operand(first), want)
	}
	return r.test(at, r.leftSide(n), n, want)
}

func isCondition(n *node) bool {
	switch n.Text {
	case "AND", "OR", "NOT", "IS NULL", "IS UNKNOWN", "IS TRUE", "IS FALSE", opSame, "=", "<>", "<", "<=", ">", ">=", "@>", "<@", "&&",
		"IN", "BETWEEN", "SYMMETRIC", "LIKE", "ILIKE", "NOT LIKE", "NOT ILIKE":
		return n.Type == 0
	}
	return false
}

func (r *reader) isNull(at ir.Span, v value, want bool) ir.Expr {
	switch v.kind {
	case column:
		return r.onColumn(at, v, want, func(v value, want bool) ir.Expr { return r.Known(at, r.present(at, v), !want) })
	case firstPresent:
		return r.Join(at, len(v.items), true, want, func(i int) ir.Expr { return r.isNull(at, v.items[i], want) })
	case condition:
		r.Unsupported(at, "comparing a condition")
	case constant, null, array, interval:
	}
	return &ir.Const{Span: at, Value: (v.kind == null) == want}
}

// same is IS NOT DISTINCT FROM.
func (r *reader) same(at ir.Span, a, b value, want bool) ir.Expr {
	switch {
	case a.kind == null:
		return r.isNull(at, b, want)
	case b.kind == null:
		return r.isNull(at, a, want)
	}
	holds := r.compare(at, a, "=", b, true)
	if a.varies() && b.varies() {
		holds = r.Tree.Or(at, holds, r.Tree.And(at, r.isNull(at, a, true), r.isNull(at, b, true)))
	}
	return r.Known(at, holds, want)
}

// onFirstPresent applies a test to each argument of a coalesce, on the rows where those before it are null.
func (r *reader) onFirstPresent(at ir.Span, items []value, test func(value) ir.Expr) ir.Expr {
	if len(items) == 1 {
		return test(items[0])
	}
	either := r.Open(at)
	r.Add(test(items[0]))
	r.Add(r.Tree.And(at, r.isNull(at, items[0], true), r.onFirstPresent(at, items[1:], test)))
	return r.Close(either, false)
}

// onColumn reads a name through a list of objects as EXISTS over its elements, which is never unknown.
func (r *reader) onColumn(at ir.Span, v value, want bool, test func(v value, want bool) ir.Expr) ir.Expr {
	if !irtree.InList(v.field.Path) {
		return test(v, want)
	}
	return r.Known(at, r.inElement(at, v, func(inner value) ir.Expr { return test(inner, true) }), want)
}

func (r *reader) inElement(at ir.Span, v value, test func(value) ir.Expr) ir.Expr {
	if !irtree.InList(v.field.Path) {
		return test(v)
	}
	relation, rest, _ := v.field.Path.Through()
	v.field.Path = rest
	return r.Some(at, readkit.Field{Path: relation, At: v.at}, func() ir.Expr { return r.inElement(at, v, test) })
}

// present holds where a column, or a function of it, is not null.
func (r *reader) present(at ir.Span, v value) ir.Expr {
	if v.function != nil && v.function.present != nil {
		return v.function.present(at, v.field)
	}
	if v.asJSON && len(v.field.Path.Keys) > 0 {
		r.Warn(ir.CodeStoredValue, v.at, "->> has no such difference",
			"a JSON null at %s counts as absent, where -> takes it for a value", r.Name(v.field))
	}
	return r.Exists(at, v.field)
}

// ifPresent returns the wanted value of a test that is unknown where its column is null.
func (r *reader) ifPresent(at ir.Span, v value, holds ir.Expr, want bool) ir.Expr {
	if want || v.function == nil && v.field.Path.Required() {
		return r.Known(at, holds, want)
	}
	return r.Tree.And(at, r.present(at, v), r.Tree.Not(at, holds))
}
