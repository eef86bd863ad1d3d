package sql

import (
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/polyfilter/polyfilter/frontends/internal/syntax"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// unsupportedTokens names the features of SQL that one token shows.
var unsupportedTokens = map[string]string{
	"^": "the operator ^", "|": "the operator |", "#>": "the operator #>", "#>>": "the operator #>>",
	"~": "a regular expression", "~*": "a regular expression", "!~": "a regular expression", "!~*": "a regular expression",
	"REGEXP": "a regular expression", "RLIKE": "a regular expression", "GLOB": "GLOB",
	"~~": "the operator ~~", "~~*": "the operator ~~*", "!~~": "the operator !~~", "!~~*": "the operator !~~*",
	"?": "a parameter, or the operator ?,", "?|": "the operator ?|", "?&": "the operator ?&",
	"CASE": "CASE", "JOIN": "a join", "HAVING": "HAVING", "UNION": "UNION", "INTERSECT": "INTERSECT", "EXCEPT": "EXCEPT",
}

// unsupportedPairs names those that take two, since the first is also a common name.
var unsupportedPairs = map[string]string{
	"GROUP BY": "GROUP BY", "SIMILAR TO": "SIMILAR TO", "FOR UPDATE": "FOR UPDATE", ") OVER": "a window function",
	"SELECT DISTINCT": "SELECT DISTINCT", "( DISTINCT": "DISTINCT", "( SELECT": "a subquery", "EXISTS (": "a subquery",
}

// otherSpellings holds what SQL has for the operators of other languages.
var otherSpellings = map[string]string{"==": "=", "=>": ">=", "=<": "<=", "&": "AND"}

func spelling(t *lexer.Token) string {
	if t.Type == syntax.String || t.Type == syntax.QuotedName {
		return ""
	}
	return strings.ToUpper(t.Value)
}

func (r *reader) parse() *statement {
	parsed, err := grammar().ParseFromLexer(r.Tokens(scan))
	if err != nil {
		r.refuseByName(r.Tokens(scan))
		r.Reject(err, scan)
	}
	return parsed
}

// refuseByName looks for what the grammar could only call a mistake.
func (r *reader) refuseByName(tokens *lexer.PeekingLexer) {
	var before, clause string
	for !tokens.Peek().EOF() {
		token, next := tokens.Next(), tokens.Peek()
		word, at := spelling(token), r.SpanOf(*token)
		pair := unsupportedPairs[word+" "+spelling(next)]
		switch {
		case unsupportedTokens[word] != "" && before != ".":
			r.Unsupported(at, unsupportedTokens[word])
		case pair != "":
			r.Unsupported(irtree.Cover(at, r.SpanOf(*next)), pair)
		case word == "WITH" && token.Pos.Offset == 0:
			r.Unsupported(at, "WITH")
		case word == "[" && before != "ARRAY" && next.Value != "]":
			r.Unsupported(at, "an element by its position")
		case token.Type == syntax.Symbol && len(word) > 1 && (word[0] == '$' || word[0] == ':' && word != "::"):
			r.Unsupported(at, "a parameter")
		case token.Type == syntax.Word:
			r.checkQuotes(token.Value, at)
		case word == "," && clause == "FROM":
			r.Unsupported(at, "a join")
		case word == "SELECT" || word == "FROM" && clause == "SELECT" || word == "WHERE" || word == "ORDER" || word == "LIMIT":
			clause = word
		case otherSpellings[word] != "":
			r.FailHint(ir.CodeSyntax, at, "write "+otherSpellings[word], "SQL has no %s here", word)
		}
		before = word
	}
}

func (r *reader) checkQuotes(word string, at ir.Span) {
	if strings.ContainsAny(word, "‘’“”") {
		r.FailHint(ir.CodeSyntax, at, "write 'straight quotes'", "SQL has no curly quotes")
	}
}
