package readkit

import "github.com/polyfilter/polyfilter/ir"

// In SQL and OData a condition is true, false or unknown, and a filter has two values.
// So their readers pass down which of the first two is wanted, and return the filter
// for the rows on which the condition has that value. A negation swaps the two.

// Join is AND if all is set, and otherwise OR, over n operands that are read for the wanted value.
func (p *Parser) Join(at ir.Span, n int, all, want bool, operand func(i int) ir.Expr) ir.Expr {
	switch n {
	case 0:
		return &ir.Const{Span: at, Value: all == want}
	case 1:
		return operand(0)
	}
	group := p.Open(at)
	for i := range n {
		p.Add(operand(i))
	}
	return p.Close(group, all == want)
}

// Known returns the wanted value of a test that is never unknown.
func (p *Parser) Known(at ir.Span, holds ir.Expr, want bool) ir.Expr {
	if want {
		return holds
	}
	return p.Tree.Not(at, holds)
}

// IfPresent returns the wanted value of a test that is unknown where its field is absent.
func (p *Parser) IfPresent(at ir.Span, f Field, holds ir.Expr, want bool) ir.Expr {
	if want || f.Path.Required() {
		return p.Known(at, holds, want)
	}
	return p.Tree.And(at, p.Exists(at, f), p.Tree.Not(at, holds))
}
