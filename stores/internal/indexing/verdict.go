package indexing

import (
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

// Plan is what matters of an engine's plans for the statements of one query.
type Plan struct {
	Statements, Texts []string
	// Seeks names the indexes in which it looks rows up, and Scans the tables that it reads from one end.
	Seeks, Scans []string
	// Sorts says that it sorts all the matches.
	Sorts bool
}

// Advice is what would make a query quicker.
type Advice struct {
	// Create holds the statements that make the missing indexes, and Existing the names of those that are there.
	Create, Existing []string
	// Unserved, unless "", is a clause that no index can serve.
	Unserved string
}

// Adviser finds the indexes that a table lacks.
type Adviser struct {
	Table
	// Create returns the statement that makes an index, or "" if the engine has none of the kind.
	Create func([]Need) string
}

// Advise adds what a table needs for a condition and an order.
func (a Adviser) Advise(advice *Advice, condition ir.Expr, order []ir.OrderKey) {
	canServe := func(need Need) bool { return a.Create([]Need{need}) != "" }
	conditions := irtree.Members(condition, true)
	served := Wanted(conditions, nil, canServe) != nil
	for i, e := range conditions {
		if irtree.Operands(e, false) != nil && a.servesEach(e, canServe) {
			for _, alternative := range irtree.Children(e) {
				others := slices.Concat(conditions[:i], conditions[i+1:], irtree.Members(alternative, true))
				a.want(advice, Wanted(others, nil, canServe))
			}
			return
		}
		_, isSome := e.(*ir.Some)
		if !isSome && !irtree.IsConst(e, true) && !canServe(needOf(e)) {
			advice.Unserved = e.String()
		}
	}
	if served || irtree.IsConst(condition, true) || len(order) > 0 {
		a.want(advice, Wanted(conditions, order, canServe))
	}
}

func (a Adviser) servesEach(or ir.Expr, canServe func(Need) bool) bool {
	return !slices.ContainsFunc(irtree.Children(or), func(alternative ir.Expr) bool {
		return Wanted(irtree.Members(alternative, true), nil, canServe) == nil
	})
}

func (a Adviser) want(advice *Advice, wanted []Need) {
	if wanted == nil {
		return
	}
	if existing := a.Serving(wanted); existing != "" {
		advice.Existing = append(advice.Existing, existing)
	} else if statement := a.Create(wanted); !slices.Contains(advice.Create, statement) {
		advice.Create = append(advice.Create, statement)
	}
}

// NamedOrder returns a query's order, unless that is only its key and a filter says more of which rows are read.
func NamedOrder(q *ir.Query, plan ir.Plan) []ir.OrderKey {
	if len(q.Sort) == 0 && !irtree.IsConst(plan.Where, true) {
		return nil
	}
	return plan.Order
}

// Explanation words a plan and the advice.
func (p Plan) Explanation(advice Advice) stores.Explanation {
	e := stores.Explanation{
		Statement: strings.Join(p.Statements, "\n"), Plan: strings.Join(p.Texts, "\n"),
		Seeks: p.Scans == nil, Index: strings.Join(advice.Create, "\n"),
	}
	e.Verdict = "It scans " + listOf(p.Scans)
	if e.Seeks {
		e.Verdict = strings.TrimSuffix("It seeks through "+listOf(p.Seeks), " through ")
	}
	if p.Sorts {
		e.Verdict += " and sorts all the matches"
	}
	switch {
	case e.Index != "" && e.Seeks:
		e.Verdict += ", but another index would read fewer rows."
	case e.Index != "":
		e.Verdict += ", for want of an index."
	case advice.Unserved != "" && e.Seeks:
		e.Verdict += ", and then tests each row, since no index can serve " + advice.Unserved + "."
	case advice.Unserved != "":
		e.Verdict += ", and no index can serve " + advice.Unserved + "."
	case e.Seeks:
		e.Verdict += "."
	case advice.Existing != nil:
		e.Verdict += ", which the engine expects to be quicker than " + listOf(advice.Existing) + "."
	default:
		e.Verdict += ", and no index can serve this request."
	}
	return e
}

func listOf(names []string) string {
	return strings.Join(slices.Compact(slices.Sorted(slices.Values(names))), " and ")
}
