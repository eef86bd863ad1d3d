package sql

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

func (r *reader) like(at ir.Span, left value, n *node, want bool) ir.Expr {
	escape := `\`
	if len(n.Operands) > 2 {
		v := r.operand(n.Operands[2])
		escape = v.literal.Text
		if v.literal.Kind != readkit.Quoted || utf8.RuneCountInString(escape) > 1 {
			r.Fail(ir.CodeBadValue, v.at, "ESCAPE takes one character in quotes")
		}
	}
	operator, negated := strings.CutPrefix(n.Text, "NOT ")
	matches := func(pattern value) ir.Expr {
		return r.matches(at, left, pattern, escape, operator == "ILIKE", want != negated)
	}
	right := n.Operands[1]
	if !right.Is("ANY") && !right.Is("ALL") {
		return matches(r.beside(left, right))
	}
	patterns := r.asArray(r.operand(right.Operands[0]))
	if patterns.kind == null {
		return &ir.Const{Span: at}
	}
	return r.Join(at, len(patterns.items), right.Is("ALL"), want, func(i int) ir.Expr { return matches(patterns.items[i]) })
}

func (r *reader) matches(at ir.Span, v, pattern value, escape string, ignoreCase, want bool) ir.Expr {
	switch {
	case v.kind == null || pattern.kind == null:
		return &ir.Const{Span: at}
	case v.kind == firstPresent:
		return r.onFirstPresent(at, v.items, func(item value) ir.Expr { return r.matches(at, item, pattern, escape, ignoreCase, want) })
	case pattern.kind != constant || v.asJSON || v.function != nil, v.kind != column && v.literal.Kind != readkit.Quoted:
		r.Unsupported(at, "LIKE on anything but text and a constant pattern")
	}
	runes := r.Like(pattern.literal, escape)
	if v.kind == constant {
		holds := (&ir.Pattern{Runes: runes, IgnoreCase: ignoreCase}).Matches(v.literal.Text)
		return &ir.Const{Span: at, Value: holds == want}
	}
	return r.onColumn(at, v, want, func(v value, want bool) ir.Expr {
		r.checkText(v)
		if ignoreCase || v.toCase != nil {
			r.warnOfFolding(pattern.literal)
		}
		if !ignoreCase && !v.canSpell(string(runes)) {
			return r.ifPresent(at, v, &ir.Const{Span: at}, want)
		}
		return r.ifPresent(at, v, r.Pattern(at, v.field, pattern.literal, runes, ignoreCase || v.toCase != nil), want)
	})
}

func (r *reader) checkText(v value) {
	if typ := v.field.Path.Field.Type; typ != ir.String && typ != ir.Untyped {
		r.Unsuited(v.field, "", "a string")
	}
	r.checkSingle(v)
	if v.isUntypedJSON() {
		r.warnOfOtherTypes(v)
	}
}

// warnOfFolding names the first letter that has a case beyond A to Z, which are all that the "C" collation knows.
func (r *reader) warnOfFolding(pattern readkit.Literal) {
	for _, c := range pattern.Text {
		for other := unicode.SimpleFold(c); other != c; other = unicode.SimpleFold(other) {
			if max(c, other) >= utf8.RuneSelf {
				r.Warn(ir.CodeStoredValue, pattern.Span, "",
					`%q also matches a stored %q (%U), which the "C" collation tells apart`, c, other, other)
				return
			}
		}
	}
}
