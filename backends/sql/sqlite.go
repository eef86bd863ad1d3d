package sql

import (
	"encoding/hex"
	"slices"
	"strconv"
	"strings"

	"github.com/polyfilter/polyfilter/internal/casefold"
	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// Before 3.46 the parser's stack holds 100 entries, and a group takes three. An
// expression may be 1,000 deep, and a chain is as deep as it is long.
var sqliteEngine = &engine{
	syntax: sqlite{}, name: "SQLite", types: coltype.SQLite, placesNulls: true,
	boolIsNumber: true, indexOrdersText: true, qualifiesIndex: true, anyElement: anyRow,
	sortsTies: true, loopsOverOuter: true,
	maxArgs: 32766, maxLevels: 18, maxInChain: 24, maxMembers: 63, buildObject: "json_object",
}

type sqlite struct{}

// identifier uses backticks: a name in double quotes that is no column would be read as a string.
func (sqlite) identifier(w *writer, name string) { w.putQuoted('`', name) }

func (sqlite) quote(w *writer, text string) {
	if strings.ContainsFunc(text, func(r rune) bool { return r != '\\' && isEscaped(r) }) {
		w.put("CAST(X'" + hex.EncodeToString([]byte(text)) + "' AS TEXT)")
	} else {
		w.putQuoted('\'', text)
	}
}

// place is a value inside JSON, of which SQLite can give the type and the content.
type place struct{ jsonType, content string }

// at writes what use makes of the place that a path leads to.
//
// A JSON path is compared with a key as it is stored, escapes and all, and
// cannot hold a quote. Any key that is not plain is therefore found with json_each.
func (s sqlite) at(w *writer, path *ir.Path, use func(place) string) {
	if !slices.ContainsFunc(path.Keys, func(key string) bool { return !isPlainKey(key) }) {
		steps := `'$'`
		if len(path.Keys) > 0 {
			steps = `'$."` + strings.Join(path.Keys, `"."`) + `"'`
		}
		arguments := w.columnName(path) + ", " + steps
		w.put(use(place{"json_type(" + arguments + ")", "json_extract(" + arguments + ")"}))
		return
	}
	step := func(i int) string { return "_k" + strconv.Itoa(i+1) }
	last := step(len(path.Keys) - 1)
	w.put("(SELECT " + use(place{last + ".type", last + ".value"}) + " FROM (SELECT " +
		w.columnName(path) + " AS doc) AS _d, json_each(_d.doc) AS _k1")
	for i := 1; i < len(path.Keys); i++ {
		w.put(", json_each(" + only(place{step(i-1) + ".type", step(i-1) + ".value"}, "= 'object'") + ") AS " + step(i))
	}
	for i, key := range path.Keys {
		w.putIf(i == 0, " WHERE ")
		w.putIf(i > 0, " AND ")
		w.put(step(i) + ".key = ")
		w.memberKey(key)
	}
	w.put(")")
}

func only(p place, types string) string {
	return "CASE WHEN " + p.jsonType + " " + types + " THEN " + p.content + " END"
}

func (s sqlite) value(w *writer, o operand) {
	types := "= 'text'"
	if o.typ.IsNumber() {
		types = "IN ('integer', 'real')"
	} else if o.typ == ir.Bool {
		types = "IN ('true', 'false')"
	}
	switch {
	case !o.path.InDocument():
		w.put("_e.value")
	case o.element:
		w.put(only(place{"_e.type", "_e.value"}, types))
	default:
		s.at(w, o.path, func(p place) string { return only(p, types) })
	}
}

func (sqlite) ordered(w *writer, o operand) {
	if isBinary(w, o.path) {
		w.columnOf(o.path.Root)
		return
	}
	w.operand(o)
	w.putIf(o.isColumn(), " COLLATE BINARY")
}

func (s sqlite) present(w *writer, path *ir.Path) {
	s.at(w, path, func(p place) string { return p.jsonType })
	w.put(" <> 'null'")
}

// eachColumns are json_each's own, which would hide a table's column in its argument.
var eachColumns = []string{"key", "value", "type", "atom", "id", "parent", "fullkey", "path", "json", "root"}

func (s sqlite) elements(w *writer, path *ir.Path, alias string) {
	hidden := !w.frame.qualified && slices.Contains(eachColumns, strings.ToLower(path.Root.Column))
	w.putIf(hidden, "(SELECT ")
	w.putIf(!hidden, "json_each(")
	switch {
	case path.Root.Shape != ir.JSON:
		w.column(path)
	case path.Reach == ir.AnyElement:
		s.at(w, path, func(p place) string { return only(p, "= 'array'") })
	default:
		s.at(w, path, func(p place) string { return only(p, "= 'object'") })
	}
	w.putIf(hidden, " AS doc) AS _d, json_each(_d.doc")
	w.put(") AS " + alias)
}

func (s sqlite) isObject(w *writer, path *ir.Path) {
	s.at(w, path, func(p place) string { return p.jsonType })
	w.put(" = 'object'")
}

func (sqlite) objectIn(alias string) string {
	return only(place{alias + ".type", alias + ".value"}, "= 'object'")
}

func (sqlite) keyOfElement() string { return "_e.key" }

func (s sqlite) equatable(w *writer, o operand) { s.ordered(w, o) }

func (sqlite) counted(w *writer, o operand) {
	if isBinary(w, o.path) {
		w.operand(o)
	} else {
		w.comparable(o)
	}
}

func (s sqlite) document(w *writer, path *ir.Path) {
	w.put("json(")
	s.at(w, path, func(p place) string {
		return "CASE WHEN " + p.jsonType + " IN ('true', 'false') THEN " + p.jsonType + " ELSE json_quote(" + p.content + ") END"
	})
	w.put(")")
}

func (s sqlite) textIn(w *writer, o operand, values []ir.Value) {
	if o.isColumn() && !coltype.SQLite.TypeOf(o.path.Root).IsPlain() { // the column's own equality is what its index knows
		w.columnOf(o.path.Root)
		w.among(o, values, false)
		w.put(" AND ")
	}
	s.ordered(w, o)
	w.among(o, values, false)
}

func (sqlite) sortTerms(w *writer, o operand) []func() {
	if o.typ == ir.Untyped {
		o.typ = ir.String // a collation does no harm to a number
	}
	return []func(){func() { w.comparable(o) }}
}

// textMatch avoids LIKE, which ignores the case of A to Z.
func (s sqlite) textMatch(w *writer, o operand, e *ir.Match) {
	switch e.Placement {
	case ir.Prefix:
		s.startsWith(w, e.Text, func() { s.ordered(w, o) })
	case ir.Substring:
		w.put("instr(")
		w.operand(o)
		w.put(", ")
		w.bindText(e.Text)
		w.put(") > 0")
	case ir.Suffix: // in bytes, since substr on text stops at a NUL
		w.put("substr(CAST(")
		w.operand(o)
		w.put(" AS BLOB), -" + strconv.Itoa(len(e.Text)) + ") IS CAST(") // = would give NULL for the empty string
		w.bindText(e.Text)
		w.put(" AS BLOB)")
	}
}

func (sqlite) startsWith(w *writer, prefix string, subject func()) {
	subject()
	w.put(" >= ")
	w.bindText(prefix)
	if next, found := casefold.Successor(prefix); found {
		w.put(" AND ")
		subject()
		w.put(" < ")
		w.bindText(next)
	}
}

func nocase(w *writer, o operand) {
	w.operand(o)
	w.put(" COLLATE NOCASE")
}

const maxNocaseVariants = 8

// prefilterFolded makes the looser test that a NOCASE index can answer.
func (s sqlite) prefilterFolded(w *writer, o operand, texts []ir.Value) {
	if o.isColumn() {
		prefixes, _ := caseVariants(texts, casefold.LowerASCII, maxNocaseVariants/2)
		w.anyOf(len(prefixes), func(i int) { s.startsWith(w, prefixes[i].Text(), func() { nocase(w, o) }) })
		w.put(" AND ")
	}
}

const maxGlobBytes = 50_000

func (sqlite) glob(w *writer, o operand, text string, wrap func(string) string) {
	pattern := wrap(casefold.Pattern(text, quoteForGlob))
	if irtree.HasNUL(text) {
		w.refuse(ir.CodeInexpressible, "cannot ignore case in a text that holds U+0000")
	} else if len(pattern) > maxGlobBytes {
		w.refuse(ir.CodeTargetLimit, "cannot ignore case in so long a text: its pattern has more than %d bytes", maxGlobBytes)
	}
	w.operand(o)
	w.put(" GLOB ")
	w.bindText(pattern)
}

func (s sqlite) foldedIn(w *writer, o operand, e *ir.In) {
	variants, whole := caseVariants(e.Values, casefold.LowerASCII, maxNocaseVariants)
	if whole && !slices.ContainsFunc(variants, func(v ir.Value) bool { return irtree.HasNUL(v.Text()) }) {
		nocase(w, o)
		w.among(o, variants, false)
		return
	}
	s.prefilterFolded(w, o, e.Values)
	w.anyOf(len(e.Values), func(i int) { s.glob(w, o, e.Values[i].Text(), func(p string) string { return p }) })
}

func (s sqlite) foldedMatch(w *writer, o operand, e *ir.Match) {
	if e.Placement == ir.Prefix {
		s.prefilterFolded(w, o, []ir.Value{ir.ValueOf(e.Text)})
	}
	s.glob(w, o, e.Text, func(pattern string) string { return around(e.Placement, pattern, "*") })
}

func (sqlite) lastCharacter(w *writer, o operand) {
	w.put("CASE length(")
	w.operand(o)
	w.put(") WHEN 0 THEN 0 ELSE min(unicode(substr(")
	w.operand(o)
	w.put(", -1)), 128) END")
}

func (s sqlite) collated(w *writer, f *ir.Field) {
	o := operand{path: &ir.Path{Root: f, Field: f}, typ: ir.String}
	if coltype.SQLite.TypeOf(f).Base == "nocase" {
		nocase(w, o)
	} else {
		s.ordered(w, o)
	}
}

func (sqlite) canCompare(*ir.Field, string) bool { return true }

func (s sqlite) length(w *writer, path *ir.Path) {
	w.put("json_array_length(")
	s.at(w, path, func(p place) string { return only(p, "= 'array'") })
	w.put(")")
}

func (sqlite) pattern(w *writer, o operand, e *ir.Pattern) {
	if slices.Contains(e.Runes, 0) {
		w.refuse(ir.CodeInexpressible, "cannot match a pattern that holds U+0000")
	}
	w.operand(o)
	w.put(" GLOB ")
	w.bindText(irtree.Wildcards{Character: "?", Run: "*", Quote: quoteForGlob}.Spell(e.Runes, e.IgnoreCase))
}

func quoteForGlob(r rune) string {
	if strings.ContainsRune("*?[", r) {
		return "[" + string(r) + "]"
	}
	return string(r)
}
