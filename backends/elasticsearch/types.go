package elasticsearch

import (
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strings"
	"time"
	"unicode/utf16"

	"github.com/polyfilter/polyfilter/backends/internal/coerce"
	"github.com/polyfilter/polyfilter/internal/casefold"
	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

const nanosLayout = "2006-01-02T15:04:05.000000000Z"

func baseOf(path *ir.Path) string { return coltype.Elasticsearch.TypeOf(path.Field).Base }

func precisionAt(path ir.Path) time.Duration {
	if baseOf(&path) == "date_nanos" || path.Field.Stored == ir.AsSeconds {
		return time.Nanosecond
	}
	return time.Millisecond
}

var greatestUnsigned, _ = ir.ParseDecimal("18446744073709551615")

// isAddress reports whether the engine prints an address as a text.
func isAddress(text string) bool {
	address, err := netip.ParseAddr(text)
	return err == nil && address.Zone() == "" && address.Unmap().String() == text
}

var integerBits = map[string]int{"byte": 8, "short": 16, "integer": 32, "long": 64}

// coerced returns an equal test on only the values that the field's mapping takes.
func (w *writer) coerced(leaf ir.Expr) ir.Expr {
	path := ir.PathOf(leaf)
	if irtree.TypeOf(leaf) == ir.Time {
		leaf = ir.RoundTimes(leaf, precisionAt(*path))
	}
	if path.Field.Stored == ir.AsSeconds {
		return coerce.Values(leaf, coerce.Seconds)
	}
	native := &path.Field.Native.Elasticsearch
	if *native == (ir.ElasticsearchType{}) && path.Field.Type != ir.Decimal {
		return leaf
	}
	w.checkNative(leaf, path)
	base := coltype.Elasticsearch.TypeOf(path.Field).Base
	switch {
	case base == "date_nanos":
		return coerce.Values(leaf, func(v ir.Value) (ir.Value, int) {
			held := slices.SortedFunc(slices.Values([]ir.Value{ir.ValueOf(time.Unix(0, 0)), v, ir.ValueOf(time.Unix(0, math.MaxInt64))}),
				ir.Value.Compare)[1]
			return held, held.Compare(v)
		})
	case base == "_id":
		if in, ok := leaf.(*ir.In); ok { // no id is empty, and the server refuses to look for one
			return new(irtree.Builder).In(in.Span, in.Path,
				slices.DeleteFunc(slices.Clone(in.Values), func(v ir.Value) bool { return v.Text() == "" }), false)
		}
	case base == "float":
		return coerce.Values(leaf, coerce.Real)
	case base == "half_float":
		return coerce.Values(leaf, coerce.Half)
	case base == "ip":
		return coerce.Printed(leaf, isAddress)
	case base == "unsigned_long":
		return coerce.Values(leaf, coerce.Within(coerce.Fixed(20, 0), ir.ValueOf(0), greatestUnsigned))
	case integerBits[base] > 0:
		return coerce.Values(leaf, coerce.Integer(integerBits[base]))
	case path.Field.Type == ir.Decimal:
		return coerce.Values(leaf, coerce.Double)
	}
	return leaf
}

// checkNative refuses or warns of what a mapping keeps a test from seeing. The leaf is nil for a sort or a count.
func (w *writer) checkNative(leaf ir.Expr, path *ir.Path) {
	f, native := path.Field, &path.Field.Native.Elasticsearch
	problem := coltype.Elasticsearch.Problem(f)
	if problem != "" && irtree.HoldsValues(f.Shape) && w.err == nil {
		w.err = &ir.Error{Code: ir.CodeBadSchema, Message: fmt.Sprintf("field %q: %s", f.Name, problem)}
	}
	_, exists := leaf.(*ir.Exists)
	in, isSet := leaf.(*ir.In)
	match, isMatch := leaf.(*ir.Match)
	isPrefix := isMatch && match.Placement == ir.Prefix && !match.IgnoreCase && match.Text != ""
	tooLong := func(v ir.Value) bool { return len(utf16.Encode([]rune(v.Text()))) > native.IgnoreAbove }
	ignoresCase := isSet && in.IgnoreCase || isMatch && match.IgnoreCase ||
		(isSet || isMatch) && !slices.ContainsFunc(irtree.ValuesOf(leaf), func(v ir.Value) bool {
			return casefold.Matters(v.Text())
		})
	if pattern, ok := leaf.(*ir.Pattern); ok {
		ignoresCase = pattern.IgnoreCase || !casefold.Matters(string(pattern.Runes))
	}
	switch {
	case exists && (baseOf(path) != "flattened" || len(path.Keys) == 1 && path.Reach == ir.Whole):
	case coltype.Elasticsearch.TypeOf(f).Base == "_id" && (!isSet || in.IgnoreCase):
		w.refuseHint(ir.CodeInexpressible, "copy the id into a keyword field",
			"can test _id only for equality, and cannot sort or count by it")
	case baseOf(path) == "ip" && !isSet:
		w.refuseHint(ir.CodeInexpressible, "a store decides in memory", "can test an address only for equality, and not order it by its text")
	case baseOf(path) == "flattened" && (path.Reach != ir.Whole || !isSet && !isPrefix || isSet && in.IgnoreCase):
		w.refuseHint(ir.CodeInexpressible, "a store decides in memory", "can test one key of a flattened field only for equality or a prefix")
	case native.Lowercase && !ignoresCase:
		w.refuseHint(ir.CodeInexpressible, "add a keyword subfield with no normalizer",
			"indexes %s in lower case, so it can only test it ignoring case", *path)
	case native.IgnoreAbove > 0 && (!isSet || slices.ContainsFunc(in.Values, tooLong)):
		w.warn(ir.CodeStoredValue, "", "does not index a value of %s over %d characters, so such a value counts as absent",
			*path, native.IgnoreAbove)
	case f.Type == ir.Decimal && native.Type == "":
		w.warn(ir.CodeStoredValue, "if no value has more, give the field elasticsearch: double in the schema",
			"has no decimal type, and rounds a value of %s to 15 digits or so", *path)
	}
}

// holdsFloats reports whether a field may hold -0.0, which the index keeps apart from 0.
func holdsFloats(path *ir.Path) bool {
	f := path.Field
	return f.Type == ir.Float || f.Type == ir.Untyped || f.Type == ir.Decimal && !strings.HasSuffix(baseOf(path), "long")
}

func isZero(path *ir.Path, v ir.Value) bool {
	return v.Type().IsNumber() && v.Float() == 0 && holdsFloats(path)
}

const negativeZero = "-0.0"

func (w *writer) warnOfZeros(path *ir.Path) {
	if path.Field.Type != ir.Untyped && holdsFloats(path) {
		w.warn(ir.CodeStoredValue, "", "orders and counts a stored -0.0 in %s apart from 0", *path)
	}
}
