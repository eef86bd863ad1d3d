package random

import (
	"encoding/json"
	"slices"
	"strings"
	"time"

	"pgregory.net/rapid"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

type object = map[string]any

// Tenants holds the values of the hidden field "tenant".
var Tenants = []string{"north", "North", "north "}

// Records returns the same n records for the same seed.
func (s Storage) Records(seed, n int) (records []json.RawMessage) {
	for i := range n {
		records = append(records, rapid.Custom(func(t *rapid.T) json.RawMessage {
			record := s.object(t, Schema())
			record["id"], record["tenant"] = (i*37)%n-n/3, pick(t, Tenants)
			if text, ok := record["t"].(string); ok && chance(t, 3) {
				record["t"] = strings.Replace(text, "Z", pick(t, []string{"900Z", "100Z"}), 1)
			}
			return encode(record)
		}).Example(seed*n+i))
	}
	return records
}

func (s Storage) object(t *rapid.T, schema *ir.Schema) object {
	record := object{}
	for _, path := range schema.Fields() {
		f := path.Root
		switch {
		case len(path.Keys) > 0, !f.Required && chance(t, 6):
		case !f.Required && chance(t, 10):
			record[f.Name] = nil
		default:
			record[f.Name] = s.field(t, f)
		}
	}
	return record
}

func (s Storage) field(t *rapid.T, f *ir.Field) any {
	switch f.Shape {
	case ir.List:
		return several(t, func() any { return s.single(t, f) })
	case ir.Map:
		members := object{}
		for range below(t, 4) {
			if key := s.key(t); !s.Mapped && !s.TypedMaps && chance(t, 6) {
				members[key] = s.anything(t)
			} else {
				members[key] = s.single(t, f)
			}
		}
		return members
	case ir.JSON:
		if chance(t, 8) {
			return []any{object{s.key(t): s.scalar(t, pick(t, jsonTypes))}}
		}
		return s.document(t)
	case ir.Object:
		return s.object(t, f.Element())
	case ir.ObjectList:
		return several(t, func() any { return s.object(t, f.Element()) })
	case ir.Single:
	}
	return s.single(t, f)
}

func several(t *rapid.T, draw func() any) []any {
	items := make([]any, below(t, 4))
	for i := range items {
		items[i] = draw()
	}
	return items
}

func (s Storage) single(t *rapid.T, f *ir.Field) any {
	choices := slices.Concat(f.Members, [...][]string{ir.UUID: uuids, ir.ObjectID: objectIDs, ir.Bytes: someBytes}[f.Form])
	if choices != nil {
		return pick(t, choices)
	}
	switch f.Type {
	case ir.Decimal:
		return pick(t, decimals)
	case ir.Int:
		return s.integer(t)
	case ir.Float:
		return pick(t, floats)
	case ir.Bool:
		return chance(t, 2)
	case ir.Time:
		text := pick(t, instants)
		if instant, _ := time.Parse(time.RFC3339, text); irtree.IsEpoch(f) {
			return irtree.Stored(&ir.Path{Field: f}, ir.ValueOf(instant)).Native()
		}
		return text
	case ir.Untyped, ir.String:
	}
	return s.word(t)
}

// scalar draws a value for a json field.
func (s Storage) scalar(t *rapid.T, typ ir.Type) any {
	s.SmallIntegers = s.SmallIntegers || s.Mapped
	value := s.single(t, &ir.Field{Type: typ})
	if s.Mapped && value == "true" {
		return "truer"
	}
	return value
}

var jsonTypes = []ir.Type{ir.String, ir.Int, ir.Float, ir.Bool, ir.String}

func (s Storage) anything(t *rapid.T) any {
	scalar := func() any {
		if chance(t, 10) {
			return nil
		}
		return s.scalar(t, pick(t, jsonTypes))
	}
	switch {
	case s.Mapped || !chance(t, 3):
		return scalar()
	case chance(t, 2):
		return several(t, scalar)
	case chance(t, 3):
		return []any{object{s.key(t): s.anything(t)}}
	}
	return object{s.key(t): scalar()}
}

func (s Storage) document(t *rapid.T) object {
	typ := pick(t, jsonTypes)
	document := object{
		s.key(t): s.anything(t),
		"when":   s.single(t, &ir.Field{Type: ir.Time, Stored: ir.AsMillis}),
		"inner":  object{s.key(t): s.anything(t), s.key(t): s.anything(t)},
		"list":   several(t, func() any { return s.scalar(t, typ) }),
	}
	if chance(t, 6) {
		document["inner"] = []any{object{s.key(t): s.scalar(t, typ)}, object{s.key(t): s.scalar(t, typ)}}
	}
	for _, key := range []string{"when", "inner", "list"} {
		if chance(t, 6) {
			delete(document, key)
		} else if !s.Mapped && key != "when" && chance(t, 4) {
			document[key] = s.anything(t)
		}
	}
	return document
}
