package ir

import "cmp"

// Limits bounds what an input may cost. A field left at zero takes its default.
type Limits struct {
	// InputBytes is the size of a request or a cursor. The default is 1 MiB.
	InputBytes int
	// Depth is how deep groups may nest. The default is 64.
	Depth int
	// Nodes is the number of clauses, groups, sort keys and selected fields.
	// The default is 10,000.
	Nodes int
	// Values is the number of literals in all. The default is 50,000.
	Values int
	// StringBytes is the size of one literal or field name. The default is 16 KiB.
	StringBytes int
	// Expansion is how many values the look-ups of a filter may stand for, and
	// how many clauses a rewrite for another dialect may add. The default is 10,000.
	Expansion int
	// PageSize is the most records that a request may ask for, where its vendor
	// sets no lower limit. The default is 10,000.
	PageSize int
	// Relations is how often a filter and its sort may step into a related table
	// or a declared object. The default is 32.
	Relations int
}

// WithDefaults returns l with each zero field set to its default.
func (l Limits) WithDefaults() Limits {
	return Limits{
		InputBytes:  cmp.Or(l.InputBytes, 1<<20),
		Depth:       cmp.Or(l.Depth, 64),
		Nodes:       cmp.Or(l.Nodes, 10_000),
		Values:      cmp.Or(l.Values, 50_000),
		StringBytes: cmp.Or(l.StringBytes, 16<<10),
		Expansion:   cmp.Or(l.Expansion, 10_000),
		PageSize:    cmp.Or(l.PageSize, 10_000),
		Relations:   cmp.Or(l.Relations, 32),
	}
}
