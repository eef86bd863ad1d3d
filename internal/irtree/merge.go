package irtree

import (
	"strconv"

	"github.com/polyfilter/polyfilter/ir"
)

// Up to this many items, comparing each pair is cheaper than a map.
const maxLinearScan = 12

type merger uint8

const (
	unmergeable merger = iota
	intoSet            // x = 1 OR x = 2
	intoNotSet         // NOT x = 1 AND NOT x = 2
	intoRange          // x > 1 AND x < 5, but not on a list, where two elements could meet them
	intoAll            // tags has 1 AND tags has 2
)

// class says how an operand merges with those of the same class and path.
type class struct {
	merger     merger
	reach      ir.Reach
	typ        ir.Type
	ignoreCase bool
}

func classify(e ir.Expr, all bool) (class, *ir.Path) {
	switch e := e.(type) {
	case *ir.Not:
		if in, ok := e.Operand.(*ir.In); ok && all {
			return classOf(intoNotSet, &in.Path, in.Values[0].Type(), in.IgnoreCase)
		}
	case *ir.In:
		if !all {
			return classOf(intoSet, &e.Path, e.Values[0].Type(), e.IgnoreCase)
		}
		if e.Path.Reach == ir.AnyElement && len(e.Values) == 1 && !e.IgnoreCase && !InList(e.Path) {
			return classOf(intoAll, &e.Path, e.Values[0].Type(), false)
		}
	case *ir.ContainsAll:
		if all && !InList(e.Path) {
			return classOf(intoAll, &e.Path, e.Values[0].Type(), false)
		}
	case *ir.Range:
		if all && !e.Path.Repeats() {
			return classOf(intoRange, &e.Path, e.Type(), false)
		}
	case *ir.Const, *ir.And, *ir.Or, *ir.Exists, *ir.Match, *ir.Pattern, *ir.Size, *ir.FieldComparison, *ir.Partition, *ir.Some, *ir.Search, *ir.Lookup:
	}
	return class{}, nil
}

func classOf(m merger, path *ir.Path, typ ir.Type, ignoreCase bool) (class, *ir.Path) {
	if typ.IsNumber() {
		typ = ir.Float
	}
	return class{m, path.Reach, typ, ignoreCase}, path
}

// merge replaces the first operand of each class with the merger of them all,
// and the others with nil.
func (b *Builder) merge(all bool, operands []ir.Expr) {
	if len(operands) > maxLinearScan {
		b.mergeMany(all, operands)
		return
	}
	var classes [maxLinearScan]class
	var paths [maxLinearScan]*ir.Path
	for i, operand := range operands {
		classes[i], paths[i] = classify(operand, all)
	}
	var room [maxLinearScan]int
	for i := range operands {
		if classes[i].merger == unmergeable || operands[i] == nil {
			continue
		}
		indexes := append(room[:0], i)
		for j := i + 1; j < len(operands); j++ {
			if classes[j] == classes[i] && paths[j].Equal(*paths[i]) {
				indexes = append(indexes, j)
			}
		}
		if len(indexes) > 1 {
			b.mergePeers(classes[i].merger, operands, indexes)
		}
	}
}

func (b *Builder) mergeMany(all bool, operands []ir.Expr) {
	type identity struct {
		class
		root, keys string
	}
	peers := map[identity][]int{}
	for i, operand := range operands {
		if c, path := classify(operand, all); c.merger != unmergeable {
			var keys []byte
			for _, key := range path.Keys {
				keys = strconv.AppendQuote(keys, key)
			}
			id := identity{c, path.Root.Name, string(keys)}
			peers[id] = append(peers[id], i)
		}
	}
	for id, indexes := range peers {
		if len(indexes) > 1 {
			b.mergePeers(id.merger, operands, indexes)
		}
	}
}

func (b *Builder) mergePeers(m merger, operands []ir.Expr, indexes []int) {
	first := operands[indexes[0]]
	last := operands[indexes[len(indexes)-1]]
	at := Cover(first.Where(), last.Where())
	var merged ir.Expr
	if m == intoRange {
		merged = b.intersect(at, operands, indexes)
	} else {
		merged = b.unite(m, at, operands, indexes)
	}
	for _, i := range indexes {
		operands[i] = nil
	}
	operands[indexes[0]] = merged
}

func (b *Builder) unite(m merger, at ir.Span, operands []ir.Expr, indexes []int) ir.Expr {
	values := make([]ir.Value, 0, len(indexes))
	for _, i := range indexes {
		leaf, _ := Unwrap(operands[i])
		values = append(values, ValuesOf(leaf)...)
	}
	values = distinct(values)
	first, _ := Unwrap(operands[indexes[0]])
	if m == intoAll && len(values) > 1 {
		return &ir.ContainsAll{Span: at, Path: PathOf(first), Values: values}
	}
	in, _ := first.(*ir.In)
	set := &ir.In{Span: at, Path: PathOf(first), Values: values, IgnoreCase: in != nil && in.IgnoreCase}
	if m == intoNotSet {
		return &ir.Not{Span: at, Operand: set}
	}
	return set
}

func (b *Builder) intersect(at ir.Span, operands []ir.Expr, indexes []int) ir.Expr {
	var lower, upper ir.Bound
	for _, i := range indexes {
		if r, ok := operands[i].(*ir.Range); ok {
			lower = Tighter(lower, r.Lower, 1)
			upper = Tighter(upper, r.Upper, -1)
		}
	}
	return b.Range(at, PathOf(operands[indexes[0]]), lower, upper)
}

// Tighter returns the bound that admits less. Inward is 1 for lower bounds and
// -1 for upper ones.
func Tighter(a, b ir.Bound, inward int) ir.Bound {
	if a.Value.IsZero() {
		return b
	}
	if b.Value.IsZero() {
		return a
	}
	if order := a.Value.Compare(b.Value); order == inward || order == 0 && !a.Inclusive {
		return a
	}
	return b
}

// Cover returns the least span that holds both.
func Cover(a, b ir.Span) ir.Span {
	if a == (ir.Span{}) {
		return b
	}
	if b == (ir.Span{}) {
		return a
	}
	return ir.Span{Start: min(a.Start, b.Start), End: max(a.End, b.End)}
}

// CoverAll returns the least span that holds all the nodes that are not nil.
func CoverAll(nodes []ir.Expr) (at ir.Span) {
	for _, e := range nodes {
		if e != nil {
			at = Cover(at, e.Where())
		}
	}
	return at
}

// Opposite returns the bound of the values on the other side.
func Opposite(b ir.Bound) ir.Bound { return ir.Bound{Value: b.Value, Inclusive: !b.Inclusive} }
