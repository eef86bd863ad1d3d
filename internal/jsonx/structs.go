package jsonx

import (
	"cmp"
	"encoding"
	"encoding/json"
	"errors"
	"reflect"
	"slices"
	"strings"
	"sync"
)

// StructField is a field of a struct, under its name in a record.
type StructField struct {
	reflect.StructField
	// Key is the name in the json tag. Without one, it is the field's own name.
	Key string
	// Private marks json:"-". Its key is the name in the db tag, if it has one.
	Private bool
	// Quoted marks the option string.
	Quoted bool
}

// StructFields returns the exported fields of a struct, with those of its embedded structs in their place.
func StructFields(t reflect.Type) (fields []StructField) {
	var named [][]int // embedded structs that are one field
	for _, f := range reflect.VisibleFields(t) {
		key, options, _ := strings.Cut(f.Tag.Get("json"), ",")
		isInside := func(outer []int) bool { return len(f.Index) > len(outer) && slices.Equal(f.Index[:len(outer)], outer) }
		if slices.ContainsFunc(named, isInside) || f.Anonymous && key == "" && Indirect(f.Type).Kind() == reflect.Struct {
			continue
		}
		if f.Anonymous {
			named = append(named, f.Index)
		}
		private := f.Tag.Get("json") == "-"
		if private {
			key, _, _ = strings.Cut(strings.TrimPrefix(f.Tag.Get("db"), "-"), ",")
		}
		if f.IsExported() {
			fields = append(fields, StructField{f, cmp.Or(key, f.Name), private, slices.Contains(strings.Split(options, ","), "string")})
		}
	}
	return fields
}

// Indirect returns the type that any pointers lead to.
func Indirect(t reflect.Type) reflect.Type {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t
}

// HasOwnJSON reports whether a type says by itself how it is written.
func HasOwnJSON(t reflect.Type) bool {
	pointer := reflect.PointerTo(t)
	return pointer.Implements(reflect.TypeFor[json.Marshaler]()) || pointer.Implements(reflect.TypeFor[encoding.TextMarshaler]())
}

// Record returns a value as JSON. Unlike json.Marshal it keeps the zero values that omitempty would
// make absent, and the private fields that a filter tag names.
func Record(v reflect.Value) (Raw, error) { return record(v, 0) }

// A value that is nested deeper than this is taken for a cycle.
const maxStructDepth = 100

func record(v reflect.Value, depth int) (Raw, error) {
	for v.Kind() == reflect.Pointer || v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	switch {
	case depth > maxStructDepth:
		return "", errors.New("a value is nested too deeply")
	case !v.IsValid():
		return "null", nil
	case HasOwnJSON(v.Type()):
		addressable := reflect.New(v.Type())
		addressable.Elem().Set(v)
		v = addressable
	case v.Kind() == reflect.Struct:
		return structRecord(v, depth)
	case v.Kind() == reflect.Slice && !v.IsNil() && Indirect(v.Type().Elem()).Kind() == reflect.Struct:
		elements := make([]Raw, v.Len())
		for i := range elements {
			var err error
			if elements[i], err = record(v.Index(i), depth+1); err != nil {
				return "", err
			}
		}
		return ArrayOf(elements, func(element Raw) Raw { return element }), nil
	}
	text, err := json.Marshal(v.Interface())
	return Raw(text), err
}

var structFields sync.Map // by type

// recorded returns the fields that Record writes.
func recorded(t reflect.Type) []StructField {
	if known, found := structFields.Load(t); found {
		fields, _ := known.([]StructField)
		return fields
	}
	fields := slices.DeleteFunc(StructFields(t), StructField.IsLeftOut)
	structFields.Store(t, fields)
	return fields
}

// IsTagged reports whether the field has a filter tag, even an empty one.
func (f StructField) IsTagged() bool {
	options, found := f.Tag.Lookup("filter")
	return found && options != "-"
}

// IsLeftOut reports whether a field with no filter tag has a minus in its json, db or filter tag.
func (f StructField) IsLeftOut() bool {
	return !f.IsTagged() && (f.Private || f.Tag.Get("db") == "-" || f.Tag.Get("filter") == "-")
}

func structRecord(v reflect.Value, depth int) (Raw, error) {
	var members []Member
	for _, f := range recorded(v.Type()) {
		value, err := v.FieldByIndexErr(f.Index)
		if err != nil {
			continue // it lies in an embedded struct that is nil
		}
		text, err := record(value, depth+1)
		if err != nil {
			return "", err
		}
		members = append(members, M(f.Key, text))
	}
	return ObjectOf(members...), nil
}
