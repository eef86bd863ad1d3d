package readkit

import (
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

// JSON reads text as one JSON object. Its nodes are valid until the next call.
func (p *Parser) JSON(text Text) jsonx.Node { return p.JSONOr(text, nil) }

// JSONOr is JSON for a dialect with a looser syntax too. A text that is not JSON is given to rewrite, unless that is nil.
func (p *Parser) JSONOr(text Text, rewrite func(Text) Text) jsonx.Node {
	p.root, p.jsonText = jsonx.Node{}, text
	// A group takes an object and an array; a request and a leaf add a few more.
	root, err := p.document.Parse(text.S, jsonx.Options{MaxDepth: 2*p.Limits.Depth + 8})
	if err != nil && !err.TooDeep && !err.Duplicate && rewrite != nil {
		return p.JSON(rewrite(text))
	}
	if err != nil {
		at := text.Span(err.Offset, min(err.Offset+1, len(text.S)))
		switch {
		case err.TooDeep:
			p.TooDeep(at)
		case err.Duplicate:
			p.Fail(ir.CodeDuplicateKey, at, "%s", err.Message)
		}
		p.FailHint(ir.CodeSyntax, at, err.Hint, "%s", err.Message)
	}
	p.root = root
	if root.Kind() == jsonx.String {
		p.FailHint(ir.CodeWrongType, p.At(root), "remove the outer quotes, and the backslashes before the inner ones",
			"the filter is inside a JSON string")
	}
	return p.Want(root, jsonx.Object, "a filter")
}

// At returns where a node is in the input.
func (p *Parser) At(n jsonx.Node) ir.Span {
	start, end := n.Bounds()
	return ir.Span{Start: p.jsonText.origin(start), End: p.jsonText.origin(end)}
}

// AtMember returns where a member's key and value are in the input.
func (p *Parser) AtMember(value jsonx.Node) ir.Span {
	return ir.Span{Start: p.At(value.Key()).Start, End: p.At(value).End}
}

// Want returns n, which must be of the given kind. What names it in the error.
func (p *Parser) Want(n jsonx.Node, kind jsonx.Kind, what string) jsonx.Node {
	if n.Kind() != kind {
		p.wrongKind(n, kind, what)
	}
	return n
}

func (p *Parser) wrongKind(n jsonx.Node, kind jsonx.Kind, what string) {
	hint := ""
	switch {
	case kind == jsonx.Object && n.Kind() == jsonx.String && strings.HasPrefix(n.Text(), "{"):
		hint = "it is inside a JSON string: remove the outer quotes, and the backslashes before the inner ones"
	case kind == jsonx.Object && n.Kind() == jsonx.Array:
		hint = "remove the square brackets; several conditions go in the dialect's own AND or OR"
	case kind == jsonx.Array && n.Given():
		hint = "put square brackets around it"
	}
	p.FailHint(ir.CodeWrongType, p.At(n), hint, "%s must be %s, not %s", what, kind, n.Kind())
}

// Members holds an object's values, in the order of the names asked for.
type Members [10]jsonx.Node

// Object takes n apart. It must be an object with no keys but the given ones.
func (p *Parser) Object(n jsonx.Node, what string, names ...string) (members Members) {
	if key := p.Want(n, jsonx.Object, what).Pick(names, members[:]); key.Kind() != jsonx.Missing {
		p.FailHint(ir.CodeUnknownKey, p.At(key), message.Choose(key.Text(), slices.Clone(names)),
			"%s has no key %s", what, message.Quote(key.Text()))
	}
	return members
}

// Need returns a member of the object, which must not be missing.
func (p *Parser) Need(object, member jsonx.Node, name string) jsonx.Node {
	if member == (jsonx.Node{}) {
		p.missing(object, name)
	}
	return member
}

func (p *Parser) missing(object jsonx.Node, name string) {
	p.Fail(ir.CodeMissingKey, p.At(object), "the key %q is missing", name)
}

// String returns the text of n, which must be a string.
func (p *Parser) String(n jsonx.Node, what string) string {
	if n.Kind() != jsonx.String {
		p.wrongKind(n, jsonx.String, what)
	}
	text := n.Text()
	if len(text) > p.Limits.StringBytes {
		p.tooLong(p.At(n))
	}
	return text
}

// Flag returns the value of n, which must be a boolean if it is given.
func (p *Parser) Flag(n jsonx.Node, what string) bool {
	if n.Given() && n.Kind() != jsonx.False {
		p.Want(n, jsonx.True, what)
	}
	return n.Kind() == jsonx.True
}

// OneOf returns the index among choices of n, which must be one of them.
func (p *Parser) OneOf(n jsonx.Node, what string, choices ...string) int {
	return p.Choice(p.String(n, what), p.At(n), what, choices...)
}

// Choice returns the index among choices of a word, whose case does not matter.
func (p *Parser) Choice(word string, at ir.Span, what string, choices ...string) int {
	i := slices.IndexFunc(choices, func(choice string) bool { return strings.EqualFold(choice, word) })
	if i < 0 {
		p.FailHint(ir.CodeBadValue, at, message.Choose(word, choices), "%s cannot be %s", what, message.Quote(word))
	}
	return i
}

// Literal returns n, which must be a string, a number or a boolean.
func (p *Parser) Literal(n jsonx.Node) Literal {
	literal := Literal{Text: n.Text(), Span: p.At(n)}
	switch n.Kind() {
	case jsonx.String:
		literal.Kind = Quoted
	case jsonx.Number:
		literal.Kind = Number
	case jsonx.True, jsonx.False:
		literal.Kind = Boolean
	case jsonx.Missing, jsonx.Object, jsonx.Array, jsonx.Null:
		hint := ""
		if n.Kind() == jsonx.Null {
			hint = "to test for a missing value, use Akenza's IS_NULL, Cognite's exists under not, or Siemens' eq"
		}
		p.FailHint(ir.CodeWrongType, literal.Span, hint, "a value must be a string, a number or a boolean, not %s", n.Kind())
	}
	return literal
}

// Literals returns the elements of an array. They are valid until the next call.
func (p *Parser) Literals(n jsonx.Node, what string) []Literal {
	p.literals = p.literals[:0]
	for item := range p.Want(n, jsonx.Array, what).Items() {
		if len(p.literals) == p.Limits.Values {
			p.TooManyValues(p.At(item))
		}
		p.literals = append(p.literals, p.Literal(item))
	}
	return p.literals
}

// NotEmpty returns n, which must be an array with an element.
func (p *Parser) NotEmpty(n jsonx.Node, what string) jsonx.Node {
	if p.Want(n, jsonx.Array, what).First() == (jsonx.Node{}) {
		p.Fail(ir.CodeValueCount, p.At(n), "%s must not be empty", what)
	}
	return n
}

// Ends reads the bounds of a range from the members of its object.
func (p *Parser) Ends(object, gt, gte, lt, lte jsonx.Node, read func(jsonx.Node) Literal) (lower, upper End) {
	end := func(strict, inclusive jsonx.Node) End {
		switch {
		case strict.Given() && inclusive.Given():
			p.Fail(ir.CodeConflict, p.AtMember(inclusive), "a range takes %s or %s, not both", strict.Key().Text(), inclusive.Key().Text())
		case strict.Given():
			return End{Literal: read(strict)}
		case inclusive.Given():
			return End{Literal: read(inclusive), Inclusive: true}
		}
		return End{}
	}
	lower, upper = end(gt, gte), end(lt, lte)
	if lower.Kind == None && upper.Kind == None {
		p.Fail(ir.CodeMissingKey, p.At(object), "a range needs one of gt, gte, lt and lte")
	}
	return lower, upper
}
