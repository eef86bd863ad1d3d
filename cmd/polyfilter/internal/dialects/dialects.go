// Package dialects gives the command the library's list of dialects.
package dialects

import (
	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/ir"
)

// All lists the built-in dialects.
var All = func() (all dialect.List) {
	schema, _ := ir.NewSchema(ir.SchemaSpec{}) // the empty one is valid
	t, _ := polyfilter.New(schema)             // and so is a translator for it
	for _, name := range polyfilter.Dialects() {
		all = append(all, dialect.Of(t.Frontend(name)))
	}
	return all
}()
