package writekit

import (
	"slices"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// Splice replaces each test, with its NOT if it has one, by what expand returns.
// A group that comes back joins a parent of its own kind. Nothing is merged, so
// a dialect can break up what the simplifier would put together again.
func Splice(e ir.Expr, expand func(leaf ir.Expr, negated bool) ir.Expr) ir.Expr {
	operand, negated := irtree.Unwrap(e)
	switch {
	case irtree.Children(operand) == nil:
		if expanded := expand(operand, negated); expanded != nil {
			return expanded
		}
		return e
	case negated:
		return &ir.Not{Span: e.Where(), Operand: Splice(operand, expand)}
	}
	_, all := e.(*ir.And)
	return Join(all, e.Where(), mapEach(irtree.Children(e), func(o ir.Expr) ir.Expr { return Splice(o, expand) }))
}

// Join is irtree.Builder.Group without the merging.
func Join(all bool, at ir.Span, operands []ir.Expr) ir.Expr {
	var flat []ir.Expr
	for _, operand := range operands {
		flat = append(flat, irtree.Members(operand, all)...)
	}
	switch {
	case len(flat) == 0:
		return &ir.Const{Span: at, Value: all}
	case len(flat) == 1:
		return flat[0]
	case all:
		return &ir.And{Span: at, Operands: flat}
	}
	return &ir.Or{Span: at, Operands: flat}
}

// Sides returns the two one-sided halves of a range that has both bounds.
func Sides(e *ir.Range) ir.Expr {
	return Join(true, e.Span, []ir.Expr{
		&ir.Range{Span: e.Span, Path: e.Path, Lower: e.Lower},
		&ir.Range{Span: e.Span, Path: e.Path, Upper: e.Upper},
	})
}

// PushNot moves every NOT in e down to the tests.
func PushNot(e ir.Expr) ir.Expr { return pushNot(e, false) }

func pushNot(e ir.Expr, negated bool) ir.Expr {
	switch e := e.(type) {
	case *ir.Not:
		return pushNot(e.Operand, !negated)
	case *ir.And, *ir.Or:
		_, all := e.(*ir.And)
		return Join(all != negated, e.Where(), mapEach(irtree.Children(e), func(o ir.Expr) ir.Expr { return pushNot(o, negated) }))
	case *ir.Const, ir.Leaf:
	}
	if negated {
		return &ir.Not{Span: e.Where(), Operand: e}
	}
	return e
}

// height counts the levels of groups in e, which has its NOTs at the tests.
func height(e ir.Expr) (levels int) {
	if _, negated := e.(*ir.Not); !negated {
		for _, child := range irtree.Children(e) {
			levels = max(levels, height(child)+1)
		}
	}
	return levels
}

// Shallow regroups e, which has its NOTs at the tests, into at most so many
// levels of groups. It returns nil if that would take too many clauses.
func (j *Job) Shallow(e ir.Expr, levels int) ir.Expr {
	if height(e) <= levels {
		return e
	}
	_, all := e.(*ir.And)
	if levels == 2 {
		return j.twoLevels(e, all)
	}
	operands := mapEach(irtree.Children(e), func(child ir.Expr) ir.Expr {
		if height(child) < levels {
			return child
		}
		// Multiplying out can go either way, and one is often far smaller.
		added := j.added
		nested := j.Shallow(child, levels-1)
		j.added = added
		joined := j.twoLevels(child, all)
		j.added = added
		if nested == nil || joined != nil && size(joined) < size(nested) {
			nested = joined
		}
		if nested == nil || !j.spend(size(nested)) {
			return nil
		}
		return nested
	})
	if slices.Contains(operands, nil) {
		return nil
	}
	return Join(all, e.Where(), operands)
}

func size(e ir.Expr) int {
	nodes, _ := irtree.Measure(e)
	return nodes
}

// twoLevels multiplies e out into an And of Ors if all is set, or else an Or of Ands.
func (j *Job) twoLevels(e ir.Expr, all bool) ir.Expr {
	rows, whole := j.multiply(e, all)
	if !whole {
		return nil
	}
	groups := make([]ir.Expr, len(rows))
	for i, row := range rows {
		groups[i] = Join(!all, e.Where(), row)
	}
	return Join(all, e.Where(), groups)
}

// Clauses returns lists of alternatives, which all hold exactly where e does.
// If there would be too many, it returns only some, and whole is false.
func (j *Job) Clauses(e ir.Expr) (clauses [][]ir.Expr, whole bool) {
	return j.multiply(PushNot(e), true)
}

func (j *Job) multiply(e ir.Expr, all bool) (rows [][]ir.Expr, whole bool) {
	whole = true
	if operands := irtree.Operands(e, all); operands != nil {
		for _, operand := range operands {
			more, complete := j.multiply(operand, all)
			rows, whole = append(rows, more...), whole && complete
		}
		return rows, whole
	}
	rows = [][]ir.Expr{nil}
	for _, operand := range irtree.Members(e, !all) {
		if height(operand) == 0 {
			for i := range rows {
				rows[i] = append(rows[i], operand)
			}
			if len(rows) > 1 && !j.spend(len(rows)) {
				return nil, false
			}
			continue
		}
		factors, complete := j.multiply(operand, all)
		whole = whole && complete
		var product [][]ir.Expr
		for _, row := range rows {
			for _, factor := range factors {
				if !j.spend(len(row) + len(factor)) {
					return nil, false
				}
				product = append(product, slices.Concat(row, factor))
			}
		}
		rows = absorb(product)
	}
	if height(e) > 1 {
		rows = absorb(rows)
	}
	return rows, whole
}

// Looking for rows that others make needless compares each pair.
const maxRowsToAbsorb = 200

// absorb drops repeated tests, rows that hold a test and its opposite, and rows
// that contain another row.
func absorb(rows [][]ir.Expr) [][]ir.Expr {
	if len(rows) > maxRowsToAbsorb {
		return rows
	}
	type entry struct {
		tests []ir.Expr
		texts map[string]bool
	}
	within := func(a, b entry) bool {
		for text := range a.texts {
			if !b.texts[text] {
				return false
			}
		}
		return true
	}
	var kept []entry
	texts := map[ir.Expr]string{}
	for _, row := range rows {
		e, opposed := entry{texts: map[string]bool{}}, false
		for _, test := range row {
			leaf, negated := irtree.Unwrap(test)
			if texts[leaf] == "" {
				texts[leaf] = leaf.String()
			}
			own, opposite := "+"+texts[leaf], "-"+texts[leaf]
			if negated {
				own, opposite = opposite, own
			}
			opposed = opposed || e.texts[opposite]
			if !e.texts[own] {
				e.texts[own], e.tests = true, append(e.tests, test)
			}
		}
		if !opposed && !slices.ContainsFunc(kept, func(other entry) bool { return within(other, e) }) {
			kept = append(slices.DeleteFunc(kept, func(other entry) bool { return within(e, other) }), e)
		}
	}
	rows = rows[:0]
	for _, e := range kept {
		rows = append(rows, e.tests)
	}
	return rows
}
