package sql

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/polyfilter/polyfilter/backends/internal/coerce"
	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

func (mysql) precision(t coltype.Type) time.Duration { return t.Precision(time.Microsecond) }

func (mysql) coerce(leaf ir.Expr, f *ir.Field, t coltype.Type) ir.Expr {
	in, isSet := leaf.(*ir.In)
	switch {
	case f.Type == ir.Decimal && t.Base == "":
		return coerce.Values(leaf, coerce.Fixed(65, 30))
	case f.Type == ir.Decimal:
		return coerce.Values(leaf, coerce.Fixed(cmp.Or(t.Size, 20), t.Scale))
	case t.Base == "float":
		return coerce.Values(leaf, coerce.Real)
	case t.Base == "year":
		return coerce.Values(leaf, nearestYear)
	case t.Base == "time":
		return coerce.Printed(leaf, mysqlTime.MatchString)
	case isSet && !in.IgnoreCase && repertoires[t.Charset()] != nil:
		return coerce.Strings(leaf, func(text string) bool { return surelyHolds(f, text) })
	}
	return leaf
}

func inBMP(r rune) bool { return r <= 0xFFFF }

// repertoires says exactly which characters some character sets hold.
var repertoires = map[string]func(rune) bool{
	"utf8mb3": inBMP, "utf8": inBMP, "ucs2": inBMP,
	"ascii": func(r rune) bool { return r < utf8.RuneSelf },
	"latin1": func(r rune) bool { // Windows-1252, with its five gaps filled
		_, held := charmap.Windows1252.EncodeRune(r)
		return held || strings.ContainsRune("\u0081\u008d\u008f\u0090\u009d", r)
	},
}

func isNarrow(t coltype.Type) bool { return t.Collation != "" && t.Charset() != "utf8mb4" }

// surelyHolds reports whether a column can be compared with text as it is. With
// a character that its character set lacks, the server fails the query.
func surelyHolds(f *ir.Field, text string) bool {
	t := coltype.MySQL.TypeOf(f)
	if holds := repertoires[t.Charset()]; holds != nil {
		return !strings.ContainsFunc(text, func(r rune) bool { return !holds(r) })
	}
	return !isNarrow(t) || isPlainKey(text)
}

// sortsByCodePoint reports whether a column's own order and equality are exact.
func (mysql) sortsByCodePoint(o operand) bool {
	t := coltype.MySQL.TypeOf(o.path.Root)
	return o.isColumn() &&
		(t.Base == "binary" || o.path.Root.Form == ir.Bytes || t.Base == "varchar" && (t.Collation == "utf8mb4_nopad_bin" || t.Collation == "utf8mb4_0900_bin"))
}

func (mysql) converted(w *writer, f *ir.Field) {
	t := coltype.MySQL.TypeOf(f)
	switch {
	case t.Base == "timestamp": // which would otherwise be in the connection's zone
		w.around("UNIX_TIMESTAMP(", f, ")")
	case f.Form == ir.Bytes && f.Shape == ir.Single:
		w.around("LOWER(HEX(", f, "))")
	case t.Base == "set": // no member has a comma
		w.around("IF(", f, " = '', '[]', ")
		w.around("CONCAT('[', REPLACE(JSON_QUOTE(CONVERT(", f, ` USING utf8mb4)), ',', '","'), ']'))`)
	case t.IsText() && irtree.HoldsKeys(f.Shape):
		w.around("IF(JSON_VALID(", f, "), ")
		w.around("CONVERT(", f, " USING utf8mb4), NULL)")
	case t.Base == "uuid", t.Base == "time": // a uuid's own order swaps its groups
		w.around("CAST(", f, " AS CHAR)")
	case t.Base == "binary":
		w.around("LOWER(INSERT(INSERT(INSERT(INSERT(HEX(", f, "), 21, 0, '-'), 17, 0, '-'), 13, 0, '-'), 9, 0, '-'))")
	case isNarrow(t):
		w.around("CONVERT(", f, " USING utf8mb4)")
	default:
		w.columnOf(f)
	}
}

