package stores

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/internal/cursor"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/schemafile"
	"github.com/polyfilter/polyfilter/ir"
)

// position is where a record stands in an order.
type position struct {
	values []ir.Value
	// lacksKey names a field of the key that is absent, if any is.
	lacksKey string
	// err is set if a cursor cannot hold one of the values exactly.
	err    error
	record json.RawMessage
}

func positionOf(record cursor.Record, order []ir.OrderKey, key []ir.Path) position {
	p := position{record: slices.Clone(record.JSON)}
	for _, by := range order {
		v, present := record.Values.SortValue(by)
		v = eval.Canonical(v, by.Type)
		p.values = append(p.values, v)
		if !present && slices.ContainsFunc(key, by.Path.Equal) {
			p.lacksKey = by.Path.Root.Name
		}
		isTooPrecise := by.Type == ir.Float && v.Type() == ir.Decimal
		if by.Type == ir.Untyped || present && (!v.Type().ComparesWith(by.Type) || isTooPrecise) {
			p.err = fmt.Errorf("stores: the last record's %s is no %s, so no cursor can follow it", by.Path, by.Type)
		}
	}
	return p
}

func cursorBetween(t *polyfilter.Translator, q *ir.Query, last, following position) (string, error) {
	if field := cmp.Or(last.lacksKey, following.lacksKey); field != "" {
		return "", Finding{
			Field:   field,
			Problem: "is the key, but a record lacks it",
			Mend:    "choose a key that is never absent",
			Wrong:   true,
		}
	}
	if last.err != nil {
		return "", last.err
	}
	if slices.CompareFunc(last.values, following.values, ir.Value.Compare) == 0 {
		return "", repeatedKey(q.Schema, last.record, following.record)
	}
	return t.CursorAt(q, last.values)
}

// repeatedKey suggests a key that tells two records apart.
func repeatedKey(schema *ir.Schema, first, second json.RawMessage) Finding {
	a, _ := eval.Parse(new(jsonx.Document), string(first))  // a bad record has no fields
	b, _ := eval.Parse(new(jsonx.Document), string(second)) // to suggest
	spec := schema.Spec()
	key := spec.Key
	finding := Finding{
		Field: key[0], Problem: "is the key, but two records have the same, so a cursor would lose one",
		Mend: "choose a key that is unique, such as a column that the schema lacks so far", Wrong: true,
	}
	for _, path := range schema.Fields() {
		x := underName(a.Node(), path.Root)
		y := underName(b.Node(), path.Root)
		if !x.Given() || !y.Given() || x.Raw() == y.Raw() {
			continue
		}
		spec.Key = append(slices.Clip(key), path.Field.Name)
		if _, err := ir.NewSchema(spec); err == nil {
			finding.Mend = "choose a key that is unique; these two would differ in key: " + schemafile.Words(spec.Key)
			break
		}
	}
	return finding
}
