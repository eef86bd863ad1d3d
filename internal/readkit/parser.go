// Package readkit is what all frontends share when they read: positions, limits,
// the check against the schema, the typing of literals, and query strings. A
// frontend walks its own syntax and tells a [Parser] what it finds.
//
// A Parser's methods return no errors. Like go/parser, they unwind to
// [Config.Run] at the first mistake, so a frontend reads as its grammar does.
package readkit

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// Parser is the state of reading one input.
type Parser struct {
	*Config
	// Tree makes the nodes.
	Tree irtree.Builder
	// Query is the result so far.
	Query *ir.Query

	ctx      context.Context
	naming   string // the dialect whose field names apply
	document jsonx.Document
	root     jsonx.Node
	jsonText Text
	operands []ir.Expr
	literals []Literal
	used     usage
}

type usage struct {
	depth, nodes, values, expansion, relations int
}

type failure struct{ err error }

// failureOf returns the mistake that a parse unwound with, and passes any other panic on.
func failureOf(recovered any) error {
	failed, ours := recovered.(failure)
	if !ours {
		panic(recovered)
	}
	return failed.err
}

var parsers = sync.Pool{New: func() any { return new(Parser) }}

// Inputs larger than this would leave large buffers in the pool.
const maxPooledBytes = 512 << 10

// Run reads input with a frontend's read function. Naming is the dialect whose
// field names apply.
func (c *Config) Run(ctx context.Context, naming string, input []byte, read func(*Parser, Text)) (q *ir.Query, err error) {
	if len(input) > c.Limits.InputBytes {
		return nil, LimitError(ir.Span{}, "InputBytes", "the input has more than %d bytes", c.Limits.InputBytes)
	}
	q = &ir.Query{Schema: c.Schema, Source: string(input), Strict: c.Strict}

	p, _ := parsers.Get().(*Parser)
	p.Config = c
	p.Query = q
	p.ctx = ctx
	p.naming = naming
	p.root, p.operands, p.used = jsonx.Node{}, p.operands[:0], usage{}
	defer func() {
		if recovered := recover(); recovered != nil {
			q, err = nil, failureOf(recovered)
		}
		if len(input) <= maxPooledBytes {
			p.ctx, p.Query = nil, nil
			parsers.Put(p)
		}
	}()

	text := Text{S: q.Source}
	if len(input) > 1 && (input[0] == 0 || input[1] == 0) {
		p.FailHint(ir.CodeEncoding, text.Span(0, 1), "encode it as UTF-8", "the input is UTF-16, or no text at all")
	}
	p.CheckEncoding(text)
	read(p, text.Trim())
	if q.Filter == nil {
		q.Filter = &ir.Const{Value: true}
	}
	return q, nil
}

// CheckEncoding stops the parse unless text is plain UTF-8.
func (p *Parser) CheckEncoding(text Text) {
	if strings.HasPrefix(text.S, "\uFEFF") {
		p.FailHint(ir.CodeEncoding, text.Span(0, 3), "remove it", "the input starts with a byte-order mark")
	}
	if utf8.ValidString(text.S) {
		return
	}
	for i, r := range text.S {
		if r == utf8.RuneError && !strings.HasPrefix(text.S[i:], "\uFFFD") {
			p.FailHint(ir.CodeEncoding, text.Span(i, i+1), "encode it as UTF-8", "the input is not valid UTF-8")
		}
	}
}

// Fail stops the parse with an error.
func (p *Parser) Fail(code ir.Code, at ir.Span, format string, args ...any) {
	p.FailHint(code, at, "", format, args...)
}

// FailHint stops the parse with an error that says how to mend it.
func (p *Parser) FailHint(code ir.Code, at ir.Span, hint, format string, args ...any) {
	p.Abort(&ir.Error{Code: code, Span: at, Hint: hint, Message: fmt.Sprintf(format, args...)})
}

// Abort stops the parse with err.
func (p *Parser) Abort(err *ir.Error) { panic(failure{p.locate(err)}) }

// Only the first few warnings of one kind are kept, since each costs a pass over the input.
const maxWarningsOfAKind = 20

// Warn records a warning. In strict mode, one about the input itself stops the parse.
func (p *Parser) Warn(code ir.Code, at ir.Span, hint, format string, args ...any) {
	alike := 0
	for _, earlier := range p.Query.Warnings {
		if earlier.Code == code && earlier.Span == at && code == ir.CodeStoredValue {
			return
		}
		if earlier.Code == code {
			alike++
		}
	}
	if alike >= maxWarningsOfAKind {
		return
	}
	warning := &ir.Error{Code: code, Span: at, Hint: hint, Message: fmt.Sprintf(format, args...)}
	if p.Strict && !warning.Unsupported() {
		p.Abort(warning)
	}
	p.Query.Warnings = append(p.Query.Warnings, p.locate(warning))
}