func (mysql) literal(w *writer, o operand, v ir.Value) {
	base := coltype.MySQL.TypeOf(o.path.Root).Base
	switch {
	case v.Type() == ir.Time && isJSON(w, o.path):
		w.bind(timeText(v))
	case base == "timestamp":
		w.put(new(big.Rat).SetFrac64(v.Time().UnixMicro(), 1e6).FloatString(6))
	case v.Type() == ir.Time: // as text, so that the driver's time zone does not matter
		w.bindText(v.Time().Format("2006-01-02 15:04:05.999999"))
	case base == "binary" || isBinary(w, o.path):
		w.put("UNHEX(")
		w.bindText(strings.ReplaceAll(v.Text(), "-", ""))
		w.put(")")
	case v.Type() == ir.Decimal: // a parameter would be a string, which compares as a double
		w.put(v.String())
	case o.wide && v.Type() == ir.Float: // as a DECIMAL
		w.put(strconv.FormatFloat(v.Float(), 'f', 0, 64))
	default:
		w.bind(v)
	}
}

func (m mysql) nativeTest(w *writer, leaf ir.Expr, path *ir.Path) bool {
	if in, isSet := leaf.(*ir.In); isSet && path.Reach == ir.AnyElement && !in.IgnoreCase {
		m.prefilterMembers(w, in)
	}
	if irtree.TypeOf(leaf) != ir.Time || isJSON(w, path) || irtree.IsEpoch(path.Root) {
		return false
	}
	if coltype.MySQL.TypeOf(path.Root).Base == "timestamp" {
		m.prefilterTimestamp(w, leaf, path.Root)
	}
	// A look-up in a datetime(3) index would cut a finer time short.
	in, isSet := leaf.(*ir.In)
	if !isSet || !coltype.MySQL.TypeOf(path.Root).IsPlain() || ir.RoundTimes(in, time.Millisecond) == leaf {
		return false
	}
	w.around("", path.Root, " + INTERVAL 0 SECOND")
	w.among(operand{path: path, typ: ir.Time}, in.Values, false)
	return true
}

// prefilterTimestamp makes a looser test in the connection's zone, for the index.
func (mysql) prefilterTimestamp(w *writer, leaf ir.Expr, f *ir.Field) {
	const day = 24 * 60 * 60
	isHeld := func(v ir.Value) bool { return v.Time().Unix() > day && v.Time().Unix() < math.MaxInt32-day }
	first, last := ends(leaf)
	if isHeld(first) {
		w.around("", f, " >= "+beyondClockChange(fmt.Sprintf("FROM_UNIXTIME(%d)", first.Time().Unix()), true)+" AND ")
	}
	if isHeld(last) {
		w.around("", f, " <= "+beyondClockChange(fmt.Sprintf("FROM_UNIXTIME(%d)", last.Time().Unix()+1), false)+" AND ")
	}
}

// beyondClockChange moves a local time outward if it is near a change of the clocks, which repeats an hour.
func beyondClockChange(local string, earlier bool) string {
	sign := " + "
	if earlier {
		sign = " - "
	}
	sixHours := "UNIX_TIMESTAMP(" + local + " + INTERVAL 3 HOUR) - UNIX_TIMESTAMP(" + local + " - INTERVAL 3 HOUR)"
	return local + sign + "INTERVAL IF(" + sixHours + " = 21600, 0, 3) HOUR"
}

// ends returns the least and the greatest value that a set or a range can pass. An open end is the zero Value.
func ends(leaf ir.Expr) (first, last ir.Value) {
	if r, isRange := leaf.(*ir.Range); isRange {
		return r.Lower.Value, r.Upper.Value
	}
	values := irtree.ValuesOf(leaf)
	return slices.MinFunc(values, ir.Value.Compare), slices.MaxFunc(values, ir.Value.Compare)
}

