package readkit

import (
	"github.com/polyfilter/polyfilter/ir"
)

// CompareFields tests that two single fields stand in the order given.
func (p *Parser) CompareFields(at ir.Span, a Field, comparison ir.Comparison, b Field) ir.Expr {
	relation, restOfA, aIsRelated := a.Path.Through()
	other, restOfB, bIsRelated := b.Path.Through()
	if aIsRelated && bIsRelated && relation.Equal(other) {
		a.Path, b.Path = restOfA, restOfB
		return p.Some(at, Field{Path: relation, At: a.At}, func() ir.Expr { return p.CompareFields(at, a, comparison, b) })
	}
	if aIsRelated || bIsRelated {
		p.Fail(ir.CodeUnsupportedOperator, at, "comparing a field of a relation with one outside it is not supported")
	}
	p.Count(at)
	p.checkComparable(a, comparison)
	p.checkComparable(b, comparison)
	if a.Ignored || b.Ignored {
		return nil
	}
	first, second := a.Path.Field, b.Path.Field
	if first.Type != ir.Untyped && second.Type != ir.Untyped && (!first.Type.ComparesWith(second.Type) || first.Form != second.Form) {
		p.Fail(ir.CodeWrongType, at, "%s is %s, and cannot be compared with %s, which is %s",
			p.Name(a), first.TypeName(), p.Name(b), second.TypeName())
	}
	return &ir.FieldComparison{Span: at, Path: a.Path, Comparison: comparison, Other: b.Path}
}

// FieldsDiffer tests that two single fields have values, and unequal ones.
func (p *Parser) FieldsDiffer(at ir.Span, a, b Field) ir.Expr {
	p.checkComparable(a, ir.EqualTo)
	p.checkComparable(b, ir.EqualTo)
	return p.Tree.Or(at, p.CompareFields(at, a, ir.Less, b), p.CompareFields(at, a, ir.Greater, b))
}

func (p *Parser) checkComparable(f Field, comparison ir.Comparison) {
	switch {
	case p.tested(&f).Reach != ir.Whole:
		p.Fail(ir.CodeUnsupportedOperator, f.At, "comparing the elements of %s with another field is not supported", p.Name(f))
	case f.Path.Shape() == ir.JSON && p.IsDeclared(f):
		p.FailHint(ir.CodeUnsupportedOperator, f.At, "declare the path's type in the schema",
			"comparing %s, which may have any type, with another field is not supported", p.Name(f))
	case comparison == ir.EqualTo && f.Path.Field.IgnoreCase:
		p.Fail(ir.CodeUnsupportedOperator, f.At, "%s ignores case, so its equality with another field is not supported", p.Name(f))
	}
}

// Mirrored returns the comparison with its sides swapped.
func Mirrored(comparison ir.Comparison) ir.Comparison {
	switch comparison {
	case ir.Less:
		return ir.Greater
	case ir.LessOrEqual:
		return ir.GreaterOrEqual
	case ir.Greater:
		return ir.Less
	case ir.GreaterOrEqual:
		return ir.LessOrEqual
	case ir.EqualTo:
	}
	return comparison
}
