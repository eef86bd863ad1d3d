package evrythng

import (
	"cmp"
	"slices"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

type reader struct{ *readkit.Parser }

// filter reads a bare filter that needs no more decoding.
func (r reader) filter(text readkit.Text) {
	all := r.Gather(text.Where())
	clauses, tokens := r.clauses(text)
	for _, c := range clauses {
		last := cmp.Or(c.values, c.operator)
		at := text.Span(c.key.Pos.Offset, last.Pos.Offset+len(last.Value))
		test := r.test(text, r.field(text, c.key), c, at)
		if c.negated {
			at.Start = text.Span(c.key.Pos.Offset-1, c.key.Pos.Offset).Start
			test = r.Tree.Not(at, test)
		}
		r.Add(test)
	}
	tokens.release()
	r.Require(r.Gathered(all, true))
}

func (r reader) field(text readkit.Text, name *lexer.Token) readkit.Field {
	at, key := spanOf(text, name), name.Value
	if (key[0] <= ' ' || key[len(key)-1] <= ' ') && (readkit.Text{S: key}).Trim().S != key {
		r.FailHint(ir.CodeSyntax, at, "remove it; spaces around an operator count as part of the name or value",
			"this field name has a space at one end")
	}
	return r.Field(unescape(key), at)
}

func (r reader) test(text readkit.Text, f readkit.Field, c clause, at ir.Span) ir.Expr {
	var room [5]item
	maximum := 3 * r.Limits.Values // a value brings at most a wildcard or a range, and a comma
	operator := c.operator.Value
	items := appendItems(room[:0], c.values, maximum)
	for i := 1; i < len(items); i++ {
		if items[i-1].kind == tokenWildcard && items[i].kind != tokenComma {
			r.misplacedWildcard(items[i-1].in(text))
		} else if i == maximum {
			r.TooManyValues(items[i].in(text))
		}
	}
	if operator != "=" {
		if len(items) != 1 || items[0].kind != tokenValue {
			r.FailHint(ir.CodeSyntax, at, `lists, ranges and wildcards need =; a backslash makes , .. and * literal`,
				"%s takes one value", operator)
		}
		return r.Compare(at, f, ir.Comparison(operator), items[0].word(text))
	}
	if len(items) == 0 {
		return r.In(at, f, false, readkit.Literal{Span: at, Kind: readkit.Word})
	}
	return r.alternatives(text, f, items, at)
}

// pattern reads an item with a wildcard or a range in it.
func (r reader) pattern(text readkit.Text, f readkit.Field, parts []item, at ir.Span) ir.Expr {
	is := func(kinds ...lexer.TokenType) bool {
		return slices.EqualFunc(parts, kinds, func(part item, kind lexer.TokenType) bool { return part.kind == kind })
	}
	switch {
	case is(tokenWildcard):
		return r.Match(at, f, ir.Prefix, readkit.Literal{Span: at, Kind: readkit.Word}, false)
	case is(tokenValue, tokenWildcard):
		return r.Match(at, f, ir.Prefix, parts[0].word(text), false)
	case is(tokenValue, tokenRange, tokenValue):
		return r.Range(at, f, readkit.End{Literal: parts[0].word(text), Inclusive: true},
			readkit.End{Literal: parts[2].word(text), Inclusive: true})
	}
	star := slices.IndexFunc(parts, func(part item) bool { return part.kind == tokenWildcard })
	if star >= 0 {
		r.misplacedWildcard(parts[star].in(text))
	}
	r.FailHint(ir.CodeSyntax, text.Span(parts[0].start, parts[len(parts)-1].end),
		`for one end use >= or <=; write two dots that are part of a value as \.\.`, "a range needs exactly two ends")
	return nil
}

func (r reader) alternatives(text readkit.Text, f readkit.Field, items []item, at ir.Span) ir.Expr {
	var room [3]readkit.Literal
	either, plain := r.Gather(at), room[:0]
	for start := 0; start <= len(items); {
		end := start
		for end < len(items) && items[end].kind != tokenComma {
			end++
		}
		parts := items[start:end]
		switch {
		case len(parts) == 0:
			r.FailHint(ir.CodeSyntax, items[min(start, len(items)-1)].in(text),
				`remove the comma, or write it as \,`, "a value is missing beside this comma")
		case len(parts) == 1 && parts[0].kind == tokenValue:
			plain = append(plain, parts[0].word(text))
		default:
			if len(plain) > 0 {
				r.Add(r.In(at, f, false, plain...))
			}
			r.Add(r.pattern(text, f, parts, at))
			plain = plain[:0]
		}
		start = end + 1
	}
	if len(plain) > 0 {
		r.Add(r.In(at, f, false, plain...))
	}
	return r.Gathered(either, false)
}

func (i item) in(text readkit.Text) ir.Span { return text.Span(i.start, i.end) }

// word returns a value. One that starts with an escape is text, even if it looks like a number.
func (i item) word(text readkit.Text) readkit.Literal {
	literal := readkit.Literal{Text: unescape(text.S[i.start:i.end]), Span: i.in(text), Kind: readkit.Word}
	if text.S[i.start] == '\\' {
		literal.Kind = readkit.Quoted
	}
	return literal
}
