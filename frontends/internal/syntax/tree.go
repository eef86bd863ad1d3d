package syntax

import (
	"errors"
	"strings"
	"sync"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

// Node is a part of an expression: one token, or an operator with its operands.
type Node struct {
	// Type is the kind of the token, or zero for an operator.
	Type lexer.TokenType
	// Text is the token, or the operator in the reader's own spelling.
	Text       string
	Operands   []*Node
	Start, End int
}

// Is reports whether the node is a given operator.
func (n *Node) Is(operator string) bool { return n.Type == 0 && n.Text == operator }

// Cursor is the state of an expression that parses itself. Its methods unwind to [Run] at a mistake.
type Cursor struct {
	// tokens holds those that are left, up to the one for the end of the text.
	tokens []lexer.Token
	// End is where the last token that was taken ends.
	End int

	nodes    []Node
	operands []*Node
}

// mistake is a token that cannot stand where it does.
type mistake struct{ *lexer.Token }

// Run parses one expression, as the method of a [participle.Parseable] must.
func Run(lex *lexer.PeekingLexer, rule func(*Cursor) *Node) (*Node, error) {
	next := lex.Range(lex.RawCursor(), lex.RawCursor()+1)
	c := &Cursor{tokens: next[:cap(next)]} // the lexer's other tokens follow
	root, err := c.run(rule)
	for lex.Peek().Pos.Offset < c.End {
		lex.Next()
	}
	return root, err
}

func (c *Cursor) run(rule func(*Cursor) *Node) (root *Node, err error) {
	defer func() {
		recovered := recover()
		if wrong, ours := recovered.(mistake); ours {
			err = &participle.UnexpectedTokenError{Unexpected: *wrong.Token}
		} else if recovered != nil {
			panic(recovered)
		}
	}()
	return rule(c), nil
}

// parseAll runs a rule that must take every token.
func parseAll(tokens []lexer.Token, rule func(*Cursor) *Node) (*Node, error) {
	c := &Cursor{tokens: tokens, nodes: make([]Node, 0, len(tokens)), operands: make([]*Node, 0, len(tokens))}
	root, err := c.run(rule)
	if err == nil && !c.Peek().EOF() {
		err = &participle.UnexpectedTokenError{Unexpected: *c.Peek()}
	}
	return root, err
}

// Peek returns the next token.
func (c *Cursor) Peek() *lexer.Token { return &c.tokens[0] }

// Unexpected stops at the next token.
func (c *Cursor) Unexpected() { panic(mistake{c.Peek()}) }

// Start returns where the next token starts.
func (c *Cursor) Start() int { return c.Peek().Pos.Offset }

// Take returns the next token, and moves past it.
func (c *Cursor) Take() *lexer.Token {
	t := c.Peek()
	if !t.EOF() {
		c.tokens = c.tokens[1:]
	}
	c.End = t.Pos.Offset + len(t.Value)
	return t
}

// Second returns the token after the next.
func (c *Cursor) Second() *lexer.Token {
	if c.Peek().EOF() {
		return c.Peek()
	}
	return &c.tokens[1]
}

// Spells reports whether a token is a keyword or a symbol, or a word in any case.
func Spells(t *lexer.Token, text string) bool {
	return len(t.Value) == len(text) && (t.Value == text || t.Type == Word && strings.EqualFold(t.Value, text))
}

// Accept takes the next token if it spells a text.
func (c *Cursor) Accept(text string) bool {
	found := Spells(c.Peek(), text)
	if found {
		c.Take()
	}
	return found
}

// Expect takes the next tokens, which must spell the texts.
func (c *Cursor) Expect(texts ...string) {
	for _, text := range texts {
		if !c.Accept(text) {
			c.Unexpected()
		}
	}
}

// Nodes are allocated this many at a time.
const batch = 24

func (c *Cursor) place(n Node) *Node {
	if len(c.nodes) == cap(c.nodes) {
		c.nodes = make([]Node, 0, batch)
	}
	c.nodes = append(c.nodes, n)
	return &c.nodes[len(c.nodes)-1]
}

// Leaf takes the next token as a node.
func (c *Cursor) Leaf() *Node {
	t := c.Take()
	return c.place(Node{Type: t.Type, Text: t.Value, Start: t.Pos.Offset, End: c.End})
}

// Operator returns a node from a start to the last token that was taken.
func (c *Cursor) Operator(text string, start int, operands ...*Node) *Node {
	if len(c.operands)+len(operands) > cap(c.operands) {
		c.operands = make([]*Node, 0, max(batch, len(operands)))
	}
	first := len(c.operands)
	c.operands = append(c.operands, operands...)
	return c.place(Node{Text: text, Operands: c.operands[first:len(c.operands):len(c.operands)], Start: start, End: c.End})
}

// Joined parses operands with an operator between them. A lone operand is returned as it is.
func (c *Cursor) Joined(operator string, operand func() *Node) *Node {
	start := c.Start()
	operands := append(make([]*Node, 0, 8), operand())
	for c.Accept(operator) {
		operands = append(operands, operand())
	}
	if len(operands) == 1 {
		return operands[0]
	}
	return c.Operator(operator, start, operands...)
}

// List parses items with commas between them, up to and with a closing symbol.
func (c *Cursor) List(end string, item func() *Node) (items []*Node) {
	for !c.Accept(end) {
		if len(items) > 0 {
			c.Expect(",")
		}
		items = append(items, item())
	}
	return items
}

// Reject stops the parse at the token that an error of the grammar is about.
func (in *Input) Reject(err error, scan Scanner) {
	offset := 0
	if wrong, ok := errors.AsType[participle.Error](err); ok {
		offset = wrong.Position().Offset
	}
	tokens := in.Tokens(scan)
	last := tokens.Peek()
	for !tokens.Peek().EOF() {
		last = tokens.Next()
		if last.Pos.Offset >= offset {
			written := in.Source.S[last.Pos.Offset:][:len(last.Value)]
			in.FailHint(ir.CodeSyntax, in.SpanOf(*last), in.Hint, "%s cannot stand here", message.Quote(written))
		}
	}
	in.Fail(ir.CodeSyntax, in.SpanOf(*last), "the text ends too early")
}

var tokenLists = sync.Pool{New: func() any { return new([]lexer.Token) }}

// A longer list of tokens is not kept for the next text.
const maxPooledTokens = 4096

// Expression parses the whole text by one rule.
func (in *Input) Expression(scan Scanner, rule func(*Cursor) *Node) *Node {
	pooled, _ := tokenLists.Get().(*[]lexer.Token)
	tokens, source := (*pooled)[:0], stream{Input: in, scan: scan}
	for len(tokens) == 0 || !tokens[len(tokens)-1].EOF() {
		token, _ := source.Next() // a stream unwinds instead
		tokens = append(tokens, token)
	}
	root, err := parseAll(tokens, rule)
	if err != nil {
		in.Reject(err, scan)
	}
	if len(tokens) <= maxPooledTokens {
		*pooled = tokens
		tokenLists.Put(pooled)
	}
	return root
}
