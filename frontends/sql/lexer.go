package sql

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/polyfilter/polyfilter/ir"
)

const (
	tokenKeyword lexer.TokenType = iota + 1
	tokenWord
	tokenQuotedName
	tokenString
	tokenNumber
	tokenSymbol
	// tokenSpace is white space or a comment, and tokenUnclosed the start of a quote or a comment that has no end.
	tokenSpace
	tokenUnclosed
)

var keywords = strings.Fields(
	"SELECT FROM WHERE AS AND OR NOT IS ISNULL NOTNULL NULL TRUE FALSE DISTINCT IN BETWEEN " +
		"SYMMETRIC LIKE ILIKE ESCAPE ANY SOME ALL ARRAY ORDER ASC DESC LIMIT OFFSET COLLATE")

// definition gives participle the kinds of token. The reader makes the tokens, since it looks through them first.
type definition struct{}

func (definition) Symbols() map[string]lexer.TokenType {
	return map[string]lexer.TokenType{
		"EOF": lexer.EOF, "Keyword": tokenKeyword, "Word": tokenWord, "QuotedName": tokenQuotedName,
		"String": tokenString, "Number": tokenNumber, "Symbol": tokenSymbol,
	}
}

func (definition) Lex(string, io.Reader) (lexer.Lexer, error) { return nil, errors.ErrUnsupported }

// tokenList ends with an EOF, which it gives for ever.
type tokenList []lexer.Token

func (l *tokenList) Next() (lexer.Token, error) {
	next := (*l)[0]
	if len(*l) > 1 {
		*l = (*l)[1:]
	}
	return next, nil
}

var (
	wordPattern = regexp.MustCompile(
		`^(?:(?i:timestamp\s+with(?:out)?\s+time\s+zone\b|double\s+precision\b|character\s+varying\b)|[A-Za-z_\x{80}-\x{10FFFF}][\w$\x{80}-\x{10FFFF}]*)`)
	numberPattern = regexp.MustCompile(`^[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?`)
	symbolPattern = regexp.MustCompile(`^(?:->>?|#>>?|[<>!=]=|<>|=[<>]|@>|<@|&&|\|\||::|!?~~?\*?|\?[|&]?|\$\d+|:\w+|(?s:.))`)
)

// scan returns the kind and the size of the token at the start of rest. After an operand, a sign is an operator.
func scan(rest string, afterOperand bool) (lexer.TokenType, int) {
	c := rest[0]
	switch {
	case c == ' ' || c >= '\t' && c <= '\r':
		return tokenSpace, 1
	case strings.HasPrefix(rest, "--"):
		if end := strings.IndexAny(rest, "\r\n"); end >= 0 {
			return tokenSpace, end
		}
		return tokenSpace, len(rest)
	case strings.HasPrefix(rest, "/*"):
		return scanComment(rest)
	case c == '\'':
		return scanQuoted(rest, 0, tokenString)
	case c|0x20 == 'e' && strings.HasPrefix(rest[1:], "'"):
		return scanQuoted(rest, 1, tokenString)
	case c == '"' || c == '`':
		return scanQuoted(rest, 0, tokenQuotedName)
	case c == ',' || c == '(' || c == ')':
		return tokenSymbol, 1
	}
	// The patterns see only as much as can matter, or a long input would take quadratic time.
	if end := strings.IndexAny(rest, ",()'="); end >= 0 {
		rest = rest[:min(end+2, len(rest))]
	}
	number := numberPattern.FindString(rest)
	if number != "" && (!afterOperand || rest[0]-'0' <= 9) {
		return tokenNumber, len(number)
	}
	word := wordPattern.FindString(rest)
	switch {
	case word == "":
		return tokenSymbol, len(symbolPattern.FindString(rest))
	case slices.Contains(keywords, upperASCII(word)):
		return tokenKeyword, len(word)
	}
	return tokenWord, len(word)
}

func upperASCII(word string) string {
	return strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' {
			return r - 'a' + 'A'
		}
		return r
	}, word)
}

// scanComment counts depth, since comments nest in PostgreSQL.
func scanComment(rest string) (lexer.TokenType, int) {
	for i, depth := 0, 0; i+1 < len(rest); i++ {
		switch rest[i : i+2] {
		case "/*":
			depth, i = depth+1, i+1
		case "*/":
			depth, i = depth-1, i+1
			if depth == 0 {
				return tokenSpace, i + 1
			}
		}
	}
	return tokenUnclosed, len("/*")
}

// scanQuoted reads from the quote at start. After an E, a backslash escapes.
func scanQuoted(rest string, start int, kind lexer.TokenType) (lexer.TokenType, int) {
	for i, quote := start+1, rest[start]; i < len(rest); i++ {
		switch {
		case rest[i] == '\\' && start > 0, rest[i] == quote && i+1 < len(rest) && rest[i+1] == quote:
			i++
		case rest[i] == quote:
			return kind, i + 1
		}
	}
	return tokenUnclosed, start + 1
}

func isQuoted(token string) bool { return token != "" && strings.IndexByte("'\"`", token[0]) >= 0 }

func unquote(token string) string {
	if !isQuoted(token) {
		return token
	}
	return strings.ReplaceAll(token[1:len(token)-1], token[:1]+token[:1], token[:1])
}

func endsOperand(t lexer.Token) bool {
	isAtom := t.Type == tokenWord || t.Type == tokenQuotedName || t.Type == tokenString || t.Type == tokenNumber
	return isAtom || t.Value == ")" || t.Value == "]"
}

func (r *reader) spanOf(t lexer.Token) ir.Span {
	return r.text.Span(t.Pos.Offset, t.Pos.Offset+len(t.Value))
}

func (r *reader) tokens() (tokens tokenList) {
	var previous lexer.Token
	for offset := 0; offset < len(r.text.S); {
		kind, size := scan(r.text.S[offset:], endsOperand(previous))
		token := lexer.Token{Type: kind, Value: r.text.S[offset : offset+size], Pos: lexer.Position{Offset: offset}}
		offset += size
		if kind == tokenUnclosed {
			r.FailHint(ir.CodeSyntax, r.spanOf(token), "inside quotes, write a quote twice", "this %s is never closed", token.Value)
		} else if kind == tokenKeyword && previous.Value == "." {
			token.Type = tokenWord
		}
		if kind != tokenSpace {
			tokens, previous = append(tokens, token), token
		}
	}
	return append(tokens, lexer.EOFToken(lexer.Position{Offset: len(r.text.S)}))
}
