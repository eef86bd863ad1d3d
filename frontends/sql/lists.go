package sql

import (
	"strings"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// anyElement is "element OPERATOR constant" for one element of a list.
func (r *reader) anyElement(at ir.Span, list value, operator string, other value, want bool) ir.Expr {
	if !list.isPlainColumn() {
		r.Unsupported(list.at, "ANY or ALL of a function")
	}
	if other.kind == null {
		r.Unsupported(other.at, "comparing NULL with a list's elements")
	}
	f, l := r.AsList(list.field), r.literalFor(list, other)
	var holds ir.Expr
	switch {
	case operator == "=":
		holds = r.In(at, f, false, l)
	case operator == "<>" && (f.Path.Field.IgnoreCase || l.Kind == readkit.Boolean):
		r.Unsupported(at, "<> with ANY, or = with ALL, on this list")
	case operator == "<>":
		holds = r.Tree.Or(at, r.Compare(at, f, ir.Less, l), r.Compare(at, f, ir.Greater, l))
	default:
		r.checkOrdered(f)
		holds = r.Compare(at, f, ir.Comparison(operator), l)
	}
	return r.ifPresent(at, list, holds, want)
}

func (r *reader) containment(at ir.Span, left value, operator string, right value, want bool) ir.Expr {
	if operator == "<@" || operator == "&&" && left.kind != column {
		left, right = right, left
	}
	switch {
	case left.kind == null || right.kind == null:
		return &ir.Const{Span: at}
	case !left.isPlainColumn() || right.varies() || left.asText:
		r.Unsupported(at, "containment other than that of a constant in a column")
	}
	return r.onColumn(at, left, want, func(col value, want bool) ir.Expr {
		if operator != "&&" && isJSONFor(col.field.Path, right) {
			return r.ifPresent(at, col, r.containsJSON(at, col.field, r.jsonIn(right)), want)
		}
		return r.ifPresent(at, col, r.containsItems(at, col, r.asArray(right).items, operator != "&&"), want)
	})
}

// isJSONFor tells '{"a": 1}' and '["a"]' from the array '{a}'.
func isJSONFor(path ir.Path, v value) bool {
	parsed, _ := new(jsonx.Document).Parse(v.literal.Text, jsonx.Options{MaxDepth: 1000})
	return v.kind == constant && (parsed.Len() > 0 || parsed.Kind() == jsonx.Array || irtree.HoldsKeys(path.Shape()))
}

func (r *reader) containsItems(at ir.Span, list value, items []value, all bool) ir.Expr {
	f := r.AsList(list.field)
	var literals []readkit.Literal
	for _, item := range items {
		if item.kind != null {
			literals = append(literals, r.literalFor(list, item))
		}
	}
	switch {
	case !all:
		return r.In(at, f, false, literals...)
	case len(literals) < len(items): // no list contains a null
		return &ir.Const{Span: at}
	case len(items) == 0:
		return r.Exists(at, list.field)
	}
	return r.ContainsAll(at, f, literals)
}

func (r *reader) jsonIn(v value) jsonx.Node {
	root, err := new(jsonx.Document).Parse(v.literal.Text, jsonx.Options{MaxDepth: r.Limits.Depth})
	if err != nil || v.literal.Kind != readkit.Quoted {
		r.FailHint(ir.CodeWrongType, v.at, `write it as in '"text"' or '{"a": 1}', or use ->> to compare text`,
			"this value must be JSON in quotes")
	}
	return root
}

func (r *reader) scalarIn(n jsonx.Node, at ir.Span) readkit.Literal {
	kind := map[jsonx.Kind]readkit.LiteralKind{
		jsonx.String: readkit.Quoted,
		jsonx.Number: readkit.Number,
		jsonx.True:   readkit.Boolean,
		jsonx.False:  readkit.Boolean,
	}[n.Kind()]
	if kind == readkit.None {
		r.Unsupported(at, "JSON with "+n.Kind().String()+" in this place")
	}
	return readkit.Literal{Text: n.Text(), Span: at, Kind: kind, Verbatim: true}
}

func (r *reader) containsJSON(at ir.Span, f readkit.Field, wanted jsonx.Node) ir.Expr {
	if wanted.Len() == 0 {
		r.Unsupported(at, "containment of anything but an object or an array with content")
	}
	all := r.Open(at)
	for key, member := range wanted.Members() {
		inner := r.inside(f, key.Text(), f.At)
		if member.Kind() == jsonx.Object || member.Kind() == jsonx.Array {
			r.Add(r.containsJSON(at, inner, member))
		} else {
			r.checkSingle(value{at: at, field: inner})
			r.Add(r.In(at, inner, false, r.scalarIn(member, at)))
		}
	}
	for item := range wanted.Items() {
		if f.Path.Shape() == ir.ObjectList {
			r.Add(r.Some(at, f, func() ir.Expr { return r.elementHas(at, item) }))
		} else {
			r.Add(r.In(at, r.AsList(f), false, r.scalarIn(item, at)))
		}
	}
	return r.Close(all, true)
}

func (r *reader) elementHas(at ir.Span, wanted jsonx.Node) ir.Expr {
	if wanted.Kind() != jsonx.Object || wanted.Len() == 0 {
		r.Unsupported(at, "an element that is not an object with content")
	}
	all := r.Gather(at)
	for key, member := range wanted.Members() {
		f := r.Field(key.Text(), at)
		r.checkSingle(value{at: at, field: f})
		r.Add(r.In(at, f, false, r.scalarIn(member, at)))
	}
	return r.Gathered(all, true)
}

// constantItems returns the elements of an array, or of one in JSON.
func (r *reader) constantItems(v value) []value {
	if strings.HasPrefix(v.literal.Text, "[") {
		return make([]value, r.jsonIn(v).Len())
	}
	return r.asArray(v).items
}

// isEmptyList reports whether a constant is '{}', '[]' or ARRAY[], beside a column that may hold a list.
func (r *reader) isEmptyList(col, v value) bool {
	if v.kind == array {
		return len(v.items) == 0
	}
	if !v.isText() || v.typ == ir.String || col.asText || v.literal.Text != "{}" && v.literal.Text != "[]" {
		return false
	}
	shape := col.field.Path.Shape()
	if shape == ir.Single && col.field.Path.Field.Type == ir.Untyped {
		r.Warn(ir.CodeApproximated, v.at, "if it is text, write ::text after it", "this is read as an empty list")
		return true
	}
	return shape == ir.List || shape == ir.ObjectList || shape == ir.JSON && v.literal.Text == "[]"
}
