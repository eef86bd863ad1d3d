package aip

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/internal/readkit"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/polyfilter/polyfilter/frontends/internal/syntax"
)

type node = syntax.Node

// opCall has a name and then arguments as its operands.
const opCall = "("

// A time with no quotes is the only word that holds a colon.
var bareTime = regexp.MustCompile(`^\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?`)

// scan takes a name with all its dots as one word. Only its place says whether it is a field or a value.
func scan(rest string, previous *lexer.Token) (lexer.TokenType, string) {
	first, size := utf8.DecodeRuneInString(rest)
	switch {
	case unicode.IsSpace(first):
		return syntax.Space, rest[:size]
	case strings.HasPrefix(rest, "<=") || strings.HasPrefix(rest, ">=") || strings.HasPrefix(rest, "!="):
		return syntax.Symbol, rest[:2]
	case first == '-' && !isComparator(previous) && readkit.CountDigits(rest[1:]) == 0, endsWord(first) && !isQuote(first):
		return syntax.Symbol, rest[:size]
	case len(rest) > 16 && rest[10] == 'T' && bareTime.MatchString(rest):
		return syntax.Value, bareTime.FindString(rest)
	}
	end, parts := 0, 0
	for ; end < len(rest) && (end == 0 || rest[end] == '.' || rest[end-1] == '.'); parts++ {
		length := wordLength(rest[end:])
		if isQuote(rune(rest[end])) {
			kind, quoted := syntax.ScanEscaped(rest[end:])
			if kind == syntax.Unclosed {
				return kind, rest[:end+1]
			}
			length = len(quoted)
		} else if length == 0 {
			break
		}
		end += length
	}
	switch word := rest[:end]; {
	case parts == 1 && isQuote(first):
		return syntax.String, word
	case isKeyword(word):
		return syntax.Keyword, word
	case isComparator(previous):
		return syntax.Value, word
	default:
		return syntax.Word, word
	}
}

func isQuote(r rune) bool { return r == '"' || r == '\'' }

func endsWord(r rune) bool {
	switch r {
	case '(', ')', ',', ':', '=', '!', '<', '>', '"', '\'', '[', ']', '{', '}', '&', '|':
		return true
	}
	return unicode.IsSpace(r) || unicode.IsControl(r)
}

func wordLength(text string) int {
	if end := strings.IndexFunc(text, endsWord); end >= 0 {
		return end
	}
	return len(text)
}

func isComparator(t *lexer.Token) bool {
	switch t.Value {
	case "=", "!=", "<", "<=", ">", ">=", ":":
		return true
	}
	return false
}

type grammar struct{ *syntax.Cursor }

func parseFilter(c *syntax.Cursor) *node { return (&grammar{c}).expression() }

// expression takes a space for AND, since the two differ only in how a search ranks its results.
func (g *grammar) expression() *node {
	start := g.Start()
	factors := append(make([]*node, 0, 8), g.factor())
	for g.acceptKeyword("AND") || !g.Peek().EOF() && g.Peek().Value != ")" {
		factors = append(factors, g.factor())
	}
	if len(factors) == 1 {
		return factors[0]
	}
	return g.Operator("AND", start, factors...)
}

func (g *grammar) factor() *node {
	start := g.Start()
	terms := append(make([]*node, 0, 8), g.term())
	for g.acceptKeyword("OR") {
		terms = append(terms, g.term())
	}
	if len(terms) == 1 {
		return terms[0]
	}
	return g.Operator("OR", start, terms...)
}

// acceptKeyword is Accept for upper case alone.
func (g *grammar) acceptKeyword(keyword string) bool {
	return g.Peek().Type == syntax.Keyword && g.Accept(keyword)
}

func (g *grammar) term() *node {
	start := g.Start()
	if g.acceptKeyword("NOT") || g.Accept("-") {
		return g.Operator("NOT", start, g.simple())
	}
	return g.simple()
}

func (g *grammar) simple() *node {
	if g.Peek().Value == "(" {
		return g.argument()
	}
	start, left := g.Start(), g.comparable()
	if !isComparator(g.Peek()) {
		return left
	}
	return g.Operator(g.Take().Value, start, left, g.argument())
}

func (g *grammar) argument() *node {
	if !g.Accept("(") {
		return g.comparable()
	}
	inner := g.expression()
	g.Expect(")")
	return inner
}

func (g *grammar) comparable() *node {
	if kind := g.Peek().Type; kind != syntax.Word && kind != syntax.Value && kind != syntax.String {
		g.Unexpected()
	}
	n := g.Leaf()
	if n.Type == syntax.String || g.Start() != n.End || !g.Accept("(") {
		return n
	}
	return g.Operator(opCall, n.Start, append([]*node{n}, g.List(")", g.argument)...)...)
}
