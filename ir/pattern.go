package ir

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// The wildcards of a [Pattern].
const (
	// AnyCharacter stands for one code point.
	AnyCharacter rune = -1
	// AnyRun stands for any number of them, or none.
	AnyRun rune = -2
)

// Every engine matches a pattern in at most this many steps for each character of a value.
const maxPatternRunes = 256

func isWildcard(r rune) bool { return r == AnyCharacter || r == AnyRun }

// Matches reports whether the whole of a text matches the pattern.
func (e *Pattern) Matches(text string) bool {
	// After a mismatch only the latest run needs to take more, so nothing else is tried again.
	next, afterRun, retry := 0, -1, ""
	for text != "" {
		c, size := utf8.DecodeRuneInString(text)
		switch {
		case next < len(e.Runes) && e.Runes[next] == AnyRun:
			next++
			afterRun, retry = next, text
		case next < len(e.Runes) && e.admits(e.Runes[next], c):
			next++
			text = text[size:]
		case afterRun < 0:
			return false
		default:
			_, size = utf8.DecodeRuneInString(retry)
			retry = retry[size:]
			next, text = afterRun, retry
		}
	}
	return !slices.ContainsFunc(e.Runes[next:], func(r rune) bool { return r != AnyRun })
}

func (e *Pattern) admits(wanted, c rune) bool {
	return wanted == c || wanted == AnyCharacter || e.IgnoreCase && leastCase(wanted) == leastCase(c)
}

// Simplest returns an [*In] or a [*Match] if one says the same, and otherwise the pattern with no run repeated.
func (e *Pattern) Simplest() Expr {
	runes := slices.CompactFunc(slices.Clone(e.Runes), func(a, b rune) bool { return a == AnyRun && b == AnyRun })
	text := runes
	openEnd := len(text) > 0 && text[len(text)-1] == AnyRun
	if openEnd {
		text = text[:len(text)-1]
	}
	openStart := len(text) > 0 && text[0] == AnyRun
	if openStart {
		text = text[1:]
	}
	match := &Match{Span: e.Span, Path: e.Path, Text: string(text), IgnoreCase: e.IgnoreCase}
	switch {
	case slices.ContainsFunc(text, isWildcard):
		return &Pattern{Span: e.Span, Path: e.Path, Runes: runes, IgnoreCase: e.IgnoreCase}
	case openStart && openEnd:
		match.Placement = Substring
	case openStart:
		match.Placement = Suffix
	case !openEnd:
		return &In{Span: e.Span, Path: e.Path, Values: []Value{ValueOf(match.Text)}, IgnoreCase: e.IgnoreCase}
	}
	return match
}

func (e *Pattern) wellFormed() bool {
	isInvalid := func(r rune) bool { return !isWildcard(r) && !utf8.ValidRune(r) }
	return len(e.Runes) <= maxPatternRunes && !slices.ContainsFunc(e.Runes, isInvalid)
}

// withPrefix puts the test of a pattern's first characters before it, which an index can serve.
func (e *Pattern) withPrefix() Expr {
	n := slices.IndexFunc(e.Runes, isWildcard)
	if n <= 0 || e.Path.Reach != Whole {
		return e
	}
	prefix := &Match{Span: e.Span, Path: e.Path, Text: string(e.Runes[:n]), IgnoreCase: e.IgnoreCase}
	return &And{Span: e.Span, Operands: []Expr{prefix, e}}
}

// like spells the pattern as SQL's LIKE does.
func (e *Pattern) like() string {
	var text strings.Builder
	for _, r := range e.Runes {
		switch r {
		case AnyRun:
			text.WriteString("%")
		case AnyCharacter:
			text.WriteString("_")
		case '%', '_', '\\':
			text.WriteString(`\` + string(r))
		default:
			text.WriteRune(r)
		}
	}
	return text.String()
}

// Like holds if the whole field matches a pattern in which % stands for any text and _
// for one character. A backslash makes the next character literal.
func Like(field, pattern string) Restriction {
	var runes []rune
	escaped := false
	for _, r := range pattern {
		switch {
		case escaped:
			runes = append(runes, r)
		case r == '%':
			runes = append(runes, AnyRun)
		case r == '_':
			runes = append(runes, AnyCharacter)
		case r != '\\':
			runes = append(runes, r)
		}
		escaped = !escaped && r == '\\'
	}
	if escaped {
		runes = append(runes, '\\')
	}
	return test(field, []string{pattern}, func(path Path, _ []Value) Expr {
		return (&Pattern{Path: path, Runes: runes, IgnoreCase: path.Field.IgnoreCase}).Simplest()
	})
}
