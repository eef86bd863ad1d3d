package sql

import (
	"slices"
	"strings"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/polyfilter/polyfilter/frontends/internal/syntax"
)

type node = syntax.Node

// The operators that are not spelled as in SQL.
const (
	opName     = "name"     // its parts
	opCall     = "call"     // the function's name, then its arguments
	opCast     = "cast"     // the value, and the type as an operator of that name
	opInterval = "interval" // the amount, and perhaps the unit
	opNegate   = "negate"
	opStar     = "star" // the parts of the table's name before it
	opSame     = "<=>"  // IS NOT DISTINCT FROM
)

// expression parses itself, with PostgreSQL's precedence.
type expression struct{ *node }

func (e *expression) Parse(tokens *lexer.PeekingLexer) (err error) {
	switch tokens.Peek().Value {
	case "", "ORDER", "LIMIT", "OFFSET", "FETCH", ";":
		return participle.NextMatch
	}
	e.node, err = syntax.Run(tokens, func(c *syntax.Cursor) *node { return (&parser{c}).disjunction() })
	return err
}

type parser struct{ *syntax.Cursor }

func (p *parser) disjunction() *node { return p.Joined("OR", p.conjunction) }

func (p *parser) conjunction() *node { return p.Joined("AND", p.negation) }

func (p *parser) negation() *node {
	start := p.Start()
	if p.Accept("NOT") {
		return p.Operator("NOT", start, p.negation())
	}
	left := p.test()
	switch {
	case p.Accept("ISNULL"):
		return p.Operator("IS NULL", start, left)
	case p.Accept("NOTNULL"):
		return p.negatedIf(true, p.Operator("IS NULL", start, left))
	case !p.Accept("IS"):
		return left
	}
	negated := p.Accept("NOT")
	for _, word := range [...]string{"NULL", "TRUE", "FALSE", "UNKNOWN"} {
		if p.Accept(word) {
			return p.negatedIf(negated, p.Operator("IS "+word, start, left))
		}
	}
	p.Expect("DISTINCT", "FROM")
	return p.negatedIf(!negated, p.Operator(opSame, start, left, p.operand()))
}

func (p *parser) negatedIf(negated bool, n *node) *node {
	if negated {
		return p.Operator("NOT", n.Start, n)
	}
	return n
}

func (p *parser) test() *node {
	start := p.Start()
	left := p.operand()
	switch operator := p.Peek().Value; operator {
	case "=", "<>", "!=", "<", "<=", ">", ">=", "@>", "<@", "&&", opSame:
		p.Take()
		return p.Operator(strings.Replace(operator, "!=", "<>", 1), start, left, p.quantified())
	}
	negated := p.Accept("NOT")
	switch operator := p.Peek().Value; operator {
	case "IN":
		p.Expect("IN", "(")
		if p.Peek().Value == ")" {
			p.Unexpected()
		}
		items := p.List(")", p.operand)
		return p.negatedIf(negated, p.Operator("IN", start, left, p.Operator("ARRAY", start, items...)))
	case "BETWEEN":
		p.Take()
		if p.Accept("SYMMETRIC") {
			operator = "SYMMETRIC"
		}
		low := p.operand()
		p.Expect("AND")
		return p.negatedIf(negated, p.Operator(operator, start, left, low, p.operand()))
	case "LIKE", "ILIKE":
		p.Take()
		operands := []*node{left, p.quantified()}
		if p.Accept("ESCAPE") {
			operands = append(operands, p.operand())
		}
		if negated { // NOT LIKE ANY negates each pattern, and not the whole
			operator = "NOT " + operator
		}
		return p.Operator(operator, start, operands...)
	}
	if negated {
		p.Unexpected()
	}
	return left
}

func (p *parser) quantified() *node {
	start := p.Start()
	switch {
	case p.Accept("ANY") || p.Accept("SOME"):
		return p.Operator("ANY", start, p.operand())
	case p.Accept("ALL"):
		return p.Operator("ALL", start, p.operand())
	}
	return p.operand()
}

func (p *parser) operand() *node { return p.binary(1) }

func precedence(operator string) int {
	switch operator {
	case "||":
		return 1
	case "+", "-":
		return 2
	case "*", "/", "%":
		return 3
	}
	return 0
}

func (p *parser) binary(loosest int) *node {
	start := p.Start()
	left := p.unary()
	for precedence(p.Peek().Value) >= loosest {
		operator := p.Take().Value
		left = p.Operator(operator, start, left, p.binary(precedence(operator)+1))
	}
	return left
}

