package sql

import (
	"encoding/hex"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/ir"
)

var mysqlEngine = &engine{
	spelling: mysql{}, name: "MySQL", precision: time.Microsecond,
	mostArgs: math.MaxUint16, mostLevels: 150, mostInChain: 1 << 15, mostMembers: math.MaxInt, buildObject: "JSON_OBJECT",
}

// caseless is a collation that both servers have, and that ignores the case of A to Z.
const caseless = "utf8mb4_general_ci"

// mysql compares strings as bytes, since no collation that both servers have
// counts trailing spaces. On a column it first makes the looser test that the
// column's own index can answer.
type mysql struct{}

func (mysql) identifier(w *writer, name string) { w.putQuoted('`', name) }

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
}

// quote writes no backslash, whose meaning depends on NO_BACKSLASH_ESCAPES.
func (mysql) quote(w *writer, text string) {
	if strings.ContainsFunc(text, isEscaped) {
		w.put("_utf8mb4 X'" + hex.EncodeToString([]byte(text)) + "'")
		return
	}
	w.putIf(!isASCII(text), "_utf8mb4")
	w.putQuoted('\'', text)
}

func (mysql) literal(w *writer, o operand, v ir.Value) {
	switch {
	case v.Type() == ir.Time && isJSON(w, o.path):
		w.bind(timeText(v))
	case v.Type() == ir.Time: // as text, so that the driver's time zone does not matter
		w.bindText(v.Time().Format("2006-01-02 15:04:05.999999"))
	case o.wide && v.Type() == ir.Float: // as a DECIMAL
		w.put(strconv.FormatFloat(v.Float(), 'f', 0, 64))
	default:
		w.bind(v)
	}
}

// document finds a key that is not plain among the stored ones, and builds the
// path from those: MariaDB compares a key as it is stored, escapes and all.
func (mysql) document(w *writer, path *ir.Path) {
	column := w.columnName(path)
	if len(path.Keys) == 0 {
		w.put(column)
		return
	}
	steps, each := "'$", elementName(path)
	var tables, keys []string
	// MariaDB takes sort terms that differ only in their parameters for the same, so no two tables share a name.
	first := w.aliases
	for _, key := range path.Keys {
		if isPlainKey(key) {
			steps += `."` + key + `"`
			continue
		}
		table := "k" + strconv.Itoa(w.aliases)
		w.aliases++
		tables = append(tables, "JSON_TABLE(JSON_KEYS("+column+", CONCAT("+steps+"')), '$[*]' COLUMNS ("+each+" JSON PATH '$')) AS "+table)
		steps, keys = steps+".', "+table+"."+each+", '", append(keys, key)
	}
	if w.put("JSON_EXTRACT(" + column + ", "); tables == nil {
		w.put(steps + "')")
		return
	}
	w.put("(SELECT CONCAT(" + strings.TrimSuffix(steps+"'", ", ''") + ") FROM " + strings.Join(tables, ", ") + " WHERE ")
	for i, key := range keys {
		w.putIf(i > 0, " AND ")
		w.put("CAST(JSON_UNQUOTE(k" + strconv.Itoa(first+i) + "." + each + ") AS BINARY) = ")
		w.bindText(key)
	}
	w.put(" LIMIT 1))")
}

// elementName differs from the column's name, which the subquery also uses.
func elementName(path *ir.Path) string {
	if strings.EqualFold(path.Root.Column, "v") {
		return "x"
	}
	return "v"
}

func (m mysql) json(w *writer, o operand) {
	if o.element {
		w.put("e." + elementName(o.path))
	} else {
		m.document(w, o.path)
	}
}

func (m mysql) value(w *writer, o operand) {
	types, before, after := "= 'STRING'", "", ""
	switch {
	case o.typ.IsNumber():
		types, before, after = "IN ('INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL')", "CAST(", " AS DOUBLE)"
		if o.wide {
			after = " AS DECIMAL(65, 30))"
		}
	case o.typ == ir.Bool:
		types, after = "= 'BOOLEAN'", " = 'true'"
	}
	w.put("CASE WHEN JSON_TYPE(")
	m.json(w, o)
	w.put(") " + types + " THEN " + before + "JSON_UNQUOTE(")
	m.json(w, o)
	w.put(")" + after + " END")
}

