package ir

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"time"
)

// Type is the type of a single value.
type Type uint8

// The types of a value.
const (
	// Untyped is the type of the zero Value, and of a field that takes its
	// type from the literal it is compared with.
	Untyped Type = iota
	String
	Int
	Float
	Bool
	Time
	// Decimal is a number that is exact at any length.
	Decimal
)

// String returns the type's name in a schema file.
func (t Type) String() string {
	names := [...]string{"untyped", "string", "int", "float", "bool", "time", "decimal"}
	if int(t) >= len(names) {
		return "Type(" + strconv.Itoa(int(t)) + ")"
	}
	return names[t]
}

func (t Type) isValid() bool { return t <= Decimal }

// IsNumber reports whether t is Int, Float or Decimal.
func (t Type) IsNumber() bool { return t == Int || t == Float || t == Decimal }

// ComparesWith reports whether values of the two types can be compared.
func (t Type) ComparesWith(other Type) bool {
	return t == other || t.IsNumber() && other.IsNumber()
}

// Scalar lists the Go types that a [Value] can hold.
type Scalar interface {
	string | int | int64 | float64 | bool | time.Time
}

// Value is an exact literal. The zero Value stands for no value.
type Value struct {
	text  string
	bits  int64
	nanos int32
	typ   Type
}

// ValueOf returns the Value that holds v.
func ValueOf[T Scalar](v T) Value {
	switch v := any(v).(type) {
	case string:
		return Value{typ: String, text: v}
	case int:
		return Value{typ: Int, bits: int64(v)}
	case int64:
		return Value{typ: Int, bits: v}
	case float64:
		if v == 0 {
			return Value{typ: Float} // -0 and 0 are one value
		}
		return Value{typ: Float, bits: int64(math.Float64bits(v))}
	case bool:
		if v {
			return Value{typ: Bool, bits: 1}
		}
		return Value{typ: Bool}
	case time.Time:
		return Value{typ: Time, bits: v.Unix(), nanos: int32(v.Nanosecond())}
	}
	return Value{}
}

// Type returns the type of v.
func (v Value) Type() Type { return v.typ }

// IsZero reports whether v stands for no value.
func (v Value) IsZero() bool { return v.typ == Untyped }

// Text returns the string in v, or "" if it holds another type.
func (v Value) Text() string {
	if v.typ != String {
		return ""
	}
	return v.text
}

// Int returns the integer in v, or 0 if it holds another type.
func (v Value) Int() int64 {
	if v.typ != Int {
		return 0
	}
	return v.bits
}

// Float returns the float nearest to the number in v, or 0 if it holds none.
func (v Value) Float() float64 {
	switch v.typ {
	case Float:
		return math.Float64frombits(uint64(v.bits))
	case Decimal:
		nearest, _ := strconv.ParseFloat(v.text, 64) // out of range, it gives an infinity
		return nearest
	case Untyped, String, Int, Bool, Time:
	}
	return float64(v.Int())
}

// Bool reports whether v is the boolean true.
func (v Value) Bool() bool { return v.typ == Bool && v.bits == 1 }

// Time returns the instant in v, in UTC, or the zero time if it holds none.
func (v Value) Time() time.Time {
	if v.typ != Time {
		return time.Time{}
	}
	return time.Unix(v.bits, int64(v.nanos)).UTC()
}

// Native returns v as a string, int64, float64, bool, time.Time or nil. A Decimal is its text.
func (v Value) Native() any {
	switch v.typ {
	case String, Decimal:
		return v.text
	case Int:
		return v.bits
	case Float:
		return v.Float()
	case Bool:
		return v.Bool()
	case Time:
		return v.Time()
	case Untyped:
	}
	return nil
}

// Compare orders v and other like [cmp.Compare]: strings by code point, an
// integer and a float by their exact values, and unlike types by their Type.
func (v Value) Compare(other Value) int {
	switch {
	case v.typ == Int && other.typ == Float:
		return compareIntFloat(v.bits, other.Float())
	case v.typ == Float && other.typ == Int:
		return -compareIntFloat(other.bits, v.Float())
	case v.typ == Decimal && other.typ.IsNumber(), other.typ == Decimal && v.typ.IsNumber():
		return compareDecimals(v, other)
	case v.typ != other.typ:
		return cmp.Compare(v.typ, other.typ)
	case v.typ == String:
		return strings.Compare(v.text, other.text)
	case v.typ == Float:
		return cmp.Compare(v.Float(), other.Float())
	}
	return cmp.Or(cmp.Compare(v.bits, other.bits), cmp.Compare(v.nanos, other.nanos))
}

func compareIntFloat(i int64, f float64) int {
	switch {
	case f >= 1<<63:
		return -1
	case f < -(1 << 63):
		return 1
	}
	whole := math.Trunc(f)
	return cmp.Or(cmp.Compare(i, int64(whole)), cmp.Compare(whole, f))
}

// String returns v as it appears in the text form of a query.
func (v Value) String() string {
	switch v.typ {
	case String:
		return strconv.Quote(v.text)
	case Decimal:
		return v.text
	case Int:
		return strconv.FormatInt(v.bits, 10)
	case Float:
		if size := math.Abs(v.Float()); size != 0 && (size < 1e-6 || size >= 1<<53) {
			return strconv.FormatFloat(v.Float(), 'e', -1, 64)
		}
		return strconv.FormatFloat(v.Float(), 'f', -1, 64)
	case Bool:
		return strconv.FormatBool(v.Bool())
	case Time:
		return v.Time().Format(time.RFC3339Nano)
	case Untyped:
	}
	return "null"
}
