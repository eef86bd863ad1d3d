package recordjson

import (
	"slices"

	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// Documents turns stored JSON into records.
type Documents struct {
	// Find returns a field's value in an object.
	Find func(object jsonx.Node, f *ir.Field) jsonx.Node
	// Stored returns what a value of a field stands for. It may be nil.
	Stored func(f *ir.Field, n jsonx.Node, v ir.Value) ir.Value
	// ScalarsAsLists takes a single value for a list of one, and the reverse.
	ScalarsAsLists bool
	// Scopes keeps out the related objects that a query may not see.
	Scopes Scopes
}

// AtPath is a Find for records that have each field at its Path.
func AtPath(object jsonx.Node, f *ir.Field) jsonx.Node { return eval.Of(object).At(f.Path).Node() }

// Append writes the record that an object holds.
func (d Documents) Append(dst []byte, l *Layout, object jsonx.Node) []byte {
	return l.Append(dst, func(dst []byte, i int) []byte { return d.AppendField(dst, l, l.Fields[i], d.Find(object, l.Fields[i])) })
}

// AppendField writes one field of a layout, or nothing if it is absent.
func (d Documents) AppendField(dst []byte, l *Layout, f *ir.Field, n jsonx.Node) []byte {
	one := func(dst []byte, n jsonx.Node) []byte {
		switch {
		case irtree.HasType(f.Shape):
			return d.appendSingle(dst, f, n)
		case n.Kind() == jsonx.Object:
			return d.Append(dst, l.Element(f), n)
		}
		return dst // nothing else may pass, since it could hold a hidden field
	}
	isList := f.Shape == ir.List || f.Shape == ir.ObjectList
	switch {
	case !n.Given() && isList && f.Table != "": // a child table with no rows
		return append(dst, "[]"...)
	case !n.Given():
		return dst
	case f.Shape == ir.Map && n.Kind() == jsonx.Object && (f.Type == ir.Time || f.Form != ir.AnyText || d.Stored != nil):
		var members []jsonx.Member
		for key, value := range n.Members() {
			members = append(members, jsonx.M(key.Text(), jsonx.Raw(one(nil, value))))
		}
		return append(dst, jsonx.ObjectOf(members...)...)
	case f.Shape == ir.Map || f.Shape == ir.JSON:
		return AppendRaw(dst, n.Raw())
	case isList && n.Kind() == jsonx.Array:
		return AppendEach(dst, d.inScope(f, n.Items()), one)
	case isList && d.ScalarsAsLists:
		return AppendEach(dst, d.inScope(f, slices.Values([]jsonx.Node{n})), one)
	case d.ScalarsAsLists && n.Kind() == jsonx.Array && n.Len() <= 1:
		return d.AppendField(dst, l, f, n.First())
	case !d.isInScope(f, n):
		return dst
	}
	return one(dst, n)
}

// appendSingle leaves a value of another type than its field's as it is.
func (d Documents) appendSingle(dst []byte, f *ir.Field, n jsonx.Node) []byte {
	v := d.single(f, n)
	if !v.Type().ComparesWith(f.Type) {
		return AppendRaw(dst, n.Raw())
	}
	return AppendValue(dst, v)
}

func (d Documents) single(f *ir.Field, n jsonx.Node) ir.Value {
	v := eval.Of(n).Value(eval.ConversionFor(ir.Path{Root: f, Field: f}, f.Type))
	if d.Stored != nil && !v.IsZero() {
		return d.Stored(f, n, v)
	}
	return v
}

// AppendRaw writes valid JSON without its white space.
func AppendRaw(dst []byte, text string) []byte {
	inString := false
	for i := 0; i < len(text); i++ {
		c := text[i]
		switch {
		case inString && c == '\\':
			dst = append(dst, c)
			i++
		case c == '"':
			inString = !inString
		case !inString && c <= ' ':
			continue
		}
		dst = append(dst, text[i])
	}
	return dst
}
