package aip

import (
	"math"
	"strings"

	"github.com/polyfilter/polyfilter/frontends/internal/syntax"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

type reader struct{ syntax.Input }

func newReader(p *readkit.Parser, text readkit.Text) *reader {
	return &reader{syntax.Input{
		Parser: p, Source: text, QuoteHint: "inside a string, put a backslash before its quote",
		Hint: "the operators are = != < <= > >= : AND OR NOT, and any other text goes in quotes",
	}}
}

func readFilter(p *readkit.Parser, text readkit.Text) {
	if text.S != "" {
		r := newReader(p, text)
		p.Require(r.logic(r.Expression(scan, parseFilter), r.restriction))
	}
}

// logic reads AND, OR and NOT. No condition is ever unknown.
func (r *reader) logic(n *node, leaf func(*node) ir.Expr) ir.Expr {
	at := r.Span(n)
	switch {
	case n.Is("AND") || n.Is("OR"):
		return r.Join(at, len(n.Operands), n.Is("AND"), true, func(i int) ir.Expr { return r.logic(n.Operands[i], leaf) })
	case n.Is("NOT"):
		return r.Tree.Not(at, r.logic(n.Operands[0], leaf))
	}
	return leaf(n)
}

func (r *reader) restriction(n *node) ir.Expr {
	at := r.Span(n)
	if n.Type != 0 || n.Is(opCall) {
		return r.search(at, r.value(n))
	}
	left, right := n.Operands[0], n.Operands[1]
	if left.Is(opCall) {
		r.Unsupported(r.Span(left), "the function "+message.Quote(left.Operands[0].Text)+" on the left")
	}
	f := r.field(left.Text, r.Span(left))
	if right.Type != 0 {
		return r.compare(at, f, n.Text, r.value(right))
	}
	return r.logic(right, func(one *node) ir.Expr { return r.compare(at, f, n.Text, r.value(one)) }) // as in state = (idle OR off)
}

// search looks for a value that stands alone in the schema's search fields.
func (r *reader) search(at ir.Span, v value) ir.Expr {
	if v.Kind == readkit.Word && isKeyword(strings.ToUpper(v.Text)) {
		if len(r.Schema.Search()) == 0 {
			r.FailHint(ir.CodeSyntax, at, "write "+strings.ToUpper(v.Text), "%s is no operator in lower case", message.Quote(v.Text))
		}
		r.Warn(ir.CodeFuzzySearch, at, "the operator is "+strings.ToUpper(v.Text), "%s is read as a word to search for", message.Quote(v.Text))
	}
	fields := r.SearchFields(at)
	if v.pattern == nil {
		return r.Containing(at, fields, v.Text)
	}
	anywhere := append(append([]rune{ir.AnyRun}, v.pattern...), ir.AnyRun)
	return r.Join(at, len(fields), false, true, func(i int) ir.Expr { return r.Pattern(at, fields[i], v.Literal, anywhere, true) })
}

func isKeyword(word string) bool { return word == "AND" || word == "OR" || word == "NOT" }

// field is a field with the name that the filter has for it.
type field struct {
	readkit.Field
	name string
}

func (r *reader) field(name string, at ir.Span) field {
	if !strings.ContainsAny(name, `."'`) {
		return field{r.Field(name, at), name}
	}
	segments := r.segments(name, at)
	path, found := r.FindSegments(naming, segments)
	return field{r.Resolved(path, found, strings.Join(segments, "."), at), name}
}

var orders = map[string]ir.Comparison{"<": ir.Less, "<=": ir.LessOrEqual, ">": ir.Greater, ">=": ir.GreaterOrEqual}

func (r *reader) compare(at ir.Span, f field, comparator string, v value) ir.Expr {
	if comparator == ":" {
		return r.has(at, f, v)
	}
	if irtree.InList(f.Path) || f.Path.Shape() == ir.List && !v.isBare("null") {
		r.FailHint(ir.CodeWrongOperator, f.At, "test for an element with a colon, as in tags:new", "%s has many values, where one is needed", r.Name(f.Field))
	}
	switch {
	case comparator == "=":
		return r.equal(at, f, v)
	case comparator == "!=" && v.isBare("null"):
		return r.present(at, f.Field)
	case comparator == "!=":
		return r.unequal(at, f, v)
	case v.isBare("null"):
		r.Fail(ir.CodeWrongOperator, at, "null has no order")
	case f.Path.Field.Members != nil:
		r.Fail(ir.CodeWrongOperator, f.At, "%s is an enum, which has no order", r.Name(f.Field))
	}
	return r.Compare(at, f.Field, orders[comparator], r.typed(f.Field, v))
}

func (r *reader) equal(at ir.Span, f field, v value) ir.Expr {
	switch typ := f.Path.Field.Type; {
	case v.isBare("null"):
		return r.Tree.Not(at, r.present(at, f.Field))
	case v.pattern != nil && (typ == ir.String || typ == ir.Untyped):
		return r.Pattern(at, f.Field, v.Literal, v.pattern, false)
	}
	return r.In(at, f.Field, false, r.typed(f.Field, v))
}

// unequal keeps an absent value, but needs the object around it. Of a map, it needs the key.
func (r *reader) unequal(at ir.Span, f field, v value) ir.Expr {
	differs := r.Tree.Not(at, r.equal(at, f, v))
	needed := f.Field
	switch keys := f.Path.Keys; {
	case len(keys) > 0 && f.Path.Root.Shape == ir.Map:
	case len(keys) > 0:
		needed.Path, _ = ir.Path{Root: f.Path.Root, Field: f.Path.Root}.Child(keys[:len(keys)-1]...)
	case irtree.IsRelated(f.Path):
		needed.Path = r.objectAround(f)
	default:
		return differs
	}
	return r.Tree.And(at, r.Exists(at, needed), differs)
}

// objectAround returns the innermost relation that a field's name leads through.
func (r *reader) objectAround(f field) ir.Path {
	segments := r.segments(f.name, f.At)
	for n := len(segments) - 1; n > 0; n-- {
		if path, found := r.FindDeclared(naming, segments[:n]); found && irtree.HoldsObjects(path.Shape()) {
			return path
		}
	}
	relation, _, _ := f.Path.Through()
	return relation
}

// has looks for an element of a list, or for a key of a map or an object. On a single value it is equality.
func (r *reader) has(at ir.Span, f field, v value) ir.Expr {
	shape, isDeclared := f.Path.Shape(), r.IsDeclared(f.Field)
	switch {
	case v.isBare("*") && v.pattern != nil:
		return r.present(at, f.Field)
	case v.isBare("null") && (shape == ir.List || irtree.InList(f.Path)):
		r.Unsupported(at, "looking in a list for null")
	case v.isBare("null"):
	case shape == ir.Map || irtree.HoldsObjects(shape):
		return r.hasKey(at, f, v)
	case shape == ir.JSON && isDeclared: // only a record shows which of the three it holds
		either := r.Tree.Or(at, r.equal(at, f, v), r.equal(at, field{r.AsList(f.Field), f.name}, v))
		return r.Tree.Or(at, either, r.hasKey(at, f, value{Literal: v.Literal}))
	case shape == ir.Single && !isDeclared:
		f.Field = r.AsList(f.Field)
	}
	return r.equal(at, f, v)
}

func (r *reader) hasKey(at ir.Span, f field, v value) ir.Expr {
	if v.pattern != nil {
		r.Unsupported(v.Span, "a wildcard in a key")
	}
	segments := append(r.segments(f.name, f.At), v.Text)
	path, found := r.FindSegments(naming, segments)
	return r.present(at, r.Resolved(path, found, strings.Join(segments, "."), v.Span))
}

// present is false of an empty list or map.
func (r *reader) present(at ir.Span, f readkit.Field) ir.Expr {
	switch shape := f.Path.Shape(); {
	case shape == ir.List || shape == ir.ObjectList:
		return r.Within(at, f, func(f readkit.Field) ir.Expr { return r.Size(at, f, 1, math.MaxInt) })
	case shape == ir.Map:
		return r.hasAnyValue(at, f)
	case shape == ir.JSON && len(f.Path.Keys) == 0:
		r.Warn(ir.CodeStoredValue, at, "test for a key inside it", "%s counts as present where it is empty, too", r.Name(f))
	}
	return r.Exists(at, f)
}

// hasAnyValue tests a map's values with a condition that all of their type pass.
func (r *reader) hasAnyValue(at ir.Span, f readkit.Field) ir.Expr {
	f.Path.Reach = ir.AnyValue
	word := func(text string) readkit.Literal { return readkit.Literal{Text: text, Span: at, Kind: readkit.Word} }
	if f.Path.Field.Type == ir.Bool {
		return r.In(at, f, false, word("false"), word("true"))
	}
	zero := word("0") // which is a text, a number and a time
	return r.Tree.Or(at, r.Compare(at, f, ir.Less, zero), r.Compare(at, f, ir.GreaterOrEqual, zero))
}
