package sql

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

var postgresEngine = &engine{
	spelling: postgres{}, name: "PostgreSQL", precision: time.Microsecond,
	numbered: true, nullsLargest: true, placesNulls: true, lacksNUL: true,
	mostArgs: math.MaxUint16, mostLevels: 500, mostInChain: 1 << 15, mostMembers: 50, buildObject: "jsonb_build_object",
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

func (p postgres) cast(w *writer, f *ir.Field) {
	w.put("(")
	p.identifier(w, f.Column)
	switch typ := strings.TrimSuffix(p.columnType(f, false), ` COLLATE "C"`); {
	case f.Type == ir.Time && f.Shape == ir.Single: // a plain cast would use the session's time zone
		w.put("::timestamp AT TIME ZONE 'UTC'")
	case f.Type == ir.Float && typ != "jsonb": // a plain cast would turn the real 0.1 into 0.10000000149
		w.put("::text::" + typ)
	default:
		w.put("::" + typ)
	}
	w.put(")")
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
	w.bind(v)
	if o.path.Field.Type != ir.Untyped || isJSON(w, o.path) {
		return
	}
	// A parameter takes the column's type, which would cut a fraction off.
	w.putIf(v.Type() == ir.Float && w.style != inline, "::numeric")
	w.putIf(v.Type() == ir.Int && w.style != inline, "::bigint")
	w.putIf(v.Type() == ir.Time, "::timestamptz")
}

func timeText(v ir.Value) ir.Value { return ir.ValueOf(v.Time().Format(isotime.Millis)) }

func (p postgres) document(w *writer, path *ir.Path) { p.follow(w, path, " -> ") }

// follow writes the way to a path, with the given operator for its last step.
func (postgres) follow(w *writer, path *ir.Path, last string) {
	w.column(path)
	for i, key := range path.Keys {
		w.putIf(i < len(path.Keys)-1, " -> ")
		w.putIf(i == len(path.Keys)-1, last)
		w.key(key)
		w.putIf(w.style != inline && !isPlainKey(key), "::text")
	}
}

// when starts a CASE on the JSON type of an operand. A cast outside such a
// CASE would fail the query at the first row of another type.
func (p postgres) when(w *writer, o operand, jsonType string) {
	w.put("CASE WHEN jsonb_typeof(")
	if o.element {
		w.put("e.value")
	} else {
		p.document(w, o.path)
	}
	w.put(") = '" + jsonType + "' THEN ")
}

func (p postgres) value(w *writer, o operand) {
	if !isJSON(w, o.path) {
		w.put("e.value")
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
		w.put("e.value #>> '{}'")
	case o.element:
		w.put("e.value" + cast)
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

func (postgres) ordered(w *writer, o operand) {
	w.operand(o)
	w.put(` COLLATE "C"`)
}

func (p postgres) present(w *writer, path *ir.Path) {
	w.put("jsonb_typeof(")
	p.document(w, path)
	w.put(") <> 'null'")
}

func (p postgres) elements(w *writer, path *ir.Path) {
	if !isJSON(w, path) {
		w.put("unnest(")
		w.column(path)
		w.put(") AS e(value)")
		return
	}
	function, jsonType := "jsonb_array_elements(", "array"
	if path.Reach == ir.AnyValue {
		function, jsonType = "jsonb_each(", "object"
	}
	w.put(function)
	p.when(w, operand{path: path}, jsonType)
	p.document(w, path)
	w.put(" END) AS e")
}

// special uses containment, which a GIN index serves.
func (p postgres) special(w *writer, leaf ir.Expr, path *ir.Path) bool {
	if path.Reach == ir.AnyValue || path.Reach == ir.Whole && !path.InDocument() {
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

func (p postgres) array(w *writer, path *ir.Path, values []ir.Value) {
	element := ir.Field{Type: path.Field.Type, Stored: path.Field.Stored}
	w.put("ARRAY[")
	for i, v := range values {
		w.putIf(i > 0, ", ")
		w.bind(irtree.Stored(path, v))
		if path.Field.Type == ir.Untyped && element.Type != ir.Float {
			element.Type = v.Type()
		}
	}
	w.put("]")
	w.putIf(element.Type != ir.String, "::"+p.columnType(&element, false)+"[]")
}

// holding returns the least JSON that has the values at a path.
func holding(path *ir.Path, values []ir.Value) string {
	write := func(v ir.Value) jsonx.Raw {
		if v = irtree.Stored(path, v); v.Type() == ir.Time {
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

func (postgres) textIn(w *writer, o operand, values []ir.Value) {
	w.operand(o)
	w.among(o, values, false)
}

func (postgres) textMatch(w *writer, o operand, e *ir.Match) {
	w.operand(o)
	w.like(e.Placement, e.Text)
}

func (postgres) lastCharacter(w *writer, o operand) {
	w.put("least(ascii(right(")
	w.operand(o)
	w.put(", 1)), 128)")
}

func (postgres) sortTerms(w *writer, o operand, end func()) {
	if o.typ == ir.Untyped { // only text takes a collation, and the column's type is not known
		name := w.columnName(o.path)
		w.put("CASE WHEN pg_typeof(" + name + ") IN ('text', 'varchar') THEN " + name + `::text END COLLATE "C"`)
		end()
	}
	w.comparable(o)
	end()
}

func (postgres) columnType(f *ir.Field, _ bool) string {
	if f.Shape == ir.Map || f.Shape == ir.JSON || f.Stored == ir.AsJSON {
		return "jsonb"
	}
	name := [...]string{ir.String: "text", ir.Int: "bigint", ir.Float: "double precision", ir.Bool: "boolean", ir.Time: "timestamptz"}[f.Type]
	if f.Stored == ir.AsMillis {
		name = "bigint"
	}
	switch {
	case f.Shape == ir.List:
		return name + "[]"
	case f.Type == ir.String: // one index then serves equality, ranges, prefixes and order
		return name + ` COLLATE "C"`
	}
	return name
}

func (p postgres) indexes(w *writer, path *ir.Path) []index {
	name := w.columnName(path)
	switch {
	case isJSON(w, path):
		return []index{{"", "USING gin (" + name + " jsonb_path_ops)"}}
	case path.Root.Shape == ir.List:
		return []index{{"", "USING gin (" + name + ")"}}
	case path.Root.Type == ir.String:
		folded := w.capture(func() { p.folded(w, operand{path: path, typ: ir.String}, "ks") })
		return []index{{"", "(" + name + ")"}, {"_folded", "(" + folded + ")"}}
	}
	return []index{{"", "(" + name + ")"}}
}
