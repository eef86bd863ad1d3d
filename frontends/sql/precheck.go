package sql

import (
	"errors"
	"slices"
	"strings"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

// unsupportedTokens names the features of SQL that one token shows.
var unsupportedTokens = map[string]string{
	"+": "arithmetic", "-": "arithmetic", "*": "arithmetic", "/": "arithmetic",
	"%": "arithmetic", "^": "arithmetic", "||": "joining strings with ||",
	"~": "a regular expression", "~*": "a regular expression", "!~": "a regular expression", "!~*": "a regular expression",
	"~~": "the operator ~~", "~~*": "the operator ~~*", "!~~": "the operator !~~",
	"!~~*": "the operator !~~*", "#>": "the operator #>", "#>>": "the operator #>>",
	"?": "a parameter, or the operator ?,", "?|": "the operator ?|", "?&": "the operator ?&", "|": "arithmetic",
	"CASE": "CASE", "JOIN": "a join", "HAVING": "HAVING", "UNION": "UNION",
	"INTERSECT": "INTERSECT", "EXCEPT": "EXCEPT", "FETCH": "FETCH", "WITH": "WITH",
	"CURRENT_DATE": "the function CURRENT_DATE", "CURRENT_TIME": "the function CURRENT_TIME",
	"CURRENT_TIMESTAMP": "the function CURRENT_TIMESTAMP",
	"LOCALTIME":         "the function LOCALTIME", "LOCALTIMESTAMP": "the function LOCALTIMESTAMP",
	"CURRENT_USER": "the function CURRENT_USER", "SESSION_USER": "the function SESSION_USER",
}

// unsupportedPairs names those that take two, since the first is also a common name.
var unsupportedPairs = map[string]string{
	"GROUP BY": "GROUP BY", "SIMILAR TO": "SIMILAR TO", "AT TIME": "AT TIME ZONE",
	"SELECT DISTINCT": "SELECT DISTINCT", "( SELECT": "a subquery", "EXISTS (": "a subquery",
	"FOR UPDATE": "FOR UPDATE",
}

func keywordOf(t lexer.Token) string {
	if t.Type == tokenString || t.Type == tokenQuotedName {
		return ""
	}
	return upperASCII(t.Value)
}

// precheck refuses by name what the grammar would only call a mistake, and applies
// the limits before the grammar's recursion and its cost.
func (r *reader) precheck(tokens tokenList) {
	var depth, values int
	var before, clause string
	for i, token := range tokens[:len(tokens)-1] {
		word, next, at := keywordOf(token), tokens[i+1], r.spanOf(token)
		switch {
		case word == "*" && (before == "SELECT" || before == "(" && next.Value == ")"),
			word == "COUNT" && before == "SELECT" && next.Value == "(" && tokens[i+2].Value == "*":
		case unsupportedTokens[word] != "" && before != ".":
			r.unsupported(at, unsupportedTokens[word])
		case unsupportedPairs[word+" "+keywordOf(next)] != "":
			r.unsupported(irtree.Cover(at, r.spanOf(next)), unsupportedPairs[word+" "+keywordOf(next)])
		case token.Type == tokenWord && next.Value == "(" && before == "::":
			r.unsupported(at, "a cast to a type with a size")
		case token.Type == tokenWord && next.Value == "(":
			r.unsupported(at, "the function "+message.Quote(token.Value))
		case token.Type == tokenSymbol && len(word) > 1 && (word[0] == '$' || word[0] == ':' && word != "::"):
			r.unsupported(at, "a parameter")
		case token.Type == tokenWord && strings.ContainsAny(word, "‘’“”"):
			r.FailHint(ir.CodeSyntax, at, "write 'straight quotes'", "SQL has no curly quotes")
		case word == "AS" && clause == "SELECT":
			r.unsupported(at, "another name for a column")
		case word == "," && clause == "FROM":
			r.unsupported(at, "a join")
		case word == "SELECT" || word == "FROM" && clause == "SELECT" || word == "WHERE" || word == "ORDER":
			clause = word
		case word == "==" || word == "=>" || word == "=<" || word == "&":
			r.FailHint(ir.CodeSyntax, at, "write "+map[string]string{"==": "=", "=>": ">=", "=<": "<=", "&": "AND"}[word],
				"SQL has no %s here", word)
		case word == "(" || word == "[":
			depth++
			if depth > r.Limits.Depth {
				r.TooDeep(at)
			}
		case word == ")" || word == "]":
			depth--
		case token.Type == tokenString || token.Type == tokenNumber:
			values++
			if values > r.Limits.Values {
				r.TooManyValues(at)
			}
		case i-2*values > 8*r.Limits.Nodes:
			r.TooManyNodes(at)
		}
		before = word
	}
}

func (r *reader) parse() *statement {
	tokens := r.tokens()
	r.precheck(tokens)
	unread := tokens
	peeking, _ := lexer.Upgrade(&unread) // the list has no errors
	parsed, err := grammar().ParseFromLexer(peeking)
	if err == nil {
		return parsed
	}
	i := 0
	if mistake, ok := errors.AsType[participle.Error](err); ok {
		i = max(0, slices.IndexFunc(tokens, func(t lexer.Token) bool { return t.Pos.Offset >= mistake.Position().Offset }))
	}
	if tokens[i].EOF() {
		r.Fail(ir.CodeSyntax, r.spanOf(tokens[max(0, i-1)]), "the SQL ends too early")
	}
	r.FailHint(ir.CodeSyntax, r.spanOf(tokens[i]),
		"text goes in 'single quotes', and a name with a space or a keyword's spelling in \"double quotes\"",
		"%s cannot stand here", message.Quote(tokens[i].Value))
	return nil
}
