package writekit

import (
	"slices"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/internal/casefold"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// A person writes out this many spellings of a word, or integers of a range.
const (
	maxCaseVariants   = 4
	maxListedIntegers = 32
)

// rewrite returns e, or its complement, in the target's own tests. A refused leaf
// is left out, so that the rest can still be checked.
func (j *Job) rewrite(e ir.Expr, negated bool) ir.Expr {
	if negated && j.Target.Negation == Anywhere {
		return j.Tree.Not(e.Where(), j.rewrite(e, false))
	}
	switch e := e.(type) {
	case *ir.Const:
		return &ir.Const{Span: e.Span, Value: e.Value != negated}
	case *ir.Not:
		return j.rewrite(e.Operand, !negated)
	case *ir.And, *ir.Or:
		_, all := e.(*ir.And)
		return j.Tree.Group(all != negated, e.Where(), mapEach(irtree.Children(e), func(o ir.Expr) ir.Expr {
			return j.rewrite(o, negated)
		}))
	case ir.Leaf:
	}
	if j.Target.Nested {
		if relation, rest, through := irtree.PathOf(e).Through(); through && irtree.MeaningOf(e) == nil {
			return j.rewrite(&ir.Some{Span: e.Where(), Path: relation, Filter: ir.OnPath(e, rest)}, negated)
		}
		if some, ok := e.(*ir.Some); ok {
			return j.rewriteSome(some, negated)
		}
	}
	leaf := j.rewriteLeaf(e)
	switch {
	case leaf == nil:
		return nil
	case leaf != e:
		return j.rewrite(leaf, negated)
	case !negated:
		return leaf
	case j.Target.Negation == OnSets:
		return j.complement(leaf)
	}
	return j.Tree.Not(e.Where(), leaf)
}

func (j *Job) rewriteSome(e *ir.Some, negated bool) ir.Expr {
	if !j.Target.CanName(j, e) {
		return j.refuseMissing(e, "name for "+e.Path.String())
	}
	if negated && j.Target.Negation == OnSets {
		return j.refuseMissing(e, "NOT around a test on a relation")
	}
	var filter ir.Expr
	j.Inside(e.Path, func() { filter = j.rewrite(e.Filter, false) })
	some := j.Tree.Some(e.Span, e.Path, filter)
	if negated {
		return j.Tree.Not(e.Span, some)
	}
	return some
}

func mapEach(operands []ir.Expr, change func(ir.Expr) ir.Expr) []ir.Expr {
	changed := make([]ir.Expr, len(operands))
	for i, operand := range operands {
		changed[i] = change(operand)
	}
	return changed
}

// rewriteLeaf returns the leaf if the target has it, or else an equal condition
// that is nearer to what the target has. If there is none it refuses, and
// returns nil.
func (j *Job) rewriteLeaf(leaf ir.Expr) ir.Expr {
	t, path := j.Target, irtree.PathOf(leaf)
	switch e := leaf.(type) {
	case *ir.Search:
		if t.Keeps != nil && t.Keeps(j, e) {
			j.kept = append(j.kept, e.Span)
			return e
		}
		return e.Meaning
	case *ir.Lookup:
		if t.Keeps != nil && t.Keeps(j, e) {
			return e
		}
		if e.Meaning == nil {
			j.refuse(ir.CodeNeedsLookup, e.Span,
				"%s has no %s here, and the schema has no hierarchies.%[2]s to spell it out", t.Vendor, e.Name)
		}
		return e.Meaning
	case *ir.Partition:
		return j.refuseMissing(e, "partitions here")
	case *ir.Some:
		return j.refuseMissing(e, "filter on one element of a relation")
	case *ir.Pattern:
		return j.keep(e, "such pattern")
	case *ir.Size:
		return j.keep(e, "such test on the size of a list")
	case *ir.FieldComparison:
		return j.keep(e, "comparison of two fields")
	case *ir.Exists, *ir.In, *ir.ContainsAll, *ir.Range, *ir.Match: // every vendor has some form of these
	case ir.Connective:
		j.RefuseNode(leaf)
		return nil
	default:
		j.RefuseNode(leaf)
		return nil
	}
	in, isSet := leaf.(*ir.In)
	caseless := t.Caseless != nil && t.Caseless(path)
	switch {
	case caseless && !ignoresCase(leaf):
		return j.refuseMissing(leaf, "test on "+path.Root.Name+" that counts case here")
	case path.Reach == ir.AnyKeyCase && !caseless:
		return j.refuseMissing(leaf, "key that ignores case here")
	case irtree.InList(path) && (!isSet || in.IgnoreCase):
		return j.refuseMissing(leaf, "test but equality on a field in a list of objects")
	case path.Reach == ir.AnyValue && (!t.MapValues || path.Shape() == ir.JSON):
		return j.refuseMissing(leaf, "test on every value of a map")
	case path.Reach == ir.AnyElement && !t.ListMembership:
		return j.refuseMissing(leaf, "test on a list")
	case !t.CanName(j, leaf):
		j.Refuse(leaf.Where(), "%s cannot name %s in this test", t.Vendor, path)
		return nil
	case t.MaxChars > 0 && slices.ContainsFunc(irtree.ValuesOf(leaf), j.tooLong):
		j.RefuseSize(leaf.Where(), "%s takes strings of at most %d characters", t.Vendor, t.MaxChars)
		return nil
	}
	if caseless {
		if match, ok := leaf.(*ir.Match); ok && !slices.Contains(t.Placements, match.Placement) {
			return j.rewriteMatch(match)
		}
		return leaf
	}
	switch e := leaf.(type) {
	case *ir.In:
		return j.rewriteIn(e)
	case *ir.Match:
		return j.rewriteMatch(e)
	case *ir.Range:
		return j.rewriteRange(e)
	case ir.Connective, *ir.Exists, *ir.ContainsAll, *ir.Pattern, *ir.Size, *ir.FieldComparison, *ir.Partition, *ir.Some, *ir.Search, *ir.Lookup:
	}
	return leaf
}

// keep returns a leaf that only some targets have, or refuses it by name.
func (j *Job) keep(leaf ir.Expr, what string) ir.Expr {
	if j.Target.Has == nil || !j.Target.Has(j, leaf) {
		return j.refuseMissing(leaf, what)
	}
	return leaf
}

// ignoresCase reports whether a test would be the same with its key and values in another case.
func ignoresCase(leaf ir.Expr) bool {
	path := irtree.PathOf(leaf)
	if path.Reach != ir.AnyKeyCase && slices.ContainsFunc(path.Keys, casefold.Matters) {
		return false
	}
	switch e := leaf.(type) {
	case *ir.In:
		return e.IgnoreCase || !slices.ContainsFunc(e.Values, func(v ir.Value) bool { return casefold.Matters(v.Text()) })
	case *ir.Match:
		return e.IgnoreCase || !casefold.Matters(e.Text)
	case ir.Connective, *ir.Exists, *ir.ContainsAll, *ir.Range, *ir.Pattern, *ir.Size, *ir.FieldComparison, *ir.Partition, *ir.Some, *ir.Search, *ir.Lookup:
	}
	return true // a range never ignores the case of values
}

func (j *Job) tooLong(v ir.Value) bool {
	if v.Type() == ir.Decimal {
		return len(irtree.JSON(v)) > j.Target.MaxChars
	}
	return utf8.RuneCountInString(v.Text()) > j.Target.MaxChars
}

func (j *Job) refuseMissing(leaf ir.Expr, what string) ir.Expr {
	j.Refuse(leaf.Where(), "%s has no %s", j.Target.Vendor, what)
	return nil
}

func (j *Job) rewriteIn(e *ir.In) ir.Expr {
	if !e.IgnoreCase || e.Path.Field.IgnoreCase {
		return e
	}
	if j.Target.FoldedEquality && (e.Path.Reach == ir.Whole || j.Target.FoldedPatterns) {
		return e
	}
	if expanded := j.expandCases(e, maxCaseVariants, false); expanded != nil {
		return expanded
	}
	return j.refuseMissing(e, "equality that ignores case")
}

func (j *Job) rewriteMatch(e *ir.Match) ir.Expr {
	switch {
	case e.Path.Reach == ir.AnyElement && !j.Target.ListPatterns:
		return j.refuseMissing(e, "test on a part of a list's strings")
	case !slices.Contains(j.Target.Placements, e.Placement):
		return j.refuseMissing(e,
			[...]string{ir.Prefix: "prefix test", ir.Suffix: "test on the end of a string", ir.Substring: "substring test"}[e.Placement])
	case !e.IgnoreCase || e.Path.Field.IgnoreCase || j.Target.FoldedPatterns:
		return e
	}
	if expanded := j.expandCases(e, maxCaseVariants, false); expanded != nil {
		return expanded
	}
	return j.refuseMissing(e, "test on a part of a string that ignores case")
}

// expandCases lists the spellings of an In or a Match that ignores case. If a text
// has more than most, it returns nil, or with shorten set a wider test on the
// text's first letters.
func (j *Job) expandCases(leaf ir.Expr, maximum int, shorten bool) ir.Expr {
	at, path := leaf.Where(), irtree.PathOf(leaf)
	match, _ := leaf.(*ir.Match)
	var alternatives []ir.Expr
	for _, v := range irtree.ValuesOf(leaf) {
		variants, whole := casefold.Variants(v.Text(), casefold.Exact, maximum)
		if !whole && !shorten || !j.spend(len(variants)) {
			return nil
		}
		if !whole {
			variants, _ = casefold.Variants(v.Text(), casefold.Exact, 2*maxCaseVariants)
		}
		for _, text := range variants {
			switch {
			case match == nil && whole:
				alternatives = append(alternatives, j.Tree.Equal(at, path, ir.ValueOf(text), false))
			case match == nil:
				alternatives = append(alternatives, j.Tree.Match(at, path, ir.Prefix, text, false))
			case match.Placement == ir.Suffix && !whole:
				alternatives = append(alternatives, j.Tree.Match(at, path, ir.Substring, text, false))
			default:
				alternatives = append(alternatives, j.Tree.Match(at, path, match.Placement, text, false))
			}
		}
	}
	return j.Tree.Or(at, alternatives...)
}

func (j *Job) rewriteRange(e *ir.Range) ir.Expr {
	if e.Path.Reach == ir.AnyElement && !j.Target.ListPatterns {
		if values := integersOf(e); values != nil {
			return j.Tree.In(e.Span, e.Path, values, false)
		}
		return j.refuseMissing(e, "range on a list's elements")
	}
	if !j.Target.BareWords && e.Path.Field.Type == ir.Untyped &&
		readkit.IsHalfATime(e.Lower.Value.Text(), e.Upper.Value.Text()) && len(irtree.ValuesOf(e)) == 2 {
		j.Refuse(e.Span, "%s would read this range as one of times, and only one end is a time; declaring %s in the schema mends that",
			j.Target.Vendor, e.Path)
		return nil
	}
	oneSided := e.Lower.Value.IsZero() || e.Upper.Value.IsZero()
	if j.Target.StrictTimes && e.Type() == ir.Time && oneSided && (e.Lower.Inclusive || e.Upper.Inclusive) {
		first := ir.Bound{Value: ir.ValueOf(isotime.First), Inclusive: true}
		last := ir.Bound{Value: ir.ValueOf(isotime.Last), Inclusive: true}
		return j.Tree.Range(e.Span, e.Path, irtree.Tighter(e.Lower, first, 1), irtree.Tighter(e.Upper, last, -1))
	}
	return e
}

// integersOf lists a short range on a list of integers, or returns nil.
func integersOf(e *ir.Range) []ir.Value {
	closed, ok := Closed(e)
	if !ok || e.Path.Field.Type != ir.Int || e.Path.InDocument() {
		return nil
	}
	low, high := closed.Lower.Value.Int(), closed.Upper.Value.Int()
	values := []ir.Value{}
	if low > high {
		return values
	}
	if count := high - low; count < 0 || count >= maxListedIntegers {
		return nil
	}
	for i := range high - low + 1 {
		values = append(values, ir.ValueOf(low+i))
	}
	return values
}

// complement says NOT leaf in a dialect that can negate only sets and presence.
func (j *Job) complement(leaf ir.Expr) ir.Expr {
	at, path := leaf.Where(), irtree.PathOf(leaf)
	var lower, upper ir.Bound
	switch e := leaf.(type) {
	case *ir.ContainsAll:
		return j.rewrite(irtree.Each(e), true)
	case *ir.Range:
		lower, upper = e.Lower, e.Upper
	case *ir.Match:
		if e.Placement != ir.Prefix || e.IgnoreCase {
			j.Refuse(at, "%s has no NOT, and no opposite of this test", j.Target.Vendor)
			return nil
		}
		lower, upper = irtree.PrefixBounds(e.Text)
	case ir.Connective, *ir.Exists, *ir.In, *ir.Pattern, *ir.Size, *ir.FieldComparison, *ir.Partition, *ir.Some, *ir.Search, *ir.Lookup:
		return j.Tree.Not(at, leaf)
	}
	if path.Shape() == ir.JSON {
		j.Refuse(at, "%s has no NOT, and the opposite test would lose the records where "+
			"%s has another type; declaring its type in the schema mends that",
			j.Target.Vendor, path)
		return nil
	}
	var outside []ir.Expr
	if !lower.Value.IsZero() {
		outside = append(outside, j.Tree.Range(at, path, ir.Bound{}, irtree.Opposite(lower)))
	}
	if !upper.Value.IsZero() {
		outside = append(outside, j.Tree.Range(at, path, irtree.Opposite(upper), ir.Bound{}))
	}
	if !path.Required() {
		outside = append(outside, &ir.Not{Span: at, Operand: &ir.Exists{Span: at, Path: path}})
	}
	return j.Tree.Or(at, outside...)
}
