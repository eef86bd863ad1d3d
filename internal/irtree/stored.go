package irtree

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// Stored returns a literal as its field keeps it: a time in millis is an integer.
func Stored(path *ir.Path, v ir.Value) ir.Value {
	if v.Type() == ir.Time && path.Field.Stored == ir.AsMillis {
		return ir.ValueOf(v.Time().UnixMilli())
	}
	return v
}

// StoredType is Stored for a type.
func StoredType(path *ir.Path, typ ir.Type) ir.Type {
	if typ == ir.Time && path.Field.Stored == ir.AsMillis {
		return ir.Int
	}
	return typ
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
