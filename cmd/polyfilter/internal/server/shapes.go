package server

import (
	"strings"

	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// jsonSchema is OpenAPI 3.0's kind of JSON Schema.
type jsonSchema struct {
	Type       string                 `json:"type,omitempty"`
	Format     string                 `json:"format,omitempty"`
	Nullable   bool                   `json:"nullable,omitempty"`
	Items      *jsonSchema            `json:"items,omitempty"`
	Properties map[string]*jsonSchema `json:"properties,omitempty"`
	Required   []string               `json:"required,omitempty"`
	// Others is the schema of the keys that are not listed, or false.
	Others any `json:"additionalProperties,omitempty"`
}

func objectWith(key string, value *jsonSchema) *jsonSchema {
	return &jsonSchema{Type: "object", Properties: map[string]*jsonSchema{key: value}, Required: []string{key}, Others: false}
}

func arrayOf(items *jsonSchema) *jsonSchema { return &jsonSchema{Type: "array", Items: items} }

func anything() *jsonSchema { return &jsonSchema{Nullable: true} }

// responseShapes describes the answers at one path.
type responseShapes struct {
	dialect  *dialect.Spec
	resource dialect.Resource
	path     string
}

func (s responseShapes) page() *jsonSchema {
	vendor, records := s.dialect.HTTP, arrayOf(s.single())
	if vendor.RecordsKey == "" {
		return records
	}
	if vendor.Embedded {
		records = &jsonSchema{Type: "object", Others: records}
	}
	page := objectWith(strings.Replace(vendor.RecordsKey, "{resource}", s.resource.Name, 1), records)
	for _, key := range vendor.PagingKeys {
		page.Properties[key] = anything()
	}
	return page
}

func (s responseShapes) single() *jsonSchema {
	r := recordShapes{naming: s.dialect.Naming}
	if format := s.dialect.HTTP.RecordFormat; format != nil {
		r.RecordFormat = format(s.path)
	}
	record := r.object(dialect.Shown(s.resource.Schema, r.naming, nil))
	for _, key := range r.Always {
		if record.Properties[key] == nil {
			record.Properties[key] = anything()
		}
		record.Properties[key].Nullable = true
	}
	for _, key := range s.dialect.HTTP.Annotations {
		record.Properties[key] = anything()
	}
	if r.Inside != "" {
		return objectWith(r.Inside, record)
	}
	return record
}

type recordShapes struct {
	dialect.RecordFormat
	naming string
}

func (r recordShapes) object(members []irtree.Selection) *jsonSchema {
	object := &jsonSchema{Type: "object", Properties: map[string]*jsonSchema{}, Others: false}
	for _, m := range members {
		if m.Inner != nil {
			object.Properties[m.Key] = r.object(m.Inner)
			continue
		}
		object.Properties[m.Key] = r.field(m.Key, m.Path.Field)
		object.Properties[m.Key].Nullable = true
	}
	return object
}

func (r recordShapes) field(key string, f *ir.Field) *jsonSchema {
	switch f.Shape {
	case ir.Single:
		return r.value(f)
	case ir.List:
		if inside := r.Wrapped[key]; inside != "" {
			return arrayOf(objectWith(inside, r.value(f)))
		}
		return arrayOf(r.value(f))
	case ir.Map:
		return &jsonSchema{Type: "object", Others: r.value(f)}
	case ir.Object:
		return r.object(dialect.Shown(f.Element(), r.naming, nil))
	case ir.ObjectList:
		return arrayOf(r.object(dialect.Shown(f.Element(), r.naming, nil)))
	case ir.JSON:
	}
	return anything()
}

func (r recordShapes) value(f *ir.Field) *jsonSchema {
	value := anything()
	switch f.Type {
	case ir.String:
		value.Type = "string"
	case ir.Int:
		value.Type, value.Format = "integer", "int64"
	case ir.Float, ir.Decimal:
		value.Type = "number"
	case ir.Bool:
		value.Type = "boolean"
	case ir.Time:
		value.Type, value.Format = "string", "date-time"
		if r.Millis {
			value.Type, value.Format = "integer", "int64"
		}
	case ir.Untyped:
	}
	return value
}
