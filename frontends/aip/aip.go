// Package aip reads and writes the filters of Google's AIP-160, and answers the
// list and get requests of AIP-132 and AIP-131.
package aip

import (
	"math"

	"github.com/polyfilter/polyfilter/frontends"
	"github.com/polyfilter/polyfilter/frontends/internal/builtin"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/writekit"
	"github.com/polyfilter/polyfilter/ir"
)

const naming = "aip"

// Dialect returns the dialect "aip", which every translator has.
func Dialect() frontends.Dialect { return builtin.Dialect(spec) }

var spec = &dialect.Spec{
	Title: "AIP-160", Example: `name = "Pump*" AND tags:outdoor`,
	ID: "aip", Naming: naming, Parse: read, TakesEmpty: true, Recognize: recognize, Resembles: resembles, Yields: true,
	HTTP: overHTTP,
	Target: &writekit.Target{
		Vendor: "AIP-160", Naming: naming,
		Negation: writekit.Anywhere, Placements: []ir.Placement{ir.Prefix, ir.Suffix, ir.Substring},
		ListMembership: true, ExactTimes: true, CanName: canName, Has: has,
		Paging: writekit.Paging{
			MaxLimit: math.MaxInt32, Skips: true, MaxSortKeys: math.MaxInt,
			CanSort: canNamePath, CanSelect: writekit.CanSelectEach(canNamePath),
		},
		Options: []string{"total_size"}, InURL: true, Write: write,
	},
}
