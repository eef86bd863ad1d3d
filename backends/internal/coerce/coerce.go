// Package coerce moves a test's values onto those that a column can hold. The test
// then selects the same records with no cast on the column, so its index applies.
package coerce

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/casefold"
	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// Nearest returns the value that a column holds next to v, as it is stored, and
// whether that stands for less than v (-1), v itself (0) or more (1).
type Nearest func(v ir.Value) (stored ir.Value, side int)

// Values rewrites a set or a range, and returns any other node as it is.
func Values(leaf ir.Expr, nearest Nearest) ir.Expr {
	held := func(values []ir.Value) (kept []ir.Value) {
		for _, v := range values {
			if stored, side := nearest(v); side == 0 {
				kept = append(kept, stored)
			}
		}
		return kept
	}
	bound := func(b ir.Bound, inward int) ir.Bound {
		if b.Value.IsZero() {
			return b
		}
		stored, side := nearest(b.Value)
		return ir.Bound{Value: stored, Inclusive: side == inward || side == 0 && b.Inclusive}
	}
	switch e := leaf.(type) {
	case *ir.In:
		if values := held(e.Values); values != nil {
			return &ir.In{Span: e.Span, Path: e.Path, Values: values, IgnoreCase: e.IgnoreCase}
		}
	case *ir.ContainsAll:
		if values := held(e.Values); len(values) == len(e.Values) {
			return &ir.ContainsAll{Span: e.Span, Path: e.Path, Values: values}
		}
	case *ir.Range:
		return &ir.Range{Span: e.Span, Path: e.Path, Lower: bound(e.Lower, 1), Upper: bound(e.Upper, -1)}
	case ir.Connective, *ir.Exists, *ir.Match, *ir.Pattern, *ir.Size, *ir.FieldComparison, *ir.Partition, *ir.Some, *ir.Search, *ir.Lookup:
		return leaf
	}
	return &ir.Const{Span: leaf.Where()}
}

// Strings takes out of a set the strings that a column cannot hold.
func Strings(leaf ir.Expr, holds func(string) bool) ir.Expr {
	if _, isRange := leaf.(*ir.Range); isRange {
		return leaf
	}
	return Values(leaf, func(v ir.Value) (ir.Value, int) {
		if holds(v.Text()) {
			return v, 0
		}
		return v, 1
	})
}

// Real is for a 4-byte float, which stands for the shortest decimal that prints it.
func Real(v ir.Value) (ir.Value, int) {
	stored := float32(max(-math.MaxFloat32, min(v.Float(), math.MaxFloat32)))
	return ir.ValueOf(float64(stored)), ir.ValueFrom(stored).Compare(v)
}

// Double is for a decimal field in an 8-byte float.
func Double(v ir.Value) (ir.Value, int) {
	stored := ir.ValueOf(max(-math.MaxFloat64, min(v.Float(), math.MaxFloat64)))
	return stored, stored.Compare(Decimal(v))
}

// Decimal returns a number as a value of that type.
func Decimal(v ir.Value) ir.Value {
	if v.Type() == ir.Decimal {
		return v
	}
	exact, _ := ir.ParseDecimal(v.String()) // every finite number prints as one
	return exact
}

// Exact is for a column that holds every decimal.
func Exact(v ir.Value) (ir.Value, int) { return Decimal(v), 0 }

// Fixed is for a decimal of so many digits, of which scale follow the point.
func Fixed(digits, scale int) Nearest {
	return func(v ir.Value) (ir.Value, int) {
		sign, whole, fraction := parts(v)
		if len(strings.TrimLeft(whole, "0")) > digits-scale {
			whole = strings.Repeat("9", digits-scale)
			fraction = strings.Repeat("9", scale)
		}
		stored, _ := ir.ParseDecimal(sign + whole + "." + fraction[:min(scale, len(fraction))]) // it is all digits
		return stored, stored.Compare(v)
	}
}

// Floating is for a decimal of so many significant digits.
func Floating(digits int) Nearest {
	return func(v ir.Value) (ir.Value, int) {
		sign, whole, fraction := parts(v)
		all := whole + fraction
		kept := min(len(all), len(all)-len(strings.TrimLeft(all, "0"))+digits)
		all = all[:kept] + strings.Repeat("0", len(all)-kept)
		stored, _ := ir.ParseDecimal(sign + all[:len(whole)] + "." + all[len(whole):]) // it is all digits
		return stored, stored.Compare(v)
	}
}

func parts(v ir.Value) (sign, whole, fraction string) {
	text, negative := strings.CutPrefix(Decimal(v).String(), "-")
	whole, fraction, _ = strings.Cut(text, ".")
	if negative {
		sign = "-"
	}
	return sign, whole, fraction
}

// Integer is for a signed integer of so many bits.
func Integer(bits int) Nearest {
	return func(v ir.Value) (ir.Value, int) {
		if v.Type() == ir.Time { // in epoch milliseconds, which are a matter of precision
			return v, 0
		}
		sign, whole, _ := parts(v)
		n, _ := strconv.ParseInt(sign+whole, 10, bits) // out of range, it gives the nearest
		if v.Type() == ir.Float && math.Abs(v.Float()) >= 1<<53 && math.Abs(v.Float()) < 1<<63 && bits == 64 {
			n = int64(v.Float()) // its shortest digits are another integer's
		}
		return ir.ValueOf(n), ir.ValueOf(n).Compare(v)
	}
}

// Number is for a decimal field in a store that keeps a 64-bit integer or else a float.
func Number(v ir.Value) (ir.Value, int) {
	if whole, side := Integer(64)(v); side == 0 {
		return whole, 0
	}
	return Double(v)
}

// Cursor returns the query with its cursor's times cut as the store cuts each field's.
func Cursor(q *ir.Query, precision func(ir.Path) time.Duration) *ir.Query {
	if q == nil || q.After == nil || q.Validate() != nil {
		return q
	}
	cut := *q
	cut.After = slices.Clone(q.After)
	for i, key := range q.Order() {
		if i < len(cut.After) && cut.After[i].Type() == ir.Time {
			cut.After[i] = ir.ValueOf(cut.After[i].Time().Truncate(precision(key.Path)))
		}
	}
	return &cut
}

// Seconds is for a time that is stored as a float of seconds.
func Seconds(v ir.Value) (ir.Value, int) {
	stored := irtree.FromSeconds(irtree.SecondsOf(v.Time()))
	return stored, stored.Compare(v)
}

// Half is for a 2-byte float, which stands for the shortest decimal that prints it.
func Half(v ir.Value) (ir.Value, int) {
	stored := coltype.RoundToHalf(v.Float())
	return ir.ValueOf(stored), ir.ValueOf(coltype.ShortestHalf(stored)).Compare(v)
}

// Within is for a column that holds what another does between two values.
func Within(nearest Nearest, least, greatest ir.Value) Nearest {
	return func(v ir.Value) (ir.Value, int) {
		switch {
		case v.Compare(least) < 0:
			return least, 1
		case v.Compare(greatest) > 0:
			return greatest, -1
		}
		return nearest(v)
	}
}

// Printed is for a type whose values print in lower case. Holds says whether one can print as a text.
func Printed(leaf ir.Expr, holds func(string) bool) ir.Expr {
	if in, isSet := leaf.(*ir.In); isSet && in.IgnoreCase {
		lowered := &ir.In{Span: in.Span, Path: in.Path}
		for _, v := range in.Values {
			lowered.Values = append(lowered.Values, ir.ValueOf(strings.Map(casefold.Canonical, v.Text())))
		}
		leaf = lowered
	}
	return Strings(leaf, holds)
}
