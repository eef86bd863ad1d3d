package odata

import (
	"strings"
	"unicode"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/polyfilter/polyfilter/frontends/internal/syntax"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// readSearch reads $search. A word or a phrase matches where one of the schema's search fields has it, ignoring case.
func readSearch(p *readkit.Parser, text readkit.Text) ir.Expr {
	r := &reader{Input: syntax.Input{Parser: p, Source: text, QuoteHint: `inside a phrase, write \"`}}
	if kind, quoted := scan(text.S, nil); kind == syntax.String && quoted == text.S && quoted[0] == '\'' {
		return r.searchFor(text.Where(), r.unquote(text.Where(), quoted)) // as a user has typed it so far
	}
	return r.found(r.Expression(scanSearch, func(c *syntax.Cursor) *node { return (&grammar{c}).search() }))
}

func scanSearch(rest string, _ *lexer.Token) (lexer.TokenType, string) {
	end := strings.IndexFunc(rest+" ", func(r rune) bool { return unicode.IsSpace(r) || r == '(' || r == ')' || r == '"' })
	switch word := rest[:end]; word {
	case "":
		return scan(rest, nil)
	case "AND", "OR", "NOT":
		return syntax.Keyword, word
	default:
		return syntax.Value, word
	}
}

func (g *grammar) search() *node {
	return g.Joined("OR", func() *node {
		start, terms := g.Start(), []*node{g.searchTerm()}
		for g.Accept("AND") || !g.Peek().EOF() && g.Peek().Value != "OR" && g.Peek().Value != ")" {
			terms = append(terms, g.searchTerm())
		}
		return g.Operator("AND", start, terms...)
	})
}

func (g *grammar) searchTerm() *node {
	start := g.Start()
	switch kind := g.Peek().Type; {
	case kind == syntax.Value || kind == syntax.String:
		return g.Leaf()
	case g.Accept("NOT"):
		return g.Operator("NOT", start, g.searchTerm())
	}
	g.Expect("(")
	inner := g.search()
	g.Expect(")")
	return inner
}

func (r *reader) found(n *node) ir.Expr {
	at := r.Span(n)
	switch {
	case n.Type == syntax.String:
		return r.searchFor(at, r.unquote(at, n.Text))
	case n.Type == syntax.Value:
		return r.searchFor(at, n.Text)
	case n.Is("NOT"):
		return r.Tree.Not(at, r.found(n.Operands[0]))
	}
	return r.Join(at, len(n.Operands), n.Is("AND"), true, func(i int) ir.Expr { return r.found(n.Operands[i]) })
}

func (r *reader) searchFor(at ir.Span, text string) ir.Expr {
	if text == "" {
		r.Fail(ir.CodeBadValue, at, "a search must not be blank")
	}
	return r.Containing(at, r.SearchFields(at), text)
}
