package writekit

import (
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// Bounds returns a range's bounds under the keys gt, gte, lt and lte.
func Bounds(e *ir.Range, write func(ir.Value) jsonx.Raw) (members []jsonx.Member) {
	for i, bound := range []ir.Bound{e.Lower, e.Upper} {
		key := [...]string{"gt", "lt"}[i]
		if bound.Inclusive {
			key += "e"
		}
		if !bound.Value.IsZero() {
			members = append(members, jsonx.M(key, write(bound.Value)))
		}
	}
	return members
}
