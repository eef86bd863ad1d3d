package sql

import "github.com/polyfilter/polyfilter/ir"

// collatedRange compares a column with a cursor's position, in the column's own collation.
func (w *writer) collatedRange(e *ir.Range) {
	f := e.Path.Root
	operator, bound := " >", e.Lower
	if bound.Value.IsZero() {
		operator, bound = " <", e.Upper
	}
	if !w.canCompare(f, bound.Value.Text()) && w.err == nil {
		w.err = w.query.Errorf(ir.CodeBadCursor, ir.Span{}, "the cursor holds a value that does not suit its field")
	}
	w.collated(w, f)
	w.put(operator)
	w.putIf(bound.Inclusive, "=")
	w.put(" ")
	w.stored(operand{path: &e.Path, typ: ir.String}, bound.Value)
}
