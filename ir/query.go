package ir

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// Query is a whole request: which records, in what order, how many, and which
// of their fields. Backends read it through [Query.Plan].
type Query struct {
	Schema *Schema
	// Filter is the caller's condition.
	Filter Expr
	// Scope is the condition that [Query.Restrict] added, or nil.
	Scope Expr
	// After is a cursor's position: the last record's value for each key of
	// [Query.Order], with the zero Value for an absent one.
	After []Value
	// Sort is the order asked for, without the key that breaks ties.
	Sort []SortKey
	// ByCodePoint orders every string that way, even in a Collated field. A cursor
	// sets it if its walk began in that order.
	ByCodePoint bool
	// Offset records are skipped and at most Limit returned. A Limit of 0 is none.
	Offset, Limit int
	// PageSpan is where the input gave its limit or offset.
	PageSpan Span
	// DefaultSort and DefaultLimit report that the request left these to the
	// schema and the vendor.
	DefaultSort, DefaultLimit bool
	// Select lists the fields to return. Empty means all that are not hidden.
	Select []Path
	// Count, unless nil, asks for numbers in place of records.
	Count *Count
	// Options are the parts of the request that select nothing.
	Options []RequestOption
	// Warnings lists where the query may differ from what the input meant.
	Warnings []*Error
	// Strict makes the translation fail rather than warn.
	Strict bool
	// Source is the input, which every Span points into, and Dialect what it was read as.
	Source  string
	Dialect string
	// Now is the instant that the input's relative times were counted from, or zero if it has none.
	Now time.Time
}

// SortKey is one step of an order.
type SortKey struct {
	Span
	Path        Path
	Descending  bool
	AbsentFirst bool
}

// OrderKey is a SortKey with the type of value that it orders. A stored value
// of another type sorts as absent. Type is Untyped only for a field that the
// schema allowed through.
type OrderKey struct {
	SortKey
	Type Type
	// Collated orders strings in the column's own collation. A target that has
	// none orders them by code point, and does the same for a Collated [Range].
	Collated bool
}

// RequestOption is a part of a request that is no condition, such as EVRYTHNG's
// withScopes. It is written back to its own dialect, and warned of elsewhere.
type RequestOption struct {
	Span
	Dialect, Name, Value string
}

// Condition returns everything that a record must meet: the scope, the filter
// and the cursor. Each test on a relation has the relation's [RelationScope.InRecord].
func (q *Query) Condition() Expr {
	scopes, _ := q.relationScopes() // Plan reports the error, and until then no related row passes
	return q.conditionWith(scopes)
}

func (q *Query) conditionWith(scopes relationScopes) Expr {
	if q.Filter != nil && q.Scope == nil && q.After == nil {
		return q.Filter
	}
	var cursor Expr
	if q.After != nil {
		cursor = after(q.Order(), q.After)
	}
	if scopes == nil {
		return allOf(q.Scope, q.Filter, cursor)
	}
	return allOf(scopes.restrictOwn(q.Scope, false, q.Schema), scopes.restrict(allOf(q.Filter, cursor)))
}

// Order returns the whole order: Sort, then the schema's key. It is empty for
// a query that neither sorts nor pages.
func (q *Query) Order() []OrderKey {
	if len(q.Sort) == 0 && q.Limit == 0 && q.Offset == 0 && q.After == nil {
		return nil
	}
	var order []OrderKey
	add := func(key SortKey, mayCollate bool) {
		switch {
		case slices.ContainsFunc(order, func(earlier OrderKey) bool { return earlier.Path.Equal(key.Path) }):
		case key.Path.Shape() == JSON:
			order = append(order, orderByEachType(key)...)
		default:
			collated := mayCollate && !q.ByCodePoint && key.Path.Root.Collated && key.Path.Root.via == nil
			order = append(order, OrderKey{SortKey: key, Type: key.Path.Field.Type, Collated: collated})
		}
	}
	for _, key := range q.Sort {
		add(key, !q.Schema.spec.ExactSorts)
	}
	for _, path := range q.Schema.Key() {
		add(SortKey{Path: path}, true)
	}
	return order
}

