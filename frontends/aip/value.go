package aip

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/frontends/internal/syntax"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// value is the right side of a restriction. Its pattern is nil unless it has a wildcard.
type value struct {
	readkit.Literal
	pattern []rune
}

func (v *value) isBare(word string) bool { return v.Kind == readkit.Word && v.Text == word }

func (r *reader) value(n *node) value {
	at := r.Span(n)
	switch {
	case n.Type == syntax.String:
		text, pattern := r.unquote(n.Text[1:len(n.Text)-1], at)
		return value{readkit.Literal{Text: text, Span: at, Kind: readkit.Quoted}, pattern}
	case n.Is(opCall):
		return r.call(at, n.Operands[0].Text, n.Operands[1:])
	case n.Type == 0 || strings.ContainsAny(n.Text, `"'`):
		r.Fail(ir.CodeSyntax, at, "a value is needed here")
	}
	text, pattern := r.unquote(n.Text, at)
	return value{readkit.Literal{Text: text, Span: at, Kind: readkit.Word}, pattern}
}

func (r *reader) call(at ir.Span, name string, arguments []*node) value {
	if name != "timestamp" {
		r.Unsupported(at, "the function "+message.Quote(name))
	}
	if len(arguments) != 1 || arguments[0].Type != syntax.String {
		r.Fail(ir.CodeValueCount, at, "timestamp takes one time, in quotes")
	}
	v := r.value(arguments[0])
	return value{Literal: readkit.Literal{Text: v.Text, Span: at, Kind: readkit.Quoted, Instant: true}}
}

// unquote reads Go's escapes, and \* for a star that is no wildcard.
func (r *reader) unquote(escaped string, at ir.Span) (text string, pattern []rune) {
	if !strings.ContainsAny(escaped, `\*`) {
		return escaped, nil
	}
	var plain []byte
	inPattern := 0 // bytes of plain
	for escaped != "" {
		switch {
		case escaped[0] == '*':
			pattern = append(append(pattern, []rune(string(plain[inPattern:]))...), ir.AnyRun)
			plain, escaped = append(plain, '*'), escaped[1:]
			inPattern = len(plain)
		case escaped[0] != '\\':
			plain, escaped = append(plain, escaped[0]), escaped[1:]
		case len(escaped) > 1 && (escaped[1] == '*' || isQuote(rune(escaped[1]))):
			plain, escaped = append(plain, escaped[1]), escaped[2:]
		default:
			c, isWide, rest, err := strconv.UnquoteChar(escaped, 0)
			if err != nil {
				r.FailHint(ir.CodeSyntax, at, `write a backslash as \\`, "this has an unknown escape")
			}
			if escaped = rest; isWide {
				plain = utf8.AppendRune(plain, c)
			} else {
				plain = append(plain, byte(c))
			}
		}
	}
	r.CheckEncoding(readkit.TextAt(string(plain), at))
	if pattern != nil {
		pattern = append(pattern, []rune(string(plain[inPattern:]))...)
	}
	return string(plain), pattern
}

var (
	number   = regexp.MustCompile(`^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$`)
	duration = regexp.MustCompile(`^-?\d+(\.\d+)?s$`)
)

// typed returns a value as its field's type takes it. A field with no type goes by how the value is written.
func (r *reader) typed(f readkit.Field, v value) readkit.Literal {
	l, field := v.Literal, f.Path.Field
	switch {
	case l.Instant || field.Type == ir.String:
	case field.Type == ir.Time:
		if _, ok := isotime.Parse(l.Text); !ok {
			r.FailHint(ir.CodeWrongType, l.Span, `write one such as "2024-03-04T08:00:00Z"`, "%s holds times, and %s is none", r.Name(f), message.Quote(l.Text))
		}
		l.Kind = readkit.Quoted
	case field.Type != ir.Untyped:
		l.Kind = readkit.Word
		if strings.HasPrefix(strings.TrimPrefix(l.Text, "-"), "0x") {
			if n, err := strconv.ParseInt(l.Text, 0, 64); err == nil {
				l.Text = strconv.FormatInt(n, 10)
			}
		}
	case l.Kind == readkit.Quoted:
	case number.MatchString(l.Text):
		l.Kind = readkit.Number
	case duration.MatchString(l.Text):
		r.FailHint(ir.CodeUnsupportedOperator, l.Span, "put it in quotes if it is a text", "a duration is not supported")
	case bareTime.MatchString(l.Text):
		l.Kind = readkit.Quoted
	}
	if field.Members != nil && !isMember(field, l.Text) {
		r.FailHint(ir.CodeBadValue, l.Span, message.Choose(l.Text, field.Members), "%s is not a member of %s", message.Quote(l.Text), r.Name(f))
	}
	return l
}

func isMember(enum *ir.Field, text string) bool {
	return slices.ContainsFunc(enum.Members, func(member string) bool {
		return member == text || enum.IgnoreCase && strings.EqualFold(member, text)
	})
}

// segments splits a field's name at its dots. A part in quotes may hold any character.
func (r *reader) segments(name string, at ir.Span) (segments []string) {
	for more := true; more; {
		var segment string
		if name != "" && isQuote(rune(name[0])) {
			_, quoted := syntax.ScanEscaped(name)
			segment, _ = r.unquote(strings.TrimSuffix(quoted[1:], quoted[:1]), at)
			name, more = strings.CutPrefix(name[len(quoted):], ".")
		} else if segment, name, more = strings.Cut(name, "."); segment == "" {
			r.Fail(ir.CodeSyntax, at, "a part of this name is empty")
		}
		segments = append(segments, segment)
	}
	return segments
}