func (mysql) columnType(f *ir.Field, isKey bool) string {
	t := coltype.MySQL.TypeOf(f)
	switch {
	case f.Shape != ir.Single:
		return "json"
	case t.Base == "enum" || t.Size == 0 && (t.Base == "varchar" || t.Base == "char"):
		return "varchar(255) COLLATE " + cmp.Or(t.Collation, "utf8mb4_bin")
	case t.Collation != "":
		return strings.Replace(f.Native.MySQL, " ", " COLLATE ", 1)
	case t.Base != "":
		return f.Native.MySQL
	case f.Stored == ir.AsMillis:
		return "bigint"
	case f.Stored == ir.AsSeconds:
		return "double"
	case f.Form == ir.Bytes:
		return "varbinary(255)"
	case f.Type == ir.String && (isKey || f.Form != ir.AnyText): // keys that differ only in case are not the same
		return "varchar(255) COLLATE utf8mb4_bin"
	}
	return [...]string{
		ir.String: "text", ir.Int: "bigint", ir.Float: "double", ir.Bool: "tinyint(1)",
		ir.Time: "datetime(3)", ir.Decimal: "decimal(65,30)",
	}[f.Type]
}

func (m mysql) indexes(w *writer, path *ir.Path, isKey bool) []index {
	name := w.capture(func() { w.columnOf(path.Root) })
	switch {
	case path.Root.Shape != ir.Single:
		return nil
	case strings.HasPrefix(m.columnType(path.Root, isKey), "text"):
		return []index{{"", "(" + name + "(191))"}}
	default:
		return []index{{"", "(" + name + ")"}}
	}
}

// beyondZeroDate rewrites a comparison with a cursor that stands on 0000-00-00, which sorts before every time.
func beyondZeroDate(e *ir.Range) ir.Expr {
	first := ir.ValueOf(time.Time{})
	switch {
	case e.Lower.Value == coltype.ZeroDate && e.Lower.Inclusive:
		return &ir.Exists{Path: e.Path}
	case e.Lower.Value == coltype.ZeroDate:
		return &ir.Range{Path: e.Path, Lower: ir.Bound{Value: first, Inclusive: true}}
	case e.Upper.Value == coltype.ZeroDate && e.Upper.Inclusive:
		return &ir.Range{Path: e.Path, Upper: ir.Bound{Value: first}}
	case e.Upper.Value == coltype.ZeroDate:
		return &ir.Range{Path: e.Path, Lower: ir.Bound{Value: first}, Upper: ir.Bound{Value: first}} // nothing
	}
	return e
}

// nearestYear keeps the server from reading a number such as 69 as a year of two digits.
func nearestYear(v ir.Value) (ir.Value, int) {
	year := max(1901, min(v.Int(), 2155))
	if v.Int() < 1901 {
		year = 0
	}
	return ir.ValueOf(year), ir.ValueOf(year).Compare(v)
}

var mysqlTime = regexp.MustCompile(`^-?(\d\d|[1-7]\d\d|8[0-2]\d|83[0-8]):[0-5]\d:[0-5]\d(\.\d{1,6})?$`)

func (m mysql) beside(w *writer, o, other operand) {
	base := w.types.TypeOf(o.path.Root).Base
	switch {
	case o.typ == ir.String:
		m.bytes(w, o)
	case o.isColumn() && w.isStoredLike(o, other):
		w.operand(o)
	case o.isColumn() && base == "float":
		w.refuse(ir.CodeInexpressible, "can compare %s, a 4-byte float, only with another", *o.path)
	case o.typ == ir.Float || other.typ == ir.Float:
		o.wide = false
		w.wrapped("CAST(", o, " AS DOUBLE)")
	case o.path.Field.Stored == ir.AsMillis:
		w.wrapped("CAST(", o, " AS DECIMAL(30)) * 1000")
	case o.typ != ir.Time:
		w.wrapped("(", o, ")")
	case !o.isColumn():
		w.wrapped(microsecondsSince1970+"REPLACE(LEFT(", o, ", 23), 'T', ' '))")
	case base == "timestamp":
		w.wrapped("", o, " * 1000000")
	default:
		w.wrapped(microsecondsSince1970, o, ")")
	}
}

const microsecondsSince1970 = "TIMESTAMPDIFF(MICROSECOND, '1970-01-01', "

func (mysql) compareUndeclared(w *writer, a string, comparison ir.Comparison, b string) {
	operator := " " + string(comparison) + " "
	asBytes := "CAST(" + a + " AS BINARY)" + operator + "CAST(" + b + " AS BINARY)"
	w.put("CASE WHEN CHARSET(" + a + ") <> 'binary' THEN " + asBytes + " ELSE " + a + operator + b + " END")
}
