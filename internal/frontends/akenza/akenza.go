// Package akenza reads and writes Akenza's filter expressions and list requests.
package akenza

import (
	"math"
	"strings"

	"github.com/polyfilter/polyfilter/internal/frontends"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/rewrite"
	"github.com/polyfilter/polyfilter/ir"
)

const (
	mostDepth = 3
	// The vendor documents no default size, so this one is ours.
	defaultSize = 20
)

var bodyKeys = []string{"organizationId", "workspaceIds", "search", "expression"}

// Dialect is Akenza's.
var Dialect = &frontends.Dialect{
	Name: "akenza", Presets: []string{"akenza-assets"}, Read: read, Recognize: recognize,
	Target: &rewrite.Target{
		Vendor: "Akenza", Naming: "akenza",
		Negation: rewrite.OnSets, Placements: []ir.Placement{ir.Prefix, ir.Suffix, ir.Substring},
		FoldedEquality: true, ListMembership: true, CanName: rewrite.CanNameDotted,
		Paging: rewrite.Paging{MostLimit: math.MaxInt32, Numbered: true, MostSortKeys: math.MaxInt32, CanSort: rewrite.CanSortDotted},
		Write:  write,
	},
}

func recognize(s frontends.Sample) frontends.Confidence {
	switch {
	case isExpression(s.JSON.Get("expression")), s.JSON.Get("expressions").Kind() == jsonx.Array,
		s.JSON.Get("workspaceIds").Kind() == jsonx.Array, strings.HasSuffix(s.URL.Path.S, "/assets/list"),
		s.JSON.Get("field").Given() && (s.JSON.Get("predicate").Given() || s.JSON.Get("values").Kind() == jsonx.Array),
		(s.URL.Query.S != "" || s.JSON.Len() > 1) && frontends.HasOnlyKeys(s.JSON, bodyKeys...), s.URL.Query.S != "" && isExpression(s.JSON):
		return frontends.Certain
	case frontends.HasOnlyKeys(s.JSON, bodyKeys...):
		return frontends.Possible
	}
	return frontends.No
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
