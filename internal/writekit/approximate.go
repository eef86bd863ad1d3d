package writekit

import (
	"strings"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// A pushed-down filter is for a machine, so it may list more spellings than a person would.
const maxPushdownVariants = 64

// substitute is a test in place of one that the target lacks.
type substitute struct {
	test ir.Expr
	// wider and narrower say that it passes all, or only, what the original does.
	wider, narrower bool
}

// approximate replaces each leaf that the target cannot say. Negated tells whether
// e stands under an odd number of NOTs, where a narrower leaf widens the whole.
func (l *approximator) approximate(e ir.Expr, negated bool) ir.Expr {
	switch e := e.(type) {
	case *ir.Const:
		return e
	case *ir.Not:
		return l.tree.Not(e.Span, l.approximate(e.Operand, !negated))
	case *ir.And, *ir.Or:
		_, all := e.(*ir.And)
		return l.tree.Group(all, e.Where(), mapEach(irtree.Children(e), func(o ir.Expr) ir.Expr { return l.approximate(o, negated) }))
	case ir.Leaf:
	}
	refusal := func(test ir.Expr) *ir.Error {
		if negated {
			test = l.tree.Not(test.Where(), test)
		}
		return l.refusal(test)
	}
	why := refusal(e)
	if why == nil {
		return e
	}
	if meaning := irtree.MeaningOf(e); meaning != nil {
		return l.approximate(meaning, negated)
	}
	for _, s := range l.substitutes(e) {
		widens := s.wider && !negated || s.narrower && negated
		if s.test == nil || !widens && !l.nearest || refusal(s.test) != nil {
			continue
		}
		switch {
		case s.wider && s.narrower:
		case widens:
			l.warn(why, e.Where(), "more")
		case s.wider || s.narrower:
			l.warn(why, e.Where(), "fewer")
		default:
			l.warn(why, e.Where(), "different")
		}
		return s.test
	}
	if why.Code == ir.CodeTargetLimit && !negated && l.hull(e) != nil {
		return e // divide falls back on the range around its values
	}
	l.warn(why, e.Where(), "more")
	return &ir.Const{Span: e.Where(), Value: !negated}
}

// substitutes lists tests that could take a leaf's place, the best first.
func (l *approximator) substitutes(leaf ir.Expr) []substitute {
	at, path := leaf.Where(), irtree.PathOf(leaf)
	if path.IsZero() {
		return nil
	}
	var near, expanded []substitute
	expand := func() {
		j := l.newJob(leaf)
		j.added = l.added
		expanded = []substitute{
			{j.expandCases(leaf, maxPushdownVariants, false), true, true}, {j.expandCases(leaf, maxPushdownVariants, true), true, false},
		}
		l.added = j.added
	}
	switch e := leaf.(type) {
	case *ir.Lookup:
		if len(e.IDs) > 0 {
			near = []substitute{{&ir.In{Span: at, Path: path, Values: e.IDs, IgnoreCase: path.Field.IgnoreCase}, false, true}}
		}
		return near
	case *ir.In:
		if e.IgnoreCase {
			near = []substitute{{&ir.In{Span: at, Path: path, Values: e.Values}, path.Field.IgnoreCase, true}}
			expand()
		}
	case *ir.Pattern:
		near = l.literalParts(e)
	case *ir.Match:
		near = l.nearMatches(e)
		if e.IgnoreCase {
			expand()
		}
	case ir.Connective, *ir.Exists, *ir.ContainsAll, *ir.Range, *ir.Size, *ir.FieldComparison, *ir.Partition, *ir.Some, *ir.Search:
	}
	whole := path
	whole.Reach = ir.Whole
	if path.Reach == ir.AnyKeyCase {
		whole.Keys = nil
	}
	present := substitute{&ir.Exists{Span: at, Path: whole}, true, false}
	if l.nearest {
		return append(near, present)
	}
	return append(append(expanded, near...), present)
}

func (l *approximator) nearMatches(e *ir.Match) (near []substitute) {
	if e.IgnoreCase && !e.Path.Field.IgnoreCase {
		near = append(near, substitute{&ir.Match{Span: e.Span, Path: e.Path, Placement: e.Placement, Text: e.Text}, false, true})
	}
	if l.nearest && e.Placement == ir.Substring && strings.TrimSpace(e.Text) != "" && !e.Path.Repeats() {
		near = append(near, substitute{&ir.Search{Span: e.Span, Path: e.Path, Text: e.Text, Meaning: e}, false, false})
	}
	if !l.nearest { // under a NOT, these still exclude something
		if e.Placement == ir.Substring {
			near = append(near, substitute{l.tree.Match(e.Span, e.Path, ir.Prefix, e.Text, e.Path.Field.IgnoreCase), false, true})
		}
		near = append(near, substitute{l.tree.Equal(e.Span, e.Path, ir.ValueOf(e.Text), e.Path.Field.IgnoreCase), false, true})
	}
	return near
}

// literalParts returns a wider test for each text between a pattern's wildcards, the prefix first.
func (l *approximator) literalParts(e *ir.Pattern) (near []substitute) {
	for start := 0; start < len(e.Runes); start++ {
		end := start
		for end < len(e.Runes) && utf8.ValidRune(e.Runes[end]) {
			end++
		}
		placement := ir.Substring
		if start == 0 {
			placement = ir.Prefix
		} else if end == len(e.Runes) {
			placement = ir.Suffix
		}
		if end > start {
			near = append(near, substitute{l.tree.Match(e.Span, e.Path, placement, string(e.Runes[start:end]), e.IgnoreCase), true, false})
		}
		start = end
	}
	return near
}
