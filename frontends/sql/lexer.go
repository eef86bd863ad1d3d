package sql

import (
	"strings"
	"unicode/utf8"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/polyfilter/polyfilter/frontends/internal/syntax"
)

var keywords = func() map[string]string {
	words := map[string]string{}
	for word := range strings.FieldsSeq("SELECT FROM WHERE AS AND OR NOT IS ISNULL NOTNULL NULL TRUE FALSE DISTINCT IN BETWEEN " +
		"SYMMETRIC LIKE ILIKE ESCAPE ANY SOME ALL ARRAY ORDER ASC DESC LIMIT OFFSET FETCH COLLATE") {
		words[word] = word
	}
	return words
}()

// symbols lists those of several characters, each before any that it starts with.
var symbols = strings.Fields("<=> <= >= <> != == => =< ->> -> #>> #> @> <@ && || :: !~~* !~~ !~* !~ ~~* ~~ ~* ?| ?&")

// scan returns a keyword in upper case.
func scan(rest string, previous *lexer.Token) (lexer.TokenType, string) {
	kind, size := measure(rest)
	if kind == syntax.Word && previous.Value != "." {
		if keyword := keywordFor(rest[:size]); keyword != "" {
			return syntax.Keyword, keyword
		}
	}
	return kind, rest[:size]
}

func keywordFor(word string) string {
	var upper [len("SYMMETRIC")]byte
	if len(word) > len(upper) {
		return ""
	}
	for i := range len(word) {
		upper[i] = word[i] &^ ('a' - 'A')
	}
	return keywords[string(upper[:len(word)])]
}

// measure returns the kind and the size of the token at the start of rest.
func measure(rest string) (lexer.TokenType, int) {
	c := rest[0]
	switch {
	case c == ' ' || c >= '\t' && c <= '\r':
		return syntax.Space, 1
	case c == '\'':
		return scanQuoted(rest, 0, syntax.String)
	case (c == 'e' || c == 'E') && strings.HasPrefix(rest[1:], "'"):
		return scanQuoted(rest, 1, syntax.String)
	case c == '"' || c == '`':
		return scanQuoted(rest, 0, syntax.QuotedName)
	case isLetter(c):
		return syntax.Word, wordEnd(rest, 1)
	case numberSize(rest) > 0:
		return syntax.Number, numberSize(rest)
	case strings.HasPrefix(rest, "--"):
		if end := strings.IndexAny(rest, "\r\n"); end >= 0 {
			return syntax.Space, end
		}
		return syntax.Space, len(rest)
	case strings.HasPrefix(rest, "/*"):
		return scanComment(rest)
	}
	for _, symbol := range symbols {
		if c == symbol[0] && strings.HasPrefix(rest, symbol) {
			return syntax.Symbol, len(symbol)
		}
	}
	if c == '$' || c == ':' { // a parameter
		return syntax.Symbol, wordEnd(rest, 1)
	}
	return syntax.Symbol, 1
}

func isLetter(c byte) bool {
	return c >= 'a' && c <= 'z' || c >= 'A' && c <= 'Z' || c == '_' || c >= utf8.RuneSelf
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

func wordEnd(text string, i int) int {
	for i < len(text) && (isLetter(text[i]) || isDigit(text[i]) || text[i] == '$') {
		i++
	}
	return i
}

func digitsEnd(text string, i int) int {
	for i < len(text) && isDigit(text[i]) {
		i++
	}
	return i
}

// numberSize measures the number at the start of a text, which has no sign.
func numberSize(text string) int {
	end := digitsEnd(text, 0)
	if strings.HasPrefix(text[end:], ".") {
		end = digitsEnd(text, end+1)
	}
	if text[:end] == "" || text[:end] == "." {
		return 0
	}
	if end == len(text) || text[end] != 'e' && text[end] != 'E' {
		return end
	}
	exponent := end + 1
	if exponent < len(text) && (text[exponent] == '-' || text[exponent] == '+') {
		exponent++
	}
	if digitsEnd(text, exponent) == exponent {
		return end
	}
	return digitsEnd(text, exponent)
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
				return syntax.Space, i + 1
			}
		}
	}
	return syntax.Unclosed, len("/*")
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
	return syntax.Unclosed, start + 1
}

func isQuoted(token string) bool { return token != "" && strings.IndexByte("'\"`", token[0]) >= 0 }

func unquote(token string) string {
	if !isQuoted(token) {
		return token
	}
	return strings.ReplaceAll(token[1:len(token)-1], token[:1]+token[:1], token[:1])
}
