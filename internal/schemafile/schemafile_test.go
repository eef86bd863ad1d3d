package schemafile_test

import (
	"encoding/json"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/internal/schemafile"
	"github.com/polyfilter/polyfilter/ir"
)

func TestSchemaMistakesHaveTheirLine(t *testing.T) {
	const fields = "fields:\n  id: int\n  name: string\n"
	for text, want := range map[string]string{
		fields + "  size: integer\n":                        `4:9: unknown type "integer"`,
		fields + "tabel: a\n":                               `4:1: a schema has no key "tabel"; did you mean "table"?`,
		fields + "  at: {type: int, stored: millis}\n":      `4:3: field "at" is stored as millis, which only a time can be`,
		fields + "  at:\n    column: a\n":                   `4:3: field "at" has no type`,
		fields + "  name: int\n":                            `4:3: the schema is not valid YAML`,
		fields + "key: serial\n":                            `4:1: key names "serial", which is not among the fields`,
		fields + "search:\n  - name\n  - id\n":              `6:5: search needs strings`,
		fields + "  a: {type: int, names: {akensa: b}}\n":   `4:26: unknown dialect "akensa"; did you mean "akenza"?`,
		fields + "  a: {type: int, required: yes}\n":        `4:28: required cannot be "yes"`,
		fields + "  a: {type: int, indexes: [lowr]}\n":      `4:28: unknown kind of index "lowr"; did you mean "lower"?`,
		fields + "  a: {type: int, collated: true}\n":       `4:3: field "a" is collated, which only a single string`,
		fields + "version: 2\n":                             `4:10: the schema has version "2"`,
		fields + "---\ntable: a\n":                          `5:`,
		fields + "  t: {type: int, hidden: true}\nkey: t\n": `5:1: key names the hidden field "t"`,
		fields + "hierarchies:\n  hasType:\n    field: name\n    parents:\n      a: b\n      b: a\n": `8:7: hierarchy "hasType" has a cycle`,
		"{\n\t\"fields\": {\n\t\t\"id\": \"itn\"\n\t}\n}":                                            `3:9: unknown type "itn"`,
		"{\n\"fields\": {\"id\": \"int\",}\n}":                                                       `2:23: JSON has no trailing comma`,
		"table: a\n":                                                                                 `1:`,
		"":                                                                                           `the schema is empty`,
	} {
		_, err := polyfilter.ParseSchema([]byte(text))
		var mistake *ir.Error
		require.ErrorAs(t, err, &mistake, text)
		assert.ErrorContains(t, err, want, text)
		assert.Equal(t, ir.CodeBadSchema, mistake.Code)
	}
}

type jsonSchema struct {
	Properties map[string]jsonSchema
	Defs       map[string]jsonSchema `json:"$defs"`
	Enum       []any
}

func TestJSONSchemaHasTheFilesKeys(t *testing.T) {
	text, err := os.ReadFile("../../docs/schema.json")
	require.NoError(t, err)
	var published jsonSchema
	require.NoError(t, json.Unmarshal(text, &published))
	keys := func(s jsonSchema) []string { return slices.Collect(maps.Keys(s.Properties)) }
	assert.ElementsMatch(t, schemafile.FileKeys, keys(published))
	assert.ElementsMatch(t, schemafile.FieldKeys, keys(published.Defs["field"]))
	assert.ElementsMatch(t, schemafile.HierarchyKeys, keys(published.Defs["hierarchy"]))
	assert.ElementsMatch(t, polyfilter.Presets(), published.Properties["extends"].Enum)
	assert.Len(t, published.Defs["type"].Enum, len(schemafile.Types()))
	for _, typ := range published.Defs["type"].Enum {
		field := "type: " + typ.(string)
		if strings.Contains(field, "object") && !strings.Contains(field, "objectid") {
			field += ", fields: {b: int}"
		}
		_, err := polyfilter.ParseSchema([]byte("fields: {a: {" + field + "}}"))
		assert.NoError(t, err, field)
	}
}
