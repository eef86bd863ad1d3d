package akenza

import (
	"math"
	"strings"

	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// test is a predicate applied to a field and its values.
type test struct {
	*readkit.Parser
	at     ir.Span
	field  readkit.Field
	values []readkit.Literal
}

type predicate struct {
	name           string
	least, maximum int // values
	negated        bool
	read           func(test) ir.Expr
	// offered says for which fields the predicate is listed as an option.
	offered func(ir.Path) bool
}

const many = math.MaxInt

var predicates = []predicate{
	{"EQUALS", 1, 1, false, test.equals, single},
	{"NOT_EQUALS", 1, 1, true, test.equals, single},
	{"IN", 1, many, false, test.in, single},
	{"NOT_IN", 1, many, true, test.in, single},
	{"LESS_THAN", 1, 1, false, below(false), ordered},
	{"LESS_THAN_OR_EQUALS", 1, 1, false, below(true), ordered},
	{"GREATER_THAN", 1, 1, false, above(false), ordered},
	{"GREATER_THAN_OR_EQUALS", 1, 1, false, above(true), ordered},
	{"BETWEEN", 2, 2, false, test.between, ordered},
	{"CONTAINS_ALL", 1, many, false, test.containsAll, list},
	{"CONTAINS_NONE", 1, many, true, test.containsAny, list},
	{"CONTAINS_ANY", 1, many, false, test.containsAny, list},
	{"CONTAINS", 1, 1, false, match(ir.Substring), holding(ir.String)},
	{"STARTS_WITH", 1, 1, false, match(ir.Prefix), holding(ir.String)},
	{"ENDS_WITH", 1, 1, false, match(ir.Suffix), holding(ir.String)},
	{"BEFORE", 1, 1, false, onTime(below(false)), holding(ir.Time)},
	{"AFTER", 1, 1, false, onTime(above(false)), holding(ir.Time)},
	{"IS_NULL", 0, 0, true, test.exists, always},
	{"IS_NOT_NULL", 0, 0, false, test.exists, always},
}

var byName = func() map[string]*predicate {
	index := map[string]*predicate{}
	for i := range predicates {
		index[predicates[i].name] = &predicates[i]
	}
	return index
}()

func findPredicate(name string) *predicate {
	if p := byName[name]; p != nil {
		return p
	}
	return byName[strings.ToUpper(name)]
}

func (t test) equals() ir.Expr      { return t.In(t.at, t.field, true, t.values...) }
func (t test) in() ir.Expr          { return t.In(t.at, t.field, false, t.values...) }
func (t test) between() ir.Expr     { return t.Between(t.at, t.field, t.values[0], t.values[1]) }
func (t test) containsAll() ir.Expr { return t.ContainsAll(t.at, t.field, t.values) }
func (t test) containsAny() ir.Expr { return t.In(t.at, t.AsList(t.field), false, t.values...) }
func (t test) exists() ir.Expr      { return t.Exists(t.at, t.field) }

func below(inclusive bool) func(test) ir.Expr {
	return func(t test) ir.Expr {
		return t.Range(t.at, t.field, readkit.End{}, readkit.End{Literal: t.values[0], Inclusive: inclusive})
	}
}

func above(inclusive bool) func(test) ir.Expr {
	return func(t test) ir.Expr {
		return t.Range(t.at, t.field, readkit.End{Literal: t.values[0], Inclusive: inclusive}, readkit.End{})
	}
}

func onTime(compare func(test) ir.Expr) func(test) ir.Expr {
	return func(t test) ir.Expr {
		t.values[0] = t.AsTime(t.field, t.values[0])
		return compare(t)
	}
}

func match(placement ir.Placement) func(test) ir.Expr {
	return func(t test) ir.Expr { return t.Match(t.at, t.field, placement, t.values[0], false) }
}

func always(ir.Path) bool    { return true }
func single(p ir.Path) bool  { return p.Shape() != ir.List }
func list(p ir.Path) bool    { return p.Shape() == ir.List || p.Shape() == ir.JSON }
func ordered(p ir.Path) bool { return single(p) && p.Field.Type != ir.Bool }

func holding(typ ir.Type) func(ir.Path) bool {
	return func(p ir.Path) bool { return single(p) && p.Field.Type == typ || p.Shape() == ir.JSON }
}

// predicatesFor lists the predicates that suit a declared field, or the keys
// inside it if it is a map or JSON.
func predicatesFor(path ir.Path) (names []string) {
	for _, p := range predicates {
		if p.offered(path) {
			names = append(names, p.name)
		}
	}
	return names
}
