package sql

import (
	"math"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

func (w *writer) size(e *ir.Size) {
	list := w.located(e.Path)
	switch {
	case w.isUnreachable(list):
		w.constant(false)
		return
	case e.Path.Root.Table != "":
		w.overRows(countRows, e.Path, e.Filter)
	case irtree.IsRelation(e.Path):
		list = w.asDocument(e.Path)
		w.length(w, &list)
		w.put(" IS NOT NULL AND ")
		w.overRows(countRows, e.Path, e.Filter)
	default:
		w.length(w, &list)
	}
	switch {
	case e.Min == e.Max:
		w.put(" = ")
	case e.Max == math.MaxInt:
		w.put(" >= ")
	default:
		w.put(" BETWEEN ")
		w.putInt(e.Min)
		w.put(" AND ")
		w.putInt(e.Max)
		return
	}
	w.putInt(e.Min)
}

const countRows = "(SELECT COUNT(*) FROM "
