package evrythng

import (
	"strings"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// filterSyntax is the grammar:
//
//	filter = clause { And clause }
//	clause = [ Not ] Key Operator [ Values ]
//
// It parses itself, since participle's reflection would cost more than all the rest of a translation.
type filterSyntax struct{ clauses []clause }

var grammar = participle.MustBuild[filterSyntax](participle.Lexer(definition{}))

// clause is one test. Its values are nil if nothing follows the operator.
type clause struct {
	negated               bool
	key, operator, values *lexer.Token
}

// Parse implements participle.Parseable.
func (f *filterSyntax) Parse(tokens *lexer.PeekingLexer) error {
	take := func(kind lexer.TokenType) *lexer.Token {
		if tokens.Peek().Type != kind {
			return nil
		}
		return tokens.Next()
	}
	f.clauses = make([]clause, 0, 6)
	for more := true; more; more = take(tokenAnd) != nil {
		c := clause{take(tokenNot) != nil, take(tokenKey), take(tokenOperator), take(tokenValues)}
		if c.key == nil || c.operator == nil {
			return participle.NextMatch
		}
		f.clauses = append(f.clauses, c)
	}
	return nil
}

// clauses parses a bare filter. They are valid until the tokens are released.
func (r reader) clauses(text readkit.Text) ([]clause, *tokenBuffer) {
	if trailing := len(text.S) - len(strings.TrimRight(text.S, `\`)); trailing%2 == 1 {
		r.FailHint(ir.CodeSyntax, text.Span(len(text.S)-1, len(text.S)), `write a backslash as \\`, "this backslash escapes nothing")
	}
	if len(text.S) > r.Limits.Nodes {
		r.diagnose(text) // before its tokens take memory
	}
	tokens := tokensOf(text.S)
	parsed, err := grammar.ParseFromLexer(tokens.PeekingLexer)
	if err != nil || !tokens.Peek().EOF() {
		r.diagnose(text)
		r.Fail(ir.CodeSyntax, text.Where(), "this is not an EVRYTHNG filter")
	}
	return parsed.clauses, tokens
}

const clauseHint = "a clause is a field, one of = < <= > >=, and a value, such as name=Pump*"

// diagnose names the mistakes that people make, and stops at a filter with too many clauses.
func (r reader) diagnose(text readkit.Text) {
	s := scanner{text: text.S}
	previous := lexer.Token{Type: tokenAnd}
	for clauses := 0; previous.Type != lexer.EOF; {
		token, _ := s.Next()
		at := spanOf(text, &token)
		if token.Type == lexer.EOF {
			at = spanOf(text, &previous)
		}
		switch {
		case previous.Type == tokenKey && token.Type == tokenNot:
			r.FailHint(ir.CodeSyntax, text.Span(token.Pos.Offset, token.Pos.Offset+2),
				"put the ! before the field, as in !name=x", "EVRYTHNG has no !=")
		case previous.Type == tokenKey && token.Type != tokenOperator:
			r.FailHint(ir.CodeSyntax, spanOf(text, &previous), clauseHint+`; in a value, write & as \&`, "this clause has no operator")
		case token.Type != tokenKey && (previous.Type == tokenNot || previous.Type == tokenAnd && token.Type != tokenNot):
			r.FailHint(ir.CodeSyntax, at, clauseHint, "a field name is missing here")
		case token.Type == tokenKey:
			clauses++
			if clauses > r.Limits.Nodes {
				r.TooManyNodes(at)
			}
		}
		previous = token
	}
}

func (r reader) misplacedWildcard(at ir.Span) {
	r.FailHint(ir.CodeSyntax, at, `write a star that is part of the value as \*`, "* is a wildcard only at the end of a value")
}

func spanOf(text readkit.Text, token *lexer.Token) ir.Span {
	return text.Span(token.Pos.Offset, token.Pos.Offset+len(token.Value))
}
