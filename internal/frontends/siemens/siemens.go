// Package siemens reads and writes the filters of Siemens Insights Hub.
package siemens

import (
	"math"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/frontends"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/rewrite"
	"github.com/polyfilter/polyfilter/internal/tree"
	"github.com/polyfilter/polyfilter/ir"
)

const (
	defaultSize = 10
	hasType     = "hasType"
)

var (
	options    = []string{"includeShared", "basicFieldsOnly", "exploded", "history"}
	parameters = append([]string{"filter", "page", "size", "sort"}, options...)
	// reserved lists the keys that cannot name a field.
	reserved = []string{"and", "or", "not", hasType}
)

// Dialect is that of Siemens Insights Hub.
var Dialect = &frontends.Dialect{
	Name: "siemens", Presets: []string{"siemens-assets"}, Read: read, Recognize: recognize,
	Target: &rewrite.Target{
		Vendor: "Siemens", Naming: "siemens",
		Negation: rewrite.Anywhere, Placements: []ir.Placement{ir.Prefix, ir.Suffix, ir.Substring}, StrictTimes: true,
		CanName: func(j *rewrite.Job, leaf ir.Expr) bool {
			return rewrite.CanNameDotted(j, leaf) && !slices.Contains(reserved, j.Name(tree.PathOf(leaf)))
		},
		Keeps: func(_ *rewrite.Job, leaf ir.Expr) bool {
			lookup, ok := leaf.(*ir.Lookup)
			return ok && lookup.Name == hasType && lookup.ExternalIDs == nil
		},
		Paging: rewrite.Paging{
			MostLimit: math.MaxInt32, DefaultLimit: defaultSize, DefaultOrder: "name",
			Numbered: true, MostSortKeys: math.MaxInt32, CanSort: rewrite.CanSortDotted,
		},
		Options: options, InURL: true, Write: write,
	},
}

func recognize(s frontends.Sample) frontends.Confidence {
	if s.JSON.Kind() != jsonx.Missing {
		if s.JSON.Kind() == jsonx.Object && strings.HasPrefix(s.Text, "{") {
			return frontends.Possible
		}
		return frontends.No
	}
	own := s.URL.Query.S != ""
	for part := range strings.SplitSeq(s.URL.Query.S, "&") {
		name, value, _ := strings.Cut(part, "=")
		if name == "filter" && isObject(value) {
			return frontends.Certain
		}
		own = own && slices.Contains(parameters, name) && (name != "filter" || value == "")
	}
	switch {
	case isObject(s.Text) && s.Text[0] == '%', strings.HasSuffix(s.URL.Path.S, "/assetmanagement/v3/assets"):
		return frontends.Certain
	case own:
		return frontends.Possible
	}
	return frontends.No
}

func isObject(encoded string) bool {
	return strings.HasPrefix(encoded, "{") || len(encoded) > 2 && strings.EqualFold(encoded[:3], "%7B")
}
