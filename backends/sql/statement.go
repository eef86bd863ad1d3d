package sql

import (
	"math"
	"slices"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

func (w *writer) statement() {
	if w.plan.Count != nil {
		w.count(w.plan.Count)
		return
	}
	table := w.query.Schema.Table()
	if table != "" {
		w.put("SELECT ")
		w.columns()
		w.put(" FROM ")
		w.table(table)
	}
	if w.needsPageBound() {
		w.put(" WHERE ")
		w.where()
		w.put(" AND ")
		w.pageBound()
	} else if table == "" || !irtree.IsConst(w.plan.Where, true) {
		w.putIf(table != "", " ")
		w.put("WHERE ")
		w.condition(w.plan.Where)
	}
	start := len(w.buf)
	w.put(" ORDER BY ")
	if !w.order() {
		w.buf = w.buf[:start]
	}
	if limit := w.limit(); limit > 0 {
		w.put(" LIMIT ")
		w.putInt(limit)
	}
	if w.plan.Offset > 0 {
		w.put(" OFFSET ")
		w.putInt(w.plan.Offset)
	}
}

// where writes the whole condition as one operand.
func (w *writer) where() {
	w.put("(")
	w.condition(w.plan.Where)
	w.put(")")
}

func (w *writer) limit() int {
	if w.plan.Limit == 0 && w.plan.Offset > 0 && !w.offsetAlone {
		return math.MaxInt
	}
	return w.plan.Limit
}

// order writes the terms of ORDER BY, and reports whether there are any.
func (w *writer) order() bool {
	start := len(w.buf)
	for i := range w.plan.Order {
		key := &w.plan.Order[i]
		if w.lacksNUL && slices.ContainsFunc(key.Path.Keys, irtree.HasNUL) {
			continue // no row has such a key
		}
		w.at = key.Span
		operandAt := func(path ir.Path) operand { return operand{path: &path, typ: irtree.StoredType(&path, key.Type)} }
		moved := !key.Path.Required() && key.AbsentFirst != (key.Descending == w.nullsLargest)
		absentFirst := key.AbsentFirst
		if w.nullsLargest && key.Path.Required() && w.hasIndex(key.Path.Root, coltype.NullsLeast) { // the order must be the index's
			moved, absentFirst = true, !key.Descending
		}
		if moved && !w.placesNulls {
			w.through(key.Path, func(path ir.Path) { w.operand(operandAt(path)) })
			w.put(" IS NULL")
			w.putIf(key.AbsentFirst, " DESC")
			w.put(", ")
		}
		for term, count := 0, 1; term < count; term++ {
			w.through(key.Path, func(path ir.Path) {
				w.nativeType(path.Root)
				if key.Collated {
					w.collated(w, path.Root)
					return
				}
				terms := w.sortTerms(w, operandAt(path))
				count = len(terms)
				terms[term]()
			})
			w.putIf(key.Descending, " DESC")
			w.putIf(moved && w.placesNulls && absentFirst, " NULLS FIRST")
			w.putIf(moved && w.placesNulls && !absentFirst, " NULLS LAST")
			w.put(", ")
		}
	}
	if len(w.buf) == start {
		return false
	}
	w.buf = w.buf[:len(w.buf)-len(", ")]
	return true
}

// columns writes each selected column under its own name. A JSON column of
// which only parts are selected is built anew from those. What lies in another
// table, or beside a hidden field in an object, is left to the stores.
func (w *writer) columns() {
	if len(w.plan.Select) == 0 {
		w.put("*")
		return
	}
	own := slices.DeleteFunc(slices.Clone(w.plan.Select), func(path ir.Path) bool {
		return path.Root.Table != "" || irtree.IsRelated(path)
	})
	if len(own) == 0 {
		w.refuse(ir.CodeInexpressible, "has no column for the selected fields; a store returns them")
	}
	for i, column := range irtree.Select(own, func(path ir.Path) []string { return append([]string{path.Root.Column}, path.Keys...) }) {
		w.putIf(i > 0, ", ")
		if column.Inner == nil {
			w.columnOf(column.Path.Root)
			continue
		}
		w.object(column.Inner)
		w.put(" AS ")
		w.identifier(w, column.Key)
	}
}

func (w *writer) object(members []irtree.Selection) {
	members = slices.DeleteFunc(members, func(m irtree.Selection) bool { return w.lacksNUL && irtree.HasNUL(m.Key) })
	w.at = (ir.Span{})
	if len(members) > w.maxMembers {
		w.refuse(ir.CodeTargetLimit, "can select at most %d keys of one object", w.maxMembers)
	}
	w.put(w.buildObject)
	w.open(w.at)
	for i := range members {
		w.putIf(i > 0, ", ")
		w.memberKey(members[i].Key)
		w.put(", ")
		if members[i].Inner != nil {
			w.object(members[i].Inner)
		} else {
			w.document(w, &members[i].Path)
		}
	}
	w.close()
}
