// Package backend shows how to add a backend from outside polyfilter, with its
// public API alone. Its store is a slice of decoded records; one for a database
// has the same switch, and writes a query where this one tests a value.
package backend

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/polyfilter/polyfilter/ir"
)

// Record is a JSON object, decoded with UseNumber.
type Record = map[string]any

// Find returns the records that a query selects.
func Find(q *ir.Query, records []Record) ([]Record, error) {
	plan, err := q.Plan(time.Millisecond) // the finest time that the store keeps
	if err != nil {
		return nil, err
	}
	if err := checkNodes(q, plan.Where); err != nil {
		return nil, err
	}
	found := slices.DeleteFunc(slices.Clone(records), func(r Record) bool { return !holds(plan.Where, r) })
	slices.SortFunc(found, func(a, b Record) int { return compare(plan.Order, a, b) })
	found = found[min(plan.Offset, len(found)):]
	if plan.Limit > 0 {
		found = found[:min(plan.Limit, len(found))]
	}
	if len(plan.Select) > 0 {
		for i, r := range found {
			found[i] = project(plan.Select, r)
		}
	}
	return found, nil
}

// checkNodes refuses each leaf that holds does not know, such as one from a later release.
func checkNodes(q *ir.Query, where ir.Expr) (err error) {
	ir.MapLeaves(where, func(leaf ir.Expr) ir.Expr {
		switch leaf.(type) {
		case ir.Connective, *ir.Exists, *ir.In, *ir.ContainsAll, *ir.Range, *ir.Match, *ir.Partition:
		case ir.Leaf:
			err = q.Errorf(ir.CodeInexpressible, leaf.Where(), "this backend cannot test %s", leaf)
		}
		return leaf
	})
	return err
}

func holds(e ir.Expr, r Record) bool {
	switch e := e.(type) {
	case *ir.Const:
		return e.Value
	case *ir.And:
		return !slices.ContainsFunc(e.Operands, func(o ir.Expr) bool { return !holds(o, r) })
	case *ir.Or:
		return slices.ContainsFunc(e.Operands, func(o ir.Expr) bool { return holds(o, r) })
	case *ir.Not:
		return !holds(e.Operand, r)
	case *ir.Exists:
		return at(e.Path, r) != nil
	case *ir.In:
		return slices.ContainsFunc(reached(e.Path, r), func(v ir.Value) bool { return among(e.Values, v, e.IgnoreCase) })
	case *ir.ContainsAll:
		return !slices.ContainsFunc(e.Values, func(v ir.Value) bool { return !among(reached(e.Path, r), v, false) })
	case *ir.Range:
		return slices.ContainsFunc(reached(e.Path, r), e.Contains)
	case *ir.Match:
		return slices.ContainsFunc(reached(e.Path, r), func(v ir.Value) bool { return matches(e, v) })
	case *ir.Partition:
		return slices.ContainsFunc(reached(e.Path, r), e.Contains)
	case ir.Leaf: // checkNodes has refused it
	}
	return false
}

func among(values []ir.Value, v ir.Value, ignoreCase bool) bool {
	return slices.ContainsFunc(values, func(other ir.Value) bool {
		return other.Compare(v) == 0 || ignoreCase && v.Type() == ir.String && strings.EqualFold(other.Text(), v.Text())
	})
}

func matches(e *ir.Match, v ir.Value) bool {
	value, text := v.Text(), e.Text
	if e.IgnoreCase {
		value = strings.Map(leastCase, value)
		text = strings.Map(leastCase, text)
	}
	has := map[ir.Placement]func(string, string) bool{
		ir.Prefix:    strings.HasPrefix,
		ir.Suffix:    strings.HasSuffix,
		ir.Substring: strings.Contains,
	}
	return v.Type() == ir.String && has[e.Placement](value, text)
}

func leastCase(r rune) rune {
	least := r
	for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
		least = min(least, other)
	}
	return least
}

func at(path ir.Path, r Record) (value any) {
	value = r
	for _, key := range slices.Concat(path.Root.Path, path.Keys) {
		object, _ := value.(Record)
		value = object[key]
	}
	return value
}

// reached returns the single values that a test on the path is applied to.
func reached(path ir.Path, r Record) (values []ir.Value) {
	stored := []any{at(path, r)}
	switch object, _ := stored[0].(Record); path.Reach {
	case ir.AnyElement:
		stored, _ = stored[0].([]any)
	case ir.AnyValue:
		stored = slices.Collect(maps.Values(object))
	case ir.AnyKeyCase:
		stored = nil
		object, _ = at(ir.Path{Root: path.Root}, r).(Record)
		for key, value := range object {
			if strings.EqualFold(key, path.Keys[0]) {
				stored = append(stored, value)
			}
		}
	case ir.Whole:
	}
	for _, s := range stored {
		if v := valueOf(s, path.Field); !v.IsZero() {
			values = append(values, v)
		}
	}
	return values
}

func valueOf(stored any, f *ir.Field) ir.Value {
	switch stored := stored.(type) {
	case bool:
		return ir.ValueOf(stored)
	case string:
		if t, err := time.Parse(time.RFC3339, stored); err == nil && f.Type == ir.Time {
			return ir.ValueOf(t)
		}
		return ir.ValueOf(stored)
	case json.Number:
		n, err := stored.Int64()
		if f.Stored == ir.AsMillis {
			return ir.ValueOf(time.UnixMilli(n))
		}
		if fraction, _ := stored.Float64(); err != nil {
			return ir.ValueOf(fraction)
		}
		return ir.ValueOf(n)
	}
	return ir.Value{}
}

func compare(order []ir.OrderKey, a, b Record) int {
	for _, key := range order {
		ofType := func(r Record) ir.Value {
			v := valueOf(at(key.Path, r), key.Path.Field)
			if key.Type == ir.Untyped || v.Type().ComparesWith(key.Type) {
				return v
			}
			return ir.Value{}
		}
		x, y, reversed := ofType(a), ofType(b), key.Descending
		if x.IsZero() || y.IsZero() {
			reversed = !key.AbsentFirst
		}
		if reversed {
			x, y = y, x
		}
		if order := x.Compare(y); order != 0 {
			return order
		}
	}
	return 0
}

func project(paths []ir.Path, r Record) Record {
	selected := Record{}
	for _, path := range paths {
		keys := slices.Concat(path.Root.Path, path.Keys)
		object := selected
		for _, key := range keys[:len(keys)-1] {
			if object[key] == nil {
				object[key] = Record{}
			}
			object, _ = object[key].(Record)
		}
		object[keys[len(keys)-1]] = at(path, r)
	}
	return selected
}
