package csvfile

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

// column holds what is known of one column's values.
type column struct {
	name  string
	index int
	path  ir.Path
	typ   ir.Type

	// firstFailure holds the first value that each reading fails on, and differs the first that two readings differ on.
	firstFailure               [notations]cell
	numberDiffers, dateDiffers cell
	typed, total               int
	hasFraction, isLong        bool
	distinct                   map[string]bool

	// number and date are the readings that were settled on.
	number, date notation
	// doubt is set if two readings are left, and mixed if a few odd values make it text.
	doubt, mixed *ir.Error
}

type cell struct {
	text string
	line int
}

// A reading is one way to understand a cell.
type notation uint8

const (
	asBoolean notation = iota
	withPoint
	withComma
	dayFirst
	monthFirst
	notations
)

func newColumn(name string, index int) *column { return &column{name: name, index: index} }

// missingMarks stand for no value, in a column that is otherwise not text.
var missingMarks = []string{"NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None", "-", `\N`}

func (c *column) observe(text string, line int) {
	text = strings.TrimSpace(text)
	if c.distinct != nil && text != "" {
		c.distinct[text] = true
	}
	if text == "" || slices.Contains(missingMarks, text) {
		return
	}
	c.total++
	if looksTyped.MatchString(text) {
		c.typed++
	}
	var values [notations]jsonx.Raw
	for r := range notations {
		if c.firstFailure[r].line > 0 {
			continue
		}
		values[r] = r.read(text)
		if values[r] == "" || (r == withPoint || r == withComma) && isCode.MatchString(text) && c.path.IsZero() {
			c.firstFailure[r] = cell{text, line}
		}
	}
	if number := cmp.Or(values[withPoint], values[withComma]); number != "" {
		_, err := strconv.ParseInt(string(number), 10, 64)
		c.hasFraction = c.hasFraction || err != nil || values[withComma] != number && values[withComma] != ""
		c.isLong = c.isLong || len(number) > 15
	}
	if c.numberDiffers.line == 0 && values[withPoint] != values[withComma] {
		c.numberDiffers = cell{text, line}
	}
	if c.dateDiffers.line == 0 && values[dayFirst] != values[monthFirst] {
		c.dateDiffers = cell{text, line}
	}
}

func (c *column) parsesAs(r notation) bool { return c.total > 0 && c.firstFailure[r].line == 0 }

// shown returns the one of two readings that the columns show, if none shows the other.
func (t *Table) shown(a, b notation) (notation, bool) {
	only := func(r, other notation) bool {
		return slices.ContainsFunc(t.columns, func(c *column) bool { return c.parsesAs(r) && !c.parsesAs(other) })
	}
	if only(b, a) {
		return b, !only(a, b)
	}
	return a, only(a, b)
}

// choose returns the reading that a column itself needs, or else the file's. It reports whether anything shows it.
func (c *column) choose(a, b, files notation, known bool, differs cell) (notation, bool) {
	switch {
	case c.parsesAs(a) && c.parsesAs(b):
		return files, known || differs.line == 0
	case c.firstFailure[b].line == 0 || c.firstFailure[a].line > 0 && c.firstFailure[b].line > c.firstFailure[a].line:
		return b, true
	}
	return a, true
}