func (mysql) ordered(w *writer, o operand) {
	w.put("CAST(")
	w.operand(o)
	w.put(" AS BINARY)")
}

func (m mysql) present(w *writer, path *ir.Path) {
	w.put("JSON_TYPE(")
	m.document(w, path)
	w.put(") <> 'NULL'")
}

func (m mysql) elements(w *writer, path *ir.Path) {
	w.put("JSON_TABLE(")
	if len(path.Keys) > 0 { // [*] would take a single value for a list of one
		w.put("CASE WHEN JSON_TYPE(")
		m.document(w, path)
		w.put(") = 'ARRAY' THEN ")
	}
	m.document(w, path)
	w.putIf(len(path.Keys) > 0, " END")
	w.putIf(path.Reach == ir.AnyElement, ", '$[*]'")
	w.putIf(path.Reach == ir.AnyValue, ", '$.*'")
	w.put(" COLUMNS (" + elementName(path) + " JSON PATH '$')) AS e")
}

// special keeps an index out of equality with a time finer than a millisecond,
// which a look-up in a datetime(3) index would cut short.
func (mysql) special(w *writer, leaf ir.Expr, path *ir.Path) bool {
	in, isSet := leaf.(*ir.In)
	if !isSet || isJSON(w, path) || ir.RoundTimes(in, time.Millisecond) == leaf {
		return false
	}
	w.column(path)
	w.put(" + INTERVAL 0 SECOND")
	w.among(operand{path: path, typ: ir.Time}, in.Values, false)
	return true
}

func (m mysql) textIn(w *writer, o operand, values []ir.Value) {
	if o.isColumn() {
		w.operand(o)
		w.among(o, values, false)
		w.put(" AND ")
	}
	m.ordered(w, o)
	w.among(o, values, false)
}

func (m mysql) textMatch(w *writer, o operand, e *ir.Match) {
	if o.isColumn() && e.Placement == ir.Prefix {
		w.operand(o)
		w.like(ir.Prefix, e.Text)
		w.put(" AND ")
	}
	m.ordered(w, o)
	w.like(e.Placement, e.Text)
}

func (mysql) lastCharacter(w *writer, o operand) {
	w.put("LEAST(ASCII(RIGHT(")
	w.operand(o)
	w.put(", 1)), 128)")
}

func (m mysql) sortTerms(w *writer, o operand, end func()) {
	if o.typ == ir.Untyped { // only text is cast, and the column's type is not known
		name := w.columnName(o.path)
		w.put("CASE WHEN CHARSET(" + name + ") <> 'binary' THEN CAST(" + name + " AS BINARY) END")
		end()
	}
	w.comparable(o)
	end()
	if o.typ.IsNumber() && !o.isColumn() { // integers that one double stands for
		o.wide = true
		m.value(w, o)
		end()
	}
}

func (mysql) columnType(f *ir.Field, isKey bool) string {
	switch {
	case f.Shape != ir.Single:
		return "json"
	case f.Stored == ir.AsMillis:
		return "bigint"
	case f.Type == ir.String && isKey: // keys that differ only in case are not the same
		return "varchar(255) COLLATE utf8mb4_bin"
	}
	return [...]string{ir.String: "text", ir.Int: "bigint", ir.Float: "double", ir.Bool: "tinyint(1)", ir.Time: "datetime(3)"}[f.Type]
}

func (mysql) indexes(w *writer, path *ir.Path) []index {
	switch {
	case path.Root.Shape != ir.Single:
		return nil
	case path.Root.Type == ir.String && !slices.ContainsFunc(w.query.Schema.Key(), path.Equal):
		return []index{{"", "(" + w.columnName(path) + "(191))"}}
	}
	return []index{{"", "(" + w.columnName(path) + ")"}}
}
