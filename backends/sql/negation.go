package sql

import (
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// not writes the complement of e, which keeps the rows where e is NULL.
func (w *writer) not(e ir.Expr) {
	if w.opposite(e) {
		return
	}
	path := irtree.PathOf(e)
	if !path.IsZero() && path.Required() && path.Reach == ir.Whole && !path.InDocument() {
		w.put("NOT ")
		w.enclosed(e)
		return
	}
	w.enclosed(e)
	w.put(" IS NOT TRUE")
}

// opposite negates a simple test on a column with its opposite operator, which
// an index can serve. It reports false for any other condition.
func (w *writer) opposite(e ir.Expr) bool {
	path := irtree.PathIn(e)
	if path == nil || path.Reach != ir.Whole || isJSON(w, path) || w.respelled(e, path) != e {
		return false
	}
	w.at = e.Where()
	o := operand{path: path, typ: irtree.StoredType(path, irtree.TypeOf(e))}
	var write func()
	switch e := e.(type) {
	case *ir.Exists:
		w.column(path)
		w.put(" IS NULL")
		return true
	case *ir.In:
		write = func() {
			if o.typ == ir.String && w.engine == postgresEngine {
				w.column(path) // every deterministic collation agrees on equality
			} else {
				w.comparable(o)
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
	default:
		return false
	}
	_, single := e.(*ir.In)
	single = single && path.Required()
	w.putIf(!single, "(")
	if write(); !path.Required() {
		w.put(" OR ")
		w.column(path)
		w.put(" IS NULL")
	}
	w.putIf(!single, ")")
	return true
}
