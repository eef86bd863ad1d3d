// Package indexing says what a query needs of a table's indexes, what those
// serve, and which one is missing. Each store reads its own catalogue into these terms.
package indexing

import (
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// Use is a set of the tests and sorts that an index can serve.
type Use uint16

// The uses of an index. The folded ones ignore case.
const (
	Equality Use = 1 << iota
	Ranges
	Prefixes
	Substrings
	FoldedEquality
	FoldedPrefixes
	FoldedSubstrings
	Elements
	PathEquality
	Keys
	Sorts
	CollatedSorts
)

var useNames = []string{
	"equality", "ranges", "prefixes", "substrings", "equality ignoring case", "prefixes ignoring case", "substrings ignoring case",
	"equality of an element", "equality at a path", "tests that a key exists", "sorts", "collated sorts",
}

func (u Use) String() string {
	var names []string
	for i, name := range useNames {
		if u.Has(1 << i) {
			names = append(names, name)
		}
	}
	if len(names) < 2 {
		return strings.Join(names, "")
	}
	return strings.Join(names[:len(names)-1], ", ") + " and " + names[len(names)-1]
}

// Has reports whether u has one of the others.
func (u Use) Has(others Use) bool { return u&others != 0 }

// Need is one use of an index on one field.
type Need struct {
	Path ir.Path
	Use  Use
	// Pinned marks equality with one value, after which an index is in the order of its next column.
	Pinned     bool
	Descending bool
}

// needOf has no Use if no index can serve the condition.
func needOf(e ir.Expr) Need {
	path := irtree.PathOf(e)
	need := Need{Path: path}
	if path.IsZero() || irtree.ReachesOverKeys(path.Reach) || irtree.IsRelation(path) {
		return need
	}
	in, isSet := e.(*ir.In)
	_, isAll := e.(*ir.ContainsAll)
	isExactSet := isAll || isSet && !in.IgnoreCase
	switch {
	case path.Reach == ir.AnyElement && isExactSet:
		need.Use = Elements
	case len(path.Keys) > 0 && isExactSet:
		need.Use = PathEquality
	case len(path.Keys) > 0:
		need.Use = Keys
	case path.Reach == ir.Whole && path.Shape() == ir.Single:
		need.Use = useOnColumn(e)
		need.Pinned = isExactSet && len(in.Values) == 1
	}
	return need
}

func useOnColumn(leaf ir.Expr) Use {
	switch e := leaf.(type) {
	case *ir.In:
		return choose(e.IgnoreCase, FoldedEquality, Equality)
	case *ir.Range:
		return Ranges
	case *ir.Match:
		if e.Placement == ir.Prefix {
			return choose(e.IgnoreCase, FoldedPrefixes, Prefixes)
		}
		return choose(e.IgnoreCase, FoldedSubstrings, Substrings)
	case ir.Connective, *ir.Exists, *ir.ContainsAll, *ir.Pattern, *ir.Size, *ir.FieldComparison, *ir.Partition, *ir.Some, *ir.Search, *ir.Lookup:
	}
	return 0
}

func choose(first bool, a, b Use) Use {
	if first {
		return a
	}
	return b
}

const maxEqualities = 3

// Wanted returns the parts of the index that would serve some conditions and an
// order best, or nil. CanServe says whether the engine has an index for a need.
func Wanted(conditions []ir.Expr, order []ir.OrderKey, canServe func(Need) bool) []Need {
	var equalities, others []Need
	for _, condition := range conditions {
		need := needOf(condition)
		switch {
		case need.Use == 0 || !canServe(need):
		case need.Use != Equality:
			others = append(others, need)
		case len(equalities) < maxEqualities && !hasPath(equalities, need.Path):
			equalities = append(equalities, need)
		}
	}
	sort := sortNeed(order, equalities)
	sorts := sort.Use != 0 && canServe(sort)
	i := slices.IndexFunc(others, func(need Need) bool { return need.Use != Ranges })
	switch {
	case i >= 0 && others[i].Use.Has(FoldedEquality|Prefixes|FoldedPrefixes):
		return append(equalities, others[i])
	case i >= 0:
		return others[i : i+1]
	case others != nil && (!sorts || !hasPath(others, sort.Path)):
		return append(equalities, others[0])
	case sorts:
		return append(equalities, sort)
	}
	return equalities
}

func hasPath(needs []Need, path ir.Path) bool {
	return slices.ContainsFunc(needs, func(need Need) bool { return need.Path.Equal(path) })
}

// sortNeed is for the first key of an order that equalities leave open.
func sortNeed(order []ir.OrderKey, equalities []Need) Need {
	if len(order) == 0 || slices.ContainsFunc(equalities, func(need Need) bool { return !need.Pinned }) {
		return Need{}
	}
	key := order[0]
	if hasPath(equalities, key.Path) {
		return sortNeed(order[1:], equalities)
	}
	if key.Path.InDocument() || irtree.IsRelated(key.Path) {
		return Need{}
	}
	return Need{Path: key.Path, Use: choose(key.Collated, CollatedSorts, Sorts), Descending: key.Descending}
}
