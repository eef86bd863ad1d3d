package readkit

import (
	"math"
	"slices"

	"github.com/polyfilter/polyfilter/ir"
)

// maxPatternRunes is as in [ir.Pattern].
const maxPatternRunes = 256

// Like returns the characters and wildcards of a pattern as SQL's LIKE spells it. The escape may be "".
func (p *Parser) Like(pattern Literal, escape string) (runes []rune) {
	escaped := false
	for _, c := range pattern.Text {
		switch {
		case escaped:
			runes = append(runes, c)
		case string(c) == escape:
		case c == '%':
			runes = append(runes, ir.AnyRun)
		case c == '_':
			runes = append(runes, ir.AnyCharacter)
		default:
			runes = append(runes, c)
		}
		escaped = !escaped && string(c) == escape
	}
	if escaped {
		p.Fail(ir.CodeBadValue, pattern.Span, "this pattern ends with its escape character")
	}
	return runes
}

// Pattern tests that the whole field matches some characters and wildcards, which a literal has spelled.
func (p *Parser) Pattern(at ir.Span, f Field, l Literal, runes []rune, ignoreCase bool) ir.Expr {
	simplest := (&ir.Pattern{Runes: runes}).Simplest()
	if match, ok := simplest.(*ir.Match); ok {
		l.Text = match.Text
		return p.Match(at, f, match.Placement, l, ignoreCase)
	}
	path := p.testedText(at, &f, l)
	if in, ok := simplest.(*ir.In); ok {
		return p.In(at, f, ignoreCase, Literal{Text: in.Values[0].Text(), Span: l.Span, Kind: Quoted, Verbatim: true})
	}
	if len(runes) > maxPatternRunes {
		p.Fail(ir.CodeLimit, l.Span, "a pattern with a wildcard inside it has more than %d characters", maxPatternRunes)
	}
	if f.Ignored {
		return nil
	}
	return p.Tree.Pattern(at, path, runes, ignoreCase || path.Field.IgnoreCase)
}

// ToEnd is the length of a part that runs to the end of its text.
const ToEnd = math.MaxInt

// PartEquals tests the characters of a field that follow the first few. Length must be above 0.
func (p *Parser) PartEquals(at ir.Span, f Field, skipped, length int, l Literal, ignoreCase bool) ir.Expr {
	p.testedText(at, &f, l)
	text := []rune(l.Text)
	switch {
	case len(text) > length:
		return &ir.Const{Span: at}
	case len(text) == 0:
		return p.Length(at, f, 0, skipped)
	case len(text) == length:
		text = append(text, ir.AnyRun)
	}
	return p.Pattern(at, f, l, append(p.anyCharacters(at, skipped), text...), ignoreCase)
}

// Length tests that a string has from least to most characters.
func (p *Parser) Length(at ir.Span, f Field, least, most int) ir.Expr {
	l := Literal{Span: at, Kind: Quoted}
	atLeast := func(n int) ir.Expr { return p.Pattern(at, f, l, append(p.anyCharacters(at, n), ir.AnyRun), false) }
	least = max(least, 0)
	switch {
	case least > most:
		return &ir.Const{Span: at}
	case least == most:
		return p.Pattern(at, f, l, p.anyCharacters(at, least), false)
	case most == math.MaxInt:
		return atLeast(least)
	}
	return p.Tree.And(at, atLeast(least), p.Tree.Not(at, atLeast(most+1)))
}

func (p *Parser) anyCharacters(at ir.Span, n int) []rune {
	if n >= maxPatternRunes {
		p.Fail(ir.CodeUnsupportedOperator, at, "counting more than %d characters is not supported", maxPatternRunes-1)
	}
	return slices.Repeat([]rune{ir.AnyCharacter}, n)
}
