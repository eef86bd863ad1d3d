// Package siemens reads and writes the filters of Siemens Insights Hub.
package siemens

import (
	"embed"
	"math"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/frontends"
	"github.com/polyfilter/polyfilter/frontends/internal/builtin"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/writekit"
	"github.com/polyfilter/polyfilter/ir"
)

const (
	defaultSize = 10
	// The list of events has a size of its own.
	defaultEvents = 20
	hasType       = "hasType"
)

var (
	options    = []string{"includeShared", "basicFieldsOnly", "exploded", "history"}
	parameters = append([]string{"filter", "page", "size", "sort"}, options...)
	// reserved lists the keys that cannot name a field.
	reserved = []string{"and", "or", "not", hasType}
)

//go:embed presets
var presets embed.FS

// Dialect returns the dialect "siemens", which every translator has.
func Dialect() frontends.Dialect { return builtin.Dialect(spec) }

var spec = &dialect.Spec{
	Title: "Siemens Insights Hub", Example: `{"name": {"contains": "Fan"}, "site.country": {"in": ["NO", "CH"]}}`,
	ID: "siemens", Naming: "siemens", Presets: []string{"siemens-assets"}, Files: presets, Parse: read, Recognize: recognize,
	TakesAnyObject: true,
	HTTP:           overHTTP, PresetAt: func(path string) string { return map[string]string{"events": "siemens-events"}[resourceAt(path)] },
	Target: &writekit.Target{
		Vendor: "Siemens", Naming: "siemens",
		Negation: writekit.Anywhere, Placements: []ir.Placement{ir.Prefix, ir.Suffix, ir.Substring}, StrictTimes: true,
		CanName: func(j *writekit.Job, leaf ir.Expr) bool {
			return writekit.CanNameDotted(j, leaf) && !slices.Contains(reserved, j.Name(irtree.PathOf(leaf)))
		},
		Keeps: func(_ *writekit.Job, leaf ir.Expr) bool {
			lookup, ok := leaf.(*ir.Lookup)
			return ok && lookup.Name == hasType && lookup.ExternalIDs == nil
		},
		Paging: writekit.Paging{
			MaxLimit: math.MaxInt32, DefaultLimit: defaultSize, DefaultOrder: "name",
			Numbered: true, MaxSortKeys: math.MaxInt32, CanSort: writekit.CanSortDotted,
		},
		Options: options, InURL: true, Write: write,
	},
}

func recognize(s dialect.Sample) dialect.Confidence {
	if s.JSON.Kind() != jsonx.Missing {
		if s.JSON.Kind() == jsonx.Object && strings.HasPrefix(s.Text, "{") {
			return dialect.Possible
		}
		return dialect.No
	}
	own := s.URL.Query.S != ""
	for part := range strings.SplitSeq(s.URL.Query.S, "&") {
		name, value, _ := strings.Cut(part, "=")
		if name == "filter" && isObject(value) {
			return dialect.Certain
		}
		own = own && slices.Contains(parameters, name) && (name != "filter" || value == "")
	}
	switch {
	case isObject(s.Text) && s.Text[0] == '%', strings.HasSuffix(s.URL.Path.S, "/assetmanagement/v3/assets"),
		strings.HasSuffix(s.URL.Path.S, "/eventmanagement/v3/events"):
		return dialect.Certain
	case own:
		return dialect.Possible
	}
	return dialect.No
}

func isObject(encoded string) bool {
	return strings.HasPrefix(encoded, "{") || len(encoded) > 2 && strings.EqualFold(encoded[:3], "%7B")
}
