// Package akenza reads and writes Akenza's filter expressions and list requests.
package akenza

import (
	"embed"
	"math"
	"strings"

	"github.com/polyfilter/polyfilter/frontends"
	"github.com/polyfilter/polyfilter/frontends/internal/builtin"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/writekit"
	"github.com/polyfilter/polyfilter/ir"
)

const (
	maxDepth = 3
	// The vendor documents no default size, so this one is ours.
	defaultSize = 20
)

var bodyKeys = []string{"organizationId", "workspaceIds", "search", "expression"}

//go:embed presets
var presets embed.FS

// Dialect returns the dialect "akenza", which every translator has.
func Dialect() frontends.Dialect { return builtin.Dialect(spec) }

var spec = &dialect.Spec{
	Title: "Akenza", Example: `{"field": "status", "predicate": "IN", "values": ["idle", "broken"]}`,
	ID: "akenza", Naming: "akenza", Presets: []string{"akenza-assets"}, Files: presets, Parse: read, Recognize: recognize,
	HTTP: overHTTP, Operators: predicatesFor,
	Target: &writekit.Target{
		Vendor: "Akenza", Naming: "akenza",
		Negation: writekit.OnSets, Placements: []ir.Placement{ir.Prefix, ir.Suffix, ir.Substring},
		FoldedEquality: true, ListMembership: true, CanName: writekit.CanNameDotted,
		Paging: writekit.Paging{MaxLimit: math.MaxInt32, Numbered: true, MaxSortKeys: math.MaxInt32, CanSort: writekit.CanSortDotted},
		Write:  write,
	},
}

func recognize(s dialect.Sample) dialect.Confidence {
	switch {
	case isExpression(s.JSON.Get("expression")), s.JSON.Get("expressions").Kind() == jsonx.Array,
		s.JSON.Get("workspaceIds").Kind() == jsonx.Array, strings.HasSuffix(s.URL.Path.S, "/assets/list"),
		s.JSON.Get("field").Given() && (s.JSON.Get("predicate").Given() || s.JSON.Get("values").Kind() == jsonx.Array),
		(s.URL.Query.S != "" || s.JSON.Len() > 1) && dialect.HasOnlyKeys(s.JSON, bodyKeys...), s.URL.Query.S != "" && isExpression(s.JSON):
		return dialect.Certain
	case dialect.HasOnlyKeys(s.JSON, bodyKeys...):
		return dialect.Possible
	}
	return dialect.No
}

func isExpression(n jsonx.Node) bool {
	for key := range n.Members() {
		switch key.Text() {
		case "operator", "expressions", "field", "predicate", "values":
			return true
		}
	}
	return false
}
