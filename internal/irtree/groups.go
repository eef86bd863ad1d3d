package irtree

import (
	"slices"

	"github.com/polyfilter/polyfilter/ir"
)

// And joins the operands. A nil operand is a clause that was taken out, and a
// group of nothing else is taken out too: the result is then nil.
func (b *Builder) And(at ir.Span, operands ...ir.Expr) ir.Expr { return b.Group(true, at, operands) }

// Or is like And for alternatives.
func (b *Builder) Or(at ir.Span, operands ...ir.Expr) ir.Expr { return b.Group(false, at, operands) }

// Group is And if all is set, and otherwise Or.
func (b *Builder) Group(all bool, at ir.Span, operands []ir.Expr) ir.Expr {
	if len(operands) == 1 {
		return operands[0]
	}
	return b.join(all, at, operands)
}

func (b *Builder) join(all bool, at ir.Span, operands []ir.Expr) ir.Expr {
	var room [maxLinearScan]ir.Expr
	flat := slices.Grow(room[:0], len(operands))
	neutral := ir.Expr(nil)
	for _, operand := range operands {
		if inner := Operands(operand, all); inner != nil {
			flat = append(flat, inner...)
		} else if operand != nil {
			flat = append(flat, operand)
		}
	}
	b.merge(all, flat)
	kept := flat[:0]
	for _, operand := range flat {
		constant, isConstant := operand.(*ir.Const)
		switch {
		case isConstant && constant.Value != all:
			return constant
		case isConstant:
			neutral = constant
		case operand != nil:
			kept = append(kept, operand)
		}
	}
	switch len(kept) {
	case 0:
		return neutral
	case 1:
		return kept[0]
	}
	owned := make([]ir.Expr, len(kept))
	copy(owned, kept)
	if all {
		return &ir.And{Span: at, Operands: owned}
	}
	return &ir.Or{Span: at, Operands: owned}
}

// Not negates the operand. A clause that was taken out stays out.
func (b *Builder) Not(at ir.Span, operand ir.Expr) ir.Expr {
	switch e := operand.(type) {
	case nil:
		return nil
	case *ir.Const:
		return &ir.Const{Span: at, Value: !e.Value}
	case *ir.Not:
		return e.Operand
	case *ir.And, *ir.Or, ir.Leaf:
	}
	return &ir.Not{Span: at, Operand: operand}
}

// Some tests that one element of a relation passes the filter. A clause that was taken out stays out.
func (b *Builder) Some(at ir.Span, relation ir.Path, filter ir.Expr) ir.Expr {
	if filter == nil || IsConst(filter, false) {
		return filter
	}
	return &ir.Some{Span: at, Path: relation, Filter: filter}
}

// Operands returns the operands of an And if all is set, or else of an Or.
// For any other node it returns nil.
func Operands(e ir.Expr, all bool) []ir.Expr {
	if and, ok := e.(*ir.And); ok && all {
		return and.Operands
	}
	if or, ok := e.(*ir.Or); ok && !all {
		return or.Operands
	}
	return nil
}

// Members is like Operands, but any other node is a group of one.
func Members(e ir.Expr, all bool) []ir.Expr {
	if operands := Operands(e, all); operands != nil {
		return operands
	}
	return []ir.Expr{e}
}

// Children returns the operands of an And, an Or or a Not.
func Children(e ir.Expr) []ir.Expr {
	switch e := e.(type) {
	case *ir.And:
		return e.Operands
	case *ir.Or:
		return e.Operands
	case *ir.Not:
		return []ir.Expr{e.Operand}
	case *ir.Const, ir.Leaf:
	}
	return nil
}

// Unwrap returns the operand of a Not, or else e itself.
func Unwrap(e ir.Expr) (operand ir.Expr, negated bool) {
	if not, ok := e.(*ir.Not); ok {
		return not.Operand, true
	}
	return e, false
}

// IsConst reports whether e is the given constant.
func IsConst(e ir.Expr, value bool) bool {
	constant, ok := e.(*ir.Const)
	return ok && constant.Value == value
}

// Measure returns the number of nodes in e, and the number of its levels.
func Measure(e ir.Expr) (nodes, depth int) {
	for _, child := range Children(e) {
		n, d := Measure(child)
		nodes, depth = nodes+n, max(depth, d)
	}
	return nodes + 1, depth + 1
}
