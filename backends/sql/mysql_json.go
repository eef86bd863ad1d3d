package sql

import (
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/ir"
)

// keyLookup is how a path's keys are followed. A key that is not plain is found
// among the stored ones, since MariaDB compares a key as it is stored, escapes and all.
type keyLookup struct {
	column string
	// path is an SQL expression for the JSON path.
	path string
	// tables holds a FROM item for each key that is not plain, and aliases its name.
	tables, aliases, keys []string
}

func lookUpKeys(w *writer, path *ir.Path) keyLookup {
	l, steps := keyLookup{column: w.columnName(path)}, "'$"
	for _, key := range path.Keys {
		if isPlainKey(key) {
			steps += `."` + key + `"`
			continue
		}
		// MariaDB takes sort terms that differ only in their parameters for the same, so no two tables share a name.
		alias := w.newAlias("_k")
		l.tables = append(l.tables, "JSON_TABLE(JSON_KEYS("+l.column+", CONCAT("+steps+"')), '$[*]' COLUMNS (_v JSON PATH '$')) AS "+alias)
		steps = steps + ".', " + alias + "._v, '"
		l.aliases = append(l.aliases, alias)
		l.keys = append(l.keys, key)
	}
	l.path = steps + "'"
	if l.tables != nil {
		l.path = "CONCAT(" + strings.TrimSuffix(l.path, ", ''") + ")"
	}
	return l
}

// found writes the test that the tables' rows are the path's keys.
func (l keyLookup) found(w *writer) {
	for i, key := range l.keys {
		w.putIf(i > 0, " AND ")
		w.put("CAST(JSON_UNQUOTE(" + l.aliases[i] + "._v) AS BINARY) = ")
		w.bindText(key)
	}
}

func (mysql) document(w *writer, path *ir.Path) {
	l := lookUpKeys(w, path)
	switch {
	case len(path.Keys) == 0:
		w.put(l.column)
	case l.tables == nil:
		w.put("JSON_EXTRACT(" + l.column + ", " + l.path + ")")
	default:
		w.put("JSON_EXTRACT(" + l.column + ", (SELECT " + l.path + " FROM " + strings.Join(l.tables, ", "))
		w.whereCorrelated(path)
		l.found(w)
		w.put(" LIMIT 1))")
	}
}

// elements joins the look-up's tables, since MySQL takes no subquery in the argument of JSON_TABLE.
func (mysql) elements(w *writer, path *ir.Path, alias string) {
	l := lookUpKeys(w, path)
	json, jsonType, each := l.column, "'OBJECT'", "'$.*'"
	if len(path.Keys) > 0 {
		json = "JSON_EXTRACT(" + l.column + ", " + l.path + ")"
	}
	if path.Reach == ir.AnyElement {
		jsonType, each = "'ARRAY'", "'$[*]'"
	}
	for _, table := range l.tables {
		w.put(table + ", ")
	}
	w.put("JSON_TABLE(")
	if path.Root.Shape == ir.JSON { // [*] would take a single value for a list of one
		w.put("CASE WHEN ")
		l.found(w)
		w.putIf(l.tables != nil, " AND ")
		w.put("JSON_TYPE(" + json + ") = " + jsonType + " THEN ")
	}
	if path.Reach == ir.AnyKeyCase {
		w.put("JSON_KEYS(" + json + ")")
		w.putIf(path.Root.Shape == ir.JSON, " END")
		w.put(", '$[*]' COLUMNS (_v JSON PATH '$')) AS _key, JSON_TABLE(JSON_EXTRACT(" + json + ", CONCAT('$.', _key._v)), '$'")
	} else {
		w.put(json)
		w.putIf(path.Root.Shape == ir.JSON, " END")
		w.put(", " + each)
	}
	w.put(" COLUMNS (_v JSON PATH '$')) AS " + alias)
}

func (mysql) objectIn(alias string) string { return alias + "._v" }

func (mysql) keyOfElement() string { return "JSON_UNQUOTE(_key._v)" }

func (m mysql) json(w *writer, o operand) {
	if o.element {
		w.put(m.objectIn(elementAlias))
	} else {
		m.document(w, o.path)
	}
}

func (m mysql) value(w *writer, o operand) {
	types, before, after := "= 'STRING'", "", ""
	switch {
	case o.typ.IsNumber():
		types = "IN ('INTEGER', 'UNSIGNED INTEGER', 'DOUBLE', 'DECIMAL')"
		before = "CAST("
		after = " AS DOUBLE)"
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

func (m mysql) present(w *writer, path *ir.Path) {
	w.put("JSON_TYPE(")
	m.document(w, path)
	w.put(") <> 'NULL'")
}

func (m mysql) isObject(w *writer, path *ir.Path) {
	w.put("JSON_TYPE(")
	m.document(w, path)
	w.put(") = 'OBJECT'")
}

// prefilterMembers makes the looser test that a multi-valued index can answer.
func (mysql) prefilterMembers(w *writer, e *ir.In) {
	kind := coltype.Integers
	if e.Values[0].Type() == ir.String {
		kind = coltype.Strings
	} else if slices.ContainsFunc(e.Values, func(v ir.Value) bool { return v.Type() != ir.Int }) {
		return
	}
	index, found := w.indexAt(&e.Path, kind)
	if !found || len(e.Values) > maxSpellings {
		return
	}
	list := w.capture(func() { w.columnOf(e.Path.Root) })
	if index.Path != "" {
		list = "JSON_EXTRACT(" + list + ", '" + index.Path + "')"
	}
	w.anyOf(len(e.Values), func(i int) {
		w.bind(e.Values[i])
		w.put(" MEMBER OF (" + list + ")")
	})
	w.put(" AND ")
}

func (m mysql) length(w *writer, path *ir.Path) {
	w.put("CASE WHEN JSON_TYPE(")
	m.document(w, path)
	w.put(") = 'ARRAY' THEN JSON_LENGTH(")
	m.document(w, path)
	w.put(") END")
}
