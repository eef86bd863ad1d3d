package evrythng

import (
	"io"
	"iter"
	"strings"

	"github.com/alecthomas/participle/v2/lexer"
)

// The kinds of token. What a character means depends on which side of a
// clause's operator it stands, so the lexer works clause by clause.
const (
	tokenNot lexer.TokenType = iota + 1
	tokenKey
	tokenOperator
	tokenValues
	tokenAnd
	// The grammar takes all after an operator as one token, and itemsOf divides that into these.
	tokenValue
	tokenRange
	tokenWildcard
	tokenComma
)

// definition is the lexer as participle wants it.
type definition struct{}

func (definition) Symbols() map[string]lexer.TokenType {
	return map[string]lexer.TokenType{
		"EOF": lexer.EOF, "Not": tokenNot, "Key": tokenKey, "Operator": tokenOperator, "Values": tokenValues, "And": tokenAnd,
	}
}

func (definition) Lex(_ string, r io.Reader) (lexer.Lexer, error) {
	text, err := io.ReadAll(r)
	return &scanner{text: string(text)}, err
}

func (definition) LexString(_, text string) (lexer.Lexer, error) { return &scanner{text: text}, nil }

type scanner struct {
	text   string
	offset int
	// inValues is set once the clause's operator has been read.
	inValues bool
}

// Next returns the next token, with its escapes still in it.
func (s *scanner) Next() (lexer.Token, error) {
	kind, size := s.scan(s.text[s.offset:])
	token := lexer.Token{Type: kind, Value: s.text[s.offset : s.offset+size], Pos: lexer.Position{Offset: s.offset}}
	s.offset += size
	s.inValues = kind == tokenOperator || s.inValues && kind != tokenAnd
	return token, nil
}

func (s *scanner) scan(rest string) (lexer.TokenType, int) {
	switch {
	case rest == "":
		return lexer.EOF, 0
	case rest[0] == '&':
		return tokenAnd, 1
	case s.inValues:
		return tokenValues, indexUnescaped(rest, "&")
	case rest[0] == '!':
		return tokenNot, 1
	case strings.HasPrefix(rest, "<="), strings.HasPrefix(rest, ">="):
		return tokenOperator, 2
	case rest[0] == '=', rest[0] == '<', rest[0] == '>':
		return tokenOperator, 1
	}
	size := indexUnescaped(rest, "=<>&")
	if strings.HasPrefix(rest[size:], "=") && indexUnescaped(rest[:size], "!") == size-1 {
		size-- // the ! of a != is not part of the key
	}
	return tokenKey, size
}

// itemsOf yields the values, commas, ranges and wildcards in a clause's values.
func itemsOf(values lexer.Token) iter.Seq[lexer.Token] {
	return func(yield func(lexer.Token) bool) {
		for offset := 0; offset < len(values.Value); {
			kind, size := scanValue(values.Value[offset:])
			if !yield(lexer.Token{Type: kind, Value: values.Value[offset : offset+size], Pos: lexer.Position{Offset: values.Pos.Offset + offset}}) {
				return
			}
			offset += size
		}
	}
}

func scanValue(rest string) (lexer.TokenType, int) {
	switch {
	case rest[0] == ',':
		return tokenComma, 1
	case rest[0] == '*':
		return tokenWildcard, 1
	case strings.HasPrefix(rest, ".."):
		return tokenRange, 2
	}
	size := indexUnescaped(rest, ",*.")
	for strings.HasPrefix(rest[size:], ".") && !strings.HasPrefix(rest[size:], "..") {
		size += 1 + indexUnescaped(rest[size+1:], ",*.")
	}
	return tokenValue, size
}

// indexUnescaped returns the index of the first of chars that no backslash
// makes literal, or the length of text.
func indexUnescaped(text, chars string) int {
	for i := 0; i < len(text); i++ {
		if c := text[i]; c == '\\' {
			i++
		} else if c|0x20-'a' >= 26 && strings.IndexByte(chars, c) >= 0 { // no letter is special
			return i
		}
	}
	return len(text)
}

func unescape(text string) string {
	if !strings.Contains(text, `\`) {
		return text
	}
	plain := make([]byte, 0, len(text))
	for i := 0; i < len(text); i++ {
		if text[i] == '\\' && i+1 < len(text) {
			i++
		}
		plain = append(plain, text[i])
	}
	return string(plain)
}
