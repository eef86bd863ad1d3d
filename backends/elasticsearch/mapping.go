package elasticsearch

import (
	"cmp"
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// Mapping returns the body of the request that creates the index which the
// queries expect.
func Mapping(schema *ir.Schema) (json.RawMessage, error) {
	if schema == nil {
		return nil, errors.New("elasticsearch: the schema is nil")
	}
	m := mapper{schema.KeywordSubfields()}

	return json.RawMessage(jsonx.Wrap("mappings", jsonx.ObjectOf(
		jsonx.M("date_detection", "false"),
		jsonx.M("dynamic_templates", jsonx.List(m.templates(schema, "")...)),
		jsonx.M("properties", m.properties(selectionOf(schema))),
	))), nil
}

type mapper struct{ keywordSubfields bool }

const keyword jsonx.Raw = `{"type":"keyword"}`

func fieldType(f *ir.Field) string {
	switch {
	case f.Native.Elasticsearch.Type != "":
		return coltype.Elasticsearch.TypeOf(f).Base
	case f.Stored == ir.AsMillis:
		return "long"
	case f.Stored == ir.AsSeconds:
		return "double"
	}
	return [...]string{
		ir.Untyped: "object", ir.String: "keyword", ir.Int: "long", ir.Float: "double",
		ir.Bool: "boolean", ir.Time: "date", ir.Decimal: "double",
	}[f.Type]
}

// strictNumber indexes numbers, and passes over any other value.
func strictNumber(name string) jsonx.Raw {
	return jsonx.ObjectOf(jsonx.M("type", jsonx.Quote(name)), jsonx.M("coerce", "false"), jsonx.M("ignore_malformed", "true"))
}

func (m mapper) single(f *ir.Field, inDocument bool) jsonx.Raw {
	native, name := f.Native.Elasticsearch, fieldType(f)
	if inDocument && (name == "long" || name == "double") {
		return strictNumber(name)
	}
	members := []jsonx.Member{jsonx.M("type", jsonx.Quote(name)), jsonx.M("ignore_above", jsonx.Count(native.IgnoreAbove))}
	if native.Format != "" {
		members = append(members, jsonx.M("format", jsonx.Quote(native.Format)))
	}
	if native.Lowercase {
		members = append(members, jsonx.M("normalizer", `"lowercase"`))
	}
	if native.Subfield != "" || name == "keyword" && native.Type == "" && m.keywordSubfields {
		return jsonx.ObjectOf(jsonx.M("type", `"text"`),
			jsonx.M("fields", jsonx.Wrap(cmp.Or(native.Subfield, "keyword"), jsonx.ObjectOf(members...))))
	}
	return jsonx.ObjectOf(members...)
}

func (m mapper) properties(fields []irtree.Selection) jsonx.Raw {
	var members []jsonx.Member
	for _, field := range fields {
		mapping := jsonx.Raw(`{"type":"object"}`)
		shape := field.Path.Shape()
		switch {
		case field.Inner != nil:
			mapping = jsonx.Wrap("properties", m.properties(field.Inner))
		case shape == ir.Object:
			mapping = jsonx.Wrap("properties", m.properties(selectionOf(field.Path.Root.Element())))
		case shape == ir.ObjectList:
			mapping = jsonx.ObjectOf(jsonx.M("type", `"nested"`),
				jsonx.M("properties", m.properties(selectionOf(field.Path.Root.Element()))))
		case shape == ir.Single || shape == ir.List || baseOf(&field.Path) == "flattened":
			mapping = m.single(field.Path.Field, field.Path.InDocument())
		}
		members = append(members, jsonx.M(field.Key, mapping))
	}
	return jsonx.ObjectOf(members...)
}

// templates map the keys of each map and json field as they appear.
func (m mapper) templates(schema *ir.Schema, prefix string) (templates []jsonx.Raw) {
	for _, path := range schema.Fields() {
		name := prefix + strings.Join(path.Root.ElasticsearchPath, ".")
		if irtree.IsRelation(path) {
			templates = append(templates, m.templates(path.Root.Element(), name+".")...)
		}
		if !path.InDocument() || len(path.Keys) > 0 || baseOf(&path) == "flattened" {
			continue
		}
		mapping := m.single(path.Root, true)
		if path.Root.Shape == ir.JSON {
			mapping = m.anyType()
		}
		for _, found := range []string{"string", "long", "double", "boolean"} {
			templates = append(templates, jsonx.Wrap(name+"_"+found, jsonx.ObjectOf(
				jsonx.M("path_match", jsonx.Quote(name+".*")), jsonx.M("match_mapping_type",
					jsonx.Quote(found)), jsonx.M("mapping", mapping))))
		}
	}
	return templates
}

// anyType maps a path that may hold another type in each record, as a keyword takes them all.
// Elasticsearch 8.19 leaves JSON's escapes in a value's second keyword, so the one that queries read comes first.
func (m mapper) anyType() jsonx.Raw {
	subfields := jsonx.M("fields",
		jsonx.ObjectOf(jsonx.M(numberSubfield[1:], strictNumber("double")), jsonx.M(keywordSubfield[1:], keyword)))
	if m.keywordSubfields {
		return jsonx.ObjectOf(jsonx.M("type", `"text"`), jsonx.M("analyzer", `"keyword"`), subfields)
	}
	return jsonx.ObjectOf(jsonx.M("type", `"keyword"`), subfields)
}

func selectionOf(schema *ir.Schema) []irtree.Selection {
	own := slices.DeleteFunc(slices.Clone(schema.Fields()), func(path ir.Path) bool {
		return coltype.Elasticsearch.TypeOf(path.Root).Base == "_id"
	})
	return irtree.Select(own, func(path ir.Path) []string { return slices.Concat(path.Root.ElasticsearchPath, path.Keys) })
}
