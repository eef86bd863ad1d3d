package ir

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// Plan is all that a backend needs to answer a query.
type Plan struct {
	// Where is the whole condition. It holds no Search, no Lookup, and no path that
	// leads through a relation. An enum or an identifier meets only values that it can hold.
	Where Expr
	Order []OrderKey
	// Offset records are skipped and at most Limit returned. A Limit of 0 is none.
	Offset, Limit int
	// Select lists the paths to return, or is empty for whole records.
	Select []Path
	// Count, unless nil, takes the place of Order, Offset, Limit and Select.
	Count *Count

	scopes relationScopes
}

// Plan prepares the query for a store that keeps times to the given precision.
// It fails if the query is malformed, lacks the schema's scope, has a look-up
// without its data, or is strict and has a warning.
func (q *Query) Plan(precision time.Duration) (Plan, error) {
	if err := q.Validate(); err != nil {
		return Plan{}, err
	}
	if err := q.checkScope(); err != nil {
		return Plan{}, err
	}
	if q.Strict && len(q.Warnings) > 0 {
		return Plan{}, q.Warnings[0]
	}
	if q.Count != nil {
		q = q.unpaged()
	}
	plan := Plan{Order: q.Order(), Offset: q.Offset, Limit: q.Limit, Select: q.Select, Count: q.Count}
	if q.After != nil {
		if len(q.After) != len(plan.Order) {
			return Plan{}, q.Errorf(CodeBadCursor, Span{}, "the cursor belongs to another order")
		}
		q = q.afterStored(precision)
	}
	scopes, err := q.relationScopes()
	if err != nil {
		return Plan{}, err
	}
	p := planner{precision: precision}
	plan.Where = p.condition(q.conditionWith(scopes))
	plan.scopes = p.scopes(scopes)
	if p.missing != nil {
		err := q.Errorf(CodeNeedsLookup, p.missing.Span, "%s needs data from outside the record", p.missing.Name)
		err.Hint = "add hierarchies." + p.missing.Name + " to the schema, or give the translator a resolver for it"
		return Plan{}, err
	}
	if len(plan.Select) == 0 && q.Count == nil {
		plan.Select = q.Schema.returned
	}
	plan.Select = q.Schema.onlyReturned(plan.Select)
	return plan, nil
}

// afterStored cuts the cursor's times as the store cut those of its record.
// A finer position would lie beyond the records that tie with that one.
func (q *Query) afterStored(precision time.Duration) *Query {
	stored := *q
	stored.After = slices.Clone(q.After)
	for i, key := range q.Order() {
		if v := stored.After[i]; v.typ == Time && key.Path.Field.Stored != AsSeconds {
			stored.After[i] = ValueOf(v.Time().Truncate(precision))
		}
	}
	return &stored
}

type planner struct {
	precision time.Duration
	missing   *Lookup
}

func (p *planner) condition(e Expr) Expr { return MapLeaves(e, p.leaf) }

// scopes plans each condition in place.
func (p *planner) scopes(scopes relationScopes) relationScopes {
	for name, scope := range scopes {
		if scope.InRecord != nil {
			scope.InRecord = p.condition(scope.InRecord)
		}
		if scope.InTable != nil {
			scope.InTable = p.condition(scope.InTable)
		}
		scopes[name] = scope
	}
	return scopes
}

func (p *planner) leaf(leaf Expr) Expr {
	switch e := leaf.(type) {
	case *Const:
		return e
	case *Search:
		return p.condition(e.Meaning)
	case *Lookup:
		if e.Meaning != nil {
			return p.condition(e.Meaning)
		}
		p.missing = cmp.Or(p.missing, e)
		return e
	case *And, *Or, *Not, Leaf:
	}
	path := PathOf(leaf)
	if path.Root.via != nil {
		return p.leaf(stepInto(leaf))
	}
	switch e := leaf.(type) {
	case *Some:
		return &Some{e.Span, e.Path, p.condition(e.Filter)}
	case *Exists:
		if path.Root.Shape == Object {
			return &Some{e.Span, e.Path, &Const{Value: true}}
		}
		if path.Root.Table != "" { // a child table with no rows is an empty list
			return &Const{e.Span, true}
		}
		return e
	case *Size:
		return p.size(*e)
	case *FieldComparison:
		return e
	case *Pattern:
		if path.Field.Members == nil && path.Field.Form == AnyText {
			return e.withPrefix()
		}
	case Connective, Leaf:
	}
	field := path.Field
	switch {
	case field.Members != nil:
		return onMembers(leaf, *path)
	case field.Form != AnyText:
		return onIdentifiers(leaf, *path)
	case field.Stored == AsSeconds: // a number, whatever the precision of the store's own times
	case field.Type == Time || field.Type == Untyped:
		return roundTimes(leaf, p.precision)
	}
	return leaf
}

// size counts related rows only where their number matters.
func (p *planner) size(e Size) Expr {
	inTable := e.Path.Root.Table != ""
	switch {
	case inTable && e.Min == 0 && e.Max == math.MaxInt:
		return &Const{e.Span, true}
	case inTable && e.Min == 0: // a child table with no rows is an empty list
		e.Min, e.Max = e.Max+1, math.MaxInt
		return &Not{e.Span, p.size(e)}
	case e.Path.Shape() == ObjectList && e.Min == 1 && e.Max == math.MaxInt:
		return p.leaf(&Some{e.Span, e.Path, allOf(e.Filter)})
	case e.Filter != nil:
		e.Filter = p.condition(e.Filter)
	}
	return &e
}

// stepInto turns a test on a path through a relation into a Some.
func stepInto(leaf Expr) Expr {
	relation, rest, _ := PathOf(leaf).Through()
	return &Some{leaf.Where(), relation, OnPath(leaf, rest)}
}
