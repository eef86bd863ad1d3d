package sqlstore

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/ir"
)

// kindsIn returns what each column was seen to hold, or nil if the table is nil or has other columns.
func (t *table) kindsIn(columns [][]string) (seen []valueKinds) {
	if t == nil || len(t.columns) != len(columns) {
		return nil
	}
	for i, c := range t.columns {
		if c.Name != columns[i][0] || c.declared != cmp.Or(columns[i][1], "untyped") {
			return nil
		}
		seen = append(seen, c.valueKinds)
	}
	return seen
}

// valueKinds is a set of the kinds of value that a column was seen to hold.
type valueKinds uint16

const (
	integers      valueKinds = 1 << iota
	longIntegers             // beyond what a float holds exactly
	largeIntegers            // too large for seconds since 1970
	reals
	blobs
	plainTexts
	documents
	isoMillis
	isoSeconds
	datetimes
	datetimeMillis
	datetimeMicros
	dates
	otherTimes

	anyInteger = integers | longIntegers | largeIntegers
	anyTime    = isoMillis | isoSeconds | datetimes | datetimeMillis | datetimeMicros | dates | otherTimes
	anyText    = plainTexts | documents | anyTime
)

func (h valueKinds) within(allowed valueKinds) bool { return h&^allowed == 0 }

// sample reads both ends of the table, or if some kinds are known, only adds those of the newest rows.
func (t *table) sample(ctx context.Context, db *connection, statement string, width int, known []valueKinds) ([]valueKinds, error) {
	const newestFirst = " ORDER BY rowid DESC" // it fails on a view or a table WITHOUT ROWID
	seen := make([]valueKinds, width)
	copy(seen, known)
	read := func(order string, rows int) error {
		return db.query(ctx, fmt.Sprint(statement, order, " LIMIT ", rows), nil, func(cells []any) error {
			for i, cell := range cells {
				seen[i] |= kindsIn(cell)
			}
			t.sampled++
			return nil
		})
	}
	if known != nil {
		if read(newestFirst, newestRows) == nil {
			return seen, nil
		}
		return seen, read("", newestRows)
	}
	err := read("", rowsAtEachEnd)
	if err == nil && t.sampled == rowsAtEachEnd {
		_ = read(newestFirst, rowsAtEachEnd) // without it, one end has to do
	}
	return seen, err
}

var timeForms = map[string]valueKinds{
	isotime.Millis:            isoMillis,
	"2006-01-02T15:04:05Z":    isoSeconds,
	time.DateTime:             datetimes,
	time.DateTime + ".000":    datetimeMillis,
	time.DateTime + ".000000": datetimeMicros,
	time.DateOnly:             dates,
}

// nativeTimes holds the native type of a column whose times all have one form.
var nativeTimes = map[valueKinds]string{
	isoMillis: "", isoSeconds: "rfc3339", dates: "date",
	datetimes: "datetime", datetimeMillis: "datetime(3)", datetimeMicros: "datetime(6)",
}

func kindsIn(cell any) valueKinds {
	switch cell := cell.(type) {
	case nil:
		return 0
	case int64:
		if cell >= 1<<53 || cell <= -1<<53 {
			return longIntegers
		}
		if cell >= 1e11 {
			return largeIntegers
		}
		return integers
	case float64:
		return reals
	case string:
		if t, isTime := parseTime(cell); isTime {
			for layout, form := range timeForms {
				if len(layout) == len(cell) && t.Format(layout) == cell {
					return form
				}
			}
			if len(cell) == len("2006-01-02 15:04") ||
				len(cell) >= len(time.DateTime) && cell[16] == ':' && !strings.ContainsAny(cell[:min(20, len(cell))], "t,") {
				return otherTimes
			}
		} else if strings.IndexAny(cell, "[{") == 0 && json.Valid([]byte(cell)) {
			return documents
		}
		return plainTexts
	default:
		return blobs
	}
}

func sqliteColumn(declared string, seen valueKinds) column {
	says := func(words ...string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(declared, word) })
	}
	as := func(typ ir.Type, name string) ir.Field { return coltype.SQLite.Field(typ, name) }
	c := column{declared: cmp.Or(declared, "untyped"), untyped: seen == 0, valueKinds: seen}
	text := as(ir.String, "")
	if declared != "" && !says("CHAR", "CLOB", "TEXT", "BLOB") {
		text.Native.SQLite = "numeric"
	}
	millis := ir.Field{Type: ir.Time, Stored: ir.AsMillis}
	seconds := as(ir.Time, "seconds")
	if seen == 0 { // only the declared type is left to go by
		for i, words := range [][]string{
			{"JSON"}, {"INT", "BOOL"}, {"REAL", "FLOA", "DOUB", "NUM", "DEC"}, {"DATE", "TIME"}, {"CHAR", "CLOB", "TEXT"}, {"BLOB"},
		} {
			if seen == 0 && says(words...) {
				seen = []valueKinds{documents, integers, reals, otherTimes, plainTexts, blobs}[i]
			}
		}
	}
	switch {
	case seen == 0:
		c.why = "it holds no value so far, so its type is not known"
	case seen.within(anyInteger) && says("BOOL"):
		c.Type, c.alternatives = ir.Bool, []ir.Field{{Type: ir.Int}}
	case seen == integers && says("DATE", "TIME"):
		c.Field, c.alternatives = seconds, []ir.Field{{Type: ir.Int}}
	case seen.within(anyInteger) && says("DATE", "TIME"):
		c.Field, c.alternatives = millis, []ir.Field{{Type: ir.Int}}
	case seen.within(anyInteger) && !says("NUM", "DEC"):
		c.Type, c.alternatives = ir.Int, []ir.Field{seconds}
	case seen.within(anyInteger|reals) && (seen&longIntegers != 0 || says("NUM", "DEC")):
		c.Type = ir.Decimal
		c.alternatives = []ir.Field{{Type: ir.Float}}
	case seen.within(anyInteger | reals):
		c.Type = ir.Float
	case seen.within(anyTime):
		form, single := nativeTimes[seen]
		c.Field, c.alternatives = as(ir.Time, "text"), []ir.Field{text, as(ir.Time, "text")}
		if single {
			c.Native.SQLite = form
		}
	case seen == documents:
		c.Shape, c.alternatives = ir.JSON, []ir.Field{text}
	case seen.within(anyText):
		c.Field = text
	case seen == blobs:
		c.Type, c.Form = ir.String, ir.Bytes
	case seen&blobs != 0:
		c.why = "it holds both blobs and other values"
	default:
		c.why = "it holds both text and numbers"
	}
	return c
}

func sqliteColumnHolding(stored *column, cell any) column {
	return sqliteColumn(strings.TrimSuffix(stored.declared, "untyped"), kindsIn(cell))
}
