package readkit

import (
	"math"
	"slices"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// Within applies a test that is false of an absent field inside the relations that the field's name leads through.
func (p *Parser) Within(at ir.Span, f Field, test func(Field) ir.Expr) ir.Expr {
	relation, rest, through := f.Path.Through()
	if !through {
		return test(f)
	}
	f.Path = rest
	return p.Some(at, Field{Path: relation, At: f.At}, func() ir.Expr { return p.Within(at, f, test) })
}

// SomeElement tests that one element of a list of plain values passes the whole of what read
// returns. It is given the element as a single field. An element that is null passes nothing.
func (p *Parser) SomeElement(at ir.Span, f Field, read func(element Field) ir.Expr) ir.Expr {
	list, element := p.AsList(f), f
	if f.Path.Shape() == ir.List {
		single := *f.Path.Field
		single.Shape = ir.Single
		if f.Path.Root == f.Path.Field {
			element.Path.Root = &single
		}
		element.Path.Field = &single
	}
	return p.onElements(at, list, read(element), false)
}

// onElements turns a condition on one value, or its opposite, into tests on the list.
func (p *Parser) onElements(at ir.Span, list Field, e ir.Expr, negated bool) ir.Expr {
	switch e := e.(type) {
	case nil:
		return nil
	case *ir.Not:
		return p.onElements(at, list, e.Operand, !negated)
	case *ir.Const, *ir.Exists:
		if irtree.IsConst(e, false) != negated {
			return &ir.Const{Span: at}
		}
		return p.Size(at, list, 1, math.MaxInt)
	case *ir.And, *ir.Or:
		if _, all := e.(*ir.And); all == negated {
			operands := irtree.Children(e)
			return p.Join(at, len(operands), false, true, func(i int) ir.Expr { return p.onElements(at, list, operands[i], negated) })
		}
	case ir.Leaf:
		if !negated {
			return ir.OnPath(e, list.Path)
		}
	}
	if typ := list.Path.Field.Type; typ == ir.Untyped || typ == ir.Bool || list.Path.Field.IgnoreCase {
		p.FailHint(ir.CodeUnsupportedOperator, at, "it needs a list that is declared with numbers, times, or strings that keep their case",
			"a negation or a conjunction on one element of %s is not supported", p.Name(list))
	}
	passing := p.intervalsOf(e, negated)
	return p.Join(at, len(passing), false, true, func(i int) ir.Expr {
		p.Count(at)
		if passing[i] == (interval{}) {
			return p.Size(at, list, 1, math.MaxInt)
		}
		return p.Tree.Range(at, list.Path, passing[i].lower, passing[i].upper)
	})
}

// interval is the values between two bounds. A list of them is in order, and none overlap.
type interval struct{ lower, upper ir.Bound }

func (i interval) isEmpty() bool {
	if i.lower.Value.IsZero() || i.upper.Value.IsZero() {
		return false
	}
	order := i.lower.Value.Compare(i.upper.Value)
	return order > 0 || order == 0 && (!i.lower.Inclusive || !i.upper.Inclusive)
}

// intervalsOf returns the values that pass a condition, or its opposite.
func (p *Parser) intervalsOf(e ir.Expr, negated bool) (passing []interval) {
	if negated {
		return complement(p.intervalsOf(e, false))
	}
	switch e := e.(type) {
	case *ir.Not:
		return p.intervalsOf(e.Operand, true)
	case *ir.Exists:
		return []interval{{}}
	case *ir.Range:
		return []interval{{e.Lower, e.Upper}}
	case *ir.And:
		return p.passingAll(e.Operands, false)
	case *ir.Or:
		return complement(p.passingAll(e.Operands, true))
	case *ir.Match:
		if e.Placement == ir.Prefix && !e.IgnoreCase {
			lower, upper := irtree.PrefixBounds(e.Text)
			return []interval{{lower, upper}}
		}
	case *ir.In:
		if !e.IgnoreCase {
			for _, v := range slices.SortedFunc(slices.Values(e.Values), ir.Value.Compare) {
				only := ir.Bound{Value: v, Inclusive: true}
				passing = append(passing, interval{only, only})
			}
			return passing
		}
	case *ir.Const, *ir.ContainsAll, *ir.Pattern, *ir.Size, *ir.FieldComparison, *ir.Partition, *ir.Some, *ir.Search, *ir.Lookup:
	}
	p.Fail(ir.CodeUnsupportedOperator, e.Where(), "on one element of a list, negating this test or joining it to another is not supported")
	return nil
}

func (p *Parser) passingAll(operands []ir.Expr, negated bool) []interval {
	passing := []interval{{}}
	for _, operand := range operands {
		passing = intersection(passing, p.intervalsOf(operand, negated))
	}
	return passing
}

func intersection(a, b []interval) (both []interval) {
	for len(a) > 0 && len(b) > 0 {
		common := interval{irtree.Tighter(a[0].lower, b[0].lower, 1), irtree.Tighter(a[0].upper, b[0].upper, -1)}
		if !common.isEmpty() {
			both = append(both, common)
		}
		if common.upper == a[0].upper {
			a = a[1:]
		} else {
			b = b[1:]
		}
	}
	return both
}

func complement(intervals []interval) (gaps []interval) {
	var from ir.Bound
	for _, i := range intervals {
		if gap := (interval{from, irtree.Opposite(i.lower)}); !i.lower.Value.IsZero() && !gap.isEmpty() {
			gaps = append(gaps, gap)
		}
		if i.upper.Value.IsZero() {
			return gaps
		}
		from = irtree.Opposite(i.upper)
	}
	return append(gaps, interval{lower: from})
}
