package schemafile

import (
	"embed"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/ir"
)

//go:embed presets/*.yaml
var presets embed.FS

// PresetNames lists the presets.
func PresetNames() (names []string) {
	entries, _ := presets.ReadDir("presets") // the folder is embedded
	for _, entry := range entries {
		names = append(names, strings.TrimSuffix(entry.Name(), ".yaml"))
	}
	return names
}

// Preset returns the schema with a name, or nil.
func Preset(name string) *ir.Schema {
	text, err := presets.ReadFile("presets/" + name + ".yaml")
	if err != nil {
		return nil
	}
	return must(Parse(string(text)))
}

func must(schema *ir.Schema, err error) *ir.Schema {
	if err != nil {
		panic("schemafile: an embedded preset is wrong: " + err.Error())
	}
	return schema
}

// Open returns the schema for a user who gave none. The fields of the presets
// keep their types, and any other is allowed. It promises nothing about the
// user's data but the first preset's key.
func Open(presetNames ...string) *ir.Schema {
	open := ir.SchemaSpec{UnknownFields: ir.Allow}
	for i, name := range presetNames {
		spec := Preset(name).Spec()
		if i == 0 {
			open.Key, open.Order, open.Search = spec.Key, spec.Order, spec.Search
		}
		for _, f := range spec.Fields {
			if !slices.ContainsFunc(open.Fields, func(known ir.Field) bool { return known.Name == f.Name }) {
				f.Required = false
				open.Fields = append(open.Fields, f)
			}
		}
	}
	return must(ir.NewSchema(open))
}
