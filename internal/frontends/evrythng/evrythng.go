// Package evrythng reads and writes EVRYTHNG's filter strings and query strings.
package evrythng

import (
	"regexp"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/frontends"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/rewrite"
	"github.com/polyfilter/polyfilter/ir"
)

const (
	defaultPerPage = 30
	mostPerPage    = 100
	mostIDs        = 100
	creationTime   = "createdAt"
)

var (
	options = []string{"withScopes", "context"}
	// marks are the parameters that tell a query string from a bare filter.
	marks      = []string{"filter", "ids", "perPage", "sortOrder", "withScopes"}
	parameters = append([]string{"project", "context"}, marks...)
	listPath   = regexp.MustCompile(`/(thngs|products|places|projects|collections|actions/[^/]+)/?$`)
)

// Dialect is EVRYTHNG's.
var Dialect = &frontends.Dialect{
	Name: "evrythng", Presets: []string{"evrythng-thngs", "evrythng-actions"}, Read: read, Recognize: recognize,
	Target: &rewrite.Target{
		Vendor: "EVRYTHNG", Naming: "evrythng",
		Negation: rewrite.OnTests, Placements: []ir.Placement{ir.Prefix},
		ListMembership: true, ListPatterns: true, BareWords: true, CanName: rewrite.CanNameDotted,
		Paging: rewrite.Paging{
			MostLimit: mostPerPage, MostSortKeys: 1, DefaultLimit: defaultPerPage, DefaultOrder: "-" + creationTime,
			CanSort: func(j *rewrite.Job, path ir.Path) bool { return j.Name(path) == creationTime },
		},
		Options: options, InURL: true, Write: write,
	},
}

func recognize(s frontends.Sample) frontends.Confidence {
	switch {
	case s.JSON.Kind() != jsonx.Missing || strings.ContainsAny(s.Text[:1], `{["'`) || s.HasBody:
		return frontends.No
	case listPath.MatchString(s.URL.Path.S) || strings.ContainsAny(s.Text, "=<>") || isEncoded(s.Text):
		return frontends.Possible
	}
	return frontends.No
}

// isEncoded reports whether text is a filter with its operators percent-encoded.
func isEncoded(text string) bool {
	if strings.ContainsAny(text, "=<>") {
		return false
	}
	upper := strings.ToUpper(text)
	return strings.Contains(upper, "%3D") || strings.Contains(upper, "%3C") || strings.Contains(upper, "%3E")
}

func isQueryString(text string) bool {
	for start := 0; start < len(text); {
		end := start + indexUnescaped(text[start:], "&")
		if name, _, found := strings.Cut(text[start:end], "="); found && slices.Contains(marks, name) {
			return true
		}
		start = end + 1
	}
	return false
}
