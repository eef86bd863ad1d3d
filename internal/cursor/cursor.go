// Package cursor writes and reads a position in an order.
//
// A cursor is URL-safe base64 of a version byte, the last record's value for
// each key of the order, and a tag. The tag is an HMAC over those bytes and
// over the query's table, filter and order, which the cursor does not carry.
package cursor

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/ir"
)

const (
	version = 1
	// versionWithNow has, before the values, the instant that relative times count from.
	versionWithNow = 2
	tagSize        = 16
)

var encoding = base64.RawURLEncoding.Strict()

// Order returns the order that a cursor for q is a position in. It is empty if
// the schema has no key, since ties would then make a position ambiguous.
func Order(q *ir.Query) []ir.OrderKey {
	if len(q.Schema.Key()) == 0 {
		return nil
	}
	paged := *q
	paged.Limit = 1
	return paged.Order()
}

func tag(key []byte, q *ir.Query, payload []byte) []byte {
	// What a look-up stands for may change between two pages; the question does not.
	filter := ir.MapLeaves(cmp.Or[ir.Expr](q.Filter, &ir.Const{Value: true}), func(leaf ir.Expr) ir.Expr {
		if lookup, ok := leaf.(*ir.Lookup); ok {
			return &ir.Lookup{Name: lookup.Name, IDs: lookup.IDs, ExternalIDs: lookup.ExternalIDs}
		}
		return leaf
	})
	text := fmt.Appendf(make([]byte, 0, 256), "%q %q %q", payload, q.Schema.Table(), irtree.NodeJSON(filter))
	for _, k := range Order(q) {
		text = fmt.Appendf(text, " %q %q %t %t", k.Path.Root.Name, k.Path.Keys, k.Descending, k.AbsentFirst)
		if k.Collated {
			text = append(text, " collated"...)
		}
	}
	mac := hmac.New(sha256.New, key)
	mac.Write(text)
	return mac.Sum(nil)[:tagSize]
}

// Encode returns the cursor for the place after the given values.
func Encode(key []byte, q *ir.Query, values []ir.Value) string {
	payload := []byte{version}
	if !q.Now.IsZero() {
		payload = []byte{versionWithNow}
		values = append([]ir.Value{ir.ValueOf(q.Now)}, values...)
	}
	for _, v := range values {
		payload = append(payload, byte(v.Type()))
		switch v.Type() {
		case ir.String:
			payload = append(binary.AppendVarint(payload, int64(len(v.Text()))), v.Text()...)
		case ir.Decimal:
			payload = append(binary.AppendVarint(payload, int64(len(v.String()))), v.String()...)
		case ir.Int:
			payload = binary.AppendVarint(payload, v.Int())
		case ir.Float:
			payload = binary.AppendVarint(payload, int64(math.Float64bits(v.Float())))
		case ir.Bool:
			bit := int64(0)
			if v.Bool() {
				bit = 1
			}
			payload = binary.AppendVarint(payload, bit)
		case ir.Time:
			payload = binary.AppendVarint(binary.AppendVarint(payload, v.Time().Unix()), int64(v.Time().Nanosecond()))
		case ir.Untyped:
		}
	}
	return Seal(key, q, payload)
}

// Seal returns a payload with its tag, as text.
func Seal(key []byte, q *ir.Query, payload []byte) string {
	return encoding.EncodeToString(slices.Concat(payload, tag(key, q, payload)))
}

func bad(message string) *ir.Error {
	return &ir.Error{
		Code:    ir.CodeBadCursor,
		Message: message,
		Hint:    "send the cursor as you got it, with the same filter and sort, or start again without one",
	}
}

// Decode returns the values in a cursor that Encode made for the same query.
func Decode(key []byte, q *ir.Query, cursor string) ([]ir.Value, *ir.Error) {
	raw, err := encoding.DecodeString(cursor)
	if err != nil || len(raw) <= tagSize {
		return nil, bad("this is not a cursor that polyfilter made")
	}
	payload, order := raw[:len(raw)-tagSize], Order(q)
	if payload[0] != version && payload[0] != versionWithNow {
		return nil, bad("this is a vendor's own cursor, or one from a later polyfilter")
	}
	if len(order) == 0 || !hmac.Equal(raw[len(payload):], tag(key, q, payload)) {
		return nil, bad("the cursor was changed, or belongs to another filter or order")
	}
	// With no key anyone can make a tag, so the values are still a caller's input.
	r := reader{rest: payload[1:]}
	if payload[0] == versionWithNow {
		r.value()
	}
	values := make([]ir.Value, len(order))
	for i := range values {
		values[i] = r.value()
		if r.failed || !suits(order[i], values[i]) {
			return nil, bad("the cursor holds a value that does not suit its field")
		}
	}
	if len(r.rest) > 0 {
		return nil, bad("the cursor holds too many values")
	}
	return values, nil
}

// NowIn returns the instant that a cursor keeps, if it keeps one. Only Decode proves that it is unchanged.
func NowIn(cursor string) (now time.Time, found bool) {
	raw, err := encoding.DecodeString(cursor)
	if err != nil || len(raw) <= tagSize || raw[0] != versionWithNow {
		return time.Time{}, false
	}
	r := reader{rest: raw[1:]}
	v := r.value()
	return v.Time(), !r.failed && v.Type() == ir.Time && isotime.InRange(v.Time())
}

// suits reports whether a stored record can have a value for a key.
func suits(key ir.OrderKey, v ir.Value) bool {
	switch {
	case v.IsZero():
		return !key.Path.Required()
	case v.Type() == ir.Float && (math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0)) || !utf8.ValidString(v.Text()):
		return false
	case v.Type() == ir.Time:
		whole := key.Path.Field.Stored != ir.AsMillis || v.Time().Nanosecond()%int(time.Millisecond) == 0
		return key.Type == ir.Time && isotime.InRange(v.Time()) && whole
	case v.Type() == ir.Decimal:
		return key.Type == ir.Decimal
	case key.Path.InDocument():
		return v.Type().ComparesWith(key.Type)
	}
	return key.Type == ir.Untyped || key.Type == v.Type()
}

type reader struct {
	rest   []byte
	failed bool
}

func (r *reader) take(n int64) []byte {
	if n < 0 || n > int64(len(r.rest)) {
		r.failed = true
		return []byte{0}
	}
	taken := r.rest[:n]
	r.rest = r.rest[n:]
	return taken
}

func (r *reader) number() int64 {
	n, size := binary.Varint(r.rest)
	r.failed = r.failed || size <= 0
	r.take(int64(size))
	return n
}

func (r *reader) value() ir.Value {
	switch ir.Type(r.take(1)[0]) {
	case ir.Untyped:
	case ir.String:
		return ir.ValueOf(string(r.take(r.number())))
	case ir.Decimal:
		v, err := ir.ParseDecimal(string(r.take(r.number())))
		r.failed = r.failed || err != nil
		return v
	case ir.Int:
		return ir.ValueOf(r.number())
	case ir.Float:
		return ir.ValueOf(math.Float64frombits(uint64(r.number())))
	case ir.Bool:
		return ir.ValueOf(r.number() != 0)
	case ir.Time:
		return ir.ValueOf(time.Unix(r.number(), r.number()))
	default:
		r.failed = true
	}
	return ir.Value{}
}

// IsCollated reports whether a query's order depends on a column's collation.
func IsCollated(q *ir.Query) bool {
	return slices.ContainsFunc(Order(q), func(key ir.OrderKey) bool { return key.Collated })
}
