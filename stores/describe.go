package stores

import (
	"strings"

	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/schemafile"
	"github.com/polyfilter/polyfilter/ir"
)

// Description is a schema as it was read from a store.
type Description struct {
	Spec ir.SchemaSpec
	// Related holds a field for each table that a foreign key leads to or comes
	// from. They are not in Spec, since to expose a table is your choice.
	Related []ir.Field
	// Notes says what was left out and why, and how much was sampled.
	Notes []string
}

// YAML returns a schema file, with the notes and the related tables as comments.
func (d Description) YAML() []byte {
	var lines []string
	mark := "# "
	if len(d.Related) > 0 { // it stays a comment when the lines of those lose their mark
		mark = "## "
	}
	for _, note := range d.Notes {
		lines = append(lines, mark+message.Printable(note))
	}
	if d.Spec.Table != "" {
		lines = append(lines, "table: "+schemafile.Word(d.Spec.Table))
	}
	if len(d.Spec.Key) > 0 {
		lines = append(lines, "key: "+schemafile.Words(d.Spec.Key))
	}
	if len(d.Spec.Search) > 0 {
		lines = append(lines, "search: "+schemafile.Words(d.Spec.Search))
	}
	lines = append(lines, "fields:")
	add := func(fields []ir.Field, margin string) {
		for _, f := range fields {
			for _, line := range schemafile.FieldLines(f) {
				lines = append(lines, margin+line)
			}
		}
	}
	add(d.Spec.Fields, "  ")
	if len(d.Related) > 0 {
		lines = append(lines, "  ## To let callers filter on a related table and read it, remove the \"# \" before its lines.")
		add(d.Related, "  # ")
	}
	return []byte(strings.Join(lines, "\n") + "\n")
}

// Finding is one way in which a store differs from a schema, or lacks an index.
type Finding struct {
	// Field is the field's dotted name.
	Field   string
	Problem string
	// Mend is the line of a schema file that mends it, or else advice. It may be empty.
	Mend string
	// Wrong says that queries would give wrong rows or fail, so that the store does not open.
	Wrong bool
}

// Error returns the finding on one line.
func (f Finding) Error() string {
	return strings.TrimSuffix("field "+message.Quote(f.Field)+" "+f.Problem+"; "+f.Mend, "; ")
}
