package schemafile

import (
	"maps"
	"slices"

	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// Format reads the schema files that may name some dialects and their presets.
type Format struct {
	dialects dialect.List
	presets  map[string]string
}

// NewFormat returns the format for the built-in dialects.
func NewFormat(dialects dialect.List) *Format { return &Format{dialects, dialects.Presets()} }

// PresetNames lists the presets.
func (f *Format) PresetNames() []string { return slices.Sorted(maps.Keys(f.presets)) }

// Preset returns the schema with a name.
func (f *Format) Preset(name string) (*ir.Schema, error) {
	text, found := f.presets[name]
	if !found {
		return nil, &ir.Error{
			Code:    ir.CodeBadSchema,
			Message: "unknown preset " + message.Quote(name),
			Hint:    message.Choose(name, f.PresetNames()),
		}
	}
	return f.Parse(text)
}

// Open returns the schema for a user who gave none. The fields of the presets
// keep their types, and any other is allowed. It promises nothing about the
// user's data but the first preset's key.
func (f *Format) Open(presetNames ...string) (*ir.Schema, error) {
	open := ir.SchemaSpec{UnknownFields: ir.Allow}
	for i, name := range presetNames {
		preset, err := f.Preset(name)
		if err != nil {
			return nil, err
		}
		spec := preset.Spec()
		if i == 0 {
			open.Key, open.Order, open.Search = spec.Key, spec.Order, spec.Search
		}
		for _, field := range spec.Fields {
			if !slices.ContainsFunc(open.Fields, func(known ir.Field) bool { return known.Name == field.Name }) {
				field.Required = false
				field.Names = map[string]string{readkit.Assumed: field.Name}
				open.Fields = append(open.Fields, field)
			}
		}
	}
	return ir.NewSchema(open)
}
