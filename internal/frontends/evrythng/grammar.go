package evrythng

import (
	"strings"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/polyfilter/polyfilter/internal/parse"
	"github.com/polyfilter/polyfilter/ir"
)

// The grammar finds the clauses, and leaves their values whole: it works by
// reflection, so each token and each capture costs.
type (
	filterSyntax struct {
		Clauses []clauseSyntax `parser:"@@ (And @@)*"`
	}
	clauseSyntax struct {
		Tokens []lexer.Token
		Key    lexer.Token `parser:"Not? @Key Operator Values?"`
	}
)

// parts returns the tokens around a clause's key. Values is empty if there are none.
func (c *clauseSyntax) parts() (negated bool, operator, values lexer.Token) {
	rest := c.Tokens[1:]
	if negated = c.Tokens[0].Type == tokenNot; negated {
		rest = rest[1:]
	}
	if len(rest) > 1 {
		values = rest[1]
	}
	return negated, rest[0], values
}

var grammar = participle.MustBuild[filterSyntax](participle.Lexer(definition{}))

// syntax parses a bare filter. A first pass over the tokens names the mistakes
// that people make, and stops an oversized filter before it costs much.
func (r reader) syntax(text parse.Text) *filterSyntax {
	r.checkTokens(text)
	parsed, err := grammar.ParseString("", text.S)
	if err != nil {
		r.Fail(ir.CodeSyntax, text.Where(), "this is not an EVRYTHNG filter")
	}
	return parsed
}

const clauseHint = "a clause is a field, one of = < <= > >=, and a value, such as name=Pump*"

func (r reader) checkTokens(text parse.Text) {
	if trailing := len(text.S) - len(strings.TrimRight(text.S, `\`)); trailing%2 == 1 {
		r.FailHint(ir.CodeSyntax, text.Span(len(text.S)-1, len(text.S)), `write a backslash as \\`, "this backslash escapes nothing")
	}
	s, previous := scanner{text: text.S}, lexer.Token{Type: tokenAnd}
	var size size
	for previous.Type != lexer.EOF {
		token, _ := s.Next()
		at := spanOf(text, token)
		if token.Type == lexer.EOF {
			at = spanOf(text, previous)
		}
		switch {
		case previous.Type == tokenKey && token.Type == tokenNot:
			r.FailHint(ir.CodeSyntax, text.Span(token.Pos.Offset, token.Pos.Offset+2), "put the ! before the field, as in !name=x", "EVRYTHNG has no !=")
		case previous.Type == tokenKey && token.Type != tokenOperator:
			r.FailHint(ir.CodeSyntax, spanOf(text, previous), clauseHint+`; in a value, write & as \&`, "this clause has no operator")
		case token.Type != tokenKey && (previous.Type == tokenNot || previous.Type == tokenAnd && token.Type != tokenNot):
			r.FailHint(ir.CodeSyntax, at, clauseHint, "a field name is missing here")
		case token.Type == tokenKey:
			size.nodes++
		case token.Type == tokenValues:
			r.checkItems(text, token, &size)
		}
		if size.nodes > r.Limits.Nodes {
			r.Abort(parse.LimitError(at, "Nodes", "the filter has more than %d nodes", r.Limits.Nodes))
		}
		previous = token
	}
}

type size struct{ nodes, items int }

func (r reader) checkItems(text parse.Text, values lexer.Token, size *size) {
	var previous lexer.Token
	for token := range items(values) {
		if previous.Type == tokenWildcard && (token.Type == tokenWildcard || token.Type == tokenValue) {
			r.misplacedWildcard(spanOf(text, previous))
		}
		// A value brings at most a wildcard or a range, and a comma.
		if size.items++; size.items > 3*r.Limits.Values {
			r.Abort(parse.LimitError(spanOf(text, token), "Values", "the filter has more than %d values", r.Limits.Values))
		}
		previous = token
	}
}

func (r reader) misplacedWildcard(at ir.Span) {
	r.FailHint(ir.CodeSyntax, at, `write a star that is part of the value as \*`, "* is a wildcard only at the end of a value")
}

func spanOf(text parse.Text, tokens ...lexer.Token) ir.Span {
	last := tokens[len(tokens)-1]
	return text.Span(tokens[0].Pos.Offset, last.Pos.Offset+len(last.Value))
}
