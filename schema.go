package polyfilter

import (
	"fmt"
	"reflect"
	"sync"

	"github.com/polyfilter/polyfilter/internal/schemafile"
	"github.com/polyfilter/polyfilter/ir"
)

var schemaFiles = sync.OnceValue(func() *schemafile.Format { return schemafile.NewFormat(builtInSpecs) })

// ParseSchema reads a schema from YAML or JSON in UTF-8. A mistake is an
// [*ir.Error] with its line. [ir.NewSchema] makes a schema in Go.
func ParseSchema(text []byte) (*ir.Schema, error) { return schemaFiles().Parse(string(text)) }

// SchemaOf derives the schema of a table from a struct. The table may be "".
//
// A field has the name in its json tag, and the column in its db tag, or else its name in snake
// case. Only a field with a filter tag can be tested or sorted by; the others are only returned.
// A minus in any of the three tags leaves a field out, but with a filter tag, json:"-" hides it.
//
// The filter tag may be empty, or list options with commas between them. The options key, scope and
// search add the field to the schema's list of that name. Any other is a field's key in a
// schema file, as in required, ignoreCase, type=decimal, postgres=real or members=on|off.
func SchemaOf[T any](table string) (*ir.Schema, error) {
	schema, err := schemaFiles().FromStruct(reflect.TypeFor[T](), table)
	if err != nil {
		return nil, fmt.Errorf("polyfilter: %w", err)
	}
	return schema, nil
}

// Preset returns the schema of one vendor's resource, such as "akenza-assets".
func Preset(name string) (*ir.Schema, error) { return schemaFiles().Preset(name) }

// Presets returns the name of each preset.
func Presets() []string { return schemaFiles().PresetNames() }
