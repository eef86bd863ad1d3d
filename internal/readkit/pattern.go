package readkit

import (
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
