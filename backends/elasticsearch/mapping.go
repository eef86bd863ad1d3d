package elasticsearch

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"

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
	var templates []jsonx.Raw
	for _, path := range schema.Fields() {
		if path.InDocument() && len(path.Keys) == 0 {
			templates = append(templates, m.templates(path.Root)...)
		}
	}
	fields := irtree.Select(schema.Fields(), func(path ir.Path) []string { return slices.Concat(path.Root.ElasticsearchPath, path.Keys) })
	return json.RawMessage(jsonx.Wrap("mappings", jsonx.ObjectOf(
		jsonx.M("date_detection", "false"),
		jsonx.M("dynamic_templates", jsonx.List(templates...)),
		jsonx.M("properties", m.properties(fields)),
	))), nil
}

type mapper struct{ keywordSubfields bool }

const keyword jsonx.Raw = `{"type":"keyword"}`

func fieldType(f *ir.Field) string {
	if f.Stored == ir.AsMillis {
		return "long"
	}
	return [...]string{ir.Untyped: "object", ir.String: "keyword", ir.Int: "long", ir.Float: "double", ir.Bool: "boolean", ir.Time: "date"}[f.Type]
}

// strictNumber indexes numbers, and passes over any other value.
func strictNumber(name string) jsonx.Raw {
	return jsonx.ObjectOf(jsonx.M("type", jsonx.Quote(name)), jsonx.M("coerce", "false"), jsonx.M("ignore_malformed", "true"))
}

func (m mapper) single(f *ir.Field, inDocument bool) jsonx.Raw {
	switch name := fieldType(f); {
	case name == "keyword" && m.keywordSubfields:
		return jsonx.ObjectOf(jsonx.M("type", `"text"`), jsonx.M("fields", jsonx.Wrap("keyword", keyword)))
	case inDocument && (name == "long" || name == "double"):
		return strictNumber(name)
	default:
		return jsonx.Wrap("type", jsonx.Quote(name))
	}
}

func (m mapper) properties(fields []irtree.Selection) jsonx.Raw {
	var members []jsonx.Member
	for _, field := range fields {
		mapping := jsonx.Raw(`{"type":"object"}`)
		if field.Inner != nil {
			mapping = jsonx.Wrap("properties", m.properties(field.Inner))
		} else if shape := field.Path.Shape(); shape == ir.Single || shape == ir.List {
			mapping = m.single(field.Path.Field, field.Path.InDocument())
		}
		members = append(members, jsonx.M(field.Key, mapping))
	}
	return jsonx.ObjectOf(members...)
}

// templates map the keys of a map or a json field as they appear.
func (m mapper) templates(f *ir.Field) (templates []jsonx.Raw) {
	mapping := m.single(f, true)
	if f.Shape == ir.JSON {
		// A path may hold another type in each record, and a keyword takes them all.
		mapping = jsonx.ObjectOf(jsonx.M("type", `"keyword"`), jsonx.M("fields", jsonx.ObjectOf(
			jsonx.M(numberSubfield[1:], strictNumber("double")), jsonx.M(keywordSubfield[1:], keyword))))
	}
	name := strings.Join(f.ElasticsearchPath, ".")
	for _, found := range []string{"string", "long", "double", "boolean"} {
		templates = append(templates, jsonx.Wrap(name+"_"+found, jsonx.ObjectOf(
			jsonx.M("path_match", jsonx.Quote(name+".*")), jsonx.M("match_mapping_type", jsonx.Quote(found)), jsonx.M("mapping", mapping))))
	}
	return templates
}
