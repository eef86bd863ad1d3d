package sql

import (
	"strconv"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// count writes a statement with the column count, and before it value if each value is counted.
func (w *writer) count(c *ir.Count) {
	w.at = c.Span
	if w.query.Schema.Table() == "" {
		w.refuse(ir.CodeInexpressible, "needs a table to count in; name one in the schema")
		return
	}
	switch c.Kind {
	case ir.CountRecords:
		w.put("SELECT COUNT(*) AS count FROM ")
		w.table(w.query.Schema.Table())
		w.putIf(!irtree.IsConst(w.plan.Where, true), " WHERE ")
		if !irtree.IsConst(w.plan.Where, true) {
			w.condition(w.plan.Where)
		}
	case ir.CountDistinct:
		w.put("SELECT COUNT(DISTINCT _v) AS count FROM ")
		w.valuesOf(c.Path, false)
	case ir.CountValues:
		w.put("SELECT _v AS value, COUNT(*) AS count FROM ")
		w.valuesOf(c.Path, c.Path.Repeats())
		w.put(" WHERE _v IS NOT NULL GROUP BY _v ORDER BY 2 DESC, 1 LIMIT ")
		w.putInt(c.Limit)
	}
}

// valuesOf writes a table with a row for each value at a path in a matching
// record, or with once set, for each distinct value in each record.
func (w *writer) valuesOf(path ir.Path, once bool) {
	schema := w.query.Schema
	if path.Field.Type == ir.Untyped {
		w.refuse(ir.CodeInexpressible, "groups strings by their column's collation, and the schema does not say whether %s is one", path)
	} else if once && len(schema.Key()) == 0 {
		w.refuse(ir.CodeInexpressible, "needs the schema's key to count a value of %s once a record", path)
	}
	w.frame.qualified = true
	top := w.frame
	w.put("(SELECT ")
	w.putIf(once, "DISTINCT ")
	for i := 0; once && i < len(schema.Key()); i++ {
		w.columnOf(schema.Key()[i].Root)
		w.put(" AS _k" + strconv.Itoa(i) + ", ")
	}
	var steps []step
	for relation, rest, related := path.Through(); related || path.Root.Table != ""; relation, rest, related = path.Through() {
		if !related {
			relation, rest = path, childColumn(path.Root)
		}
		steps, path = append(steps, w.stepInto(relation)), rest
		w.frame = steps[len(steps)-1].inner
	}
	last := w.frame
	path = w.located(path)
	o := operand{path: &path, typ: irtree.StoredType(&path, path.Field.Type), element: path.Reach != ir.Whole}
	w.counted(w, o)
	w.put(" AS _v FROM ")
	w.table(schema.Table())
	for _, s := range steps {
		if s.alias != "" {
			w.put(", ")
			w.from(s)
		}
	}
	w.frame = last
	if o.element {
		w.put(", ")
		w.elements(w, container(&path), elementAlias)
	}
	w.put(" WHERE ")
	w.keyTest(&path)
	for _, s := range steps {
		w.linkInScope(s)
		w.put(" AND ")
	}
	w.frame = top
	w.where()
	w.put(") AS _c")
}
