package dialect

import (
	"strings"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
)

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

// IsSure reports whether no other dialect is meant, unless it is as sure.
func (c Confidence) IsSure() bool { return c == Certain || c == Declared }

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

// Confidence returns how sure the dialect is that a sample is its own.
func (s *Spec) Confidence(sample Sample) Confidence {
	if s.Recognize == nil || sample.Text == "" {
		return No
	}
	return s.Recognize(sample)
}

const maxDepth = 1000

// NewSample takes an input apart for the dialects to recognize.
func NewSample(input string) Sample {
	text := readkit.Text{S: input}.Trim()
	url, body, _ := readkit.CutBody(text)
	hasBody := strings.HasPrefix(body.S, "{")
	if !hasBody && url.Path.S != "" {
		url, _ = readkit.CutURL(text)
	}
	sample := Sample{Text: text.S, URL: url, HasBody: hasBody}
	root, err := new(jsonx.Document).Parse(body.S, jsonx.Options{MaxDepth: maxDepth, AllowDuplicates: true})
	if err == nil {
		sample.JSON = root
	}
	return sample
}
