package evrythng

import (
	"io"
	"strings"
	"sync"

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
	// The grammar takes all after an operator as one token, and appendItems divides that into these.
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

type scanner struct {
	text   string
	offset int
	// inValues is set once the clause's operator has been read.
	inValues bool
}

// Next returns the next token, with its escapes still in it.
func (s *scanner) Next() (token lexer.Token, _ error) {
	s.fill(&token)
	return token, nil
}

func (s *scanner) scan(rest string) (lexer.TokenType, int) {
	switch {
	case rest == "":
		return lexer.EOF, 0
	case rest[0] == '&':
		return tokenAnd, 1
	case s.inValues:
		return tokenValues, indexUnescaped(rest, ampersand)
	case rest[0] == '!':
		return tokenNot, 1
	case strings.HasPrefix(rest, "<="), strings.HasPrefix(rest, ">="):
		return tokenOperator, 2
	case rest[0] == '=', rest[0] == '<', rest[0] == '>':
		return tokenOperator, 1
	}
	size := indexUnescaped(rest, keyEnds)
	if strings.HasPrefix(rest[size:], "=") && strings.HasSuffix(rest[:size], "!") && indexUnescaped(rest[:size], bang) == size-1 {
		size-- // the ! of a != is not part of the key
	}
	return tokenKey, size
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

func (s *scanner) fill(token *lexer.Token) {
	kind, size := s.scan(s.text[s.offset:])
	token.Type, token.Value, token.Pos.Offset = kind, s.text[s.offset:s.offset+size], s.offset
	s.offset += size
	s.inValues = kind == tokenOperator || s.inValues && kind != tokenAnd
}

// tokenBuffer is participle's list of tokens, which is filled anew for each filter that fits into it.
type tokenBuffer struct {
	*lexer.PeekingLexer
	start lexer.Checkpoint
	room  []lexer.Token
}

var tokenBuffers = sync.Pool{New: func() any { return new(tokenBuffer) }}

const maxPooledTokens = 256

func tokensOf(text string) *tokenBuffer {
	b, _ := tokenBuffers.Get().(*tokenBuffer)
	s := scanner{text: text}
	for i := range b.room {
		s.fill(&b.room[i])
		if b.room[i].EOF() {
			b.LoadCheckpoint(b.start)
			return b
		}
	}
	b.PeekingLexer, _ = lexer.Upgrade(&scanner{text: text}) // the scanner has no errors
	for b.start = b.MakeCheckpoint(); !b.Peek().EOF(); {
		b.Next()
	}
	b.room = b.Range(0, b.RawCursor()+1)
	b.LoadCheckpoint(b.start)
	return b
}

func (b *tokenBuffer) release() {
	if len(b.room) <= maxPooledTokens {
		tokenBuffers.Put(b)
	}
}

// item is a value, a comma, a range or a wildcard, with its place in the filter's text.
type item struct {
	kind       lexer.TokenType
	start, end int
}

// appendItems divides a clause's values. It stops once it has more than most.
func appendItems(items []item, values *lexer.Token, maximum int) []item {
	for done := 0; values != nil && done < len(values.Value) && len(items) <= maximum; {
		kind, size := scanValue(values.Value[done:])
		items = append(items, item{kind, values.Pos.Offset + done, values.Pos.Offset + done + size})
		done += size
	}
	return items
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
	size := indexUnescaped(rest, valueEnds)
	for strings.HasPrefix(rest[size:], ".") && !strings.HasPrefix(rest[size:], "..") {
		size += 1 + indexUnescaped(rest[size+1:], valueEnds)
	}
	return tokenValue, size
}

// A byteSet has a bit for each of its characters, all of which come before @.
type byteSet uint64

const (
	ampersand  byteSet = 1 << '&'
	bang       byteSet = 1 << '!'
	lineBreaks byteSet = 1<<'\r' | 1<<'\n'
	keyEnds    byteSet = 1<<'=' | 1<<'<' | 1<<'>' | 1<<'&'
	valueEnds  byteSet = 1<<',' | 1<<'*' | 1<<'.'
)

// indexUnescaped returns the index of the first character of a set that no
// backslash makes literal, or the length of text.
func indexUnescaped(text string, set byteSet) int {
	for i := 0; i < len(text); i++ {
		if c := text[i]; c == '\\' {
			i++
		} else if set>>c&1 != 0 {
			return i
		}
	}
	return len(text)
}
