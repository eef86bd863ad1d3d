package schemafile

import (
	"io/fs"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/polyfilter/polyfilter/internal/dialect/registry"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// presets holds the text of each dialect's presets, by name.
var presets = sync.OnceValue(func() map[string]string {
	texts := map[string]string{}
	for _, d := range registry.All {
		if d.Files == nil {
			continue
		}
		files, _ := fs.Glob(d.Files, "presets/*.yaml") // the pattern is well-formed
		for _, file := range files {
			text, _ := fs.ReadFile(d.Files, file) // it is embedded
			texts[strings.TrimSuffix(strings.TrimPrefix(file, "presets/"), ".yaml")] = string(text)
		}
	}
	return texts
})

// PresetNames lists the presets.
func PresetNames() []string { return slices.Sorted(maps.Keys(presets())) }

// Preset returns the schema with a name, or nil.
func Preset(name string) *ir.Schema {
	text, found := presets()[name]
	if !found {
		return nil
	}
	return must(Parse(text))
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
				f.Required, f.Names = false, map[string]string{readkit.Assumed: f.Name}
				open.Fields = append(open.Fields, f)
			}
		}
	}
	return must(ir.NewSchema(open))
}
