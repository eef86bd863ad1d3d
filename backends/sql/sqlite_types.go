package sql

import (
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/backends/internal/coerce"
	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/ir"
)

func (sqlite) precision(t coltype.Type) time.Duration { return t.Precision(time.Millisecond) }

func (sqlite) coerce(leaf ir.Expr, f *ir.Field, _ coltype.Type) ir.Expr {
	if f.Type == ir.Decimal {
		return coerce.Values(leaf, coerce.Number)
	}
	return leaf
}

// layouts holds the text of a time by its native type. Each sorts as the instants do.
var layouts = map[string]string{
	"": isotime.Millis, "datetime": time.DateTime, "date": time.DateOnly, "rfc3339": time.RFC3339, "text": "2006-01-02T15:04:05.000000000Z",
}

// anyTime turns the text of a time in any zone into the layout "text". It reads
// what SQLite's functions and Go's drivers write. The @ stands for the column.
var anyTime = strings.ReplaceAll(
	`(strftime('%Y-%m-%dT%H:%M:%S', substr(@, 1, 19) || CASE WHEN substr(ZONE, 1, 1) IN ('+', '-') `+
		`THEN substr(ZONE, 1, 3) || ':' || substr(replace(ZONE, ':', '') || '00', 4, 2) ELSE '' END) || `+
		`printf('.%09dZ', round(CAST('0' || substr(@, 20) AS REAL) * 1e9)))`,
	"ZONE", `ltrim(substr(@, 20), '.0123456789 ')`)

func (sqlite) converted(w *writer, f *ir.Field) {
	switch base := coltype.SQLite.TypeOf(f).Base; {
	case f.Form == ir.Bytes && f.Shape == ir.Single:
		w.around("CASE WHEN ", f, " IS NOT NULL THEN ")
		w.around("lower(hex(", f, ")) END")
	case base == "text" && irtree.HoldsKeys(f.Shape):
		w.around("CASE WHEN json_valid(", f, ") THEN ")
		w.around("", f, " END")
	case base == "text":
		w.put(strings.ReplaceAll(anyTime, "@", w.capture(func() { w.columnOf(f) })))
	case base == "numeric": // whose affinity would turn a literal such as '5' into a number
		w.around("CAST(", f, " AS TEXT)")
	default:
		w.columnOf(f)
	}
}

func (sqlite) literal(w *writer, o operand, v ir.Value) {
	native := coltype.SQLite.TypeOf(o.path.Root)
	switch {
	case isBinary(w, o.path):
		w.put("X'" + v.Text() + "'") // the plan has left only digits
		return
	case v.Type() == ir.Time && native.Base == "seconds":
		v = ir.ValueOf(v.Time().Unix())
	case v.Type() == ir.Time && native.Base == "datetime" && native.Size > 0:
		v = ir.ValueOf(v.Time().Format(time.DateTime + "." + strings.Repeat("0", native.Size)))
	case v.Type() == ir.Time && isJSON(w, o.path):
		v = timeText(v)
	case v.Type() == ir.Time:
		v = ir.ValueOf(v.Time().Format(layouts[native.Base]))
	case v.Bool():
		v = ir.ValueOf(1)
	case v.Type() == ir.Bool:
		v = ir.ValueOf(0)
	}
	w.bind(v)
}

// nativeTest gives a time in any zone a looser test on its date, for the index.
func (sqlite) nativeTest(w *writer, leaf ir.Expr, path *ir.Path) bool {
	if coltype.SQLite.TypeOf(path.Root).Base != "text" || irtree.TypeOf(leaf) != ir.Time || path.InDocument() {
		return false
	}
	first, last := ends(leaf)
	for i, end := range []ir.Value{first, last} {
		if day := end.Time().AddDate(0, 0, 3*i-1); !end.IsZero() && isotime.InRange(day) {
			w.around("", path.Root, [...]string{" >= ", " < "}[i])
			w.bindText(day.Format(time.DateOnly))
			w.put(" AND ")
		}
	}
	return false
}

func (sqlite) columnType(f *ir.Field, _ bool) string {
	switch {
	case f.Shape != ir.Single:
		return "TEXT"
	case f.Stored == ir.AsMillis || coltype.SQLite.TypeOf(f).Base == "seconds":
		return "INTEGER"
	case f.Stored == ir.AsSeconds:
		return "REAL"
	case f.Form == ir.Bytes:
		return "BLOB"
	}
	return [...]string{
		ir.String: "TEXT", ir.Int: "INTEGER", ir.Float: "REAL", ir.Bool: "INTEGER", ir.Time: "TEXT", ir.Decimal: "NUMERIC",
	}[f.Type]
}

func (sqlite) indexes(w *writer, path *ir.Path, _ bool) []index {
	name := w.capture(func() { w.columnOf(path.Root) })
	switch {
	case path.Root.Shape != ir.Single:
		return nil
	case path.Root.Type == ir.String && path.Root.Form != ir.Bytes:
		return []index{{"", "(" + name + ")"}, {"_folded", "(" + name + " COLLATE NOCASE)"}}
	default:
		return []index{{"", "(" + name + ")"}}
	}
}

func (sqlite) beside(w *writer, o, other operand) {
	switch {
	case o.typ == ir.String:
		w.wrapped("", o, " COLLATE BINARY")
	case o.typ == ir.Float || other.typ == ir.Float:
		w.wrapped("CAST(", o, " AS REAL)")
	case !o.isTime() || w.isStoredLike(o, other):
		w.operand(o)
	case o.path.Field.Stored == ir.AsMillis:
		w.wrapped("strftime('%Y-%m-%dT%H:%M:%f000000Z', ", o, " / 1000.0, 'unixepoch')")
	case w.types.TypeOf(o.path.Root).Base == "seconds":
		w.wrapped("strftime('%Y-%m-%dT%H:%M:%S.000000000Z', ", o, ", 'unixepoch')")
	default:
		for i, part := range strings.Split(anyTime, "@") {
			if i > 0 {
				w.operand(o)
			}
			w.put(part)
		}
	}
}

func (sqlite) compareUndeclared(w *writer, a string, comparison ir.Comparison, b string) {
	w.put(a + " COLLATE BINARY " + string(comparison) + " " + b)
}
