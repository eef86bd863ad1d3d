package polyfilter

import (
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/schemafile"
	"github.com/polyfilter/polyfilter/ir"
)

// ParseSchema reads a schema from YAML or JSON in UTF-8. A mistake is an
// [*ir.Error] with its line. [ir.NewSchema] makes a schema in Go.
func ParseSchema(text []byte) (*ir.Schema, error) { return schemafile.Parse(string(text)) }

// Preset returns the schema of one vendor's resource, such as "akenza-assets".
func Preset(name string) (*ir.Schema, error) {
	if schema := schemafile.Preset(name); schema != nil {
		return schema, nil
	}
	return nil, &ir.Error{Code: ir.CodeBadSchema, Message: "unknown preset " + message.Quote(name), Hint: message.Choose(name, Presets())}
}

// Presets returns the name of each preset.
func Presets() []string { return schemafile.PresetNames() }
