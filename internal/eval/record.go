// Package eval applies a condition to a record, which is either decoded Go data
// or parsed JSON text. It is the executable form of what a filter means.
package eval

import (
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// Datum is a record or a part of one. The zero Datum is absent.
type Datum struct {
	decoded any
	node    jsonx.Node
}

// Decoded returns a record that is Go data.
func Decoded(record map[string]any) Datum { return Datum{decoded: record} }

const maxDepth = 1000

// Parse reads a record's JSON into doc, which the result then points into.
func Parse(doc *jsonx.Document, text string) (Datum, error) {
	root, err := doc.Parse(text, jsonx.Options{MaxDepth: maxDepth, AllowDuplicates: true})
	if err != nil {
		bad := &ir.Error{
			Code:    ir.CodeBadRecord,
			Message: err.Message,
			Hint:    err.Hint,
			Span:    ir.Span{Start: err.Offset, End: err.Offset + 1},
		}
		return Datum{}, bad.Locate(text)
	}
	if root.Kind() != jsonx.Object {
		bad := &ir.Error{
			Code:    ir.CodeBadRecord,
			Message: "a record must be an object, not " + root.Kind().String(),
			Span:    ir.Span{End: len(text)},
		}
		return Datum{}, bad.Locate(text)
	}
	return Datum{node: root}, nil
}

// Node returns the JSON of a datum that came from Parse.
func (d Datum) Node() jsonx.Node { return d.node }

// Keys returns the keys that lead from a record to a path's value.
func Keys(path ir.Path) []string {
	return append(slices.Clip(path.Root.Path), path.Keys...)
}

// At follows keys through objects.
func (d Datum) At(keys []string) Datum {
	for _, key := range keys {
		if d.decoded == nil {
			d.node = d.node.Get(key)
			continue
		}
		object, isObject := d.decoded.(map[string]any)
		if !isObject {
			object, _ = plain(d.decoded).(map[string]any)
		}
		d.decoded = object[key]
	}
	return d
}

// Member returns the value of a decoded record's key, or nil for any other datum.
func (d Datum) Member(key string) any {
	object, _ := d.decoded.(map[string]any)
	return object[key]
}

// Present reports whether the datum is neither missing nor null.
func (d Datum) Present() bool { return d.node.Given() || plain(d.decoded) != nil }

// Len returns the number of a list's elements.
func (d Datum) Len() (n int, isList bool) {
	if elements, ok := plain(d.decoded).([]any); ok {
		return len(elements), true
	}
	if d.node.Kind() == jsonx.Array {
		return d.node.Len(), true
	}
	return 0, false
}

// Conversion is how a stored value is to be understood.
type Conversion uint8

const (
	asStored Conversion = iota
	asFloat             // a float column rounds an integer that it cannot hold
	asTime
	asSeconds // a time whose number counts seconds
	asDecimal
	asIdentifier // which is its lower-case text
)

// ConversionFor returns the reading of a path's values when they are tested for a type.
func ConversionFor(path ir.Path, typ ir.Type) Conversion {
	switch {
	case typ == ir.Time && path.Field.Stored == ir.AsSeconds:
		return asSeconds
	case typ == ir.Time:
		return asTime
	case path.Field.Type == ir.Decimal:
		return asDecimal
	case path.Field.Form != ir.AnyText:
		return asIdentifier
	case path.Field.Type == ir.Float && !path.InDocument():
		return asFloat
	}
	return asStored
}

// Value returns the datum as a single value, or the zero Value if it is none.
func (d Datum) Value(reading Conversion) ir.Value {
	if reading != asStored && d.node.Kind() == jsonx.Object {
		if data, isBinary := BinaryIn(d.node); isBinary && reading == asIdentifier {
			return ir.ValueOf(hex.EncodeToString(data))
		}
		d.node = Unwrapped(d.node)
	}
	if reading == asDecimal {
		return d.decimal()
	}
	var v ir.Value
	switch decoded := d.decoded.(type) {
	case nil:
		v = valueOfNode(d.node)
	case string:
		v = ir.ValueOf(decoded)
	case float64:
		if !math.IsNaN(decoded) {
			v = ir.ValueOf(decoded)
		}
	case bool:
		v = ir.ValueOf(decoded)
	case json.Number:
		v = number(string(decoded))
	case int:
		v = ir.ValueOf(decoded)
	case int64:
		v = ir.ValueOf(decoded)
	case time.Time:
		v = ir.ValueOf(decoded)
	case []any, map[string]any:
	default:
		return Datum{decoded: plain(decoded)}.Value(reading)
	}
	switch {
	case reading == asSeconds && v.Type().IsNumber():
		return irtree.FromSeconds(v)
	case reading == asTime || reading == asSeconds:
		return instant(v)
	case reading == asIdentifier && v.Type() == ir.String:
		return ir.ValueOf(strings.ToLower(v.Text()))
	case reading == asFloat && v.Type() == ir.Int:
		return ir.ValueOf(v.Float())
	}
	return v
}

func (d Datum) decimal() ir.Value {
	v := d.Value(asStored)
	if !v.Type().IsNumber() {
		return v
	}
	text := v.String()
	if written, ok := plain(d.decoded).(json.Number); ok {
		text = string(written)
	} else if d.decoded == nil {
		text = d.node.Raw()
	}
	if exact, err := ir.ParseDecimal(text); err == nil {
		return exact
	}
	return v
}

// Unwrapped returns the value inside one of MongoDB's Extended JSON objects for a
// time or an identifier, and any other node as it is.
func Unwrapped(n jsonx.Node) jsonx.Node {
	if n.Kind() == jsonx.Object && n.Len() == 1 && slices.Contains([]string{"$date", "$oid", "$uuid"}, n.First().Text()) {
		return n.First().Value()
	}
	return n
}

// BinaryIn returns the bytes in an object of MongoDB's Extended JSON, if they are of the plain subtype.
func BinaryIn(n jsonx.Node) (data []byte, isBinary bool) {
	binary := n.Get("$binary")
	subtype := binary.Get("subType")
	if !subtype.Given() || subtype.Text() != "00" || !binary.Get("base64").Given() {
		return nil, false
	}
	data, err := base64.StdEncoding.DecodeString(binary.Get("base64").Text())
	return data, err == nil
}

// Of returns the datum for a part of a parsed record.
func Of(n jsonx.Node) Datum { return Datum{node: n} }

// Objects yields the datum if it is an object, or with list set, the objects among its elements.
func (d Datum) Objects(list bool) iter.Seq[Datum] {
	return func(yield func(Datum) bool) {
		more := func(d Datum) bool {
			_, isObject := plain(d.decoded).(map[string]any)
			return !isObject && d.node.Kind() != jsonx.Object || yield(d)
		}
		if !list {
			more(d)
			return
		}
		elements, _ := plain(d.decoded).([]any)
		for _, element := range elements {
			if !more(Datum{decoded: element}) {
				return
			}
		}
		for element := range d.node.Items() {
			if !more(Datum{node: element}) {
				return
			}
		}
	}
}

// anyUnder is Any for the values of a map under a key in any case.
func (d Datum) anyUnder(key string, reading Conversion, passes func(ir.Value) bool) bool {
	object, _ := plain(d.decoded).(map[string]any)
	for name, value := range object {
		if strings.EqualFold(name, key) && passes(Datum{decoded: value}.Value(reading)) {
			return true
		}
	}
	for name, value := range d.node.Members() {
		if strings.EqualFold(name.Text(), key) && passes(Datum{node: value}.Value(reading)) {
			return true
		}
	}
	return false
}

// SortValue returns what a record is sorted by for one key, or the zero Value.
// The datum is that of the key's root field.
func (d Datum) SortValue(key ir.OrderKey) ir.Value {
	v := d.At(key.Path.Keys).Value(ConversionFor(key.Path, key.Type))
	if key.Type != ir.Untyped && !v.Type().ComparesWith(key.Type) {
		return ir.Value{}
	}
	return v
}

// Any reports whether one of the values that reach leads to passes the test.
func (d Datum) Any(reach ir.Reach, reading Conversion, passes func(ir.Value) bool) bool {
	switch reach {
	case ir.AnyElement:
		elements, _ := plain(d.decoded).([]any)
		for _, element := range elements {
			if passes(Datum{decoded: element}.Value(reading)) {
				return true
			}
		}
		for element := range d.node.Items() {
			if passes(Datum{node: element}.Value(reading)) {
				return true
			}
		}
	case ir.AnyValue:
		object, _ := plain(d.decoded).(map[string]any)
		for _, value := range object {
			if passes(Datum{decoded: value}.Value(reading)) {
				return true
			}
		}
		for _, value := range d.node.Members() {
			if passes(Datum{node: value}.Value(reading)) {
				return true
			}
		}
	case ir.Whole, ir.AnyKeyCase:
		return passes(d.Value(reading))
	}
	return false
}

func valueOfNode(n jsonx.Node) ir.Value {
	switch kind := n.Kind(); kind {
	case jsonx.String:
		return ir.ValueOf(n.Text())
	case jsonx.Number:
		return number(n.Raw())
	case jsonx.True, jsonx.False:
		return ir.ValueOf(kind == jsonx.True)
	case jsonx.Missing, jsonx.Object, jsonx.Array, jsonx.Null:
	}
	return ir.Value{}
}

func number(text string) ir.Value {
	if !strings.ContainsAny(text, ".eE") {
		if n, err := strconv.ParseInt(text, 10, 64); err == nil {
			return ir.ValueOf(n)
		}
	}
	f, _ := strconv.ParseFloat(text, 64) // out of range, it gives an infinity, which compares rightly
	return ir.ValueOf(f)
}

func instant(v ir.Value) ir.Value {
	switch v.Type() {
	case ir.Time:
		return v
	case ir.Int, ir.Float:
		if millis := v.Float(); math.Abs(millis) < 1<<53 {
			return ir.ValueOf(time.UnixMilli(int64(math.Floor(millis))))
		}
	case ir.String:
		if reading, ok := isotime.Parse(v.Text()); ok {
			return ir.ValueOf(reading.Time)
		}
	case ir.Untyped, ir.Bool, ir.Decimal:
	}
	return ir.Value{}
}

// plain returns Go data of any other type as its JSON would decode, so that a
// []string or an int32 is not mistaken for a value of another type.
func plain(data any) any {
	switch data.(type) {
	case nil, string, float64, bool, json.Number, int, int64, time.Time, []any, map[string]any:
		return data
	}
	text, err := json.Marshal(data)
	if err != nil {
		return nil
	}
	root, _ := new(jsonx.Document).Parse(string(text), jsonx.Options{MaxDepth: maxDepth, AllowDuplicates: true})
	return root.Decode()
}
