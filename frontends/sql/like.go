package sql

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

func (r *reader) like(at ir.Span, left value, t *test, want bool) ir.Expr {
	escape := `\`
	if t.Escape != nil {
		v := r.operand(t.Escape)
		escape = v.literal.Text
		if v.literal.Kind != readkit.Quoted || utf8.RuneCountInString(escape) > 1 {
			r.Fail(ir.CodeBadValue, v.at, "ESCAPE takes one character in quotes")
		}
	}
	patterns := []value{r.operand(&t.Pattern.Operand)}
	if t.Pattern.Quantifier != "" && patterns[0].kind != null {
		patterns = r.asArray(patterns[0]).items
	}
	// NOT LIKE ANY negates each pattern, and not the whole.
	all := strings.EqualFold(t.Pattern.Quantifier, "ALL") != t.Not
	return r.join(at, len(patterns), all, want, func(i int) ir.Expr {
		pattern := patterns[i]
		switch {
		case left.kind == null || pattern.kind == null:
			return &ir.Const{Span: at}
		case left.kind != column || pattern.kind != constant || left.asJSON:
			r.unsupported(at, "LIKE on anything but a text column and a constant pattern")
		}
		return r.ifPresent(at, left, r.matches(at, left, patterns[i].literal, escape, strings.EqualFold(t.Like, "ILIKE")), want)
	})
}

func (r *reader) matches(at ir.Span, v value, pattern readkit.Literal, escape string, ignoreCase bool) ir.Expr {
	if typ := v.field.Path.Field.Type; typ != ir.String && typ != ir.Untyped {
		r.Unsuited(v.field, "", "a string")
	}
	r.checkSingle(v)
	if v.isUntypedJSON() {
		r.warnOfOtherTypes(v)
	}
	var openStart, openEnd bool
	pattern.Text, openStart, openEnd = r.likeText(pattern, escape)
	if ignoreCase {
		r.warnOfFolding(pattern)
	}
	switch {
	case openStart && openEnd:
		return r.Match(at, v.field, ir.Substring, pattern, ignoreCase)
	case openStart:
		return r.Match(at, v.field, ir.Suffix, pattern, ignoreCase)
	case openEnd:
		return r.Match(at, v.field, ir.Prefix, pattern, ignoreCase)
	}
	return r.In(at, v.field, ignoreCase, pattern)
}

// likeText returns a pattern's literal text, and whether a % stands at each end.
func (r *reader) likeText(pattern readkit.Literal, escape string) (_ string, openStart, openEnd bool) {
	var text strings.Builder
	escaped := false
	for _, c := range pattern.Text {
		switch {
		case !escaped && string(c) == escape:
			escaped = true
		case !escaped && c == '%':
			openStart = openStart || text.Len() == 0
			openEnd = text.Len() > 0
		case !escaped && c == '_':
			r.FailHint(ir.CodeUnsupportedOperator, pattern.Span, `for the character itself, write \_`, "the wildcard _ is not supported")
		case openEnd:
			r.unsupported(pattern.Span, "a % inside a pattern")
		default:
			text.WriteRune(c)
			escaped = false
		}
	}
	if escaped {
		r.Fail(ir.CodeBadValue, pattern.Span, "this pattern ends with its escape character")
	}
	return text.String(), openStart, openEnd
}

// warnOfFolding names the first letter that has a case beyond A to Z, which are all that the "C" collation knows.
func (r *reader) warnOfFolding(pattern readkit.Literal) {
	for _, c := range pattern.Text {
		for other := unicode.SimpleFold(c); other != c; other = unicode.SimpleFold(other) {
			if max(c, other) >= utf8.RuneSelf {
				r.Warn(ir.CodeStoredValue, pattern.Span, "",
					`%q also matches a stored %q (%U), which ILIKE under the "C" collation tells apart`, c, other, other)
				return
			}
		}
	}
}
