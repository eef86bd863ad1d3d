package sql

import (
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/backends/internal/coerce"
	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

func (postgres) precision(t coltype.Type) time.Duration {
	if t.Base == "date" {
		return t.Precision(0)
	}
	return time.Microsecond
}

func (postgres) coerce(leaf ir.Expr, f *ir.Field, t coltype.Type) ir.Expr {
	switch {
	case f.Type == ir.Decimal:
		return coerce.Values(leaf, coerce.Exact)
	case t.Base == "real":
		return coerce.Values(leaf, coerce.Real)
	case t.Base == "smallint":
		return coerce.Values(leaf, coerce.Integer(16))
	case t.Base == "integer":
		return coerce.Values(leaf, coerce.Integer(32))
	case printedTypes[t.Base] != nil && t.Base != "ltree":
		return coerce.Printed(leaf, printedTypes[t.Base])
	case !t.IsPadded():
		return leaf
	}
	// A char(n) value has no trailing spaces, and its own operators ignore those of a literal.
	unpadded := func(text string) bool { return !strings.HasSuffix(text, " ") }
	if in, isSet := leaf.(*ir.In); !isSet || !in.IgnoreCase {
		leaf = coerce.Strings(leaf, unpadded)
	}
	values := irtree.ValuesOf(leaf)
	if match, ok := leaf.(*ir.Match); ok {
		_, next := irtree.PrefixBounds(match.Text)
		values = append(values, next.Value)
	}
	if !slices.ContainsFunc(values, func(v ir.Value) bool { return !unpadded(v.Text()) }) {
		return leaf
	}
	path, asText := irtree.PathOf(leaf), *f
	asText.Native.Postgres = "citext"
	path.Root, path.Field = &asText, &asText
	return ir.OnPath(leaf, path)
}

// printedTypes holds the types that stand for the text that they print, with a test that one surely reads a text.
var printedTypes = map[string]func(string) bool{
	"inet": isNetwork, "cidr": isNetwork,
	"macaddr":  regexp.MustCompile(`^[0-9a-f]{2}(:[0-9a-f]{2}){5}$`).MatchString,
	"macaddr8": regexp.MustCompile(`^[0-9a-f]{2}(:[0-9a-f]{2}){7}$`).MatchString,
	"time":     regexp.MustCompile(`^(([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{1,6})?|24:00:00)$`).MatchString,
	"ltree":    regexp.MustCompile(`^(\w{1,255}(\.\w{1,255})*)?$`).MatchString,
}

func isNetwork(text string) bool {
	_, notAddress := netip.ParseAddr(text)
	_, notPrefix := netip.ParsePrefix(text)
	return (notAddress == nil || notPrefix == nil) && !strings.Contains(text, "%")
}

// needsText reports whether a field's values compare otherwise than their text does.
func needsText(f *ir.Field) bool {
	if f.Native.Postgres == "" {
		return false
	}
	base := coltype.Postgres.TypeOf(f).Base
	return base == "enum" || base == "citext" || base == "nondeterministic" || printedTypes[base] != nil
}

// textOf returns an expression for a value of a field that compares as its text.
func textOf(f *ir.Field, value string) string {
	switch base := coltype.Postgres.TypeOf(f).Base; {
	case base == "inet": // a cast would add /32 to a single host
		return "abbrev(" + value + ")"
	case base == "nondeterministic":
		return value + `::text COLLATE "C"`
	case needsText(f):
		return value + "::text"
	}
	return value
}

// isUUID reports whether a field's values have the type uuid.
func isUUID(f *ir.Field) bool {
	t := coltype.Postgres.TypeOf(f)
	return f.Form == ir.UUID && f.Stored == ir.Native && (t.IsPlain() || t.Base == "uuid")
}

// sortsByCodePoint reports whether an operand's own order is that of code points.
func (postgres) sortsByCodePoint(w *writer, o operand) bool {
	f := o.path.Root
	byCodePoint := coltype.Postgres.TypeOf(f).Collation == "C" && !needsText(f)
	return !isJSON(w, o.path) && (isUUID(f) || f.Form == ir.Bytes || byCodePoint)
}

// asText writes a string operand for a function or for LIKE.
func (postgres) asText(w *writer, o operand) {
	w.putIf(isBinary(w, o.path), "encode(")
	w.operand(o)
	w.putIf(isBinary(w, o.path), ", 'hex')")
	f := o.path.Root
	w.putIf(!isJSON(w, o.path) && (isUUID(f) || coltype.Postgres.TypeOf(f).IsPadded()), "::text")
}

func (p postgres) converted(w *writer, f *ir.Field) {
	switch t := coltype.Postgres.TypeOf(f); {
	case f.Stored == ir.AsCast:
		p.cast(w, f)
	case t.Base == "json" || t.Base == "hstore":
		w.around("", f, "::jsonb")
	case t.IsText() && (irtree.HoldsKeys(f.Shape) || f.Stored == ir.AsJSON):
		p.jsonOrNull(w, f)
	case t.Base == "money":
		w.around("", f, "::numeric")
	case f.Shape == ir.Single && needsText(f):
		w.put("(" + textOf(f, w.capture(func() { w.columnOf(f) })) + ")")
	default:
		w.columnOf(f)
	}
}

func (p postgres) cast(w *writer, f *ir.Field) {
	plain := ir.Field{Type: f.Type, Shape: f.Shape}
	typ := strings.TrimSuffix(p.columnType(&plain, false), ` COLLATE "C"`)
	switch {
	case f.Type == ir.Time && f.Shape == ir.Single: // a plain cast would use the session's time zone
		w.around("(", f, "::timestamp AT TIME ZONE 'UTC')")
	case f.Type == ir.Float && typ != "jsonb": // a plain cast would turn the real 0.1 into 0.10000000149
		w.around("(", f, "::text::"+typ+")")
	default:
		w.around("(", f, "::"+typ+")")
	}
}

var arrayEscapes = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

// array writes values for comparison with an array column.
func (p postgres) array(w *writer, path *ir.Path, values []ir.Value) {
	if f := path.Root; !coltype.Postgres.TypeOf(f).IsPlain() || isUUID(f) || f.Form == ir.Bytes || f.Type == ir.Decimal {
		// An array in quotes takes the column's type, whatever that is called.
		elements := make([]string, len(values))
		for i, v := range values {
			elements[i] = irtree.Stored(path, v).String()
			if f.Form == ir.Bytes {
				elements[i] = `"\\x` + v.Text() + `"`
			} else if v.Type() == ir.String {
				elements[i] = `"` + arrayEscapes.Replace(v.Text()) + `"`
			}
		}
		w.bindText("{" + strings.Join(elements, ",") + "}")
		return
	}
	element := path.Field.Type
	w.put("ARRAY[")
	for i, v := range values {
		w.putIf(i > 0, ", ")
		w.bind(irtree.Stored(path, v))
		if path.Field.Type == ir.Untyped && element != ir.Float {
			element = v.Type()
		}
	}
	w.put("]")
	if element != ir.String {
		w.put("::" + p.columnType(&ir.Field{Type: element, Stored: path.Field.Stored}, false) + "[]")
	}
}

func (postgres) columnType(f *ir.Field, _ bool) string {
	if irtree.HoldsKeys(f.Shape) || f.Stored == ir.AsJSON {
		return "jsonb"
	}
	name := [...]string{
		ir.String: "text", ir.Int: "bigint", ir.Float: "double precision",
		ir.Bool: "boolean", ir.Time: "timestamptz", ir.Decimal: "numeric",
	}[f.Type]
	base := coltype.Postgres.TypeOf(f).Base
	switch {
	case isUUID(f):
		name = "uuid"
	case f.Form == ir.Bytes:
		name = "bytea"
	case f.Stored == ir.AsSeconds:
		name = "double precision"
	case printedTypes[base] != nil:
		name = base
	case base == "char":
		name = "bpchar"
	case base != "" && !needsText(f): // text serves in place of the others
		name = base
	case f.Stored == ir.AsMillis:
		name = "bigint"
	}
	switch {
	case f.Shape == ir.List:
		return name + "[]"
	case f.Type == ir.String && !isUUID(f) && f.Form != ir.Bytes && printedTypes[base] == nil: // one index then serves equality, ranges, prefixes and order
		return name + ` COLLATE "C"`
	}
	return name
}

func (p postgres) indexes(w *writer, path *ir.Path, _ bool) []index {
	name := w.capture(func() { w.columnOf(path.Root) })
	switch {
	case irtree.HoldsKeys(path.Root.Shape) || isJSON(w, path):
		return []index{{"", "USING gin (" + name + " jsonb_path_ops)"}}
	case path.Root.Shape == ir.List:
		return []index{{"", "USING gin (" + name + ")"}}
	case path.Root.Type == ir.String && path.Root.Form == ir.AnyText && path.Root.Members == nil:
		folded := w.capture(func() { p.folded(w, operand{path: path, typ: ir.String}, indexedLetters) })
		return []index{{"", "(" + name + ")"}, {"_folded", "(" + folded + ")"}}
	}
	return []index{{"", "(" + name + ")"}}
}

func (p postgres) beside(w *writer, o, other operand) {
	switch {
	case o.typ == ir.String:
		p.asText(w, o)
		w.put(` COLLATE "C"`)
	case o.isColumn() && w.isStoredLike(o, other):
		w.operand(o)
	case o.isColumn() && w.types.TypeOf(o.path.Root).Base == "real": // the shortest decimal that prints it
		w.wrapped("", o, "::text::float8")
	case o.typ == ir.Float || other.typ == ir.Float:
		w.wrapped("(", o, ")::float8")
	case o.typ == ir.Time && o.isColumn(): // a plain comparison would use the session's time zone
		w.wrapped("extract(epoch FROM ", o, ") * 1000")
	case o.typ == ir.Time:
		w.wrapped("extract(epoch FROM (", o, ")::timestamptz) * 1000")
	default:
		w.operand(o)
	}
}

func (postgres) compareUndeclared(w *writer, a string, comparison ir.Comparison, b string) {
	plain := a + " " + string(comparison) + " " + b
	if comparison == ir.EqualTo {
		w.put(plain)
		return
	}
	asText := a + `::text COLLATE "C" ` + string(comparison) + " " + b + "::text"
	w.put("CASE WHEN pg_typeof(" + a + ") IN ('text', 'varchar') THEN " + asText + " ELSE " + plain + " END")
}
