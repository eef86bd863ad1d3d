package odata

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/internal/readkit"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/polyfilter/polyfilter/frontends/internal/syntax"
)

var (
	guid = regexp.MustCompile(`^(?i)[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}\b`)
	// moment is a date, a date with a time, or a time of day.
	moment = regexp.MustCompile(`^(?i)(-?\d{4,}-\d\d-\d\d(T` + clock + `(Z|[+-]\d\d:\d\d)?)?|` + clock + `)`)
)

const clock = `\d\d:\d\d(:\d\d(\.\d+)?)?`

func scan(rest string, _ *lexer.Token) (lexer.TokenType, string) {
	first, size := utf8.DecodeRuneInString(rest)
	switch {
	case unicode.IsSpace(first):
		return syntax.Space, rest[:size]
	case first == '\'':
		return scanString(rest)
	case first == '"':
		return syntax.ScanEscaped(rest)
	case len(rest) >= 36 && rest[8] == '-' && guid.MatchString(rest):
		return syntax.Value, rest[:36]
	case readkit.CountDigits(rest) > 0, (first == '-' || first == '+') && readkit.CountDigits(rest[1:]) > 0:
		return scanNumber(rest)
	case first == '$' || first == '@' || first == '_' || unicode.IsLetter(first):
		return scanWord(rest, size)
	}
	return syntax.Symbol, rest[:size]
}

func scanString(rest string) (lexer.TokenType, string) {
	for end := 1; ; end++ {
		length := strings.IndexByte(rest[end:], '\'')
		if length < 0 {
			return syntax.Unclosed, "'"
		}
		end += length + 1
		if !strings.HasPrefix(rest[end:], "'") {
			return syntax.String, rest[:end]
		}
	}
}

func scanNumber(rest string) (lexer.TokenType, string) {
	end := 1 + readkit.CountDigits(rest[1:])
	if end < len(rest) && (rest[end] == '-' || rest[end] == ':') {
		if text := moment.FindString(rest); text != "" {
			return syntax.Value, text
		}
	}
	end += syntax.FractionLength(rest[end:])
	if exponent, lostItsPlus := strings.CutPrefix(rest[end:], "e "); lostItsPlus && readkit.CountDigits(exponent) > 0 { // a client left 1e+21 unencoded
		end += len("e ") + readkit.CountDigits(exponent)
	}
	letters := nameLength(rest[end:])
	if letters > 1 || letters == 1 && !strings.Contains(suffixes, rest[end:end+1]) {
		return syntax.Symbol, rest[:end+letters] // which fits nowhere
	}
	return syntax.Number, rest[:end+letters]
}

// suffixes gave a number its type before version 4, and clients still send them.
const suffixes = "MLDFmldf"

// scanWord takes a name with its namespace. Before a quote, that is the type of a literal.
func scanWord(rest string, end int) (lexer.TokenType, string) {
	end += nameLength(rest[end:])
	for end < len(rest) && (rest[end] == '.' || rest[end] == '#') && nameLength(rest[end+1:]) > 0 {
		end += 1 + nameLength(rest[end+1:])
	}
	if strings.HasPrefix(rest[end:], "'") {
		if kind, text := scanString(rest[end:]); kind == syntax.String {
			return syntax.Value, rest[:end+len(text)]
		}
	}
	return syntax.Word, rest[:end]
}

// nameLength counts the bytes that may continue a name.
func nameLength(text string) int {
	for i, r := range text {
		isPlain := r|0x20 >= 'a' && r|0x20 <= 'z' || r >= '0' && r <= '9' || r == '_'
		if !isPlain && (r < utf8.RuneSelf || !unicode.In(r, unicode.L, unicode.Nl, unicode.Nd, unicode.Mn, unicode.Mc, unicode.Pc, unicode.Cf)) {
			return i
		}
	}
	return len(text)
}

// isIdentifier reports whether OData can have a name.
func isIdentifier(name string) bool {
	first, _ := utf8.DecodeRuneInString(name)
	return (first == '_' || unicode.IsLetter(first)) && nameLength(name) == len(name) && utf8.RuneCountInString(name) <= 128
}
