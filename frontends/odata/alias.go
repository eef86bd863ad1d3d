package odata

import (
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/frontends/internal/syntax"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// aliases holds the trees of a request's parameters such as @p.
type aliases struct {
	trees map[string]*node
	// copied counts the nodes that were put in place of names, since one alias can use another many times.
	copied int
}

// parse returns an expression with each alias replaced by its value, at the place of its name.
func (a *aliases) parse(p *readkit.Parser, text readkit.Text, rule func(*syntax.Cursor) *node) (*reader, *node) {
	r := newReader(p, text)
	root := r.Expression(scan, rule)
	if strings.Contains(text.S, "@") {
		root = a.replaced(r, root, nil, nil)
	}
	return r, root
}

func newReader(p *readkit.Parser, text readkit.Text) *reader {
	return &reader{Input: syntax.Input{
		Parser: p, Source: text, QuoteHint: "inside a string, write a quote twice",
		Hint: "OData's operators are words with spaces around them: eq, ne, gt, ge, lt, le, in, and, or, not",
	}}
}

// replaced copies a tree. Use is the name that is being replaced, if any, and open lists the aliases on the way.
func (a *aliases) replaced(r *reader, n, use *node, open []string) *node {
	if n.Type == syntax.Word && n.Text[0] == '@' && !strings.ContainsAny(n.Text, ".#") {
		if use == nil {
			use = n
		}
		switch {
		case slices.Contains(open, n.Text):
			r.Fail(ir.CodeBadValue, r.Span(use), "the value of %s needs itself", n.Text)
		case len(open) > r.Limits.Depth:
			r.TooDeep(r.Span(use))
		case a.trees[n.Text] == nil:
			return &node{Type: syntax.Word, Text: "null", Start: use.Start, End: use.End}
		}
		return a.replaced(r, a.trees[n.Text], use, append(open, n.Text))
	}
	copied := &node{Type: n.Type, Text: n.Text, Start: n.Start, End: n.End, Operands: slices.Clone(n.Operands)}
	if use != nil {
		copied.Start, copied.End = use.Start, use.End
		if a.copied++; a.copied > r.Limits.Nodes+r.Limits.Values {
			r.TooManyNodes(r.Span(use))
		}
	}
	for i, operand := range n.Operands {
		if !n.Is(opPath) || operand.Type == 0 { // a segment with @ is an annotation
			copied.Operands[i] = a.replaced(r, operand, use, open)
		}
	}
	return copied
}
