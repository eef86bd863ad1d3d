package cli

import (
	"slices"

	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// matchesNothing is the command's own warning, which --strict leaves a warning.
const matchesNothing ir.Code = "matches-nothing"

// withVerdict returns a query's warnings, and one more if no record can meet its filter.
func withVerdict(q *ir.Query) []*ir.Error {
	if canMatch(q.Filter) {
		return q.Warnings
	}
	return append(slices.Clip(q.Warnings), q.Errorf(matchesNothing, ir.Span{}, "this filter can match no record"))
}

// canMatch is false only where that is certain.
func canMatch(e ir.Expr) bool {
	switch e := e.(type) {
	case *ir.Const:
		return e.Value
	case *ir.Or:
		return slices.ContainsFunc(e.Operands, canMatch)
	case *ir.Some:
		return canMatch(e.Filter)
	case *ir.In:
		return e.IgnoreCase || slices.ContainsFunc(e.Values, func(v ir.Value) bool {
			return e.Path.Field.Form.Holds(v.Text()) && (e.Path.Field.Members == nil || slices.Contains(e.Path.Field.Members, v.Text()))
		})
	case *ir.And:
		return !slices.ContainsFunc(e.Operands, func(operand ir.Expr) bool {
			return !canMatch(operand) || contradicted(operand, e.Operands)
		})
	case *ir.Not, *ir.Exists, *ir.ContainsAll, *ir.Range, *ir.Match, *ir.Pattern, *ir.Size, *ir.FieldComparison, *ir.Partition, *ir.Search, *ir.Lookup:
	}
	return true
}

// Each operand is compared with all the others, for each of its values.
const maxCompared = 200

// contradicted reports whether the others rule out an operand, or each value that it leaves for its field.
func contradicted(operand ir.Expr, others []ir.Expr) bool {
	leaf, negated := irtree.Unwrap(operand)
	if len(others) > maxCompared {
		return false
	}
	if negated && slices.ContainsFunc(others, func(other ir.Expr) bool { return other.String() == leaf.String() }) {
		return true
	}
	path := irtree.PathOf(leaf)
	in, isSet := leaf.(*ir.In)
	_, isExists := leaf.(*ir.Exists)
	var left []any
	switch {
	case path.IsZero() || irtree.IsRelated(path) || path.Root.Table != "":
		return false
	case isExists && negated && path.Reach == ir.Whole:
		left = []any{nil}
	case isSet && !negated && !in.IgnoreCase && !path.Repeats() && len(in.Values) <= maxCompared &&
		path.Field.Type != ir.Decimal && (path.Field.Type == ir.Time || in.Values[0].Type() != ir.Time):
		for _, v := range in.Values {
			left = append(left, v.Native())
		}
	default:
		return false
	}
	return !slices.ContainsFunc(left, func(value any) bool { return admits(others, path, value) })
}

// admits reports whether the operands that test only one path hold for a value there.
func admits(operands []ir.Expr, path ir.Path, value any) bool {
	var record map[string]any
	for _, key := range slices.Backward(eval.Keys(path)) {
		record = map[string]any{key: value}
		value = record
	}
	return !slices.ContainsFunc(operands, func(operand ir.Expr) bool {
		alone := true
		ir.MapLeaves(operand, func(leaf ir.Expr) ir.Expr {
			_, isExists := leaf.(*ir.Exists)
			other := irtree.PathOf(leaf)
			alone = alone && (isExists || irtree.ValuesOf(leaf) != nil) &&
				!irtree.ReachesOverKeys(other.Reach) && other.Within(path) && path.Within(other)
			return leaf
		})
		holds, err := eval.Compile(operand)
		return alone && err == nil && !holds(eval.Decoded(record))
	})
}
