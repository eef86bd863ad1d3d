package writekit

import (
	"cmp"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// loss is a part of a request, other than its filter, that the target cannot say.
type loss struct {
	at     ir.Span
	reason string
	// effect says what leaving the part out does.
	effect string
	// implied is set if the request did not ask for the part, but took its vendor's default.
	implied bool
}

// supportedPaging returns the query with only the sort, paging, selection and
// options that the target has.
func (r Request) supportedPaging() (*ir.Query, []loss) {
	q := *r.Query
	paging := r.Target.Paging
	vendor := cmp.Or(r.Target.Paging.Form, r.Target.Vendor)
	if r.Target.Complete {
		return &q, nil
	}
	j := &Job{Request: r}
	var losses []loss
	q.Options = slices.DeleteFunc(slices.Clone(q.Options), func(o ir.RequestOption) bool {
		return o.Dialect != r.Target.Naming || !slices.Contains(r.Target.Options, o.Name)
	})
	if q.Count != nil && (paging.CanCount == nil || !paging.CanCount(j, q.Count)) {
		losses = append(losses, loss{q.Count.Span, vendor + " has no place for this count", "returns records", false})
		q.Count = nil
	}
	if q.Offset > 0 && !paging.Skips && (!paging.Numbered || q.Limit == 0 || q.Offset%q.Limit != 0) {
		losses = append(losses, loss{q.PageSpan, vendor + " cannot skip to this page", "returns different records", false})
		q.Offset = 0
	}
	switch {
	case q.Limit > 0 && paging.MaxLimit == 0:
		losses = append(losses, loss{q.PageSpan, vendor + " has no place for the limit", "returns more records", q.DefaultLimit})
		q.Limit = 0
	case q.Limit > paging.MaxLimit:
		losses = append(losses, loss{q.PageSpan, vendor + " has no page this large", "returns fewer records a page", q.DefaultLimit})
		q.Limit = paging.MaxLimit
	}
	for i, key := range q.Sort {
		if i < paging.MaxSortKeys && paging.CanSort(j, key.Path) &&
			(paging.PlacesAbsent || key.AbsentFirst == key.Descending || key.Path.Required()) {
			continue
		}
		if !isTieBreak(q.Schema, q.Sort[i:]) || i == 0 {
			losses = append(losses, loss{
				key.Span, vendor + " cannot sort by " + key.String() + " here", "returns records in a different order", q.DefaultSort,
			})
		}
		q.Sort = q.Sort[:i]
		break
	}
	if len(q.Select) > 0 && (paging.CanSelect == nil || !paging.CanSelect(j, q.Select)) {
		losses = append(losses, loss{ir.Span{}, vendor + " cannot select these fields", "returns more fields", false})
		q.Select = nil
	}
	return &q, losses
}

func isTieBreak(schema *ir.Schema, keys []ir.SortKey) bool {
	return slices.EqualFunc(keys, schema.Key(), func(key ir.SortKey, path ir.Path) bool {
		return !key.Descending && key.Path.Equal(path)
	})
}

// CanSortDotted is a Paging.CanSort for dialects with dotted names.
func CanSortDotted(j *Job, path ir.Path) bool { return j.CanNameDotted(path) }

// CanCountRecords is a Paging.CanCount for dialects that count nothing else.
func CanCountRecords(_ *Job, count *ir.Count) bool { return count.Kind == ir.CountRecords }

// CanSelectEach returns a Paging.CanSelect for dialects that select whatever they can name.
func CanSelectEach(canName func(*Job, ir.Path) bool) func(*Job, []ir.Path) bool {
	return func(j *Job, paths []ir.Path) bool {
		return !slices.ContainsFunc(paths, func(path ir.Path) bool { return !canName(j, path) })
	}
}

// CanNameDotted is a Target.CanName for dialects with dotted names.
func CanNameDotted(j *Job, leaf ir.Expr) bool { return j.CanNameDotted(irtree.PathOf(leaf)) }

// Limit returns the limit to write, or 0 if the source and the target have the same default.
func (j *Job) Limit() int {
	if q := j.Query; !q.DefaultLimit || q.Limit != j.Target.Paging.DefaultLimit {
		return q.Limit
	}
	return 0
}

// Sort is Limit for the order.
func (j *Job) Sort() []ir.SortKey {
	name, descending := strings.CutPrefix(j.Target.Paging.DefaultOrder, "-")
	q := j.Query
	if !q.DefaultSort || len(q.Sort) != 1 || q.Sort[0].Descending != descending || j.Name(q.Sort[0].Path) != name {
		return q.Sort
	}
	return nil
}
