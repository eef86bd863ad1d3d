package sql

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/backends/internal/coerce"
	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// coerced returns an equal leaf from the frame's column, on only the values that
// the column can hold. A value may change, so a leaf is coerced only once.
func (w *writer) coerced(leaf ir.Expr) ir.Expr {
	switch leaf.(type) {
	case *ir.Some, *ir.Size, *ir.FieldComparison: // they have no values
		return leaf
	case ir.Connective, ir.Leaf:
	}
	path := ir.PathOf(leaf)
	if path.Root.Table != "" { // it is coerced inside its subquery
		return leaf
	}
	f := path.Root
	if f.Shape == ir.Single && w.frame.base.IsZero() && w.types.IsPlain(f) && w.holdsAsItIs(f, leaf) {
		w.at = leaf.Where()
		return leaf
	}
	return w.coerceValues(leaf, path)
}

// holdsAsItIs reports whether a column of a plain type takes a test's values unchanged, as most do.
func (w *writer) holdsAsItIs(f *ir.Field, leaf ir.Expr) bool {
	switch typ := irtree.TypeOf(leaf); f.Type {
	case ir.Int, ir.Float, ir.Bool:
		return typ == f.Type
	case ir.String:
		return !w.lacksNUL || withoutNUL(leaf) == leaf
	case ir.Untyped, ir.Time, ir.Decimal:
	}
	return false
}

func (w *writer) coerceValues(leaf ir.Expr, path *ir.Path) ir.Expr {
	if !w.frame.base.IsZero() {
		leaf = ir.OnPath(leaf, w.located(*path))
		path = ir.PathOf(leaf)
	} else if irtree.HoldsObjects(path.Root.Shape) {
		leaf = ir.OnPath(leaf, w.asDocument(*path))
		path = ir.PathOf(leaf)
	}
	typ := irtree.TypeOf(leaf)
	w.at = leaf.Where()
	if w.isUnreachable(*path) {
		return &ir.Const{}
	}
	if w.lacksNUL && typ == ir.String {
		leaf = withoutNUL(leaf)
	}
	native := w.nativeType(path.Root)
	switch {
	case typ == ir.Untyped:
		return leaf
	case path.Field.Stored == ir.AsSeconds:
		return coerce.Values(leaf, coerce.Seconds)
	case typ == ir.Time:
		return ir.RoundTimes(leaf, w.precisionAt(path))
	case isJSON(w, path) && path.Field.Type == ir.Decimal:
		return w.coerce(leaf, &ir.Field{Type: ir.Decimal}, coltype.Type{})
	case isJSON(w, path):
		return leaf
	case path.Field.Type == ir.Int && typ != ir.Int:
		leaf = coerce.Values(leaf, coerce.Integer(64))
	}
	return w.coerce(leaf, path.Field, native)
}

// isUnreachable reports whether no stored JSON can have a path's keys.
func (w *writer) isUnreachable(path ir.Path) bool {
	return w.lacksNUL && slices.ContainsFunc(path.Keys, irtree.HasNUL)
}

func (w *writer) precisionAt(path *ir.Path) time.Duration {
	if path.Field.Stored == ir.AsSeconds {
		return time.Nanosecond
	}
	if isJSON(w, path) || path.Field.Stored == ir.AsMillis {
		return time.Millisecond
	}
	return w.precision(w.types.TypeOf(path.Root))
}

// nativeType refuses a type that it does not know, since it would compare it as a plain one.
func (w *writer) nativeType(f *ir.Field) coltype.Type {
	if problem := w.types.Problem(f); problem != "" && w.err == nil {
		w.err = &ir.Error{Code: ir.CodeBadSchema, Message: fmt.Sprintf("field %q: %s", f.Name, problem)}
	}
	return w.types.TypeOf(f)
}

func withoutNUL(leaf ir.Expr) ir.Expr {
	hasNUL := func(v ir.Value) bool { return irtree.HasNUL(v.Text()) }
	switch e := leaf.(type) {
	case *ir.In:
		if slices.ContainsFunc(e.Values, hasNUL) {
			return new(irtree.Builder).In(e.Span, e.Path, slices.DeleteFunc(slices.Clone(e.Values), hasNUL), e.IgnoreCase)
		}
	case *ir.Pattern:
		if slices.Contains(e.Runes, 0) {
			return &ir.Const{}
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
	case *ir.Match:
		if irtree.HasNUL(e.Text) {
			return &ir.Const{}
		}
	case ir.Connective, *ir.Exists, *ir.ContainsAll, *ir.Size, *ir.FieldComparison, *ir.Partition, *ir.Some, *ir.Search, *ir.Lookup:
		if slices.ContainsFunc(irtree.ValuesOf(e), hasNUL) {
			return &ir.Const{}
		}
	}
	return leaf
}
