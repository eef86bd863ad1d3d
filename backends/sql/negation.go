package sql

import (
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// not writes the complement of e, which keeps the rows where e is NULL.
func (w *writer) not(e ir.Expr) {
	if ir.PathOf(e) == nil {
		w.enclosed(e)
		w.put(" IS NOT TRUE")
		return
	}
	e = w.coerced(e)
	if w.opposite(e) {
		return
	}
	path := irtree.PathOf(e)
	// Planners turn NOT EXISTS into an anti-join, which they do not for IS NOT TRUE.
	isRequired := len(irtree.PathsOf(e)) == 1 && path.Required() && path.Shape() == ir.Single && path.Reach == ir.Whole
	neverNull := isRequired || !path.IsZero() && path.Root.Table != ""
	w.putIf(neverNull, "NOT ")
	w.open(e.Where())
	w.coercedLeaf(e)
	w.close()
	w.putIf(!neverNull, " IS NOT TRUE")
}

// opposite negates a simple test on a column with its opposite operator, which
// an index can serve. It reports false for any other condition.
func (w *writer) opposite(e ir.Expr) bool {
	path := ir.PathOf(e)
	if path == nil || path.Reach != ir.Whole || isJSON(w, path) || irtree.HoldsKeys(path.Root.Shape) {
		return false
	}
	w.at = e.Where()
	o := operand{path: path, typ: irtree.StoredType(path, irtree.TypeOf(e))}
	var write func()
	switch e := e.(type) {
	case *ir.Exists:
		w.columnOf(path.Root)
		w.put(" IS NULL")
		return true
	case *ir.In:
		write = func() {
			if o.typ == ir.String {
				w.equatable(w, o)
			} else {
				w.operand(o)
			}
			w.among(o, e.Values, true)
		}
		if e.IgnoreCase {
			return false
		}
	case *ir.Range:
		write = func() {
			w.compare(o, " <", ir.Bound{Value: e.Lower.Value, Inclusive: !e.Lower.Inclusive})
			w.putIf(!e.Lower.Value.IsZero() && !e.Upper.Value.IsZero(), " OR ")
			w.compare(o, " >", ir.Bound{Value: e.Upper.Value, Inclusive: !e.Upper.Inclusive})
		}
	case ir.Connective, *ir.ContainsAll, *ir.Match, *ir.Pattern, *ir.Size, *ir.FieldComparison, *ir.Partition, *ir.Some, *ir.Search, *ir.Lookup:
		return false
	}
	_, single := e.(*ir.In)
	single = single && path.Required()
	w.putIf(!single, "(")
	write()
	if !path.Required() {
		w.put(" OR ")
		w.columnOf(path.Root)
		w.put(" IS NULL")
	}
	w.putIf(!single, ")")
	return true
}
