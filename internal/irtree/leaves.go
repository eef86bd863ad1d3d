package irtree

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/internal/casefold"
	"github.com/polyfilter/polyfilter/ir"
)

// In tests the path against values, a slice that it takes over.
// Values of unlike types become alternatives.
func (b *Builder) In(at ir.Span, path ir.Path, values []ir.Value, ignoreCase bool) ir.Expr {
	if len(values) == 0 {
		return &ir.Const{Span: at}
	}
	if len(values) == 1 && !ignoreCase {
		return &ir.In{Span: at, Path: path, Values: values}
	}
	first := values[0].Type()
	unlike := func(v ir.Value) bool { return !v.Type().ComparesWith(first) }
	if slices.ContainsFunc(values, unlike) {
		others := slices.DeleteFunc(slices.Clone(values), func(v ir.Value) bool { return !unlike(v) })
		return b.Or(at, b.In(at, path, slices.DeleteFunc(values, unlike), ignoreCase), b.In(at, path, others, ignoreCase))
	}
	ignoreCase = ignoreCase && slices.ContainsFunc(values, func(v ir.Value) bool { return casefold.Matters(v.Text()) })
	return &ir.In{Span: at, Path: path, Values: distinct(values), IgnoreCase: ignoreCase}
}

// Equal tests the path against one value.
func (b *Builder) Equal(at ir.Span, path ir.Path, value ir.Value, ignoreCase bool) ir.Expr {
	return b.In(at, path, []ir.Value{value}, ignoreCase)
}

// distinct drops repeated values in place, and keeps the order of the rest.
func distinct(values []ir.Value) []ir.Value {
	kept := values[:0]
	if len(values) <= maxLinearScan {
		for _, v := range values {
			if !slices.Contains(kept, v) {
				kept = append(kept, v)
			}
		}
		return kept
	}
	seen := make(map[ir.Value]bool, len(values))
	for _, v := range values {
		if !seen[v] {
			seen[v], kept = true, append(kept, v)
		}
	}
	return kept
}

// Range tests the path against bounds, one of which may be open.
func (b *Builder) Range(at ir.Span, path ir.Path, lower, upper ir.Bound) ir.Expr {
	if !lower.Value.IsZero() && !upper.Value.IsZero() {
		order := lower.Value.Compare(upper.Value)
		switch {
		case order > 0, order == 0 && (!lower.Inclusive || !upper.Inclusive):
			return &ir.Const{Span: at}
		case order == 0 && !path.Field.IgnoreCase:
			return b.Equal(at, path, lower.Value, false)
		}
	}
	return &ir.Range{Span: at, Path: path, Lower: lower, Upper: upper}
}

// Match looks for text in the path's value.
func (b *Builder) Match(at ir.Span, path ir.Path, placement ir.Placement, text string, ignoreCase bool) ir.Expr {
	if text == "" {
		if path.Field.Type == ir.String && path.Reach == ir.Whole && !path.InDocument() {
			return &ir.Exists{Span: at, Path: path}
		}
		placement = ir.Prefix
	}
	return &ir.Match{Span: at, Path: path, Placement: placement, Text: text, IgnoreCase: ignoreCase && casefold.Matters(text)}
}

// PathOf is [ir.PathOf] with the zero Path in place of nil.
func PathOf(leaf ir.Expr) ir.Path {
	if path := ir.PathOf(leaf); path != nil {
		return *path
	}
	return ir.Path{}
}

// TypeOf returns the type of value that a leaf tests for, or Untyped if any will do.
func TypeOf(leaf ir.Expr) ir.Type {
	switch e := leaf.(type) {
	case *ir.In:
		return e.Values[0].Type()
	case *ir.ContainsAll:
		return e.Values[0].Type()
	case *ir.Range:
		return e.Type()
	case *ir.Match, *ir.Pattern:
		return ir.String
	case *ir.Partition:
		return e.Path.Field.Type
	case ir.Connective, *ir.Exists, *ir.Size, *ir.FieldComparison, *ir.Some, *ir.Search, *ir.Lookup:
	}
	return ir.Untyped
}

