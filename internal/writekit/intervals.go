package writekit

import (
	"math"
	"slices"
	"time"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/ir"
)

// Closed returns a range with both bounds as one that includes both, by moving
// each excluded bound to the next value. A string has no next value, and a
// float none that anyone would write.
func Closed(e *ir.Range) (closed *ir.Range, ok bool) {
	lower, lowerOK := step(e.Path, e.Lower, 1)
	upper, upperOK := step(e.Path, e.Upper, -1)
	return &ir.Range{Span: e.Span, Path: e.Path, Lower: lower, Upper: upper}, lowerOK && upperOK
}

func step(path ir.Path, b ir.Bound, direction int64) (ir.Bound, bool) {
	v := b.Value
	switch {
	case b.Inclusive:
		return b, true
	case v.Type() == ir.Time:
		t := v.Time().Add(time.Duration(direction) * time.Millisecond)
		return ir.Bound{Value: ir.ValueOf(t), Inclusive: true}, isotime.InRange(t)
	case v.Type() == ir.Int && path.Field.Type == ir.Int:
		next := v.Int() + direction
		return ir.Bound{Value: ir.ValueOf(next), Inclusive: true}, next > v.Int() == (direction > 0)
	}
	return b, false
}

// Each test is tried on each stretch, so their number is bounded.
const maxCuts = 500

// WithoutOr turns alternatives on one single-valued field into tests that must
// all hold: bounds around the values that pass, and a NOT for each gap between
// them. It returns nil if the alternatives are not of that kind.
func (j *Job) WithoutOr(at ir.Span, alternatives []ir.Expr) ir.Expr {
	line, ok := newNumberLine(alternatives)
	if !ok {
		return nil
	}
	passesAbsent := line.passes(alternatives, -1)
	if line.typ == ir.Bool {
		var listed []ir.Value
		for i, v := range line.cuts {
			if line.passes(alternatives, 2*i+1) != passesAbsent {
				listed = append(listed, v)
			}
		}
		if passesAbsent {
			return j.Tree.Not(at, j.Tree.In(at, line.path, listed, false))
		}
		return j.Tree.In(at, line.path, listed, false)
	}
	tests := []ir.Expr{&ir.Const{Value: true}}
	needsPresence := !passesAbsent && !line.path.Required()
	for first, last := 0, 2*len(line.cuts); first <= last; first++ {
		if line.passes(alternatives, first) {
			continue
		}
		end := first
		for end < last && !line.passes(alternatives, end+1) {
			end++
		}
		lower, upper := line.bound(first, -1), line.bound(end, 1)
		switch {
		case first == 0 && end == last && passesAbsent:
			return j.Tree.Not(at, j.present(at, line.path, line.typ))
		case first == 0 && end == last:
			return &ir.Const{Span: at}
		case first == 0 && !passesAbsent:
			tests = append(tests, j.Tree.Range(at, line.path, irtree.Opposite(upper), ir.Bound{}))
			needsPresence = false
		case end == last && !passesAbsent:
			tests = append(tests, j.Tree.Range(at, line.path, ir.Bound{}, irtree.Opposite(lower)))
			needsPresence = false
		default:
			tests = append(tests, j.Tree.Not(at, j.gap(&ir.Range{Span: at, Path: line.path, Lower: lower, Upper: upper})))
		}
		first = end
	}
	if needsPresence {
		present := j.present(at, line.path, line.typ)
		if present == nil {
			return nil
		}
		tests = slices.Insert(tests, 0, present)
	}
	return j.Tree.And(at, tests...)
}

func (j *Job) gap(e *ir.Range) ir.Expr {
	lower, upper := irtree.PrefixBounds(e.Lower.Value.Text())
	if lower == e.Lower && upper == e.Upper && !e.Path.Field.IgnoreCase {
		return &ir.Match{Span: e.Span, Path: e.Path, Text: lower.Value.Text()}
	}
	if closed, ok := Closed(e); ok {
		e = closed
	}
	return j.Tree.Range(e.Span, e.Path, e.Lower, e.Upper)
}

