package sql

import (
	"slices"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// respelled returns an equal condition on only the values that the engine can hold.
func (w *writer) respelled(leaf ir.Expr, path *ir.Path) ir.Expr {
	switch typ := irtree.TypeOf(leaf); {
	case w.lacksNUL && slices.ContainsFunc(path.Keys, irtree.HasNUL):
		return &ir.Const{}
	case w.lacksNUL && typ == ir.String:
		return withoutNUL(leaf)
	case typ == ir.Time && isJSON(w, path):
		return ir.RoundTimes(leaf, time.Millisecond)
	}
	return leaf
}

func withoutNUL(leaf ir.Expr) ir.Expr {
	hasNUL := func(v ir.Value) bool { return irtree.HasNUL(v.Text()) }
	switch e := leaf.(type) {
	case *ir.In:
		if slices.ContainsFunc(e.Values, hasNUL) {
			return new(irtree.Builder).In(e.Span, e.Path, slices.DeleteFunc(slices.Clone(e.Values), hasNUL), e.IgnoreCase)
		}
	case *ir.Range:
		if !hasNUL(e.Lower.Value) && !hasNUL(e.Upper.Value) {
			break
		}
		// No string without a NUL lies between a bound and its part before the NUL.
		cut := *e
		if before, _, found := strings.Cut(e.Lower.Value.Text(), "\x00"); found {
			cut.Lower = ir.Bound{Value: ir.ValueOf(before)}
		}
		if before, _, found := strings.Cut(e.Upper.Value.Text(), "\x00"); found {
			cut.Upper = ir.Bound{Value: ir.ValueOf(before), Inclusive: true}
		}
		return &cut
	default:
		if slices.ContainsFunc(irtree.ValuesOf(e), hasNUL) {
			return &ir.Const{}
		}
	}
	return leaf
}
