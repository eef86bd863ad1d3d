package evrythng

import (
	"slices"
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

type reader struct{ *readkit.Parser }

// filter reads a bare filter that needs no more decoding.
func (r reader) filter(text readkit.Text) {
	all := r.Gather(text.Where())
	for _, c := range r.clauses(text) {
		at := spanOf(text, c.key, c.values)
		test := r.test(text, r.field(text, c.key), &c, at)
		if c.negated {
			at.Start = text.Span(c.key.Pos.Offset-1, c.key.Pos.Offset).Start
			test = r.Tree.Not(at, test)
		}
		r.Add(test)
	}
	r.Require(r.Gathered(all, true))
}

func (r reader) field(text readkit.Text, name lexer.Token) readkit.Field {
	key := text.Slice(name.Pos.Offset, name.Pos.Offset+len(name.Value))
	if key.Trim().S != key.S {
		r.FailHint(ir.CodeSyntax, key.Where(), "remove it; spaces around an operator count as part of the name or value", "this field name has a space at one end")
	}
	return r.Field(unescape(key.S), key.Where())
}

func (r reader) test(text readkit.Text, f readkit.Field, c *clause, at ir.Span) ir.Expr {
	var room [3]lexer.Token
	operator, items := c.operator.Value, room[:0]
	for item := range itemsOf(c.values) {
		if n := len(items); n > 0 && items[n-1].Type == tokenWildcard && item.Type != tokenComma {
			r.misplacedWildcard(spanOf(text, items[n-1]))
		}
		if items = append(items, item); len(items) > 3*r.Limits.Values { // a value brings at most a wildcard or a range, and a comma
			r.TooManyValues(spanOf(text, item))
		}
	}
	if operator != "=" {
		if len(items) != 1 || items[0].Type != tokenValue {
			r.FailHint(ir.CodeSyntax, at, `lists, ranges and wildcards need =; a backslash makes , .. and * literal`, "%s takes one value", operator)
		}
		end := readkit.End{Literal: word(text, items[0]), Inclusive: len(operator) == 2}
		if operator[0] == '>' {
			return r.Range(at, f, end, readkit.End{})
		}
		return r.Range(at, f, readkit.End{}, end)
	}
	if len(items) == 0 {
		return r.In(at, f, false, readkit.Literal{Span: at, Kind: readkit.Word})
	}
	either := r.Gather(at)
	var plain []readkit.Literal
	flush := func() {
		if plain != nil {
			r.Add(r.In(at, f, false, plain...))
		}
		plain = nil
	}
	for start := 0; start <= len(items); {
		end := len(items)
		if comma := slices.IndexFunc(items[start:], func(t lexer.Token) bool { return t.Type == tokenComma }); comma >= 0 {
			end = start + comma
		}
		switch item := items[start:end]; {
		case len(item) == 0:
			r.FailHint(ir.CodeSyntax, spanOf(text, items[min(start, len(items)-1)]), `remove the comma, or write it as \,`, "a value is missing beside this comma")
		case len(item) == 1 && item[0].Type == tokenValue:
			plain = append(plain, word(text, item[0]))
		default:
			flush()
			r.Add(r.pattern(text, f, item, at))
		}
		start = end + 1
	}
	flush()
	return r.Gathered(either, false)
}

// pattern reads an item with a wildcard or a range in it.
func (r reader) pattern(text readkit.Text, f readkit.Field, item []lexer.Token, at ir.Span) ir.Expr {
	is := func(kinds ...lexer.TokenType) bool {
		return slices.EqualFunc(item, kinds, func(t lexer.Token, kind lexer.TokenType) bool { return t.Type == kind })
	}
	switch {
	case is(tokenWildcard):
		return r.Match(at, f, ir.Prefix, readkit.Literal{Span: at, Kind: readkit.Word}, false)
	case is(tokenValue, tokenWildcard):
		return r.Match(at, f, ir.Prefix, word(text, item[0]), false)
	case is(tokenValue, tokenRange, tokenValue):
		return r.Range(at, f, readkit.End{Literal: word(text, item[0]), Inclusive: true}, readkit.End{Literal: word(text, item[2]), Inclusive: true})
	}
	if star := slices.IndexFunc(item, func(t lexer.Token) bool { return t.Type == tokenWildcard }); star >= 0 {
		r.misplacedWildcard(spanOf(text, item[star]))
	}
	r.FailHint(ir.CodeSyntax, spanOf(text, item...), `for one end use >= or <=; write two dots that are part of a value as \.\.`, "a range needs exactly two ends")
	return nil
}

// word returns a value. One that starts with an escape is text, even if it looks like a number.
func word(text readkit.Text, token lexer.Token) readkit.Literal {
	literal := readkit.Literal{Text: unescape(token.Value), Span: spanOf(text, token), Kind: readkit.Word}
	if strings.HasPrefix(token.Value, `\`) {
		literal.Kind = readkit.Quoted
	}
	return literal
}
