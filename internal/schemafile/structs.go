package schemafile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// FromStruct writes a struct's fields as a schema file would, so that a tag has all of a file's keys and checks.
func (f *Format) FromStruct(t reflect.Type, table string) (*ir.Schema, error) {
	t = jsonx.Indirect(t)
	if t.Kind() != reflect.Struct {
		return nil, fmt.Errorf("%s is no struct", t)
	}
	lists := map[string][]string{}
	fields, err := fieldsOf([]reflect.Type{t}, lists)
	if err != nil {
		return nil, err
	}
	members := []jsonx.Member{jsonx.M("columns", `"snake_case"`), jsonx.M("fields", fields)}
	if table != "" {
		members = append(members, jsonx.M("table", jsonx.Quote(table)))
	}
	for _, key := range listKeys {
		if lists[key] != nil {
			members = append(members, jsonx.M(key, jsonx.ArrayOf(lists[key], jsonx.Quote)))
		}
	}
	schema, err := f.Parse(string(jsonx.ObjectOf(members...)))
	if mistake, ok := errors.AsType[*ir.Error](err); ok { // its position is in a text that nobody wrote
		return nil, fmt.Errorf("%s: %s", t, strings.TrimSuffix(mistake.Message+"; "+mistake.Hint, "; "))
	}
	return schema, err
}

// listKeys are the schema's own lists of fields, to which a tag's option of the same name adds.
var listKeys = []string{"key", "scope", "search"}

// fieldsOf declares the last of some structs, each of which lies in the one before. Lists is nil inside a field.
func fieldsOf(structs []reflect.Type, lists map[string][]string) (jsonx.Raw, error) {
	t := structs[len(structs)-1]
	var fields []jsonx.Member
	for _, f := range jsonx.StructFields(t) {
		if f.IsLeftOut() {
			continue
		}
		declaration, err := declare(f, structs, lists)
		if err != nil {
			return "", fmt.Errorf("%s.%s: %w", t, f.Name, err)
		}
		fields = append(fields, jsonx.M(f.Key, declaration))
	}
	return jsonx.ObjectOf(fields...), nil
}

func declare(f jsonx.StructField, structs []reflect.Type, lists map[string][]string) (jsonx.Raw, error) {
	keys := map[string]jsonx.Raw{}
	if column, _, _ := strings.Cut(f.Tag.Get("db"), ","); column != "" && column != "-" && lists != nil {
		keys["column"] = jsonx.Quote(column)
	}
	if f.Private {
		keys["hidden"] = "true"
	}
	if !f.IsTagged() {
		keys["filterable"] = "false"
	}
	for option := range strings.SplitSeq(f.Tag.Get("filter"), ",") {
		key, value, hasValue := strings.Cut(strings.TrimSpace(option), "=")
		switch {
		case key == "":
		case slices.Contains(listKeys, key) && lists != nil && !hasValue:
			lists[key] = append(lists[key], f.Key)
		case key == "members":
			keys[key] = jsonx.ArrayOf(strings.Split(value, "|"), jsonx.Quote)
		case !hasValue || value == "true" || value == "false":
			keys[key] = jsonx.Raw(cmp.Or(value, "true"))
		default:
			keys[key] = jsonx.Quote(value)
		}
	}
	if f.Quoted {
		return "", errors.New("the json option string is not supported, since records hold numbers as numbers")
	}
	if keys["type"] == "" {
		if err := addType(keys, f, structs); err != nil {
			return "", err
		}
	}
	var members []jsonx.Member
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		members = append(members, jsonx.M(key, keys[key]))
	}
	return jsonx.ObjectOf(members...), nil
}

func addType(keys map[string]jsonx.Raw, f jsonx.StructField, structs []reflect.Type) (err error) {
	t, pattern := jsonx.Indirect(f.Type), "%s"
	switch {
	case plainType(t) != "" || jsonx.HasOwnJSON(t):
	case t.Kind() == reflect.Slice && t.Elem().Kind() != reflect.Uint8:
		t, pattern = jsonx.Indirect(t.Elem()), "list<%s>"
	case t.Kind() == reflect.Map && t.Key().Kind() == reflect.String:
		t, pattern = jsonx.Indirect(t.Elem()), "map<%s>"
	}
	name := plainType(t)
	isScanner := reflect.PointerTo(t).Implements(reflect.TypeFor[interface{ Scan(any) error }]()) // as sql.NullString is
	isObject := t.Kind() == reflect.Struct && !jsonx.HasOwnJSON(t) && !isScanner
	switch {
	case name == "json", isObject && (!f.IsTagged() || pattern == "map<%s>"):
		name, pattern = "json", "%s"
	case isObject && slices.Contains(structs, t):
		return fmt.Errorf("%s holds itself; give the field the option type=json", t)
	case isObject:
		name = "object"
		keys["fields"], err = fieldsOf(append(slices.Clip(structs), t), nil)
	case name == "":
		const hint = `name it, as in filter:"type=decimal", use a pointer for a null, or leave the field out with filter:"-"`
		return fmt.Errorf("the type of %s is not known; %s", t, hint)
	}
	keys["type"] = jsonx.Quote(fmt.Sprintf(pattern, name))
	return err
}

// plainType returns the name of a type that needs no more declaration, or else "".
func plainType(t reflect.Type) string {
	switch zero := reflect.Zero(t); {
	case t == reflect.TypeFor[time.Time]():
		return "time"
	case t == reflect.TypeFor[json.Number]():
		return "decimal"
	case t == reflect.TypeFor[json.RawMessage]() || t.Kind() == reflect.Interface:
		return "json"
	case jsonx.HasOwnJSON(t) && t.ConvertibleTo(reflect.TypeFor[[16]byte]()) && t.Kind() == reflect.Array:
		return "uuid"
	case jsonx.HasOwnJSON(t):
		return ""
	case t.Kind() == reflect.String:
		return "string"
	case t.Kind() == reflect.Bool:
		return "bool"
	case zero.CanInt() || zero.CanUint():
		return "int"
	case zero.CanFloat():
		return "float"
	}
	return ""
}
