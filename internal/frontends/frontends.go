// Package frontends says what a dialect is. Each folder below it holds one:
// the only code that knows that vendor's spelling.
package frontends

import (
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/parse"
	"github.com/polyfilter/polyfilter/internal/rewrite"
)

// Dialect is a filter format that can be read and written.
type Dialect struct {
	Name string
	// General names the dialect of which this one is a single endpoint, if any.
	General string
	// Presets lists the schemas whose fields the dialect is known to have. The
	// first gives the key and the default order.
	Presets []string
	Read    func(*parse.Parser, parse.Text)
	// Recognize tells how sure it is that a sample is in the dialect. It may be nil.
	Recognize func(Sample) Confidence
	Target    *rewrite.Target
}

// Sample is an input whose dialect is not known.
type Sample struct {
	// Text is the whole input, trimmed.
	Text string
	// URL is the input's URL or query string, if it starts with one.
	URL parse.URL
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
