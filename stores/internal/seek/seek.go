// Package seek lets an index find a page whose first sort field may be absent.
//
// As one query, such a page is "past the cursor, or absent", and an engine scans
// up to it. The records that have the field and those that lack it are two
// queries, each of which seeks.
package seek

import (
	"slices"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// Run calls find for the query, or for its two parts until the limit is reached.
// Find returns how many records it found.
func Run(q *ir.Query, find func(*ir.Query) (int, error)) error {
	left := q.Limit
	for _, part := range parts(q) {
		part.Limit = left
		found, err := find(&part)
		left -= found
		if err != nil || left <= 0 {
			return err
		}
	}
	return nil
}

func parts(q *ir.Query) []ir.Query {
	if q.Limit == 0 || q.Offset > 0 || len(q.Sort) == 0 || q.After != nil && len(q.After) != len(q.Order()) {
		return []ir.Query{*q}
	}
	first := q.Sort[0]
	if first.Path.Required() || first.Path.InDocument() || irtree.IsRelated(first.Path) {
		return []ir.Query{*q}
	}
	var b irtree.Builder
	present, absent, has := *q, *q, &ir.Exists{Path: first.Path}
	present.Filter = b.And(ir.Span{}, q.Filter, has)
	absent.Filter = b.And(ir.Span{}, q.Filter, &ir.Not{Operand: has})

	required := *first.Path.Root
	required.Required = true
	present.Sort = slices.Clone(q.Sort)
	present.Sort[0].Path = ir.Path{Root: &required, Field: &required}
	absent.Sort = slices.DeleteFunc(slices.Clone(q.Sort), func(key ir.SortKey) bool { return key.Path.Equal(first.Path) })

	both := []ir.Query{present, absent}
	switch {
	case q.After == nil:
	case q.After[0].IsZero():
		both[0].After, both[1].After = nil, q.After[1:]
		if !first.AbsentFirst {
			return both[1:]
		}
	case first.AbsentFirst:
		return both[:1]
	default:
		both[1].After = nil
	}
	if first.AbsentFirst {
		slices.Reverse(both)
	}
	return both
}
