package sql

import (
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// A looser test lists at most this many spellings of a text, each of which is one look-up in an index.
const maxSpellings = 64

// indexesOf returns the indexes on a column of the frame. The query's schema
// has the last word, since a store puts those of the catalogue there.
func (w *writer) indexesOf(f *ir.Field) []ir.Index {
	if path, found := w.query.Schema.Path(w.frame.prefix + f.Name); found {
		return path.Root.Indexes
	}
	return f.Indexes
}

func (w *writer) hasIndex(f *ir.Field, kind string) bool {
	return slices.ContainsFunc(w.indexesOf(f), func(index ir.Index) bool { return index.Kind == kind })
}

// indexAt returns the index of a kind on a path in a JSON column.
func (w *writer) indexAt(path *ir.Path, kind string) (index ir.Index, found bool) {
	if slices.ContainsFunc(path.Keys, func(key string) bool { return strings.Contains(key, ".") }) {
		return index, false
	}
	for _, index := range w.indexesOf(path.Root) {
		at, wanted := strings.TrimSuffix(index.Path, "[*]"), strings.Join(slices.Concat([]string{"$"}, path.Keys), ".")
		if index.Kind == kind && coltype.IndexProblem(index) == "" && (at == wanted || at == "" && wanted == "$") {
			return index, true
		}
	}
	return index, false
}

// needsPageBound reports whether an index has a page's rows in the order of the
// first sort key, but not their ties. The engine would then sort every match.
func (w *writer) needsPageBound() bool {
	if w.sortsTies || w.plan.Limit == 0 || len(w.plan.Order) < 2 || w.query.Schema.Table() == "" {
		return false
	}
	first := w.plan.Order[0]
	if !first.Path.Required() || first.Type == ir.String || first.Type == ir.Bool {
		return false
	}
	whole := coltype.Ascending
	if first.Descending {
		whole = coltype.Descending
	}
	onlyKeyFollows := len(w.plan.Order) == 1+len(w.query.Schema.Key()) && !w.plan.Order[1].Descending
	needed := false
	for _, index := range w.indexesOf(first.Path.Root) {
		isOrdered := index.Kind == coltype.Ascending || index.Kind == coltype.Descending || index.Kind == coltype.Sorted
		switch {
		case !isOrdered || slices.ContainsFunc(index.After, w.isFree):
		case index.Kind == whole && onlyKeyFollows:
			return false
		default:
			needed = true
		}
	}
	return needed
}

// isFree reports whether the query's condition leaves a column more than one value.
func (w *writer) isFree(column string) bool {
	return !slices.ContainsFunc(irtree.Members(w.plan.Where, true), func(e ir.Expr) bool {
		in, isSet := e.(*ir.In)
		return isSet && len(in.Values) == 1 && in.Path.Root.Column == column
	})
}

// pageBound writes a looser condition: that a row comes no later than the page's last by the first sort key.
func (w *writer) pageBound() {
	first := w.plan.Order[0]
	f := first.Path.Root
	operator, farthest, direction, widest := " <= ", "MAX(", "", "TIMESTAMP '9999-12-31 23:59:59.999999'"
	if first.Descending {
		operator, farthest, direction, widest = " >= ", "MIN(", " DESC", "TIMESTAMP '0001-01-01 00:00:00'"
	}
	column := w.capture(func() { w.columnOf(f) })
	last, mayBeZero := column, f.Type == ir.Time && !irtree.IsEpoch(f)
	if w.types.TypeOf(f).Base == "timestamp" {
		last = beyondClockChange(last, first.Descending)
		if first.Descending { // MariaDB gives up the index for a time that the type cannot hold
			widest = "TIMESTAMP '1970-01-03 00:00:00'"
		}
	}
	if mayBeZero { // a zero date compares with nothing as a bound, and any arithmetic makes it null
		last += " + INTERVAL 0 SECOND"
	}
	// MariaDB looks a bound up before it plans only if the subquery holds no other.
	w.put("(" + column + operator + "COALESCE(")
	w.selectMatching(last)
	w.put(" ORDER BY " + column + direction + " LIMIT 1 OFFSET ")
	w.putInt(w.plan.Offset + w.plan.Limit - 1)
	w.put("), ")
	if mayBeZero {
		w.put(widest + ")")
		w.putIf(first.Descending, " OR "+column+" < "+widest)
	} else {
		w.selectMatching(farthest + column + ")")
		w.put("))")
	}
	w.put(")")
}

// selectMatching opens a subquery over the rows that the query selects.
func (w *writer) selectMatching(what string) {
	w.put("(SELECT " + what + " FROM ")
	w.table(w.query.Schema.Table())
	if w.frame.qualified {
		w.put(" AS ")
		w.identifier(w, w.frame.alias)
	}
	w.put(" WHERE ")
	w.condition(w.plan.Where)
}

// prefilterJoin writes a looser test on a relation to one row, and AND. It lets
// an engine that runs EXISTS for each row start from the related table instead.
func (w *writer) prefilterJoin(e *ir.Some) {
	relation := e.Path.Root
	if relation.Shape != ir.Object || len(relation.Join) != 1 {
		return
	}
	s := w.stepInto(e.Path)
	defer func() { w.frame = s.outer }()
	w.frame = s.inner
	tests := irtree.Members(e.Filter, true)
	i := slices.IndexFunc(tests, func(test ir.Expr) bool {
		match, isMatch := test.(*ir.Match)
		_, isSet := test.(*ir.In)
		return (isSet || isMatch && match.Placement == ir.Prefix) && w.hasIndex(ir.PathOf(test).Root, coltype.Join)
	})
	if i < 0 {
		return
	}
	for own, theirs := range relation.Join {
		w.frame = s.outer
		w.around("", &ir.Field{Column: own}, " IN (SELECT "+s.alias+".")
		w.identifier(w, theirs)
	}
	w.put(" FROM ")
	w.from(s)
	w.put(" WHERE ")
	w.frame = s.inner
	w.condition(tests[i])
	w.put(") AND ")
}
