package sql

import (
	"cmp"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

func (w *writer) compareFields(e *ir.FieldComparison) {
	first, second := w.located(e.Path), w.located(e.Other)
	typ := cmp.Or(first.Field.Type, second.Field.Type)
	switch {
	case w.isUnreachable(first) || w.isUnreachable(second):
		w.constant(false)
	case typ == ir.Untyped && (first.InDocument() || second.InDocument()):
		w.refuse(ir.CodeInexpressible, "cannot compare %s with %s unless the schema gives one of them a type", e.Path, e.Other)
	case typ == ir.Untyped:
		w.compareUndeclared(w, w.columnName(&first), e.Comparison, w.columnName(&second))
	case (first.Field.Stored == ir.AsSeconds) != (second.Field.Stored == ir.AsSeconds):
		w.refuse(ir.CodeInexpressible, "can compare a time in seconds only with another in seconds")
	default:
		a, b := w.comparedOperand(&first, typ), w.comparedOperand(&second, typ)
		w.beside(w, a, b)
		w.put(" " + string(e.Comparison) + " ")
		w.beside(w, b, a)
	}
}

func (w *writer) comparedOperand(path *ir.Path, typ ir.Type) operand {
	w.nativeType(path.Root)
	typ = irtree.StoredType(path, cmp.Or(path.Field.Type, typ))
	return operand{path: path, typ: typ, wide: typ != ir.Float}
}

// isTime reports whether an operand is a time, however it is stored.
func (o operand) isTime() bool { return o.typ == ir.Time || irtree.IsEpoch(o.path.Field) }

// isStoredLike reports whether two operands have the same type in the engine.
func (w *writer) isStoredLike(a, b operand) bool {
	if a.typ != b.typ || a.isColumn() != b.isColumn() || a.path.Field.Stored != b.path.Field.Stored {
		return false
	}
	return !a.isColumn() || w.types.TypeOf(a.path.Root) == w.types.TypeOf(b.path.Root)
}

// wrapped writes an operand between two texts.
func (w *writer) wrapped(before string, o operand, after string) {
	w.put(before)
	w.operand(o)
	w.put(after)
}
