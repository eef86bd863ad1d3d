package syntax

import (
	"iter"
	"strings"

	"github.com/polyfilter/polyfilter/internal/readkit"

	"github.com/alecthomas/participle/v2/lexer"
)

// FractionLength returns the length of the decimals and the exponent that follow a number's digits.
func FractionLength(text string) (n int) {
	if strings.HasPrefix(text, ".") && readkit.CountDigits(text[1:]) > 0 {
		n = 1 + readkit.CountDigits(text[1:])
	}
	if len(text) < n+2 || text[n]|0x20 != 'e' {
		return n
	}
	start := n + 1
	if text[start] == '+' || text[start] == '-' {
		start++
	}
	if digits := readkit.CountDigits(text[start:]); digits > 0 {
		return start + digits
	}
	return n
}

// ScanEscaped takes a string in which a backslash escapes the quote that it starts with.
func ScanEscaped(rest string) (lexer.TokenType, string) {
	for i := 1; i < len(rest); i++ {
		switch rest[i] {
		case '\\':
			i++
		case rest[0]:
			return String, rest[:i+1]
		}
	}
	return Unclosed, rest[:1]
}

// Scan yields a text's tokens with no check and no limit, for a dialect that looks for its marks.
func Scan(text string, scan Scanner) iter.Seq[lexer.Token] {
	return func(yield func(lexer.Token) bool) {
		var previous lexer.Token
		for offset := 0; offset < len(text); {
			kind, value := scan(text[offset:], &previous)
			if kind != Space {
				previous = lexer.Token{Type: kind, Value: value, Pos: lexer.Position{Offset: offset}}
				if !yield(previous) || kind == Unclosed {
					return
				}
			}
			offset += len(value)
		}
	}
}

// No text that is only being recognised is parsed to a greater depth.
const maxTriedDepth = 100

// Try returns the tree of a text, or nil if it has a mistake. The rule may recur only at parentheses.
func Try(text string, scan Scanner, rule func(*Cursor) *Node) *Node {
	var list []lexer.Token
	depth := 0
	for token := range Scan(text, scan) {
		depth += map[string]int{"(": 1, ")": -1}[token.Value]
		if depth > maxTriedDepth {
			return nil
		}
		list = append(list, token)
	}
	root, err := parseAll(append(list, lexer.EOFToken(lexer.Position{Offset: len(text)})), rule)
	if err != nil {
		return nil
	}
	return root
}
