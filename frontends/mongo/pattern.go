package mongo

import (
	"regexp/syntax"
	"slices"
	"strings"
	"unicode"
	"unicode/utf16"

	"github.com/polyfilter/polyfilter/ir"
)

// pattern is one way for a regular expression to match, as the characters and wildcards of an [ir.Pattern].
type pattern struct {
	runes []rune
	// folded and exact say that some letter ignores case, and that some does not.
	folded, exact bool
	// withinLine says that a wildcard stands for a . that would not match a line break.
	withinLine bool
	// afterDollar marks the copy for the line break that may follow a $.
	afterDollar bool
}

// These stand among the runes until the anchors are applied.
const (
	atStart rune = -10 - iota
	atEnd
	// atDollar is the end, or the place before a final line break.
	atDollar
	charInLine
	runInLine
)

const maxAlternatives = 32

// patternsOf returns the patterns of which a text matches one if it matches the expression, or nil if there are none such.
func patternsOf(re *syntax.Regexp) (patterns []pattern) {
	if re == nil {
		return nil
	}
	for _, p := range alternatives(re.Simplify()) {
		hasDollar := p.anchor()
		if p.folded && p.exact || slices.ContainsFunc(p.runes, isAnchor) || slices.ContainsFunc(p.runes, utf16.IsSurrogate) {
			return nil
		}
		patterns = append(patterns, p)
		if hasDollar {
			p.runes, p.afterDollar = append(slices.Clip(p.runes), '\n'), true
			patterns = append(patterns, p)
		}
	}
	return patterns
}

func isAnchor(c rune) bool { return c == atStart || c == atEnd || c == atDollar }

// anchor makes the pattern one for a whole text. It reports whether a line break may follow it.
func (p *pattern) anchor() (hasDollar bool) {
	isRun := func(c rune) bool { return c == runInLine || c == ir.AnyRun }
	runes := p.runes
	if len(runes) > 0 && runes[0] == atStart {
		runes = runes[1:]
	} else {
		for len(runes) > 0 && isRun(runes[0]) {
			runes = runes[1:]
		}
		runes = append([]rune{ir.AnyRun}, runes...)
	}
	if last := len(runes) - 1; last >= 0 && (runes[last] == atEnd || runes[last] == atDollar) {
		hasDollar = runes[last] == atDollar && (last == 0 || !isRun(runes[last-1]))
		runes = runes[:last]
	} else {
		for len(runes) > 0 && isRun(runes[len(runes)-1]) {
			runes = runes[:len(runes)-1]
		}
		runes = append(runes, ir.AnyRun)
	}
	for i, c := range runes {
		switch c {
		case charInLine:
			runes[i], p.withinLine = ir.AnyCharacter, true
		case runInLine:
			runes[i], p.withinLine = ir.AnyRun, true
		}
	}
	p.runes = runes
	return hasDollar
}

// alternatives returns nil for an expression that has too many, or that no pattern can say.
func alternatives(re *syntax.Regexp) []pattern {
	only := func(runes ...rune) []pattern { return []pattern{{runes: runes}} }
	switch op := re.Op; {
	case op == syntax.OpEmptyMatch:
		return only()
	case op == syntax.OpBeginText:
		return only(atStart)
	case op == syntax.OpEndText && re.Flags&syntax.WasDollar != 0:
		return only(atDollar)
	case op == syntax.OpEndText:
		return only(atEnd)
	case op == syntax.OpAnyChar:
		return only(ir.AnyCharacter)
	case op == syntax.OpAnyCharNotNL:
		return only(charInLine)
	case op == syntax.OpStar && re.Sub[0].Op == syntax.OpAnyChar:
		return only(ir.AnyRun)
	case op == syntax.OpStar && re.Sub[0].Op == syntax.OpAnyCharNotNL:
		return only(runInLine)
	case op == syntax.OpPlus:
		return inSequence([]*syntax.Regexp{re.Sub[0], {Op: syntax.OpStar, Sub: re.Sub}})
	case op == syntax.OpLiteral:
		return []pattern{literal(re.Rune, re.Flags&syntax.FoldCase != 0)}
	case op == syntax.OpCharClass:
		return classMembers(re.Rune)
	case op == syntax.OpConcat, op == syntax.OpCapture:
		return inSequence(re.Sub)
	case op == syntax.OpQuest:
		return eitherOf([]*syntax.Regexp{re.Sub[0], {Op: syntax.OpEmptyMatch}})
	case op == syntax.OpAlternate:
		return eitherOf(re.Sub)
	}
	return nil
}

func eitherOf(choices []*syntax.Regexp) (all []pattern) {
	for _, choice := range choices {
		some := alternatives(choice)
		all = append(all, some...)
		if some == nil || len(all) > maxAlternatives {
			return nil
		}
	}
	return all
}

// A longer sequence would be too long for a pattern, and nested repeats could make one of any length.
const maxSequence = 1 << 16

func inSequence(parts []*syntax.Regexp) []pattern {
	heads := []pattern{{}}
	for _, part := range parts {
		tails := alternatives(part)
		if tails == nil || len(heads)*len(tails) > maxAlternatives || len(heads[0].runes) > maxSequence {
			return nil
		}
		var joined []pattern
		for _, head := range heads {
			for _, tail := range tails {
				both := pattern{runes: append(head.runes, tail.runes...), folded: head.folded || tail.folded, exact: head.exact || tail.exact}
				head.runes = slices.Clip(head.runes) // so that the next tail gets a copy
				joined = append(joined, both)
			}
		}
		heads = joined
	}
	return heads
}

func literal(runes []rune, folds bool) (p pattern) {
	p.runes = make([]rune, 0, len(runes))
	for _, c := range runes {
		if unicode.SimpleFold(c) != c {
			p.folded, p.exact = folds, !folds
		}
		if lower := unicode.ToLower(c); folds && strings.EqualFold(string(lower), string(c)) { // the parser gives the upper case
			c = lower
		}
		p.runes = append(p.runes, c)
	}
	return p
}

// classMembers takes the letters of a class that has each in all its cases as ignoring case.
func classMembers(ranges []rune) (members []pattern) {
	var runes []rune
	for i := 0; i < len(ranges); i += 2 {
		for c := ranges[i]; c <= ranges[i+1]; c++ {
			runes = append(runes, c)
			if len(runes) > maxAlternatives {
				return nil
			}
		}
	}
	folds := !slices.ContainsFunc(runes, func(c rune) bool { return !slices.Contains(runes, unicode.SimpleFold(c)) })
	for _, c := range runes {
		isFirstCase := slices.IndexFunc(runes, func(other rune) bool { return strings.EqualFold(string(c), string(other)) }) == slices.Index(runes, c)
		if !folds || isFirstCase {
			members = append(members, literal([]rune{c}, folds))
		}
	}
	return members
}