func (t *Table) settle(order DateOrder) {
	number, numberKnown := t.shown(withPoint, withComma)
	date, dateKnown := t.shown(dayFirst, monthFirst)
	if order != "" {
		date = map[DateOrder]notation{DayFirst: dayFirst, MonthFirst: monthFirst}[order]
		dateKnown = true
	}
	for _, c := range t.columns {
		// Alone, a point is a decimal mark, and so is a comma where it is not the delimiter.
		files, known := number, numberKnown
		hasComma := strings.Contains(c.numberDiffers.text, ",")
		if !known && hasComma == (t.format.delimiter == ';') {
			mark := withPoint
			if hasComma {
				mark = withComma
			}
			files, known = mark, true
		}
		var sureOfNumber, sureOfDate bool
		c.number, sureOfNumber = c.choose(withPoint, withComma, files, known, c.numberDiffers)
		c.date, sureOfDate = c.choose(dayFirst, monthFirst, date, dateKnown, c.dateDiffers)
		c.typ = c.inferredType()
		if !c.path.IsZero() {
			c.typ = c.path.Field.Type
		} else if c.typ == ir.String {
			c.warnOfText()
		}
		quoted := message.Quote(c.name)
		switch {
		case c.typ.IsNumber() && !sureOfNumber:
			c.doubt = badRecord(c.numberDiffers.line, "save the numbers without separators of thousands",
				"%s in the column %s may be a fraction or thousands", message.Quote(c.numberDiffers.text), quoted)
		case c.typ == ir.Time && !sureOfDate:
			c.doubt = badRecord(c.dateDiffers.line, "add --dates day-first or --dates month-first",
				"the date %s in the column %s does not say which part is the month", message.Quote(c.dateDiffers.text), quoted)
		}
	}
}

func (c *column) inferredType() ir.Type {
	switch {
	case c.parsesAs(asBoolean):
		return ir.Bool
	case c.parsesAs(c.number) && !c.hasFraction:
		return ir.Int
	case c.parsesAs(c.number) && c.isLong:
		return ir.Decimal
	case c.parsesAs(c.number):
		return ir.Float
	case c.parsesAs(c.date):
		return ir.Time
	}
	return ir.String
}

// warnOfText warns of a column that looks like numbers or dates, since text compares in another order.
func (c *column) warnOfText() {
	odd := slices.MaxFunc(c.firstFailure[:], func(a, b cell) int { return a.line - b.line })
	if c.total == 0 {
		c.mixed = &ir.Error{
			Code:    ir.CodeRecordMismatch,
			Message: "the column " + message.Quote(c.name) + " has no values, so it is taken for text",
		}
	} else if 2*c.typed >= c.total && !isCode.MatchString(odd.text) {
		c.mixed = &ir.Error{
			Code: ir.CodeRecordMismatch, Line: odd.line, Column: 1,
			Hint: "write it as in 1200.5 or 2025-04-03; if the column is text, say so in a schema",
			Message: fmt.Sprintf("the column %s is compared as text, since %s does not read as a number or a date",
				message.Quote(c.name), message.Quote(odd.text)),
		}
	}
}

// json returns a cell as its field's type, or nothing for an absent value.
func (c *column) json(text string) (value jsonx.Raw, ok bool) {
	trimmed := strings.TrimSpace(text)
	shape := c.path.Shape()
	switch {
	case trimmed == "":
		return "", true
	case shape == ir.Single && c.typ == ir.String:
		return jsonx.Quote(text), true
	case slices.Contains(missingMarks, trimmed):
		return "", true
	case shape == ir.JSON && !json.Valid([]byte(text)):
		return jsonx.Quote(text), len(c.path.Keys) > 0
	case shape != ir.Single:
		opens := byte('{')
		if shape == ir.List || shape == ir.ObjectList {
			opens = '['
		}
		return jsonx.Raw(trimmed), json.Valid([]byte(text)) && (shape == ir.JSON || trimmed[0] == opens)
	case c.typ == ir.Bool:
		value = cmp.Or(asBoolean.read(trimmed),
			map[string]jsonx.Raw{"1": "true", "yes": "true", "0": "false", "no": "false"}[strings.ToLower(trimmed)])
	case c.typ == ir.Time && strings.Trim(trimmed, "0123456789") == "" && len(trimmed) > len("20250403"): // epoch milliseconds
		value = withPoint.read(trimmed)
	case c.typ == ir.Time:
		value = c.date.read(trimmed)
	default:
		value = c.number.read(trimmed)
	}
	return value, value != ""
}
