package readkit

import (
	"math"

	"github.com/polyfilter/polyfilter/ir"
)

// Size tests that a list has from least to most elements.
func (p *Parser) Size(at ir.Span, f Field, least, most int) ir.Expr {
	p.Count(at)
	shape := f.Path.Shape()
	if shape == ir.Single && f.Path.Field.Type == ir.Untyped { // only the test shows what an undeclared field is
		list := *f.Path.Root
		list.Shape = ir.List
		f.Path = ir.Path{Root: &list, Field: &list}
	} else if shape != ir.List && shape != ir.ObjectList && shape != ir.JSON {
		p.Unsuited(f, "", "a list")
	}
	p.use(at, f.Path)
	f.Path.Reach = ir.Whole
	least = max(least, 0)
	switch {
	case f.Ignored:
		return nil
	case least > most:
		return &ir.Const{Span: at}
	}
	return &ir.Size{Span: at, Path: f.Path, Min: least, Max: most}
}

// SizeWhere is Size for the objects that pass what read returns, as in [Parser.Some].
func (p *Parser) SizeWhere(at ir.Span, f Field, least, most int, read func() ir.Expr) ir.Expr {
	var filter ir.Expr
	f.Path, filter = p.inside(at, f, read)
	counted := p.Size(at, f, least, most)
	if size, ok := counted.(*ir.Size); ok {
		size.Filter = filter
	}
	return counted
}

// Integers returns the least and the greatest size or year that stands to a number in the order given.
func (p *Parser) Integers(comparison ir.Comparison, l Literal) (least, most int) {
	if !l.isNumber() {
		p.Fail(ir.CodeWrongType, l.Span, "this value must be a number")
	}
	floor, rounding := floorOf(l.Text)
	below := int(max(-1, min(floor, math.MaxInt32-1))) // no list is longer
	above := below
	if rounding != exact {
		above++
	}
	switch comparison {
	case ir.Less:
		return 0, above - 1
	case ir.LessOrEqual:
		return 0, below
	case ir.Greater:
		return below + 1, math.MaxInt
	case ir.GreaterOrEqual:
		return above, math.MaxInt
	case ir.EqualTo:
	}
	return above, below
}
