package ir

import (
	"errors"
	"time"
)

// Plan is all that a backend needs to answer a query.
type Plan struct {
	// Where is the whole condition. It holds no Search and no Lookup.
	Where Expr
	Order []OrderKey
	// Offset records are skipped and at most Limit returned. A Limit of 0 is none.
	Offset, Limit int
	// Select lists the paths to return, or is empty for whole records.
	Select []Path
}

// Plan prepares the query for a store that keeps times to the given
// precision. It fails if a look-up lacks its data, or if the query is strict
// and has a warning.
func (q *Query) Plan(precision time.Duration) (Plan, error) {
	if q == nil || q.Schema == nil {
		return Plan{}, errors.New("ir: the query has no schema")
	}
	if q.Strict && len(q.Warnings) > 0 {
		return Plan{}, q.Warnings[0]
	}
	plan := Plan{Order: q.Order(), Offset: q.Offset, Limit: q.Limit, Select: q.Select}
	if q.After != nil && len(q.After) != len(plan.Order) {
		return Plan{}, q.Errorf(CodeBadCursor, Span{}, "the cursor belongs to another order")
	}
	var missing *Lookup
	plan.Where = MapLeaves(q.Condition(), func(leaf Expr) Expr {
		switch e := leaf.(type) {
		case *Search:
			return e.Meaning
		case *Lookup:
			if e.Meaning != nil {
				return e.Meaning
			}
			if missing == nil {
				missing = e
			}
		}
		return roundTimes(leaf, precision)
	})
	if missing != nil {
		err := q.Errorf(CodeNeedsLookup, missing.Span, "%s needs data from outside the record", missing.Name)
		err.Hint = "add hierarchies." + missing.Name + " to the schema, or give the translator a resolver for it"
		return Plan{}, err
	}
	if len(plan.Select) == 0 {
		plan.Select = q.Schema.visible
	}
	return plan, nil
}
