// Package dialect describes a frontend to the rest of polyfilter: how it is
// read, written and told from the others, and how it travels over HTTP.
package dialect

import (
	"io/fs"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/internal/writekit"
	"github.com/polyfilter/polyfilter/ir"
)

// Spec is a dialect with all that the built-in ones can do beyond the public interface.
type Spec struct {
	ID string
	// Title names the dialect to a reader, and Example is a filter in it on the playground's sample data.
	Title, Example string
	// Naming is the dialect's key in a field's names.
	Naming string
	// General names the dialect of which this one is a single endpoint, if any.
	General string
	// Presets lists the schemas whose fields the dialect is known to have. The
	// first gives the key and the default order.
	Presets []string
	// PresetAt returns the preset that takes their place for a request's path, or "". It may be nil.
	PresetAt func(path string) string
	// Files holds the vendor's presets, as presets/NAME.yaml. It may be nil.
	Files fs.FS
	Parse func(*readkit.Parser, readkit.Text)
	// ParseForRecords is for records with no schema, where the dialect's meaning depends on each one's
	// shape. It leaves the query with no filter, and returns that as a test. It may be nil.
	ParseForRecords func(*readkit.Parser, readkit.Text) func(record jsonx.Node) bool
	// Recognize tells how sure it is that a sample is in the dialect. It may be nil.
	Recognize func(Sample) Confidence
	// Resembles reports whether a sample that another dialect claims may be meant in this one. It may be nil.
	Resembles func(Sample) bool
	// Yields marks a dialect that came after programs could add their own. One of theirs
	// takes its place, and a name that is close to its own is not taken for a slip.
	Yields bool
	// TakesEmpty means that an empty input selects every record.
	TakesEmpty bool
	// TakesAnyObject means that it claims each JSON object which has no mark of another dialect.
	TakesAnyObject bool
	// Target is nil for a dialect that is only read, or that writes by itself.
	Target *writekit.Target
	// Writer is set for a dialect from outside that can be written.
	Writer func(*ir.Query) (string, error)
	// HTTP is nil for a dialect that has no requests of its own.
	HTTP *HTTP
	// Operators lists the operators that suit a field. It may be nil.
	Operators func(ir.Path) []string
}

// Describe lets [Of] find the Spec inside a public dialect.
func (s *Spec) Describe() *Spec { return s }

// Of returns the Spec of a dialect that a translator has, or nil for any other.
func Of(d interface{ Name() string }) *Spec {
	if described, ok := d.(interface{ Describe() *Spec }); ok {
		return described.Describe()
	}
	return nil
}
