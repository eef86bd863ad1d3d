package irtree

import (
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/casefold"
	"github.com/polyfilter/polyfilter/ir"
)

// Pattern tests the path against literal characters and wildcards.
func (b *Builder) Pattern(at ir.Span, path ir.Path, runes []rune, ignoreCase bool) ir.Expr {
	ignoreCase = ignoreCase && casefold.Matters(string(runes))
	simplest := (&ir.Pattern{Span: at, Path: path, Runes: runes, IgnoreCase: ignoreCase}).Simplest()
	if match, ok := simplest.(*ir.Match); ok {
		return b.Match(at, path, match.Placement, match.Text, ignoreCase)
	}
	return simplest
}

// Wildcards is how a language spells patterns.
type Wildcards struct {
	Character, Run string
	Quote          func(rune) string
}

// Like is the spelling of SQL's LIKE, with a backslash as its escape.
var Like = Wildcards{Character: "_", Run: "%", Quote: Escaping(`\`, `\%_`)}

// Escaping returns a Quote that puts an escape before the special characters.
func Escaping(escape, special string) func(rune) string {
	return func(r rune) string {
		if strings.ContainsRune(special, r) {
			return escape + string(r)
		}
		return string(r)
	}
}

// Spell returns a pattern's text. To ignore case, it writes each letter as a class of its cases.
func (w Wildcards) Spell(runes []rune, ignoreCase bool) string {
	var text strings.Builder
	for _, r := range runes {
		switch {
		case r == ir.AnyCharacter:
			text.WriteString(w.Character)
		case r == ir.AnyRun:
			text.WriteString(w.Run)
		case ignoreCase:
			text.WriteString(casefold.Pattern(string(r), w.Quote))
		default:
			text.WriteString(w.Quote(r))
		}
	}
	return text.String()
}

// Regexp returns a pattern for PCRE or ICU, without its anchors. The dot must match a line break.
// A part between two runs is an atomic group, so that a backtracking engine tries it only once.
func Regexp(e *ir.Pattern, quote func(rune) string) string {
	spelling := Wildcards{Character: ".", Quote: quote}
	var text strings.Builder
	runes := e.Runes
	for first := true; ; first = false {
		end := slices.Index(runes, ir.AnyRun)
		switch {
		case end < 0 && first:
			return spelling.Spell(runes, e.IgnoreCase)
		case end < 0:
			return text.String() + ".*" + spelling.Spell(runes, e.IgnoreCase)
		case first:
			text.WriteString(spelling.Spell(runes[:end], e.IgnoreCase))
		default:
			text.WriteString("(?>.*?" + spelling.Spell(runes[:end], e.IgnoreCase) + ")")
		}
		runes = runes[end+1:]
	}
}
