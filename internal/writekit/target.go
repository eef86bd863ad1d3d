// Package writekit rewrites a query into what a vendor's dialect can say. A dialect
// describes itself as a [Target], and is left with little more than spelling.
package writekit

import (
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// Negation says where a dialect can put a NOT.
type Negation uint8

// The places for a NOT.
const (
	// Anywhere is around any test or group.
	Anywhere Negation = iota
	// OnTests is around any test, but no group.
	OnTests
	// OnSets is only in "not equal", "none of" and "is null".
	OnSets
)

// Target is what a dialect can say, and how it is written.
type Target struct {
	// Vendor names the target in messages, and Naming in a schema's names.
	Vendor, Naming string
	// Complete marks a dialect that can say every query as it is.
	Complete bool

	Negation   Negation
	Placements []ir.Placement
	// FoldedEquality is equality that ignores case. FoldedPatterns is the same for
	// a part of a string, and for a list's elements.
	FoldedEquality, FoldedPatterns bool
	// ListMembership is "the list has one of these values". ListPatterns is a
	// prefix or a range that one element must meet.
	ListMembership, ListPatterns bool
	// MapValues is a test on every value of a map.
	MapValues bool
	// Nested is a filter on one element of a relation.
	Nested bool
	// Caseless reports whether the dialect ignores case in a path's keys and
	// values, with no way to count it. It may be nil.
	Caseless func(ir.Path) bool
	// StrictTimes means that a time has before and after, but "at or after" only in an interval.
	StrictTimes bool
	// ExactTimes means that a time can have more than milliseconds.
	ExactTimes bool
	// BareWords means that times have no quotes, so a string is never taken for one.
	BareWords bool
	// MaxChars is the length of the longest string, or 0 for any.
	MaxChars int
	// CanName reports whether a leaf's path can be written for that leaf.
	CanName func(j *Job, leaf ir.Expr) bool
	// Keeps reports whether a Search or a Lookup can be written as itself,
	// anywhere in a filter. It may be nil.
	Keeps func(j *Job, leaf ir.Expr) bool

	// Has reports whether a Pattern, a Size or a FieldComparison can be written. It may be nil.
	Has func(j *Job, leaf ir.Expr) bool

	Paging Paging
	// Options names the request options that the dialect has.
	Options []string
	// InURL says that the dialect can be written as a query string.
	InURL bool

	// Write spells the job's query, or refuses it through the job.
	Write func(j *Job) string
}

// Paging is what a dialect's request can say besides its filter.
type Paging struct {
	// MaxLimit is the largest limit, or 0 if there is no place for one.
	MaxLimit int
	// DefaultLimit and DefaultOrder are what the vendor documents for a request
	// that names neither. The order is a field's name, after a minus if descending.
	DefaultLimit int
	DefaultOrder string
	// Numbered means that an offset can be a page number, and Skips that it can be any.
	Numbered, Skips bool
	MaxSortKeys     int
	// PlacesAbsent means that a sort key can say where absent values go.
	PlacesAbsent bool
	CanSort      func(j *Job, path ir.Path) bool
	// CanSelect may be nil.
	CanSelect func(j *Job, paths []ir.Path) bool
	// CanCount may be nil.
	CanCount func(j *Job, count *ir.Count) bool
	// Form names what is written, where that has less than the vendor's requests do.
	Form string
	// Hint names another way to carry paging, and may be empty.
	Hint string
}

// Request asks for a query to be written for a target.
type Request struct {
	Config *readkit.Config
	Target *Target
	Query  *ir.Query
	// URL asks for a percent-encoded query string.
	URL bool
}
