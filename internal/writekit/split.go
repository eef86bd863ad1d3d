package writekit

import (
	"cmp"
	"slices"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// Split writes a filter that excludes no matching record, and returns the rest
// as a residual. With a residual, the sort and paging stay in it.
func (r Request) Split() (Result, error) {
	q, losses := r.supportedPaging()
	condition := r.condition()
	if text, j := r.attemptExactly(q); len(j.refusals) == 0 && losses == nil {
		if irtree.IsConst(condition, true) && !j.IsRequest() && len(q.Select) == 0 {
			text = ""
		}
		return r.finish(Result{Text: text}, j, nil)
	}
	bare := unpaged(q)
	l := &approximator{Request: r, bare: bare}
	pushed, rest := l.divide(condition)

	text, j := r.attempt(bare, pushed)
	if irtree.IsConst(pushed, true) {
		text = ""
	}
	residual := *r.Query
	residual.Filter = rest
	residual.Scope = nil
	residual.After = nil
	residual.Options = nil
	if len(residual.Schema.Spec().Scope) > 0 { // no backend would take it without
		residual.Scope = r.Query.Scope
	}
	return r.finish(Result{Text: text, Residual: &residual}, j, nil)
}

// Approximate writes the nearest query that the target can say, with a warning
// for each change.
func (r Request) Approximate() (Result, error) {
	q, losses := r.supportedPaging()
	if text, j := r.attemptExactly(q); len(j.refusals) == 0 {
		return r.finish(Result{Text: text}, j, losses)
	}
	l := &approximator{Request: r, bare: unpaged(q), nearest: true}
	// The scope is not the caller's, and must never be loosened.
	callers := r
	if r.Query.Scope != nil {
		unscoped := *r.Query
		l.scope, unscoped.Scope = r.precise(r.Query.Scope), nil
		callers.Query = &unscoped
		if countTests(r.Query.Condition()) > countTests(r.Query.Scope)+countTests(unscoped.Condition()) {
			return r.Exact() // the scope also lies inside tests on relations
		}
		if why := l.refusal(l.all(nil)); why != nil {
			return Result{}, why
		}
	}
	near, _ := l.divide(callers.condition())
	text, j := r.attempt(q, l.scoped(near))
	if len(j.refusals) > 0 {
		return Result{}, j.refusals[0].Locate(q.Source)
	}
	return r.finish(Result{Text: text, Warnings: l.warnings}, j, losses)
}

func countTests(e ir.Expr) (n int) {
	irtree.EachTest(e, func(leaf ir.Expr) {
		if ir.PathOf(leaf) != nil {
			n++
		}
	})
	return n
}

func unpaged(q *ir.Query) *ir.Query {
	bare := *q
	bare.Sort = nil
	bare.Offset = 0
	bare.Limit = 0
	bare.Select = nil
	bare.Count = nil
	return &bare
}

// approximator replaces what the target cannot say.
type approximator struct {
	Request
	bare *ir.Query
	tree irtree.Builder
	// nearest prefers a close test to one that is sure to be wider.
	nearest bool
	// scope, unless nil, must be said exactly beside all else.
	scope ir.Expr
	// inexact is set by each change of meaning.
	inexact  bool
	warnings []*ir.Error
	added    int
}

// refusal returns why the target cannot say e, or nil if it can.
func (l *approximator) refusal(e ir.Expr) *ir.Error {
	if _, j := l.attempt(l.bare, l.scoped(e)); len(j.refusals) > 0 {
		return j.refusals[0]
	}
	return nil
}

func (l *approximator) scoped(e ir.Expr) ir.Expr { return l.tree.And(e.Where(), l.scope, e) }

func (l *approximator) all(conditions []ir.Expr) ir.Expr {
	return cmp.Or[ir.Expr](l.tree.And(irtree.CoverAll(conditions), conditions...), &ir.Const{Value: true})
}

func (l *approximator) warn(why *ir.Error, at ir.Span, effect string) {
	l.inexact = true
	if l.nearest && len(l.warnings) < maxRefusals {
		l.warnings = append(l.warnings,
			l.Query.Errorf(ir.CodeApproximated, at, "%s, so the filter now matches %s records", why.Message, effect))
	}
}

// divide returns a condition that the target can say, and the parts of the
// given one which that does not make sure of.
func (l *approximator) divide(condition ir.Expr) (pushdown, rest ir.Expr) {
	if l.refusal(condition) == nil {
		return condition, l.all(nil)
	}
	var pieces, left []ir.Expr
	origins := map[ir.Expr]ir.Expr{}
	for _, conjunct := range conjunctsOf(condition) {
		if l.refusal(conjunct) == nil {
			pieces, origins[conjunct] = append(pieces, conjunct), conjunct
			continue
		}
		l.inexact = false
		approximated := l.approximate(conjunct, false)
		if why := l.refusal(approximated); why != nil {
			l.warn(why, conjunct.Where(), "more")
			pieces = append(pieces, l.implied(approximated)...)
		} else {
			pieces = append(pieces, approximated)
		}
		if l.inexact {
			left = append(left, conjunct)
		} else {
			origins[approximated] = conjunct
		}
	}
	pieces, dropped := l.withinLimits(pieces)
	for _, piece := range dropped {
		if origin := origins[piece]; origin != nil {
			left = append(left, origin)
		}
		l.warn(&ir.Error{Message: l.Target.Vendor + " has no room for this clause"}, piece.Where(), "more")
	}
	return l.all(pieces), l.all(left)
}

func conjunctsOf(e ir.Expr) (conjuncts []ir.Expr) {
	for _, member := range irtree.Members(e, true) {
		operand, negated := irtree.Unwrap(member)
		alternatives := irtree.Operands(operand, false)
		if !negated || alternatives == nil {
			conjuncts = append(conjuncts, member)
			continue
		}
		for _, alternative := range alternatives {
			conjuncts = append(conjuncts, conjunctsOf(new(irtree.Builder).Not(alternative.Where(), alternative))...)
		}
	}
	return conjuncts
}

// Each try writes all that was kept so far, so their number is bounded.
const maxTries = 200

func (l *approximator) withinLimits(pieces []ir.Expr) (kept, dropped []ir.Expr) {
	if l.refusal(l.all(pieces)) == nil {
		return pieces, nil
	}
	for i, piece := range pieces {
		if more := append(slices.Clip(kept), piece); i < maxTries && l.refusal(l.all(more)) == nil {
			kept = more
		} else {
			dropped = append(dropped, piece)
		}
	}
	return kept, dropped
}

// implied returns conditions that hold wherever e does, and that the target can say.
func (l *approximator) implied(e ir.Expr) (conditions []ir.Expr) {
	j := l.newJob(e)
	j.added = l.added
	clauses, _ := j.Clauses(e)
	l.added = j.added
	for _, alternatives := range clauses {
		clause := l.tree.Or(e.Where(), alternatives...)
		if l.refusal(clause) == nil {
			conditions = append(conditions, clause)
		} else if hull := l.hull(clause); hull != nil && l.refusal(hull) == nil {
			conditions = append(conditions, hull)
		}
	}
	return conditions
}

// hull returns the least range around alternatives on one field, or nil.
func (l *approximator) hull(clause ir.Expr) ir.Expr {
	alternatives := irtree.Members(clause, false)
	path := irtree.PathOf(alternatives[0])
	var lows, highs []ir.Value
	for _, alternative := range alternatives {
		ranges, ordered := rangesOf(alternative)
		typ := irtree.TypeOf(alternative)
		if !ordered || ranges == nil || typ == ir.Bool ||
			!typ.ComparesWith(irtree.TypeOf(alternatives[0])) || !irtree.PathOf(alternative).Equal(path) {
			return nil
		}
		for _, r := range ranges {
			lows = append(lows, r.Lower.Value)
			highs = append(highs, r.Upper.Value)
		}
	}
	var lower, upper ir.Bound
	if !slices.ContainsFunc(lows, ir.Value.IsZero) {
		lower = ir.Bound{Value: slices.MinFunc(lows, ir.Value.Compare), Inclusive: true}
	}
	if !slices.ContainsFunc(highs, ir.Value.IsZero) {
		upper = ir.Bound{Value: slices.MaxFunc(highs, ir.Value.Compare), Inclusive: true}
	}
	if lower == upper && lower.Value.IsZero() {
		return nil
	}
	return l.tree.Range(clause.Where(), path, lower, upper)
}
