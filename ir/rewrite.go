package ir

import (
	"slices"
	"time"
)

// MapLeaves returns e with each node other than And, Or and Not replaced by
// what replace returns for it. A [Some] is one such node. Parts that do not
// change are shared, not copied.
func MapLeaves(e Expr, replace func(leaf Expr) Expr) Expr {
	switch e := e.(type) {
	case *And:
		if operands := mapOperands(e.Operands, replace); operands != nil {
			return &And{e.Span, operands}
		}
		return e
	case *Or:
		if operands := mapOperands(e.Operands, replace); operands != nil {
			return &Or{e.Span, operands}
		}
		return e
	case *Not:
		if operand := MapLeaves(e.Operand, replace); operand != e.Operand {
			return &Not{e.Span, operand}
		}
		return e
	case *Const, Leaf:
	}
	return replace(e)
}

// eachLeaf also says whether a leaf stands under an odd number of NOTs.
func eachLeaf(e Expr, negated bool, visit func(leaf Expr, negated bool)) {
	var operands []Expr
	switch e := e.(type) {
	case *And:
		operands = e.Operands
	case *Or:
		operands = e.Operands
	case *Not:
		operands, negated = []Expr{e.Operand}, !negated
	case *Const, Leaf:
		visit(e, negated)
	}
	for _, operand := range operands {
		eachLeaf(operand, negated, visit)
	}
}

// mapSigned is MapLeaves with that too. It folds the constants that replace returns.
func mapSigned(e Expr, negated bool, replace func(leaf Expr, negated bool) Expr) Expr {
	each := func(operands []Expr) []Expr {
		mapped := make([]Expr, len(operands))
		for i, operand := range operands {
			mapped[i] = mapSigned(operand, negated, replace)
		}
		return mapped
	}
	switch e := e.(type) {
	case *And:
		return allOf(each(e.Operands)...)
	case *Or:
		return anyOf(each(e.Operands)...)
	case *Not:
		operand := mapSigned(e.Operand, !negated, replace)
		if constant, ok := operand.(*Const); ok {
			return &Const{Value: !constant.Value}
		}
		return &Not{e.Span, operand}
	case *Const, Leaf:
	}
	return replace(e, negated)
}

// mapOperands returns nil if no operand changes.
func mapOperands(operands []Expr, replace func(Expr) Expr) []Expr {
	var changed []Expr
	for i, operand := range operands {
		if mapped := MapLeaves(operand, replace); mapped != operand {
			if changed == nil {
				changed = slices.Clone(operands)
			}
			changed[i] = mapped
		}
	}
	return changed
}

// RoundTimes returns a condition that selects the same records as e from a
// store whose times are whole multiples of unit, and names only such times.
func RoundTimes(e Expr, unit time.Duration) Expr {
	return MapLeaves(e, func(leaf Expr) Expr { return roundTimes(leaf, unit) })
}

func roundTimes(leaf Expr, unit time.Duration) Expr {
	tooFine := func(v Value) bool { return v.typ == Time && !v.Time().Truncate(unit).Equal(v.Time()) }
	switch e := leaf.(type) {
	case *Some:
		return &Some{e.Span, e.Path, RoundTimes(e.Filter, unit)}
	case *Size:
		if e.Filter != nil {
			return &Size{e.Span, e.Path, e.Min, e.Max, RoundTimes(e.Filter, unit)}
		}
	case *In:
		if slices.ContainsFunc(e.Values, tooFine) {
			values := slices.DeleteFunc(slices.Clone(e.Values), tooFine)
			if len(values) == 0 {
				return &Const{Span: e.Span}
			}
			return &In{Span: e.Span, Path: e.Path, Values: values}
		}
	case *ContainsAll:
		if slices.ContainsFunc(e.Values, tooFine) {
			return &Const{Span: e.Span}
		}
	case *Range:
		if !tooFine(e.Lower.Value) && !tooFine(e.Upper.Value) {
			break
		}
		rounded := *e
		if tooFine(e.Lower.Value) {
			rounded.Lower = Bound{ValueOf(e.Lower.Value.Time().Truncate(unit)), false}
		}
		if tooFine(e.Upper.Value) {
			rounded.Upper = Bound{ValueOf(e.Upper.Value.Time().Truncate(unit)), true}
		}
		return &rounded
	case Connective, *Exists, *Match, *Pattern, *FieldComparison, *Partition, *Search, *Lookup:
	}
	return leaf
}

// allOf joins the conditions that are neither nil nor constantly true.
func allOf(conditions ...Expr) Expr {
	var operands []Expr
	for _, condition := range conditions {
		switch e := condition.(type) {
		case nil:
		case *And:
			operands = append(operands, e.Operands...)
		case *Const:
			if !e.Value {
				return e
			}
		case *Or, *Not, Leaf:
			operands = append(operands, e)
		}
	}
	switch len(operands) {
	case 0:
		return &Const{Value: true}
	case 1:
		return operands[0]
	}
	return &And{Operands: operands}
}

// anyOf joins the conditions that are not constantly false.
func anyOf(conditions ...Expr) Expr {
	var operands []Expr
	for _, condition := range conditions {
		switch e := condition.(type) {
		case *Or:
			operands = append(operands, e.Operands...)
		case *Const:
			if e.Value {
				return e
			}
		case *And, *Not, Leaf:
			operands = append(operands, e)
		}
	}
	switch len(operands) {
	case 0:
		return &Const{}
	case 1:
		return operands[0]
	}
	return &Or{Operands: operands}
}
