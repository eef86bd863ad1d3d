package irtree

import (
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// Stored returns a literal as its field keeps it: a time in millis or seconds is a number.
func Stored(path *ir.Path, v ir.Value) ir.Value {
	if v.Type() == ir.Time && path.Field.Stored == ir.AsMillis {
		return ir.ValueOf(v.Time().UnixMilli())
	}
	if v.Type() == ir.Time && path.Field.Stored == ir.AsSeconds {
		return SecondsOf(v.Time())
	}
	return v
}

// StoredType is Stored for a type.
func StoredType(path *ir.Path, typ ir.Type) ir.Type {
	if typ == ir.Time && path.Field.Stored == ir.AsMillis {
		return ir.Int
	}
	if typ == ir.Time && path.Field.Stored == ir.AsSeconds {
		return ir.Float
	}
	return typ
}

// IsEpoch reports whether a field is a time that is stored as a number.
func IsEpoch(f *ir.Field) bool { return f.Stored == ir.AsMillis || f.Stored == ir.AsSeconds }

// SecondsOf returns the seconds since 1970: an Int if they are whole, and otherwise the nearest Float.
func SecondsOf(t time.Time) ir.Value {
	if t.Nanosecond() == 0 {
		return ir.ValueOf(t.Unix())
	}
	fraction := big.NewRat(int64(t.Nanosecond()), int64(time.Second))
	nearest, _ := fraction.Add(fraction, big.NewRat(t.Unix(), 1)).Float64()
	return ir.ValueOf(nearest)
}

// FromSeconds returns the time that a number of seconds stands for, or the zero Value.
// A float is the shortest decimal that prints it.
func FromSeconds(number ir.Value) ir.Value {
	exact, err := ir.ParseDecimal(number.String())
	if err != nil || !number.Type().IsNumber() {
		return ir.Value{}
	}
	whole, fraction, _ := strings.Cut(exact.String(), ".")
	seconds, err := strconv.ParseInt(whole, 10, 48)
	if err != nil {
		return ir.Value{}
	}
	nanos, _ := strconv.ParseInt((fraction + "000000000")[:9], 10, 64) // they are digits
	if strings.HasPrefix(whole, "-") {
		nanos = -nanos
	}
	return ir.ValueOf(time.Unix(seconds, nanos))
}

// Selection is one key of the part of a document that a query selects.
type Selection struct {
	Key string
	// Inner is empty if the whole value is selected, and Path then names it.
	Inner []Selection
	Path  ir.Path
}

// Select arranges paths, none of which lies inside another, by their keys.
func Select(paths []ir.Path, keysOf func(ir.Path) []string) []Selection {
	var top []Selection
	for _, path := range paths {
		level := &top
		for _, key := range keysOf(path) {
			i := slices.IndexFunc(*level, func(s Selection) bool { return s.Key == key })
			if i < 0 {
				i = len(*level)
				*level = append(*level, Selection{Key: key, Path: path})
			}
			level = &(*level)[i].Inner
		}
	}
	return top
}

// HasNUL reports whether text holds U+0000, which some engines cannot store.
func HasNUL(text string) bool { return strings.IndexByte(text, 0) >= 0 }

// JSON returns a value as JSON, with a time in epoch milliseconds.
func JSON(v ir.Value) jsonx.Raw {
	switch v.Type() {
	case ir.String:
		return jsonx.Quote(v.Text())
	case ir.Time:
		return jsonx.Raw(strconv.FormatInt(v.Time().UnixMilli(), 10))
	case ir.Untyped, ir.Int, ir.Float, ir.Bool, ir.Decimal:
	}
	return jsonx.Raw(v.String())
}

// AppendPlain appends v.String() of a number or a boolean. For the common
// values it does not allocate.
func AppendPlain(dst []byte, v ir.Value) []byte {
	if v.Type() == ir.Int {
		return strconv.AppendInt(dst, v.Int(), 10)
	}
	if whole := int32(v.Float()); v.Type() == ir.Float && float64(whole) == v.Float() {
		return strconv.AppendInt(dst, int64(whole), 10)
	}
	if size := math.Abs(v.Float()); v.Type() == ir.Float && size >= 1e-4 && size < 1e15 {
		return strconv.AppendFloat(dst, v.Float(), 'f', -1, 64)
	}
	return append(dst, v.String()...)
}
