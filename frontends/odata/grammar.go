package odata

import (
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/polyfilter/polyfilter/frontends/internal/syntax"
)

type node = syntax.Node

// The operators that have no word of their own.
const (
	// opPath has segments as its operands, and opCall a name and then arguments.
	opPath = "/"
	opCall = "("
	// opNamed is name=value. opPair is a lambda, a branch of case or a member of an object.
	opNamed = "="
	opPair  = ":"
	opList  = "["
	opJSON  = "{"
)

type grammar struct{ *syntax.Cursor }

func parseFilter(c *syntax.Cursor) *node { return (&grammar{c}).expression() }

// parseOrder returns a list of the operators asc and desc.
func parseOrder(c *syntax.Cursor) *node {
	g := &grammar{c}
	var keys []*node
	for more := true; more; more = g.Accept(",") {
		key, direction := g.expression(), "asc"
		if !g.Accept("asc") && g.Accept("desc") {
			direction = "desc"
		}
		keys = append(keys, g.Operator(direction, key.Start, key))
	}
	return g.Operator(opList, 0, keys...)
}

// parseKey returns what stands in parentheses after a resource's name, as a list.
func parseKey(c *syntax.Cursor) *node {
	g := &grammar{c}
	g.Expect("(")
	return g.Operator(opList, 0, g.List(")", g.argument)...)
}

func (g *grammar) expression() *node { return g.Joined("or", g.conjunction) }

func (g *grammar) conjunction() *node { return g.Joined("and", func() *node { return g.binary(1) }) }

// binaryOperator returns the operator that a token spells and how tightly it binds, or else 0.
func binaryOperator(t *lexer.Token) (operator string, precedence int) {
	if t.Type != syntax.Word || len(t.Value) > len("divby") {
		return "", 0
	}
	operator = strings.ToLower(t.Value)
	switch operator {
	case "eq", "ne":
		return operator, 1
	case "gt", "ge", "lt", "le":
		return operator, 2
	case "add", "sub":
		return operator, 3
	case "mul", "div", "divby", "mod":
		return operator, 4
	}
	return "", 0
}

func (g *grammar) binary(least int) *node {
	start, left := g.Start(), g.unary()
	for {
		operator, precedence := binaryOperator(g.Peek())
		if precedence < least {
			return left
		}
		g.Take()
		left = g.Operator(operator, start, left, g.binary(precedence+1))
	}
}

func (g *grammar) unary() *node {
	start := g.Start()
	switch {
	case g.Accept("not"):
		return g.Operator("not", start, g.unary())
	case g.Accept("-"):
		return g.Operator("-", start, g.unary())
	}
	left := g.primary()
	for {
		switch {
		case g.Accept("in"):
			left = g.Operator("in", start, left, g.members())
		case g.Accept("has"):
			left = g.Operator("has", start, left, g.primary())
		default:
			return left
		}
	}
}

func (g *grammar) members() *node {
	start := g.Start()
	if g.Accept("(") {
		return g.Operator(opList, start, g.List(")", g.expression)...)
	}
	return g.primary()
}

func (g *grammar) primary() *node {
	start, kind := g.Start(), g.Peek().Type
	switch {
	case kind == syntax.Word:
		return g.Joined(opPath, g.segment)
	case kind == syntax.String || kind == syntax.Number || kind == syntax.Value:
		return g.Leaf()
	case g.Accept("["):
		return g.Operator(opList, start, g.List("]", g.expression)...)
	case g.Accept("{"):
		return g.Operator(opJSON, start, g.List("}", g.argument)...)
	}
	g.Expect("(")
	inner := g.expression()
	g.Expect(")")
	return inner
}

func (g *grammar) segment() *node {
	if kind := g.Peek().Type; kind != syntax.Word && kind != syntax.Number {
		g.Unexpected()
	}
	n := g.Leaf()
	for g.Accept("(") {
		if n.Text == "$count" {
			g.skipOptions()
			return g.Operator(opCall, n.Start, n)
		}
		n = g.Operator(opCall, n.Start, append([]*node{n}, g.List(")", g.argument)...)...)
	}
	return n
}

// skipOptions passes over the options of a count or an expansion, none of which can run.
func (g *grammar) skipOptions() {
	for depth := 1; depth > 0; {
		switch {
		case g.Peek().EOF():
			g.Unexpected()
		case g.Accept("("):
			depth++
		case g.Accept(")"):
			depth--
		default:
			g.Take()
		}
	}
}

func (g *grammar) argument() *node {
	start, first := g.Start(), g.expression()
	switch {
	case first.Type == syntax.Word && g.Accept(opNamed):
		return g.Operator(opNamed, start, first, g.expression())
	case g.Accept(opPair):
		return g.Operator(opPair, start, first, g.expression())
	}
	return first
}

// parseSelection returns the list of paths in $select or $expand. One that has options is a call.
func parseSelection(c *syntax.Cursor) *node {
	g := &grammar{c}
	var paths []*node
	for more := true; more; more = g.Accept(",") {
		path := g.Joined(opPath, func() *node {
			if g.Peek().Type != syntax.Word && g.Peek().Value != "*" {
				g.Unexpected()
			}
			return g.Leaf()
		})
		if g.Accept("(") {
			g.skipOptions()
			path = g.Operator(opCall, path.Start, path)
		}
		paths = append(paths, path)
	}
	return g.Operator(opList, 0, paths...)
}
