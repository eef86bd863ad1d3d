// Package syntax is what the readers of text languages share: tokens for participle,
// and the tree that an expression builds as it parses itself.
package syntax

import (
	"errors"
	"io"
	"sync"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// The kinds of token.
const (
	Keyword lexer.TokenType = iota + 1
	Word
	QuotedName
	String
	Number
	// Value is any other literal, such as a date with no quotes.
	Value
	Symbol
	// Space is white space or a comment, and Unclosed the start of a quote or a comment that has no end.
	Space
	Unclosed
)

// Scanner returns the token at the start of rest. It may change the case of the token's text.
type Scanner func(rest string, previous *lexer.Token) (lexer.TokenType, string)

// Input is a text that is being parsed.
type Input struct {
	*readkit.Parser
	Source readkit.Text
	// QuoteHint says how a quote is written inside quotes, and Hint how to mend any other mistake.
	QuoteHint, Hint string
}

// Span returns where a node is.
func (in *Input) Span(n *Node) ir.Span { return in.Source.Span(n.Start, n.End) }

// SpanOf returns where a token is.
func (in *Input) SpanOf(t lexer.Token) ir.Span {
	return in.Source.Span(t.Pos.Offset, t.Pos.Offset+len(t.Value))
}

// Unsupported refuses a part of the language by its name.
func (in *Input) Unsupported(at ir.Span, what string) {
	in.Fail(ir.CodeUnsupportedOperator, at, "%s is not supported", what)
}

// Tokens scans the whole text. It applies the limits, ahead of the parser's recursion and its cost.
func (in *Input) Tokens(scan Scanner) *lexer.PeekingLexer {
	tokens, _ := lexer.Upgrade(&stream{Input: in, scan: scan}) // a stream unwinds instead
	return tokens
}

type stream struct {
	*Input
	scan                                 Scanner
	previous                             lexer.Token
	offset, depth, tokens, values, joins int
}

func (s *stream) Next() (lexer.Token, error) {
	for s.offset < len(s.Source.S) {
		kind, text := s.scan(s.Source.S[s.offset:], &s.previous)
		start := s.offset
		s.offset += len(text)
		if kind != Space {
			s.previous = lexer.Token{Type: kind, Value: text, Pos: lexer.Position{Offset: start}}
			s.check(&s.previous)
			return s.previous, nil
		}
	}
	return lexer.EOFToken(lexer.Position{Offset: s.offset}), nil
}

// No clause needs more tokens than this, apart from its values and their commas.
const tokensInClause = 8

func (s *stream) check(t *lexer.Token) {
	s.tokens++
	switch {
	case t.Type == Unclosed:
		s.FailHint(ir.CodeSyntax, s.SpanOf(*t), s.QuoteHint, "this %s is never closed", t.Value)
	case t.Type == String || t.Type == Number || t.Type == Value:
		s.values++
		if s.values > s.Limits.Values {
			s.TooManyValues(s.SpanOf(*t))
		}
	case t.Value == "(" || t.Value == "[" || t.Value == "{":
		s.depth++
		if s.depth > s.Limits.Depth {
			s.TooDeep(s.SpanOf(*t))
		}
	case t.Value == ")" || t.Value == "]" || t.Value == "}":
		s.depth--
	case Spells(t, "OR") || Spells(t, "AND"):
		s.joins++
		if s.joins > 2*s.Limits.Nodes { // a clause may have one inside it, as BETWEEN does
			s.TooManyNodes(s.SpanOf(*t))
		}
	case s.tokens-3*s.values > tokensInClause*s.Limits.Nodes:
		s.TooManyNodes(s.SpanOf(*t))
	}
}

// definition gives participle the kinds of token, which an Input makes.
type definition struct{}

func (definition) Symbols() map[string]lexer.TokenType {
	return map[string]lexer.TokenType{
		"EOF": lexer.EOF, "Keyword": Keyword, "Word": Word, "QuotedName": QuotedName,
		"String": String, "Number": Number, "Value": Value, "Symbol": Symbol,
	}
}

func (definition) Lex(string, io.Reader) (lexer.Lexer, error) { return nil, errors.ErrUnsupported }

// Grammar returns the parser for T's tags, which is built at its first use.
// One token must decide each choice, so that no input makes the parser go back.
func Grammar[T any]() func() *participle.Parser[T] {
	return sync.OnceValue(func() *participle.Parser[T] {
		return participle.MustBuild[T](participle.Lexer(definition{}), participle.CaseInsensitive("Word"), participle.UseLookahead(0))
	})
}