func (p *parser) unary() *node {
	start := p.Start()
	switch {
	case p.Accept("-"):
		return p.Operator(opNegate, start, p.unary())
	case p.Peek().Value == "+" && p.Second().Type == syntax.Number:
		p.Take()
	}
	n := p.primary()
	for {
		switch operator := p.Peek().Value; {
		case operator == "->" || operator == "->>":
			p.Take()
			p.Accept("-")
			n = p.Operator(operator, start, n, p.token(syntax.String, syntax.Number))
		case p.Accept("::"):
			n = p.Operator(opCast, start, n, p.typeName())
		case p.Accept("COLLATE"):
			n = p.Operator("COLLATE", start, n, p.token(syntax.Word, syntax.QuotedName))
		case p.Accept("AT"):
			p.Expect("TIME", "ZONE")
			n = p.Operator("AT", start, n, p.token(syntax.String))
		default:
			return n
		}
	}
}

func (p *parser) token(kinds ...lexer.TokenType) *node {
	if !slices.Contains(kinds, p.Peek().Type) {
		p.Unexpected()
	}
	return p.Leaf()
}

func (p *parser) primary() *node {
	start, next := p.Start(), p.Peek()
	switch next.Value {
	case "TRUE", "FALSE", "NULL":
		return p.Leaf()
	case "*":
		p.Take()
		return p.Operator(opStar, start)
	case "(":
		p.Take()
		inner := p.disjunction()
		p.Expect(")")
		return inner
	case "ARRAY":
		p.Expect("ARRAY", "[")
		return p.Operator("ARRAY", start, p.List("]", p.operand)...)
	}
	if next.Type == syntax.Word {
		return p.word()
	}
	if next.Type == syntax.QuotedName {
		return p.name()
	}
	return p.token(syntax.String, syntax.Number)
}

// word parses a call, a typed constant such as DATE '2024-05-01', or a name.
func (p *parser) word() *node {
	start, first, second := p.Start(), p.Peek(), p.Second()
	startsAmount := second.Type == syntax.String || second.Type == syntax.Number || second.Value == "-"
	switch {
	case startsAmount && p.Accept("INTERVAL"):
		parts := []*node{p.unary()}
		if _, isUnit := units[strings.ToLower(p.Peek().Value)]; isUnit {
			parts = append(parts, p.Leaf())
		}
		return p.Operator(opInterval, start, parts...)
	case second.Value == "(":
		return p.call()
	case second.Type == syntax.String, second.Type == syntax.Word && restOfType(first, second) != nil:
		typ := p.typeName()
		return p.Operator(opCast, start, p.token(syntax.String), typ)
	}
	return p.name()
}

func (p *parser) name() *node {
	start := p.Start()
	parts := append(make([]*node, 0, 4), p.Leaf())
	for p.Accept(".") {
		if p.Accept("*") {
			return p.Operator(opStar, start, parts...)
		}
		parts = append(parts, p.token(syntax.Word, syntax.QuotedName))
	}
	return p.Operator(opName, start, parts...)
}

func (p *parser) call() *node {
	start := p.Start()
	function := p.Leaf()
	function.Text = strings.ToLower(function.Text)
	p.Expect("(")
	operands := []*node{function}
	if p.Accept(")") {
		return p.Operator(opCall, start, operands...)
	}
	operands = append(operands, p.operand())
	if function.Text == "cast" {
		p.Expect("AS")
		typ := p.typeName()
		p.Expect(")")
		return p.Operator(opCast, start, operands[1], typ)
	}
	for p.Accept(",") || p.Accept("FROM") || p.Accept("FOR") {
		operands = append(operands, p.operand())
	}
	p.Expect(")")
	return p.Operator(opCall, start, operands...)
}

// restOfType returns the other words of a type's name, if it has several.
func restOfType(first, second *lexer.Token) []string {
	switch strings.ToLower(first.Value + " " + second.Value) {
	case "timestamp with":
		return []string{"with", "time", "zone"}
	case "timestamp without":
		return []string{"without", "time", "zone"}
	case "double precision":
		return []string{"precision"}
	case "character varying":
		return []string{"varying"}
	}
	return nil
}

// typeName parses a type. Its operands are the numbers of its size, if it has one.
func (p *parser) typeName() *node {
	start := p.Start()
	rest := restOfType(p.Peek(), p.Second())
	text := strings.ToLower(p.token(syntax.Word).Text)
	p.Expect(rest...)
	text = strings.Join(append([]string{text}, rest...), " ")
	var size []*node
	if p.Accept("(") {
		size = p.List(")", func() *node { return p.token(syntax.Number) })
	}
	if p.Accept("[") {
		p.Expect("]")
		text += "[]"
	}
	return p.Operator(text, start, size...)
}