// orderByEachType sorts a JSON path as numbers, then strings, then booleans.
func orderByEachType(key SortKey) []OrderKey {
	keys := []OrderKey{{SortKey: key, Type: Float}, {SortKey: key, Type: String}, {SortKey: key, Type: Bool}}
	if key.AbsentFirst != key.Descending {
		slices.Reverse(keys)
	}
	return keys
}

// SelectDeclared returns the query with the schema's visible fields selected, unless it selects
// some already. Its SQL then names their columns, where it could otherwise be SELECT *.
func (q *Query) SelectDeclared() *Query {
	if q == nil || q.Schema == nil || len(q.Select) > 0 || q.Count != nil {
		return q
	}
	selecting := *q
	selecting.Select = slices.DeleteFunc(slices.Clone(q.Schema.Fields()), func(path Path) bool {
		return path.Root.Hidden || path.Root.Unreturned || len(path.Keys) > 0
	})
	return &selecting
}

// OrderBy returns the query with another sort, and no cursor. Each key is a
// field as the schema names it, after a minus if it is to sort descending.
// A key that cannot be sorted by is an [*Error], which a gateway answers with 400.
func (q *Query) OrderBy(keys ...string) (*Query, error) {
	if err := q.Validate(); err != nil {
		return nil, err
	}
	sorted := *q
	sorted.Sort, sorted.DefaultSort, sorted.After = nil, false, nil
	for _, key := range keys {
		name, descending := strings.CutPrefix(key, "-")
		path, found := q.Schema.Path(name)
		switch {
		case !found || path.Root.Hidden:
			return nil, &Error{Code: CodeUnknownField, Message: fmt.Sprintf("unknown field %.60q", name)}
		case !path.sortable() || path.Root.Unfilterable:
			problem := fmt.Sprintf("%.60q is no filterable field with a single value, so it cannot be sorted by", name)
			return nil, &Error{Code: CodeWrongOperator, Message: problem}
		}
		sorted.Sort = append(sorted.Sort, SortKey{Path: path, Descending: descending, AbsentFirst: descending})
	}
	return &sorted, nil
}

// Errorf returns an error about a place in the query's input.
func (q *Query) Errorf(code Code, at Span, format string, args ...any) *Error {
	return (&Error{Code: code, Span: at, Message: fmt.Sprintf(format, args...)}).Locate(q.Source)
}

// Approximate returns a query in which each look-up that lacks its data tests
// only the nodes it names, with a warning.
func (q *Query) Approximate() *Query {
	if q.Validate() != nil {
		return q // whatever takes it next says what is wrong
	}
	near := *q
	near.Warnings = slices.Clone(q.Warnings)
	var negated []Expr
	eachLeaf(q.Filter, false, func(leaf Expr, underNot bool) {
		if _, isLookup := leaf.(*Lookup); isLookup && underNot {
			negated = append(negated, leaf)
		}
	})
	near.Filter = MapLeaves(q.Filter, func(leaf Expr) Expr {
		lookup, ok := leaf.(*Lookup)
		if !ok || lookup.Meaning != nil || len(lookup.ExternalIDs) > 0 || lookup.Path.IsZero() {
			return leaf
		}
		effect := "fewer"
		if slices.Contains(negated, leaf) {
			effect = "more"
		}
		near.Warnings = append(near.Warnings, q.Errorf(CodeApproximated, lookup.Span,
			"%s tests %s alone, so the filter now matches %s records", lookup.Name, lookup.Path, effect))
		return &In{Span: lookup.Span, Path: lookup.Path, Values: lookup.IDs, IgnoreCase: lookup.Path.Field.IgnoreCase}
	})
	return &near
}
