package jsonx

import (
	"math/bits"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
)

// The scanner lists the tokens of well-formed JSON, several times faster than a
// jsontext.Decoder hands them out. It only says whether the text is
// well-formed; that decoder then says what is wrong with any that is not.
//
// Each function takes the offset to start at, and returns the one after what it
// read, or malformed.

const malformed = -1

// frame is an object or an array that is still open.
type frame struct {
	index  int32
	closer byte
	// keys has a bit for a hash of each key. Only after a clash need they be compared.
	clash bool
	keys  uint64
}

// scan reads one value into d.tokens. It is one loop, with a label for each
// thing that may come next, since calls would cost more than the rest.
func (d *Document) scan(text string, options Options) int {
	// The state lives in d, since the loop has too few registers for it.
	d.tokens, d.outer, d.open = d.tokens[:0], d.outer[:0], frame{}
	var c byte
	i, isKey := 0, false

value:
	if c = byteAt(text, i); c <= ' ' {
		i = skipSpace(text, i)
		c = byteAt(text, i)
	}
	if len(d.tokens) == cap(d.tokens) {
		d.grow(i, len(text))
	}
	d.tokens = d.tokens[:len(d.tokens)+1]
	t := &d.tokens[len(d.tokens)-1]
	t.start = int32(i)
	t.index = int32(len(d.tokens) - 1)
	t.next = int32(len(d.tokens))
	t.kind = Kind(c)
	switch {
	case c == '"':
		t.from = int32(i + 1)
		i = skipPlain(text, i+1)
		if byteAt(text, i) == '"' {
			t.to = int32(i)
			i++
		} else if i = d.unusualString(text, t); i == malformed {
			return malformed
		}
		t.end = int32(i)
		if !isKey {
			break
		}
		bit := uint64(1) << ((uint(t.to-t.from)*7 + uint(text[t.start+1])) % 64)
		d.open.clash = d.open.clash || d.open.keys&bit != 0 || t.from >= t.end
		d.open.keys |= bit
		if byteAt(text, i) != ':' {
			i = skipSpace(text, i)
			if byteAt(text, i) != ':' {
				return malformed
			}
		}
		i, isKey = i+1, false
		goto value
	case isKey:
		return malformed
	case c == '{' || c == '[':
		if len(d.outer) >= options.MaxDepth {
			return malformed
		}
		d.outer = append(d.outer, d.open)
		d.open = frame{index: t.index, closer: c + 2} // as } is to {, ] is to [
		i = skipSpace(text, i+1)
		if byteAt(text, i) != d.open.closer {
			isKey = c == '{'
			goto value
		}
	default:
		i = skipScalar(text, i, t)
		if i == malformed {
			return malformed
		}
		t.from, t.to, t.end = t.start, int32(i), int32(i)
	}

	for len(d.outer) > 0 {
		c = byteAt(text, i)
		switch {
		case c == ',':
			i, isKey = i+1, d.open.closer == '}'
			goto value
		case c == d.open.closer:
			i++
			closed := &d.tokens[d.open.index]
			closed.from = closed.start
			closed.to = int32(i)
			closed.end = int32(i)
			closed.next = int32(len(d.tokens))
			if d.open.clash && !options.AllowDuplicates && d.repeatsKey(text, int(d.open.index)) {
				return malformed
			}
			d.outer, d.open = d.outer[:len(d.outer)-1], d.outer[len(d.outer)-1]
		case isSpace(c):
			i++
		default:
			return malformed
		}
	}
	return i
}

func isSpace(c byte) bool { return c <= ' ' && (c == ' ' || c == '\n' || c == '\r' || c == '\t') }

func skipSpace(text string, i int) int {
	for isSpace(byteAt(text, i)) {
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

// skipPlain passes the ASCII characters that stand for themselves in a string, eight at a time.
func skipPlain(text string, i int) int {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	for ; i+8 <= len(text); i += 8 {
		s := text[i : i+8]
		word := uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 | uint64(
			s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
		// Each subtraction sets the high bit of the first byte that is below what it takes away.
		stops := (word | (word - ones*' ') | ((word ^ ones*'"') - ones) | ((word ^ ones*'\\') - ones)) & highs
		if stops != 0 {
			return i + bits.TrailingZeros64(stops)/8
		}
	}
	for c := byteAt(text, i); c >= ' ' && c < utf8.RuneSelf && c != '"' && c != '\\'; c = byteAt(text, i) {
		i++
	}
	return i
}

// unusualString reads a string with an escape or a character outside ASCII.
func (d *Document) unusualString(text string, t *token) int {
	i, escaped := int(t.from), false
	for ; byteAt(text, i) != '"'; i++ {
		if byteAt(text, i) < ' ' {
			return malformed
		}
		if text[i] == '\\' {
			escaped = true
			i++
		}
	}
	raw := text[t.start : i+1]
	t.to = int32(i)
	if !utf8.ValidString(raw) {
		return malformed
	}
	if escaped {
		var err error
		t.from = int32(len(text) + len(d.unescaped))
		if d.unescaped, err = jsontext.AppendUnquote(d.unescaped, raw); err != nil {
			return malformed
		}
		t.to = int32(len(text) + len(d.unescaped))
	}
	return i + 1
}

// skipScalar reads a number, true, false or null.
func skipScalar(text string, i int, t *token) int {
	if t.kind > '9' {
		for _, word := range [...]string{"true", "false", "null"} {
			if strings.HasPrefix(text[i:], word) {
				return i + len(word)
			}
		}
	}
	t.kind = Number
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
		i++
		if byteAt(text, i) == '+' || byteAt(text, i) == '-' {
			i++
		}
		i = skipDigits(text, i)
	}
	return i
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

// repeatsKey looks at the object that the tokens end with.
func (d *Document) repeatsKey(text string, object int) bool {
	tokens, seen := d.tokens, map[string]bool{}
	for key := object + 1; key < len(tokens); key = int(tokens[key+1].next) {
		var name string
		from, to := int(tokens[key].from), int(tokens[key].to)
		if from < len(text) {
			name = text[from:to]
		} else {
			name = string(d.unescaped[from-len(text) : to-len(text)])
		}
		if seen[name] {
			return true
		}
		seen[name] = true
	}
	return false
}

// grow expects the rest of a text to be as dense as its start, so that a long one is seldom copied.
func (d *Document) grow(read, size int) {
	expected := int(float64(len(d.tokens)) * float64(size-read) / float64(read+1) * 1.05)
	d.tokens = slices.Grow(d.tokens, 64+min(max(expected, len(d.tokens)/4), 32*len(d.tokens)))
}
