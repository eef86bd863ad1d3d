// Package evrythng reads and writes EVRYTHNG's filter strings and query strings.
package evrythng

import (
	"embed"
	"regexp"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/frontends"
	"github.com/polyfilter/polyfilter/frontends/internal/builtin"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/writekit"
	"github.com/polyfilter/polyfilter/ir"
)

const (
	defaultPerPage = 30
	maxPerPage     = 100
	maxIDs         = 100
	creationTime   = "createdAt"
)

var (
	options = []string{"withScopes", "context"}
	// marks are the parameters that tell a query string from a bare filter.
	marks      = []string{"filter", "ids", "perPage", "sortOrder", "withScopes"}
	parameters = append([]string{"project", "context"}, marks...)
	listPath   = regexp.MustCompile(`/(thngs|products|places|projects|collections|actions/[^/]+)/?$`)
)

//go:embed presets
var presets embed.FS

// Dialect returns the dialect "evrythng", which every translator has.
func Dialect() frontends.Dialect { return builtin.Dialect(spec) }

var spec = &dialect.Spec{
	Title: "EVRYTHNG", Example: "name=Pump*&tags=outdoor&battery<60",
	ID: "evrythng", Naming: "evrythng", Presets: []string{"evrythng-thngs", "evrythng-actions"},
	Files: presets, Parse: read, Recognize: recognize,
	HTTP: overHTTP,
	Target: &writekit.Target{
		Vendor: "EVRYTHNG", Naming: "evrythng",
		Negation: writekit.OnTests, Placements: []ir.Placement{ir.Prefix},
		ListMembership: true, ListPatterns: true, BareWords: true, CanName: writekit.CanNameDotted,
		Paging: writekit.Paging{
			MaxLimit: maxPerPage, MaxSortKeys: 1, DefaultLimit: defaultPerPage, DefaultOrder: "-" + creationTime,
			CanSort: func(j *writekit.Job, path ir.Path) bool { return j.Name(path) == creationTime },
		},
		Options: options, InURL: true, Write: write,
	},
}

func recognize(s dialect.Sample) dialect.Confidence {
	switch {
	case s.JSON.Kind() != jsonx.Missing || strings.ContainsAny(s.Text[:1], `{["'`) || s.HasBody:
		return dialect.No
	case isQueryString(s.Text) && strings.Contains(s.Text, "&") && !strings.HasPrefix(s.Text, "filter=&"):
		return dialect.Likely
	case listPath.MatchString(s.URL.Path.S) || strings.ContainsAny(s.Text, "=<>") || isEncoded(s.Text):
		return dialect.Possible
	}
	return dialect.No
}

// isEncoded reports whether text is a filter with its operators percent-encoded.
func isEncoded(text string) bool {
	if !strings.Contains(text, "%") || strings.ContainsAny(text, "=<>") {
		return false
	}
	upper := strings.ToUpper(text)
	return strings.Contains(upper, "%3D") || strings.Contains(upper, "%3C") || strings.Contains(upper, "%3E")
}

func isQueryString(text string) bool {
	for start := 0; start < len(text); {
		end := start + indexUnescaped(text[start:], ampersand)
		if name, _, found := strings.Cut(text[start:end], "="); found && slices.Contains(marks, name) {
			return true
		}
		start = end + 1
	}
	return false
}
