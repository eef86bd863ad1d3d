package jsonx

import (
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
)

// scanner lists the tokens of well-formed JSON, several times faster than a
// jsontext.Decoder hands them out. It only says whether the text is
// well-formed; that decoder then says what is wrong with any that is not.
//
// Each method takes the offset to start at, and returns the one after what it
// read, or malformed.
type scanner struct {
	Options
	text   string
	tokens []token
}

const malformed = -1

func skipSpace(text string, i int) int {
	for i < len(text) && text[i] <= ' ' && (text[i] == ' ' || text[i] == '\n' || text[i] == '\r' || text[i] == '\t') {
		i++
	}
	return i
}

// byteAt returns 0 past the end, which no rule accepts.
func byteAt(text string, i int) byte {
	if uint(i) < uint(len(text)) {
		return text[i]
	}
	return 0
}

func (s *scanner) add(start, end int, kind Kind, escaped bool) int {
	s.tokens = append(s.tokens, token{int32(start), int32(end), int32(len(s.tokens) + 1), kind, escaped})
	return end
}

func (s *scanner) value(i, depth int) int {
	i = skipSpace(s.text, i)
	switch kind := Kind(byteAt(s.text, i)); kind {
	case String:
		return s.string(i)
	case Object, Array:
		return s.container(i, depth, kind)
	case True:
		return s.word(i, "true")
	case False:
		return s.word(i, "false")
	case Null:
		return s.word(i, "null")
	default:
		return s.number(i)
	}
}

func (s *scanner) word(i int, word string) int {
	if !strings.HasPrefix(s.text[i:], word) {
		return malformed
	}
	return s.add(i, i+len(word), Kind(word[0]), false)
}

func skipDigits(text string, start int) int {
	i := start
	for byteAt(text, i)-'0' <= 9 {
		i++
	}
	if i == start {
		return malformed
	}
	return i
}

func (s *scanner) number(start int) int {
	text, i := s.text, start
	if byteAt(text, i) == '-' {
		i++
	}
	if byteAt(text, i) == '0' {
		i++
	} else {
		i = skipDigits(text, i)
	}
	if byteAt(text, i) == '.' {
		i = skipDigits(text, i+1)
	}
	if byteAt(text, i)|0x20 == 'e' {
		if i++; byteAt(text, i) == '+' || byteAt(text, i) == '-' {
			i++
		}
		i = skipDigits(text, i)
	}
	return s.add(start, i, Number, false)
}

// plain marks the ASCII characters that stand for themselves in a string.
var plain = func() (table [256]bool) {
	for c := ' '; c < utf8.RuneSelf; c++ {
		table[c] = c != '"' && c != '\\'
	}
	return table
}()

func (s *scanner) string(start int) int {
	text, i := s.text, start+1
	for uint(i) < uint(len(text)) && plain[text[i]] {
		i++
	}
	if byteAt(text, i) == '"' {
		return s.add(start, i+1, String, false)
	}
	escaped := false
	for ; byteAt(text, i) != '"'; i++ {
		if byteAt(text, i) < ' ' {
			return malformed
		}
		if text[i] == '\\' {
			escaped = true
			i++
		}
	}
	if raw := text[start : i+1]; escaped && !isQuoted(raw) || !utf8.ValidString(raw) {
		return malformed
	}
	return s.add(start, i+1, String, escaped)
}

func isQuoted(raw string) bool {
	var room [128]byte
	_, err := jsontext.AppendUnquote(room[:0], raw)
	return err == nil
}

func (s *scanner) container(start, depth int, kind Kind) int {
	if depth >= s.MaxDepth {
		return malformed
	}
	text, index, closer := s.text, len(s.tokens), byte(kind)+2 // as } is to {, ] is to [
	s.add(start, start, kind, false)
	i, members := skipSpace(text, start+1), 0
	for more := byteAt(text, i) != closer; more; members++ {
		if kind == Object {
			if byteAt(text, i) != '"' {
				return malformed
			}
			if i = s.string(i); i == malformed {
				return malformed
			}
			if i = skipSpace(text, i); byteAt(text, i) != ':' {
				return malformed
			}
			i++
		}
		if i = s.value(i, depth+1); i == malformed {
			return malformed
		}
		i = skipSpace(text, i)
		if more = byteAt(text, i) == ','; more {
			i = skipSpace(text, i+1)
		}
	}
	s.tokens[index].end, s.tokens[index].next = int32(i+1), int32(len(s.tokens))
	if byteAt(text, i) != closer || kind == Object && members > 1 && !s.AllowDuplicates && s.repeatsKey(index, members) {
		return malformed
	}
	return i + 1
}

const fewKeys = 12

func (s *scanner) repeatsKey(object, members int) bool {
	tokens := s.tokens
	if members > fewKeys {
		seen := make(map[string]struct{}, members)
		for key := object + 1; key < len(tokens); key = int(tokens[key+1].next) {
			seen[tokens[key].text(s.text)] = struct{}{}
		}
		return len(seen) < members
	}
	for key := object + 1; key < len(tokens); key = int(tokens[key+1].next) {
		name := tokens[key].text(s.text)
		for later := int(tokens[key+1].next); later < len(tokens); later = int(tokens[later+1].next) {
			if tokens[later].text(s.text) == name {
				return true
			}
		}
	}
	return false
}