// present is a test that every value of a type passes. It is nil for a float,
// whose least value has 309 digits.
func (j *Job) present(at ir.Span, path ir.Path, typ ir.Type) ir.Expr {
	var lowest ir.Value
	switch {
	case typ == ir.String:
		return &ir.Match{Span: at, Path: path}
	case typ == ir.Time:
		lowest = ir.ValueOf(time.Time{})
	case path.Field.Type == ir.Int:
		lowest = ir.ValueOf(int64(math.MinInt64))
	default:
		return nil
	}
	return j.Tree.Range(at, path, ir.Bound{Value: lowest, Inclusive: true}, ir.Bound{})
}

// numberLine is a field's values, cut at each literal into stretches on which
// every test is constant. Stretch 2i+1 is cut i itself, the even ones lie
// between the cuts, and -1 is the absent value.
type numberLine struct {
	path ir.Path
	typ  ir.Type
	cuts []ir.Value
}

func newNumberLine(tests []ir.Expr) (line numberLine, ok bool) {
	for i, test := range tests {
		leaf, _ := irtree.Unwrap(test)
		path := irtree.PathOf(leaf)
		if i == 0 && !path.IsZero() {
			line.path, line.typ = path, path.Field.Type
		}
		ranges, ordered := rangesOf(leaf)
		if !ordered || !path.Equal(line.path) || path.Repeats() || path.Shape() != ir.Single && ranges == nil {
			return line, false
		}
		for _, r := range ranges {
			if line.typ == ir.Untyped {
				line.typ = r.Type()
			}
			line.cuts = append(line.cuts, irtree.ValuesOf(&r)...)
			if !r.Type().ComparesWith(line.typ) {
				return line, false
			}
		}
	}
	if line.typ == ir.Bool {
		line.cuts = []ir.Value{ir.ValueOf(false), ir.ValueOf(true)}
	}
	slices.SortFunc(line.cuts, ir.Value.Compare)
	line.cuts = slices.CompactFunc(line.cuts, func(a, b ir.Value) bool { return a.Compare(b) == 0 })
	return line, line.typ != ir.Untyped && len(line.cuts) <= maxCuts && len(tests) <= maxCuts
}

// rangesOf returns the ranges that a leaf passes, or nil for every value.
func rangesOf(leaf ir.Expr) (ranges []ir.Range, ordered bool) {
	switch e := leaf.(type) {
	case *ir.Exists:
		return nil, true
	case *ir.Range:
		return []ir.Range{*e}, true
	case *ir.Match:
		lower, upper := irtree.PrefixBounds(e.Text)
		return []ir.Range{{Lower: lower, Upper: upper}}, e.Placement == ir.Prefix && !e.IgnoreCase
	case *ir.In:
		for _, v := range e.Values {
			point := ir.Bound{Value: v, Inclusive: true}
			ranges = append(ranges, ir.Range{Lower: point, Upper: point})
		}
		return ranges, !e.IgnoreCase
	case ir.Connective, *ir.ContainsAll, *ir.Pattern, *ir.Size, *ir.FieldComparison, *ir.Partition, *ir.Some, *ir.Search, *ir.Lookup:
	}
	return nil, false
}

func (l numberLine) passes(alternatives []ir.Expr, stretch int) bool {
	return slices.ContainsFunc(alternatives, func(test ir.Expr) bool {
		leaf, negated := irtree.Unwrap(test)
		ranges, _ := rangesOf(leaf)
		covers := func(r ir.Range) bool { return l.edge(r.Lower, -1) <= stretch && stretch <= l.edge(r.Upper, 1) }
		return negated != (stretch >= 0 && (ranges == nil || slices.ContainsFunc(ranges, covers)))
	})
}

// edge returns the outermost stretch that a bound admits. Side is -1 for a
// lower bound and 1 for an upper one.
func (l numberLine) edge(b ir.Bound, side int) int {
	if b.Value.IsZero() {
		return len(l.cuts) * (1 + side)
	}
	i, _ := slices.BinarySearchFunc(l.cuts, b.Value, ir.Value.Compare)
	if b.Inclusive {
		return 2*i + 1
	}
	return 2*i + 1 - side
}

// bound is the inverse of edge.
func (l numberLine) bound(stretch, side int) ir.Bound {
	if stretch%2 == 1 {
		return ir.Bound{Value: l.cuts[stretch/2], Inclusive: true}
	}
	if cut := stretch + side; cut > 0 && cut < 2*len(l.cuts) {
		return ir.Bound{Value: l.cuts[cut/2]}
	}
	return ir.Bound{}
}
