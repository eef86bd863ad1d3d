package ir

import (
	"fmt"
	"math"
	"reflect"
	"strconv"
	"time"
)

// Literal lists the Go types that [ValueFrom] and the restrictions take. An array
// of 16 bytes is a UUID, and one of 12 is a MongoDB ObjectId.
type Literal interface {
	~string | ~bool | ~float32 | ~float64 | ~[16]byte | ~[12]byte | time.Time | Value |
		~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64
}

// ValueFrom is [ValueOf] for more types. A float32 stands for the shortest
// decimal that prints it, and a UUID or an ObjectId for its lower-case text.
func ValueFrom[T Literal](literal T) Value {
	switch v := any(literal).(type) {
	case Value:
		return v
	case time.Time:
		return ValueOf(v)
	}
	switch v := reflect.ValueOf(literal); {
	case v.Kind() == reflect.String:
		return ValueOf(v.String())
	case v.Kind() == reflect.Bool:
		return ValueOf(v.Bool())
	case v.CanInt():
		return ValueOf(v.Int())
	case v.CanUint() && v.Uint() <= math.MaxInt64:
		return ValueOf(int64(v.Uint()))
	case v.CanUint():
		exact, _ := ParseDecimal(strconv.FormatUint(v.Uint(), 10)) // it is all digits
		return exact
	case v.CanFloat():
		shortest, _ := strconv.ParseFloat(strconv.FormatFloat(v.Float(), 'g', -1, v.Type().Bits()), 64) // it reads all that it prints
		return ValueOf(shortest)
	case v.Len() == 12:
		return ValueOf(fmt.Sprintf("%x", v.Convert(reflect.TypeFor[[12]byte]()).Interface()))
	default:
		b, _ := reflect.TypeAssert[[16]byte](v.Convert(reflect.TypeFor[[16]byte]()))
		return ValueOf(fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:]))
	}
}
