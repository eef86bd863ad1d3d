package schemafile

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

// fields reads a mapping of fields into those that a preset may have given.
func (r *reader) fields(fields []ir.Field, n *node) []ir.Field {
	inherited := len(fields)
	r.members(n, "fields", nil, func(name string, value *node) {
		i := slices.IndexFunc(fields[:inherited], func(f ir.Field) bool { return f.Name == name })
		if i < 0 {
			i, fields = len(fields), append(fields, ir.Field{Name: name})
		}
		r.field(&fields[i], value)
	})
	return fields
}

// An alias can make a file nest deeper than its text does.
const maxFields = 100_000

func (r *reader) field(f *ir.Field, n *node) {
	r.declared++
	if r.declared > maxFields {
		r.fail(n, "", "the schema has more than %d fields", maxFields)
	}
	if n.kind != mapping {
		r.fieldType(f, n)
		return
	}
	given := map[string]*node{}
	r.members(n, "a field", FieldKeys, func(key string, value *node) { given[key] = value })
	for _, key := range FieldKeys { // in this order, since the type resets the storage
		if given[key] != nil {
			r.fieldKey(f, key, given[key])
		}
	}
	for _, engine := range coltype.Engines {
		if problem := engine.Problem(f); problem != "" {
			r.fail(cmp.Or(given[engine.Key], n), "", "%s", problem)
		}
	}
}

func (r *reader) fieldKey(f *ir.Field, key string, n *node) {
	path := func() []string {
		if n.kind == sequence {
			return r.texts(n, key)
		}
		return strings.Split(r.text(n, key), ".")
	}
	switch key {
	case "type":
		r.fieldType(f, n)
	case "column":
		f.Column = r.text(n, key)
	case "stored":
		f.Stored = ir.Storage(r.choice(n, key, irtree.Storages...))
	case "names":
		f.Names = r.textMap(n, key)
		for _, dialect := range n.keys {
			r.checkDialect(dialect, dialect.text)
		}
	case "ignoreCase":
		f.IgnoreCase = r.flag(n, key)
	case "required":
		f.Required = r.flag(n, key)
	case "collated":
		f.Collated = r.flag(n, key)
	case "filterable":
		f.Unfilterable = !r.flag(n, key)
	case "returned":
		f.Unreturned = !r.flag(n, key)
	case "hidden":
		f.Hidden = r.flag(n, key)
	case "path":
		f.Path = path()
	case "mongoPath":
		f.MongoPath = path()
	case "elasticsearchPath":
		f.ElasticsearchPath = path()
	case "members":
		f.Members = []string{}
		for _, member := range n.values {
			f.Members = append(f.Members, member.text)
			if member.kind != scalar || n.kind != sequence {
				r.fail(member, "", "members must be a list of strings")
			}
		}
	case "fields":
		f.Fields = r.fields(f.Fields, n)
	case "table":
		f.Table = r.text(n, key)
	case "join":
		f.Join = r.textMap(n, key)
	case "scope":
		f.Scope = map[string]ir.Field{}
		for field, column := range r.textMap(n, key) {
			f.Scope[field] = ir.Field{Column: column}
		}
	case "indexes":
		f.Indexes = r.indexes(n)
	case "shared":
		f.Shared = r.flag(n, key)
	case "elasticsearch":
		f.Native.Elasticsearch = r.elasticsearch(n)
	default:
		*coltype.Find(key).Name(f) = r.text(n, key)
	}
}

func (r *reader) elasticsearch(n *node) (t ir.ElasticsearchType) {
	if n.kind != mapping {
		return ir.ElasticsearchType{Type: r.text(n, "elasticsearch")}
	}
	r.members(n, "elasticsearch", ElasticsearchKeys, func(key string, n *node) {
		switch key {
		case "type":
			t.Type = r.text(n, key)
		case "subfield":
			t.Subfield = r.text(n, key)
		case "format":
			t.Format = r.text(n, key)
		case "lowercase":
			t.Lowercase = r.flag(n, key)
		case "ignoreAbove":
			t.IgnoreAbove, _ = strconv.Atoi(n.text)
			if t.IgnoreAbove < 1 {
				r.fail(n, "", "ignoreAbove must be a whole number from 1")
			}
		}
	})
	return t
}

func (r *reader) indexes(list *node) (indexes []ir.Index) {
	if list.kind != sequence {
		r.fail(list, "write it like [lower]", "indexes must be a list")
	}
	for _, n := range list.values {
		index := r.index(n)
		if problem := coltype.IndexProblem(index); problem != "" {
			r.fail(n, "", "%s", problem)
		}
		indexes = append(indexes, index)
	}
	return indexes
}

func (r *reader) index(n *node) (index ir.Index) {
	if n.kind != mapping {
		return ir.Index{Kind: r.text(n, "an index")}
	}
	r.members(n, "an index", []string{"kind", "after", "path"}, func(key string, n *node) {
		switch key {
		case "kind":
			index.Kind = r.text(n, key)
		case "after":
			index.After = r.texts(n, key)
		case "path":
			index.Path = r.text(n, key)
		}
	})
	return index
}

// fieldType also resets the storage that a preset gave the field.
func (r *reader) fieldType(f *ir.Field, n *node) {
	typed, found := typeNamed(r.text(n, "a field's type"))
	if !found {
		r.fail(n, "the types are string, int, float, decimal, bool, time, uuid, objectid, bytes, list<T>, "+
			"map<T>, json, object and list<object>; an enum is a string with members",
			"unknown type %s", message.Quote(n.text))
	}
	f.Type = typed.Type
	f.Shape = typed.Shape
	f.Form = typed.Form
	f.Stored = ir.Native
}

// Types returns a field of each type.
func Types() (types []ir.Field) {
	for _, shape := range []ir.Shape{ir.Single, ir.List, ir.Map} {
		for _, typ := range []ir.Type{ir.String, ir.Int, ir.Float, ir.Bool, ir.Time, ir.Decimal} {
			types = append(types, ir.Field{Type: typ, Shape: shape})
		}
		for _, form := range []ir.Form{ir.UUID, ir.ObjectID, ir.Bytes} {
			types = append(types, ir.Field{Type: ir.String, Shape: shape, Form: form})
		}
	}
	return append(types, ir.Field{Shape: ir.JSON}, ir.Field{Shape: ir.Object}, ir.Field{Shape: ir.ObjectList})
}

func typeNamed(name string) (ir.Field, bool) {
	for _, typed := range Types() {
		if typed.TypeName() == strings.ReplaceAll(name, " ", "") {
			return typed, true
		}
	}
	return ir.Field{}, false
}

func snakeCaseColumns(fields []ir.Field) {
	for i := range fields {
		f := &fields[i]
		inside := func(outer ir.Field) bool { return strings.HasPrefix(f.Name, outer.Name+".") }
		if f.Column == "" && !slices.ContainsFunc(fields, inside) {
			f.Column = snakeCase(f.Name)
		}
		snakeCaseColumns(f.Fields)
	}
}

// snakeCase keeps an acronym in one piece: deviceID is device_id.
func snakeCase(name string) string {
	var snake strings.Builder
	runes := []rune(strings.ReplaceAll(name, ".", "_"))
	for i, r := range runes {
		if i > 0 && unicode.IsUpper(r) && runes[i-1] != '_' &&
			(!unicode.IsUpper(runes[i-1]) || i+1 < len(runes) && unicode.IsLower(runes[i+1])) {
			snake.WriteByte('_')
		}
		snake.WriteRune(unicode.ToLower(r))
	}
	return snake.String()
}
