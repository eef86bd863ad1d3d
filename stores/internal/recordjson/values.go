package recordjson

import (
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// Document is one stored object. It implements cursor.Values.
type Document struct {
	Documents
	Object jsonx.Node
}

// SortValue implements cursor.Values.
func (d *Document) SortValue(key ir.OrderKey) (v ir.Value, present bool) {
	return d.SortValueIn(d.Find(d.Object, FirstField(key.Path)), key)
}

// FirstField returns the field of the record in which a path's value lies.
func FirstField(path ir.Path) *ir.Field {
	if relation, _, through := path.Through(); through {
		return relation.Root
	}
	return path.Root
}

// SortValueIn takes the value of the key's FirstField.
func (d Documents) SortValueIn(n jsonx.Node, key ir.OrderKey) (v ir.Value, present bool) {
	path := key.Path
	relation, rest, through := path.Through()
	if !through && path.Root.Shape == ir.JSON {
		v = eval.Of(n).SortValue(key)
		return v, !v.IsZero()
	}
	if !through {
		n = eval.Of(n).At(path.Keys).Node()
	}
	if d.ScalarsAsLists && n.Kind() == jsonx.Array && n.Len() <= 1 {
		n = n.First()
	}
	if through {
		if n.Kind() != jsonx.Object || !d.isInScope(relation.Root, n) {
			return ir.Value{}, false
		}
		key.Path = rest
		return d.SortValueIn(d.Find(n, FirstField(rest)), key)
	}
	v = d.single(path.Root, n)
	if path.InDocument() && !v.Type().ComparesWith(key.Type) {
		return ir.Value{}, false
	}
	return v, n.Given()
}
