package suite

import (
	"encoding/json"
	"errors"
	"maps"
	"slices"

	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

func changesNoRows(w *ir.Error) bool { return w.Code != ir.CodeEmptyList && w.Code != ir.CodeFlattened }

// asWarned returns the result that a backend's warnings describe.
func asWarned(q *ir.Query, records []json.RawMessage, warnings []*ir.Error) (Expected, error) {
	warns := func(code ir.Code) bool {
		return slices.ContainsFunc(warnings, func(w *ir.Error) bool { return w.Code == code })
	}
	if warns(ir.CodeFlattened) {
		records = changed(records, func(record map[string]any) { flatten(q.Schema, record) })
		loose := *q
		loose.Filter, q = onEachElement(q.Filter), &loose
		for _, key := range q.Sort {
			if key.Path.Shape() == ir.JSON && slices.ContainsFunc(records,
				func(text json.RawMessage) bool { return holdsList(text, key.Path) }) {
				return Expected{}, errors.New("the warning does not say where a list sorts")
			}
		}
	}
	if warns(ir.CodeEmptyList) {
		records = changed(records, func(record map[string]any) { dropEmpty(q.Schema, record) })
	}
	want, err := Reference(q, records)
	want.Rows = nil
	return want, err
}

func holdsList(text json.RawMessage, path ir.Path) bool {
	parsed, _ := eval.Parse(new(jsonx.Document), string(text)) // it was just written
	return parsed.At(eval.Keys(path)).Node().Kind() == jsonx.Array
}

// onEachElement makes each test on an undeclared JSON path hold for a value or for an element.
func onEachElement(e ir.Expr) ir.Expr {
	if e == nil {
		return nil
	}
	return ir.MapLeaves(e, func(leaf ir.Expr) ir.Expr {
		switch e := leaf.(type) {
		case *ir.Some:
			return &ir.Some{Path: e.Path, Filter: onEachElement(e.Filter)}
		case *ir.ContainsAll:
			return onEachElement(irtree.Each(e))
		case *ir.In, *ir.Range, *ir.Match, *ir.Pattern:
			whole, element := irtree.PathOf(e), irtree.PathOf(e)
			if whole.Shape() == ir.JSON {
				whole.Reach, element.Reach = ir.Whole, ir.AnyElement
				return &ir.Or{Operands: []ir.Expr{ir.OnPath(e, whole), ir.OnPath(e, element)}}
			}
		case ir.Connective, *ir.Exists, *ir.Size, *ir.FieldComparison, *ir.Partition, *ir.Search, *ir.Lookup:
		}
		return leaf
	})
}

// inRelations calls visit for each object of a record's relations.
func inRelations(schema *ir.Schema, record map[string]any, visit func(*ir.Schema, map[string]any)) {
	for _, path := range schema.Fields() {
		elements, _ := record[path.Root.Name].([]any)
		for _, element := range append(slices.Clip(elements), record[path.Root.Name]) {
			if object, ok := element.(map[string]any); ok && irtree.IsRelation(path) {
				visit(path.Root.Element(), object)
			}
		}
	}
}

// flatten turns each list of objects in a json field into one object of lists.
func flatten(schema *ir.Schema, record map[string]any) {
	inRelations(schema, record, flatten)
	for _, path := range schema.Fields() {
		if value, present := record[path.Root.Name]; present && path.Field.Shape == ir.JSON {
			record[path.Root.Name] = flattened(value)
		}
	}
}

func flattened(value any) any {
	switch value := value.(type) {
	case map[string]any:
		for key, member := range value {
			value[key] = flattened(member)
		}
	case []any:
		var scalars []any
		merged := map[string]any{}
		for _, element := range value {
			switch element := flattened(element).(type) {
			case map[string]any:
				for key, member := range element {
					earlier, _ := merged[key].([]any)
					merged[key] = append(earlier, member)
				}
			case []any:
				scalars = append(scalars, element...)
			default:
				scalars = append(scalars, element)
			}
		}
		if len(merged) > 0 {
			return flattened(merged)
		}
		return append([]any{}, scalars...)
	}
	return value
}

// dropEmpty takes out the lists and objects that hold no value. An element of a list of objects is one.
func dropEmpty(schema *ir.Schema, record map[string]any) {
	inRelations(schema, record, dropEmpty)
	for key, value := range record {
		path, declared := schema.Path(key)
		elements, _ := value.([]any)
		switch {
		case declared && path.Root.Shape == ir.ObjectList && len(elements) > 0:
		case declared && path.Root.Shape == ir.Object:
			if object, _ := value.(map[string]any); len(object) == 0 {
				delete(record, key)
			}
		case emptied(value):
			delete(record, key)
		}
	}
}

// emptied takes out what holds no value, and reports whether nothing is left.
func emptied(value any) bool {
	switch value := value.(type) {
	case map[string]any:
		maps.DeleteFunc(value, func(_ string, member any) bool { return emptied(member) })
		return len(value) == 0
	case []any:
		return !slices.ContainsFunc(value, func(element any) bool { return !emptied(element) })
	}
	return value == nil
}
