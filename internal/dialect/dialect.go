// Package dialect describes a frontend to the rest of polyfilter: how it is
// read, written and told from the others, and how it travels over HTTP.
package dialect

import (
	"io/fs"

	"github.com/polyfilter/polyfilter/frontends"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/internal/writekit"
	"github.com/polyfilter/polyfilter/ir"
)

// Spec is a dialect with all that the built-in ones can do beyond [frontends.Dialect].
type Spec struct {
	ID string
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
	// Recognize tells how sure it is that a sample is in the dialect. It may be nil.
	Recognize func(Sample) Confidence
	// Target is nil for a dialect that is only read, or that writes by itself.
	Target *writekit.Target
	// Writer is set for a dialect from outside that can be written.
	Writer frontends.Writer
	// HTTP is nil for a dialect that has no requests of its own.
	HTTP *HTTP
	// Operators lists the operators that suit a field. It may be nil.
	Operators func(ir.Path) []string
}

// Name implements [frontends.Dialect].
func (s *Spec) Name() string { return s.ID }

// Read implements [frontends.Dialect].
func (s *Spec) Read(r *frontends.Reader) (filter ir.Expr, err error) {
	session := (*readkit.Session)(r)
	err = session.Try(func(p *readkit.Parser) {
		s.Parse(p, session.Input())
		filter, p.Query.Filter = p.Query.Filter, nil
	})
	return filter, err
}

// Of returns the Spec of any dialect.
func Of(d frontends.Dialect) *Spec {
	if builtIn, ok := d.(*Spec); ok {
		return builtIn
	}
	writer, _ := d.(frontends.Writer)
	return &Spec{ID: d.Name(), Naming: d.Name(), Writer: writer, Parse: func(p *readkit.Parser, text readkit.Text) {
		p.Delegate(text, func(s *readkit.Session) (ir.Expr, error) { return d.Read((*frontends.Reader)(s)) })
	}}
}

// Sample is an input whose dialect is not known.
type Sample struct {
	// Text is the whole input, trimmed.
	Text string
	// URL is the input's URL or query string, if it starts with one.
	URL readkit.URL
	// JSON is the input's JSON, alone or after a URL, if it has any that is well-formed.
	JSON jsonx.Node
	// HasBody reports that something like JSON follows the URL.
	HasBody bool
}

// Confidence is how sure a dialect is that a sample is its own.
type Confidence uint8

// The levels of confidence. Only the dialects at the highest level are candidates.
const (
	No Confidence = iota
	// Possible means that the sample can be read in the dialect.
	Possible
	// Likely means that it is written as only this dialect usually is, though another could read it.
	Likely
	// Certain means that it has a mark of the dialect's own.
	Certain
	// Declared means that it says what it is.
	Declared
)

// HasOnlyKeys reports whether n is an object with no keys but the given ones.
func HasOnlyKeys(n jsonx.Node, keys ...string) bool {
	known := 0
	for _, key := range keys {
		if n.Get(key).Kind() != jsonx.Missing {
			known++
		}
	}
	return n.Kind() == jsonx.Object && known == n.Len()
}