// ValuesOf returns the literals of a leaf.
func ValuesOf(leaf ir.Expr) []ir.Value {
	switch e := leaf.(type) {
	case *ir.In:
		return e.Values
	case *ir.ContainsAll:
		return e.Values
	case *ir.Range:
		return slices.DeleteFunc([]ir.Value{e.Lower.Value, e.Upper.Value}, ir.Value.IsZero)
	case *ir.Match:
		return []ir.Value{ir.ValueOf(e.Text)}
	case ir.Connective, *ir.Exists, *ir.Pattern, *ir.Size, *ir.FieldComparison, *ir.Partition, *ir.Some, *ir.Search, *ir.Lookup:
	}
	return nil
}

// Each returns one test for each value of e.
func Each(e *ir.ContainsAll) *ir.And {
	all := &ir.And{Span: e.Span}
	for i := range e.Values {
		all.Operands = append(all.Operands, &ir.In{Span: e.Span, Path: e.Path, Values: e.Values[i : i+1 : i+1]})
	}
	return all
}

// PrefixBounds returns the range of the strings with a prefix.
func PrefixBounds(prefix string) (lower, upper ir.Bound) {
	if next, found := casefold.Successor(prefix); found {
		upper.Value = ir.ValueOf(next)
	}
	return ir.Bound{Value: ir.ValueOf(prefix), Inclusive: true}, upper
}

// PartitionEndings returns a character class of the last characters of the
// strings in a partition, or "" if there are none.
func PartitionEndings(e *ir.Partition, quote func(rune) string) string {
	beyondASCII := e.Contains(ir.ValueOf("\u0080"))
	var listed strings.Builder
	for r := range rune(utf8.RuneSelf) {
		if e.Contains(ir.ValueOf(string(r))) != beyondASCII {
			listed.WriteString(quote(r))
		}
	}
	switch {
	case beyondASCII && listed.Len() == 0:
		return "([^a]|a)"
	case beyondASCII:
		return "[^" + listed.String() + "]"
	case listed.Len() == 0:
		return ""
	}
	return "[" + listed.String() + "]"
}

// EachTest visits the leaves of e, and those that it asks of relations.
func EachTest(e ir.Expr, visit func(leaf ir.Expr)) {
	ir.MapLeaves(e, func(leaf ir.Expr) ir.Expr {
		visit(leaf)
		if filter := FilterOf(leaf); filter != nil {
			EachTest(filter, visit)
		}
		return leaf
	})
}

// FilterOf returns what a leaf asks of a relation's elements, or nil.
func FilterOf(leaf ir.Expr) ir.Expr {
	switch e := leaf.(type) {
	case *ir.Some:
		return e.Filter
	case *ir.Size:
		return e.Filter
	case ir.Connective, ir.Leaf:
	}
	return nil
}

// PathsOf returns every path that a node tests by itself.
func PathsOf(leaf ir.Expr) []ir.Path {
	if pair, ok := leaf.(*ir.FieldComparison); ok {
		return []ir.Path{pair.Path, pair.Other}
	}
	if path := PathOf(leaf); !path.IsZero() {
		return []ir.Path{path}
	}
	return nil
}

// IsRelation reports whether a path names an object or a list of objects.
func IsRelation(path ir.Path) bool { return path.Root.Element() != nil }

// IsRelated reports whether a path leads through a relation.
func IsRelated(path ir.Path) bool {
	_, _, through := path.Through()
	return through
}

// InScope returns the condition that the objects on the way to a path are
// within a plan's scope, or nil if none of them has one.
func InScope(plan ir.Plan, path ir.Path) ir.Expr {
	relation, rest, through := path.Through()
	if !through {
		return nil
	}
	var b Builder
	filter := b.And(ir.Span{}, plan.ScopeOf(relation.Root).InRecord, InScope(plan, rest))
	return b.Some(ir.Span{}, relation, filter)
}

// InList reports whether a path leads through a list of objects.
func InList(path ir.Path) bool {
	path.Reach = ir.Whole
	return path.Repeats()
}

// MeaningOf returns what a Search or a Lookup stands for, or nil.
func MeaningOf(e ir.Expr) ir.Expr {
	switch e := e.(type) {
	case *ir.Search:
		return e.Meaning
	case *ir.Lookup:
		return e.Meaning
	case ir.Connective, ir.Leaf:
	}
	return nil
}

// Brackets returns a square bracket for each end that a range includes, and the given ones for the others.
func Brackets(e *ir.Range, start, end string) (string, string) {
	if e.Lower.Inclusive {
		start = "["
	}
	if e.Upper.Inclusive {
		end = "]"
	}
	return start, end
}
