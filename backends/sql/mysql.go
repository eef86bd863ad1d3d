package sql

import (
	"encoding/hex"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/ir"
)

var mysqlEngine = &engine{
	syntax: mysql{}, name: "MySQL", types: coltype.MySQL, boolIsNumber: true, tableOptions: " CHARACTER SET utf8mb4 COLLATE " + caseless,
	// MySQL 8 turns EXISTS over JSON_TABLE into a semijoin that loses the outer row (its bug 114897).
	anyElement: "0 < (SELECT COUNT(*) FROM ", overlooksFrom: true, truncate: "TRUNCATE", hasZeroDate: true,
	// It also joins in each EXISTS on a table and tries their orders, which takes minutes for a dozen.
	maxJoined: 6,
	maxArgs:   math.MaxUint16, maxLevels: 150, maxInChain: 1 << 15, maxMembers: math.MaxInt, buildObject: "JSON_OBJECT",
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

func (m mysql) textIn(w *writer, o operand, values []ir.Value) {
	if o.isColumn() && !m.sortsByCodePoint(o) && !slices.ContainsFunc(values,
		func(v ir.Value) bool { return !surelyHolds(o.path.Root, v.Text()) }) {
		w.columnOf(o.path.Root)
		w.among(o, values, false)
		w.put(" AND ")
	}
	m.ordered(w, o)
	w.among(o, values, false)
}

func (m mysql) textMatch(w *writer, o operand, e *ir.Match) {
	if o.isColumn() && e.Placement == ir.Prefix && o.path.Root.Form == ir.AnyText && surelyHolds(o.path.Root, e.Text) {
		m.prefilterPrefix(w, o, e.Text)
	}
	m.bytes(w, o)
	w.like(e.Placement, e.Text)
}

// prefilterPrefix makes the looser test that an index can answer.
func (m mysql) prefilterPrefix(w *writer, o operand, prefix string) {
	if shorter := m.safePrefix(o.path.Root, prefix); shorter != "" {
		w.columnOf(o.path.Root)
		w.like(ir.Prefix, shorter)
		w.put(" AND ")
	}
	if coltype.MySQL.TypeOf(o.path.Root).Collation == "" && prefix != "" { // an index in the printed table's collation takes the whole prefix
		inCaseless(w, o, prefix, false)
		w.put(" AND ")
	}
}

// safePrefix takes the last character off, unless the collation is known to be safe. In most,
// the range that MariaDB reads for LIKE 'a%' misses an a before a tab or an emoji.
func (mysql) safePrefix(f *ir.Field, prefix string) string {
	collation := coltype.MySQL.TypeOf(f).Collation
	if strings.HasSuffix(collation, "_general_ci") || collation == "latin1_swedish_ci" {
		return prefix
	}
	return prefix[:max(0, strings.LastIndexFunc(prefix, func(r rune) bool { return r > ' ' && r < 0x7F }))]
}

func (mysql) lastCharacter(w *writer, o operand) {
	w.put("LEAST(ASCII(RIGHT(")
	w.operand(o)
	w.put(", 1)), 128)")
}

// The server sorts by the first 1,024 bytes of each term, unless it is set otherwise.
const (
	bytesInSortTerm = 1000
	termsOfLongText = 4
)

func (m mysql) sortTerms(w *writer, o operand) []func() {
	f, whole := o.path.Root, func() { w.comparable(o) }
	t := coltype.MySQL.TypeOf(f)
	isKey := slices.ContainsFunc(w.query.Schema.Key(), func(key ir.Path) bool { return key.Root == f })
	isShort := o.isColumn() && (isKey || f.Form != ir.AnyText || f.Members != nil || t.Base == "time" || t.Size > 0 && t.Size <= 255)
	switch {
	case o.typ == ir.Untyped: // only text is cast, and the column's type is not known
		return []func(){func() {
			name := w.columnName(o.path)
			w.put("CASE WHEN CHARSET(" + name + ") <> 'binary' THEN CAST(" + name + " AS BINARY) END")
		}, whole}
	case o.typ.IsNumber() && !o.isColumn(): // integers that one double stands for
		return []func(){whole, func() { m.value(w, operand{path: o.path, typ: o.typ, wide: true}) }}
	case t.Base == "timestamp":
		return []func(){func() { w.columnOf(f) }}
	case o.typ != ir.String || isShort || m.sortsByCodePoint(o):
		return []func(){whole}
	}
	terms := make([]func(), termsOfLongText)
	for i := range terms {
		terms[i] = func() {
			w.put("SUBSTR(")
			whole()
			w.put(fmt.Sprintf(", %d, %d)", i*bytesInSortTerm+1, bytesInSortTerm))
		}
	}
	return terms
}

func (mysql) counted(w *writer, o operand) {
	switch {
	case o.isColumn() && coltype.MySQL.TypeOf(o.path.Root).Base == "float": // which prints only six digits
		w.around("CAST(", o.path.Root, " AS DOUBLE)")
	case isBinary(w, o.path):
		w.operand(o)
	default:
		o.wide = o.typ == ir.Int || o.typ == ir.Decimal
		w.comparable(o)
	}
	w.putIf(o.typ == ir.Float, " + 0") // MySQL 8.0 would count -0.0 apart from 0
}

func (m mysql) ordered(w *writer, o operand) {
	if m.sortsByCodePoint(o) {
		w.columnOf(o.path.Root)
	} else {
		m.bytes(w, o)
	}
}

func (mysql) bytes(w *writer, o operand) {
	w.put("CAST(")
	w.operand(o)
	w.put(" AS BINARY)")
}

func (m mysql) equatable(w *writer, o operand) { m.ordered(w, o) }

func (mysql) collated(w *writer, f *ir.Field) { w.columnOf(f) }

func (mysql) canCompare(f *ir.Field, text string) bool {
	if coltype.MySQL.TypeOf(f).Base == "time" {
		return mysqlTime.MatchString(text)
	}
	return repertoires[coltype.MySQL.TypeOf(f).Charset()] == nil || surelyHolds(f, text)
}
