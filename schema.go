package polyfilter

import (
	"sync"

	"github.com/polyfilter/polyfilter/internal/schemafile"
	"github.com/polyfilter/polyfilter/ir"
)

var schemaFiles = sync.OnceValue(func() *schemafile.Format { return schemafile.NewFormat(builtInSpecs) })

// ParseSchema reads a schema from YAML or JSON in UTF-8. A mistake is an
// [*ir.Error] with its line. [ir.NewSchema] makes a schema in Go.
func ParseSchema(text []byte) (*ir.Schema, error) { return schemaFiles().Parse(string(text)) }

// Preset returns the schema of one vendor's resource, such as "akenza-assets".
func Preset(name string) (*ir.Schema, error) { return schemaFiles().Preset(name) }

// Presets returns the name of each preset.
func Presets() []string { return schemaFiles().PresetNames() }
