package irtree

import "github.com/polyfilter/polyfilter/ir"

// Loosen returns a condition that holds wherever e does, and has none of the tests to drop.
func Loosen(e ir.Expr, drop func(leaf ir.Expr) bool) ir.Expr { return loosen(e, false, drop) }

func loosen(e ir.Expr, negated bool, drop func(ir.Expr) bool) ir.Expr {
	each := func(operands []ir.Expr) (loosened []ir.Expr) {
		for _, operand := range operands {
			loosened = append(loosened, loosen(operand, negated, drop))
		}
		return loosened
	}
	switch e := e.(type) {
	case *ir.And:
		return &ir.And{Span: e.Span, Operands: each(e.Operands)}
	case *ir.Or:
		return &ir.Or{Span: e.Span, Operands: each(e.Operands)}
	case *ir.Not:
		return &ir.Not{Span: e.Span, Operand: loosen(e.Operand, !negated, drop)}
	case *ir.Some:
		some := &ir.Some{Span: e.Span, Path: e.Path, Filter: loosen(e.Filter, negated, drop)}
		if drop(some) { // what is left may only ask whether an object is there
			return &ir.Const{Span: e.Span, Value: !negated}
		}
		return some
	case *ir.Const:
		return e
	case ir.Leaf:
	}
	if meaning := MeaningOf(e); meaning != nil {
		return loosen(meaning, negated, drop)
	}
	if drop(e) {
		return &ir.Const{Span: e.Where(), Value: !negated}
	}
	return e
}
