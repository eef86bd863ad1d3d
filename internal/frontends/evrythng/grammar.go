package evrythng

import (
	"strings"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/polyfilter/polyfilter/internal/parse"
	"github.com/polyfilter/polyfilter/ir"
)

// The grammar finds the clauses and their items. It accepts any run of value
// tokens as an item, so that item can say what is wrong with one.
type (
	filterSyntax struct {
		Clauses []clauseSyntax `parser:"@@ (And @@)*"`
	}
	clauseSyntax struct {
		Negated  bool          `parser:"@Not?"`
		Key      lexer.Token   `parser:"@Key"`
		Operator lexer.Token   `parser:"@Operator"`
		Items    []lexer.Token `parser:"@((Value | Comma | Range | Wildcard)*)"`
	}
)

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
	clauses, values := 0, 0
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
			if clauses++; clauses > r.Limits.Nodes {
				r.Abort(parse.LimitError(at, "Nodes", "the filter has more than %d nodes", r.Limits.Nodes))
			}
		case token.Type == tokenWildcard && previous.Type == tokenWildcard:
			r.misplacedWildcard(spanOf(text, previous))
		case s.inValues && token.Type != tokenValue && token.Type != tokenWildcard:
			if values++; values > r.Limits.Values {
				r.Abort(parse.LimitError(at, "Values", "the filter has more than %d values", r.Limits.Values))
			}
		case previous.Type == tokenWildcard && token.Type == tokenValue:
			r.misplacedWildcard(spanOf(text, previous))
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