const maxPointerBytes = 256

func (p *Parser) locate(err *ir.Error) *ir.Error {
	if p.root.Kind() != jsonx.Missing && err.Span != (ir.Span{}) {
		pointer := p.root.PointerAt(p.jsonText.indexOf(err.Span.Start))
		if err.Code == ir.CodeUnknownField {
			pointer = strings.TrimSuffix(pointer, "/0") // the path, not its first segment
		}
		if len(pointer) <= maxPointerBytes {
			err.Pointer = pointer
		}
	}
	return err.Locate(p.Query.Source)
}

// LimitError returns the error for passing the field of ir.Limits with the given name.
func LimitError(at ir.Span, name, format string, maximum int) *ir.Error {
	return &ir.Error{
		Code: ir.CodeLimit, Span: at, Message: fmt.Sprintf(format, maximum),
		Hint: "the limit is Limits." + name,
	}
}

// Count adds one clause, sort key or selected field to those read so far.
func (p *Parser) Count(at ir.Span) {
	p.used.nodes++
	if p.used.nodes > p.Limits.Nodes {
		p.TooManyNodes(at)
	}
}

// TooManyNodes stops the parse at the limit on nodes.
func (p *Parser) TooManyNodes(at ir.Span) {
	p.Abort(LimitError(at, "Nodes", "the filter has more than %d nodes", p.Limits.Nodes))
}

// Group is a list of operands that is being read.
type Group struct {
	at    ir.Span
	first int
}

// Open starts a group, one level deeper. Add its operands, then end it with
// Close or CloseNot.
func (p *Parser) Open(at ir.Span) Group {
	p.Count(at)
	p.used.depth++
	if p.used.depth > p.Limits.Depth {
		p.TooDeep(at)
	}
	return p.Gather(at)
}

// Gather starts a group that the input only implies, so that it counts against no limit.
// Close it with Gathered.
func (p *Parser) Gather(at ir.Span) Group { return Group{at, len(p.operands)} }

// TooDeep stops the parse at the limit on depth.
func (p *Parser) TooDeep(at ir.Span) {
	p.Abort(LimitError(at, "Depth", "the filter's depth is more than %d", p.Limits.Depth))
}

// Add puts an operand into the innermost group. A nil one was taken out.
func (p *Parser) Add(operand ir.Expr) {
	if len(p.operands) == cap(p.operands) { // append alone would copy a long list five times over
		p.operands = slices.Grow(p.operands, len(p.operands))
	}
	p.operands = append(p.operands, operand)
}

// Close ends a group whose operands must all hold, or of which one must.
func (p *Parser) Close(g Group, all bool) ir.Expr {
	p.used.depth--
	return p.Gathered(g, all)
}

// Gathered is Close for a group that Gather started.
func (p *Parser) Gathered(g Group, all bool) ir.Expr {
	joined := p.Tree.Group(all, g.at, p.operands[g.first:])
	p.operands = p.operands[:g.first]
	return joined
}

// CloseNot ends a group whose operands must not all hold.
func (p *Parser) CloseNot(g Group) ir.Expr { return p.Tree.Not(g.at, p.Close(g, true)) }

// Require adds a condition to the query's filter.
func (p *Parser) Require(condition ir.Expr) {
	if p.Query.Filter == nil {
		p.Query.Filter = condition
	} else if condition != nil {
		at := irtree.Cover(p.Query.Filter.Where(), condition.Where())
		p.Query.Filter = p.Tree.And(at, p.Query.Filter, condition)
	}
}

// Option records a part of the request that is no condition.
func (p *Parser) Option(at ir.Span, name, value string) {
	if !slices.ContainsFunc(p.Query.Options, func(o ir.RequestOption) bool { return o.Name == name }) {
		p.Query.Options = append(p.Query.Options, ir.RequestOption{Span: at, Dialect: p.naming, Name: name, Value: value})
		p.Warn(ir.CodeIgnoredOption, at, "", "%s is no condition, and has no effect here", name)
	}
}

// RefuseEmpty stops the parse if there is nothing to read.
func (p *Parser) RefuseEmpty(text Text) {
	if text.S == "" {
		p.Fail(ir.CodeSyntax, ir.Span{}, "the input is empty")
	}
}
