package memory

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// Select returns the structs that a query selects, whole, with its order and paging. Their fields
// have the names that polyfilter.SchemaOf gives them. A nil pointer, slice or map is absent, and
// any other zero value is a value, whatever omitempty says.
func Select[T any](q *ir.Query, items []T) ([]T, error) {
	f, err := Compile(q)
	if err != nil {
		return nil, err
	}
	if q.Count != nil {
		return nil, errors.New("memory: the query asks for a count")
	}
	type match struct {
		sortable
		item T
	}
	var matches []match
	order, document := page{plan: &f.plan}, new(jsonx.Document)
	for i, item := range items {
		text, err := jsonx.Record(reflect.ValueOf(item))
		if err != nil {
			return nil, fmt.Errorf("memory: item %d: %w", i, err)
		}
		parsed, err := eval.Parse(document, string(text))
		if err != nil {
			return nil, fmt.Errorf("memory: item %d is no struct", i)
		}
		if f.holds(parsed) {
			matches = append(matches, match{sortable{values: order.position(parsed)}, item})
		}
	}
	slices.SortStableFunc(matches, func(a, b match) int { return order.compare(a.sortable, b.sortable) })
	matches = matches[min(f.plan.Offset, len(matches)):]
	if f.plan.Limit > 0 {
		matches = matches[:min(f.plan.Limit, len(matches))]
	}
	selected := make([]T, len(matches))
	for i, m := range matches {
		selected[i] = m.item
	}
	return selected, nil
}
