// Package irtree builds IR nodes in their simplest form. Every expression is
// made bottom-up through these constructors, which is the one simplifying
// pass: equal filters come out equal, whichever dialect they were written in.
package irtree

import "github.com/polyfilter/polyfilter/ir"

// Builder makes nodes. Its zero value is ready for use.
type Builder struct {
	ins    []ir.In
	ranges []ir.Range
	ands   []ir.And
	ors    []ir.Or
	values []ir.Value
	exprs  []ir.Expr
}

// Arena is storage for the nodes of a typical filter, so that one allocation
// serves them all.
type Arena struct {
	ins    [4]ir.In
	ranges [4]ir.Range
	ands   [1]ir.And
	ors    [1]ir.Or
	values [5]ir.Value
	exprs  [6]ir.Expr
}

// Builder returns a builder that starts in the arena.
func (b *Arena) Builder() Builder {
	return Builder{b.ins[:], b.ranges[:], b.ands[:], b.ors[:], b.values[:], b.exprs[:]}
}

// Values returns storage for n values.
func (b *Builder) Values(n int) []ir.Value { return take(&b.values, n)[:0] }

func take[T any](free *[]T, n int) []T {
	if n > len(*free) {
		return make([]T, n)
	}
	taken := (*free)[:n:n]
	*free = (*free)[n:]
	return taken
}

func place[T any](free *[]T, node T) *T {
	slot := &take(free, 1)[0]
	*slot = node
	return slot
}
