package sql

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/backends/internal/coerce"
	"github.com/polyfilter/polyfilter/internal/casefold"
	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

var postgresEngine = &engine{
	syntax: postgres{}, name: "PostgreSQL", types: coltype.Postgres,
	hasArrays: true, casts: true, offsetAlone: true, indexOrdersText: true, anyElement: anyRow, keyCast: "::text",
	numbered: true, nullsLargest: true, placesNulls: true, lacksNUL: true, sortsTies: true,
	maxArgs: math.MaxUint16, maxLevels: 500, maxInChain: 1 << 15, maxMembers: 50, buildObject: "jsonb_build_object", truncate: "trunc",
}

type postgres struct{}

func (postgres) identifier(w *writer, name string) {
	// squirrel numbers every question mark, even in quotes.
	if w.style == questionMarks && strings.Contains(name, "?") {
		w.put("U&")
		name = strings.NewReplacer(`\`, `\\`, "?", `\003F`).Replace(name)
	}
	w.putQuoted('"', name)
}

func isEscaped(r rune) bool { return r == '\\' || r < ' ' || r >= 0x7F && r <= 0x9F }

// quote uses an E string for a backslash, since that means the same under every setting.
func (postgres) quote(w *writer, text string) {
	if !strings.ContainsFunc(text, isEscaped) {
		w.putQuoted('\'', text)
		return
	}
	var escaped strings.Builder
	for _, r := range text {
		switch {
		case r == '\\':
			escaped.WriteString(`\\`)
		case isEscaped(r):
			fmt.Fprintf(&escaped, `\u%04X`, r)
		default:
			escaped.WriteRune(r)
		}
	}
	w.put("E")
	w.putQuoted('\'', escaped.String())
}

func (postgres) literal(w *writer, o operand, v ir.Value) {
	if v.Type() == ir.Time && isJSON(w, o.path) {
		v = timeText(v)
	}
	if isBinary(w, o.path) {
		w.put("decode(")
		w.bind(v)
		w.put(", 'hex')")
		return
	}
	if v.Type() == ir.Float && o.path.Field.Stored == ir.AsSeconds { // the column may be an integer
		v = coerce.Decimal(v)
	}
	// A parameter takes the column's type, which may be as small as smallint.
	w.bind(v)
	// An undeclared column may have any type.
	switch undeclared := o.path.Field.Type == ir.Untyped && !isJSON(w, o.path); v.Type() {
	case ir.Decimal:
		w.putIf(w.style != inline, "::numeric")
	case ir.Float:
		w.putIf(undeclared && w.style != inline, "::numeric")
	case ir.Int:
		w.putIf((undeclared || v.Int() != int64(int16(v.Int())) && !isJSON(w, o.path)) && w.style != inline, "::bigint")
	case ir.Time:
		w.putIf(undeclared, "::timestamptz")
	case ir.Untyped, ir.String, ir.Bool:
	}
}

func timeText(v ir.Value) ir.Value { return ir.ValueOf(v.Time().Format(isotime.Millis)) }

func (p postgres) document(w *writer, path *ir.Path) { p.follow(w, path, " -> ") }

// follow writes the way to a path, with the given operator for its last step.
func (p postgres) follow(w *writer, path *ir.Path, last string) {
	w.column(path)
	p.steps(w, path.Keys, last)
}

func (postgres) steps(w *writer, keys []string, last string) {
	for i, key := range keys {
		w.putIf(i < len(keys)-1, " -> ")
		w.putIf(i == len(keys)-1, last)
		w.memberKey(key)
	}
}

// when starts a CASE on the JSON type of an operand. A cast outside such a
// CASE would fail the query at the first row of another type.
func (p postgres) when(w *writer, o operand, jsonType string) {
	w.put("CASE WHEN jsonb_typeof(")
	if o.element {
		w.put("_e.value")
	} else {
		p.document(w, o.path)
	}
	w.put(") = '" + jsonType + "' THEN ")
}

func (p postgres) value(w *writer, o operand) {
	if !isJSON(w, o.path) {
		w.put(textOf(o.path.Root, "_e.value"))
		return
	}
	jsonType, cast := "string", ""
	if o.typ.IsNumber() {
		jsonType, cast = "number", "::numeric"
	} else if o.typ == ir.Bool {
		jsonType, cast = "boolean", "::boolean"
	}
	p.when(w, o, jsonType)
	switch {
	case o.element && cast == "":
		w.put("_e.value #>> '{}'")
	case o.element:
		w.put("_e.value" + cast)
	case cast == "" && len(o.path.Keys) == 0:
		w.column(o.path)
		w.put(" #>> '{}'")
	case cast == "":
		p.follow(w, o.path, " ->> ")
	default:
		w.put("(")
		p.document(w, o.path)
		w.put(")" + cast)
	}
	w.put(" END")
	w.putIf(o.typ == ir.Time, ` COLLATE "C"`)
}

func (p postgres) present(w *writer, path *ir.Path) {
	w.put("jsonb_typeof(")
	p.document(w, path)
	w.put(") <> 'null'")
}

func (p postgres) elements(w *writer, path *ir.Path, alias string) {
	if !isJSON(w, path) {
		w.put("unnest(")
		w.column(path)
		w.put(") AS " + alias + "(value)")
		return
	}
	function, jsonType := "jsonb_array_elements(", "array"
	if path.Reach != ir.AnyElement {
		function, jsonType = "jsonb_each(", "object"
	}
	w.put(function)
	p.when(w, operand{path: path}, jsonType)
	p.document(w, path)
	w.put(" END) AS " + alias)
}

func (p postgres) textIn(w *writer, o operand, values []ir.Value) {
	f := o.path.Root
	isUnreadable := func(v ir.Value) bool { return !p.canCompare(f, v.Text()) }
	if o.isColumn() && needsText(f) && !slices.ContainsFunc(values, isUnreadable) { // the column's own equality is what its index knows
		w.columnOf(f)
		w.among(o, values, false)
		if f.Members != nil {
			return
		}
		w.put(" AND ")
	}
	p.equatable(w, o)
	w.among(o, values, false)
}

func (p postgres) textMatch(w *writer, o operand, e *ir.Match) {
	if e.Placement == ir.Prefix && p.sortsByCodePoint(w, o) { // LIKE knows an index only under the name "C"
		lower, upper := irtree.PrefixBounds(e.Text)
		w.test(o, &ir.Range{Lower: lower, Upper: upper})
		return
	}
	p.asText(w, o)
	w.like(e.Placement, e.Text)
}

func (p postgres) lastCharacter(w *writer, o operand) {
	w.put("least(ascii(right(")
	p.asText(w, o)
	w.put(", 1)), 128)")
}

// nativeTest uses containment, which a GIN index serves.
func (p postgres) nativeTest(w *writer, leaf ir.Expr, path *ir.Path) bool {
	if len(path.Keys) > 0 && path.Reach != ir.AnyKeyCase && w.frame.object == "" {
		p.prefilterDocument(w, leaf, path)
	}
	p.prefilterNumber(w, leaf, path)
	if irtree.ReachesOverKeys(path.Reach) || path.Reach == ir.Whole && len(path.Keys) == 0 ||
		needsText(path.Root) && path.Root.Members == nil {
		return false
	}
	_, all := leaf.(*ir.ContainsAll)
	if in, isSet := leaf.(*ir.In); !all && (!isSet || in.IgnoreCase) {
		return false
	}
	values := irtree.ValuesOf(leaf)
	w.column(path)
	switch {
	case !isJSON(w, path):
		w.putIf(all, " @> ")
		w.putIf(!all, " && ")
		p.array(w, path, values)
	case all || len(values) == 1:
		w.put(" @> ")
		w.bindText(holding(path, values))
	default:
		w.put(" @> ANY (ARRAY[")
		for i := range values {
			w.putIf(i > 0, ", ")
			w.bindText(holding(path, values[i:i+1]))
		}
		w.put("]::jsonb[])")
	}
	return true
}

// holding returns the least JSON that has the values at a path.
func holding(path *ir.Path, values []ir.Value) string {
	write := func(v ir.Value) jsonx.Raw {
		v = irtree.Stored(path, v)
		if v.Type() == ir.Time {
			v = timeText(v)
		}
		return irtree.JSON(v)
	}
	text := write(values[0])
	if path.Reach == ir.AnyElement {
		text = jsonx.ArrayOf(values, write)
	}
	for _, v := range slices.Backward(path.Keys) {
		text = jsonx.Wrap(v, text)
	}
	return string(text)
}

func (postgres) sortTerms(w *writer, o operand) []func() {
	terms := []func(){func() { w.comparable(o) }}
	if coltype.Postgres.TypeOf(o.path.Root).Base == "money" {
		return []func(){func() { w.columnOf(o.path.Root) }}
	}
	if o.typ != ir.Untyped {
		return terms
	}
	return slices.Insert(terms, 0, func() { // only text takes a collation, and the column's type is not known
		name := w.columnName(o.path)
		w.put("CASE WHEN pg_typeof(" + name + ") IN ('text', 'varchar') THEN " + name + `::text END COLLATE "C"`)
	})
}

func (p postgres) ordered(w *writer, o operand) {
	w.operand(o)
	w.putIf(!p.sortsByCodePoint(w, o), ` COLLATE "C"`)
}

func (postgres) equatable(w *writer, o operand) { w.operand(o) } // every deterministic collation agrees on equality

func (p postgres) counted(w *writer, o operand) {
	if isBinary(w, o.path) {
		p.asText(w, o)
		w.put(` COLLATE "C"`)
	} else {
		w.comparable(o)
	}
}

func (p postgres) isObject(w *writer, path *ir.Path) {
	w.put("jsonb_typeof(")
	p.document(w, path)
	w.put(") = 'object'")
}

func (postgres) objectIn(alias string) string { return alias + ".value" }

func (postgres) keyOfElement() string { return "_e.key" }

func (postgres) collated(w *writer, f *ir.Field) { w.columnOf(f) }

func (postgres) canCompare(f *ir.Field, text string) bool {
	if reads := printedTypes[coltype.Postgres.TypeOf(f).Base]; reads != nil {
		return reads(text)
	}
	return !irtree.HasNUL(text)
}

func (p postgres) length(w *writer, path *ir.Path) {
	if !isJSON(w, path) {
		w.put("cardinality(" + w.columnName(path) + ")")
		return
	}
	p.when(w, operand{path: path}, "array")
	w.put("jsonb_array_length(")
	p.document(w, path)
	w.put(") END")
}

// pattern relies on LIKE, which gives up at once on the runs before one that has failed.
func (p postgres) pattern(w *writer, o operand, e *ir.Pattern) {
	runes := slices.Clone(e.Runes)
	if e.IgnoreCase {
		p.folded(w, o, string(runes))
		for i, r := range runes {
			runes[i] = casefold.Canonical(r)
		}
	} else {
		p.asText(w, o)
	}
	w.likePattern(runes)
}
