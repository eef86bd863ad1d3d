package cli

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/backends/memory"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

// maxReadings bounds the filters that are kept, one for each combination of lists that records have.
const maxReadings = 256

// listReading applies a filter that has no schema. A dialect's test on a list differs from its test on
// one value, so where a record has lists, the filter is read again with a schema that declares them.
type listReading struct {
	schema   *ir.Schema
	parse    func(*ir.Schema) (*ir.Query, error)
	tested   []testedPath
	plain    *memory.Filter
	readings map[string]*memory.Filter
	document jsonx.Document
	records  int
	doubt    *ir.Error
}

func newListReading(q *ir.Query, parse func(*ir.Schema) (*ir.Query, error)) (*listReading, error) {
	l := &listReading{schema: q.Schema, parse: parse, readings: map[string]*memory.Filter{}}
	ir.MapLeaves(q.Filter, func(leaf ir.Expr) ir.Expr {
		for _, path := range irtree.PathsOf(leaf) {
			if !path.IsZero() && !declares(q.Schema, path.Root.Name) {
				l.tested = append(l.tested, testedBy(leaf, path))
			}
		}
		return leaf
	})
	var err error
	l.plain, err = memory.Compile(&ir.Query{Schema: q.Schema, Filter: q.Filter})
	return l, err
}

type testedPath struct {
	keys []string
	typ  ir.Type
	// takesList says that the test already applies to a list at the path's end.
	takesList bool
}

func testedBy(leaf ir.Expr, path ir.Path) testedPath {
	keys := eval.Keys(path)
	_, isExists := leaf.(*ir.Exists)
	_, isSize := leaf.(*ir.Size)
	return testedPath{keys: keys, typ: irtree.TypeOf(leaf), takesList: isExists || isSize || path.Reach == ir.AnyElement}
}

func (l *listReading) passes(text []byte) bool {
	l.records++
	filter := l.plain
	if bytes.IndexByte(text, '[') >= 0 {
		record, _ := eval.Parse(&l.document, string(text))
		filter = l.filterFor(l.listsIn(record.Node()))
	}
	passes, err := filter.MatchJSON(text)
	return passes || err != nil // the rest of the query reports a bad record
}

// listsIn declares each list that a tested path leads to or through.
func (l *listReading) listsIn(record jsonx.Node) (fields []ir.Field) {
	for _, path := range l.tested {
		keys := path.keys
		list, depth := firstList(record, keys)
		if depth == 0 || depth == len(keys) && path.takesList {
			continue
		}
		name, rest := strings.Join(keys[:depth], "."), keys[depth:]
		typ, isUniform := elementType(list)
		if typ == ir.Untyped || typ == ir.String && path.typ == ir.Time {
			typ = cmp.Or(path.typ, ir.String)
		}
		switch {
		case slices.ContainsFunc(keys[:depth], func(key string) bool { return strings.Contains(key, ".") }):
			l.cannotKnow(name, "is a list")
		case len(rest) > 0 && depth > 1:
			l.cannotKnow(name, "is a list inside an object")
		case len(rest) > 0:
			fields = withField(fields, ir.Field{Name: name, Shape: ir.ObjectList, Fields: l.testedInside(name)})
			l.checkElements(name, list, rest)
		case !isUniform:
			l.cannotKnow(name, "is a list of objects or of several types")
		case depth > 1:
			fields = withField(fields, ir.Field{Name: keys[0], Shape: ir.JSON})
			fallthrough
		default:
			fields = withField(fields, ir.Field{Name: name, Shape: ir.List, Type: typ})
		}
	}
	return fields
}

// testedInside declares the keys that the filter tests in a list's objects.
func (l *listReading) testedInside(list string) (fields []ir.Field) {
	for _, path := range l.tested {
		if len(path.keys) > 1 && path.keys[0] == list {
			fields = withField(fields, ir.Field{Name: path.keys[1], Shape: ir.JSON})
		}
	}
	return fields
}

func withField(fields []ir.Field, field ir.Field) []ir.Field {
	if slices.ContainsFunc(fields, func(f ir.Field) bool { return f.Name == field.Name }) {
		return fields
	}
	return append(fields, field)
}

// checkElements looks for what a list of objects cannot declare.
func (l *listReading) checkElements(name string, list jsonx.Node, keys []string) {
	for element := range list.Items() {
		if _, depth := firstList(element, keys); depth > 0 {
			l.cannotKnow(name+"."+strings.Join(keys[:depth], "."), "is a list inside a list")
		} else if element.Given() && element.Kind() != jsonx.Object {
			l.cannotKnow(name, "is a list of values that have no keys")
		}
	}
}

// firstList follows keys until it comes to a list, and says how many it followed. That is 0 if it finds none.
func firstList(value jsonx.Node, keys []string) (list jsonx.Node, depth int) {
	for i, key := range keys {
		if value = value.Get(key); value.Kind() == jsonx.Array {
			return value, i + 1
		}
	}
	return jsonx.Node{}, 0
}

// elementType returns the type that all of a list's elements have. An empty list has any type.
func elementType(list jsonx.Node) (typ ir.Type, isUniform bool) {
	types := map[jsonx.Kind]ir.Type{jsonx.String: ir.String, jsonx.Number: ir.Decimal, jsonx.True: ir.Bool, jsonx.False: ir.Bool}
	for element := range list.Items() {
		own, isScalar := types[element.Kind()]
		switch {
		case !element.Given():
		case !isScalar, typ != ir.Untyped && typ != own:
			return ir.Untyped, false
		default:
			typ = own
		}
	}
	return typ, true
}

func (l *listReading) filterFor(lists []ir.Field) *memory.Filter {
	if len(lists) == 0 {
		return l.plain
	}
	var declarations []string
	for _, field := range lists {
		declarations = append(declarations, field.Name+": "+field.TypeName())
	}
	key := strings.Join(declarations, ", ")
	if l.readings[key] == nil {
		if len(l.readings) == maxReadings {
			clear(l.readings)
		}
		filter, err := l.compile(lists)
		if err != nil {
			filter = l.plain
			l.cannotKnow(lists[len(lists)-1].Name, "is a list")
		}
		l.readings[key] = filter
	}
	return l.readings[key]
}

func (l *listReading) compile(lists []ir.Field) (*memory.Filter, error) {
	spec := l.schema.Spec()
	spec.Fields = slices.Concat(spec.Fields, lists)
	schema, err := ir.NewSchema(spec)
	if err != nil {
		return nil, err
	}
	q, err := l.parse(schema)
	if err != nil {
		return nil, err
	}
	return memory.Compile(&ir.Query{Schema: schema, Filter: q.Filter})
}

func (l *listReading) cannotKnow(name, what string) {
	if l.doubt == nil {
		l.doubt = &ir.Error{
			Code:    ir.CodeRecordMismatch,
			Message: fmt.Sprintf("in record %d, %s %s, which the filter's test does not look into", l.records, message.Quote(name), what),
			Hint:    schemaHint,
		}
	}
}

func (l *listReading) warning() *ir.Error {
	if l == nil {
		return nil
	}
	return l.doubt
}
