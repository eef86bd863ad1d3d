package evrythng

import (
	"strings"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// filterSyntax is the grammar. It works by reflection, so each token and each
// capture costs: it takes a clause's values whole, and hands over its tokens.
type filterSyntax struct {
	Tokens []lexer.Token
	// Negated is never read: a grammar needs a field to stand on.
	Negated bool `parser:"@Not? Key Operator Values? (And Not? Key Operator Values?)*"`
}

var grammar = participle.MustBuild[filterSyntax](participle.Lexer(definition{}))

// clause is one test. Values is empty if nothing follows the operator.
type clause struct {
	negated               bool
	key, operator, values lexer.Token
}

// clauses parses a bare filter.
func (r reader) clauses(text readkit.Text) []clause {
	if trailing := len(text.S) - len(strings.TrimRight(text.S, `\`)); trailing%2 == 1 {
		r.FailHint(ir.CodeSyntax, text.Span(len(text.S)-1, len(text.S)), `write a backslash as \\`, "this backslash escapes nothing")
	}
	most := strings.Count(text.S, "&") + 1
	if most > r.Limits.Nodes {
		r.diagnose(text) // before the grammar's cost
	}
	parsed, err := grammar.ParseString("", text.S)
	if err != nil {
		r.diagnose(text)
		r.Fail(ir.CodeSyntax, text.Where(), "this is not an EVRYTHNG filter")
	}
	clauses := make([]clause, 1, min(most, len(parsed.Tokens)))
	for _, token := range parsed.Tokens {
		switch c := &clauses[len(clauses)-1]; token.Type {
		case tokenNot:
			c.negated = true
		case tokenKey:
			c.key = token
		case tokenOperator:
			c.operator, c.values.Pos.Offset = token, token.Pos.Offset+len(token.Value)
		case tokenValues:
			c.values = token
		default: // an &
			clauses = append(clauses, clause{})
		}
	}
	return clauses
}

const clauseHint = "a clause is a field, one of = < <= > >=, and a value, such as name=Pump*"

// diagnose names the mistakes that people make, and stops at a filter with too many clauses.
func (r reader) diagnose(text readkit.Text) {
	s, previous := scanner{text: text.S}, lexer.Token{Type: tokenAnd}
	for clauses := 0; previous.Type != lexer.EOF; {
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
				r.TooManyNodes(at)
			}
		}
		previous = token
	}
}

func (r reader) misplacedWildcard(at ir.Span) {
	r.FailHint(ir.CodeSyntax, at, `write a star that is part of the value as \*`, "* is a wildcard only at the end of a value")
}

func spanOf(text readkit.Text, tokens ...lexer.Token) ir.Span {
	last := tokens[len(tokens)-1]
	return text.Span(tokens[0].Pos.Offset, last.Pos.Offset+len(last.Value))
}
