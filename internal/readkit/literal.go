package readkit

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

// LiteralKind is how a literal was written.
type LiteralKind uint8

// The kinds of literal.
const (
	None LiteralKind = iota
	Quoted
	Number
	Boolean
	// Word is bare text, which is whatever the field's type makes of it.
	Word
)

// Literal is a value as the input wrote it.
type Literal struct {
	Text string
	Span ir.Span
	Kind LiteralKind
	// Instant reads the literal as a time even where the field has no type.
	Instant bool
	// Verbatim keeps a string that looks like a time a string, where the field has no type.
	Verbatim bool
}

// rounding says how a literal lies to the nearest value that its field can hold.
type rounding int8

const (
	justBelow rounding = iota - 1
	exact
	justAbove
)

// TooManyValues stops the parse at the limit on values.
func (p *Parser) TooManyValues(at ir.Span) {
	p.Abort(LimitError(at, "Values", "the filter has more than %d values", p.Limits.Values))
}

// value types a literal by its field.
func (p *Parser) value(f *Field, l Literal) (ir.Value, rounding) {
	p.used.values++
	if p.used.values > p.Limits.Values {
		p.TooManyValues(l.Span)
	}
	p.checkLength(l.Text, l.Span)
	declared := f.Path.Field.Type
	typ := declared
	if typ == ir.Untyped {
		typ = l.ownType()
	}
	switch {
	case l.Instant && (typ != ir.Time || f.Path.Shape() == ir.JSON):
		p.FailHint(ir.CodeWrongType, l.Span, "", "%s is not declared as a time", p.Name(*f))
	case typ == ir.Decimal && l.Kind != Boolean && isDecimal(l.Text):
		v, err := ir.ParseDecimal(l.Text)
		if err != nil {
			p.Fail(ir.CodeBadValue, l.Span, "%s has too large an exponent", message.Quote(l.Text))
		}
		return v, exact
	case f.Path.Field.Form != ir.AnyText && (l.Kind == Quoted || l.Kind == Word):
		return ir.ValueOf(strings.ToLower(l.Text)), exact
	case typ == ir.String && (l.Kind == Quoted || l.Kind == Word):
		return ir.ValueOf(l.Text), exact
	case typ == ir.Bool && l.isBoolean():
		return ir.ValueOf(l.Text == "true"), exact
	case typ == ir.Time && l.Kind != Boolean:
		return p.instant(f, l)
	case !typ.IsNumber() || !l.isNumber():
		p.wrongType(f, l)
	case declared == ir.Int && !f.Path.InDocument():
		n, rounding := floorOf(l.Text)
		return ir.ValueOf(n), rounding
	}
	return p.number(l, declared == ir.Float && !f.Path.InDocument())
}

func (l Literal) isBoolean() bool {
	return l.Kind == Boolean || l.Kind == Word && (l.Text == "true" || l.Text == "false")
}

func (l Literal) isNumber() bool { return l.Kind == Number || l.Kind == Word && isDecimal(l.Text) }

func (l Literal) ownType() ir.Type {
	switch {
	case l.Instant:
		return ir.Time
	case l.isBoolean():
		return ir.Bool
	case l.Kind == Number || l.Kind == Word && IsPlainDecimal(l.Text):
		return ir.Float
	}
	return ir.String
}

// isTimestamp reports whether the literal is a quoted date with a time of day.
func (l Literal) isTimestamp() bool {
	if l.Kind != Quoted || l.Verbatim {
		return false
	}
	reading, ok := isotime.Parse(l.Text)
	return ok && reading.HasClock && isotime.InRange(reading.Time)
}

// IsHalfATime reports whether one end makes a range on an untyped field a range
// of times, and the other cannot be read as one.
func IsHalfATime(lower, upper string) bool {
	isTime := func(text string) bool {
		reading, ok := isotime.Parse(text)
		return ok && isotime.InRange(reading.Time)
	}
	return (Literal{Text: lower, Kind: Quoted}.isTimestamp() || Literal{Text: upper, Kind: Quoted}.isTimestamp()) &&
		isTime(lower) != isTime(upper)
}

func (p *Parser) wrongType(f *Field, l Literal) {
	typ, hint := f.Path.Field.Type, ""
	switch {
	case typ == ir.String:
		hint = "put the value in quotes"
	case typ == ir.Bool && l.Text != "true" && l.Text != "false":
		hint = "write true or false"
	case l.Kind == Quoted && (typ.IsNumber() && isDecimal(l.Text) || typ == ir.Bool && (l.Text == "true" || l.Text == "false")):
		hint = "remove the quotes"
	}
	given := [...]string{Quoted: "the string ", Number: "the number ", Boolean: "the boolean ", Word: ""}[l.Kind]
	p.FailHint(ir.CodeWrongType, l.Span, hint, "%s holds values of type %s, and cannot be compared with %s%s",
		p.Name(*f), typ, given, message.Quote(l.Text))
}

// number keeps an integer exact. For a float column it gives the nearest
// float, and says if an integer lies beside that.
func (p *Parser) number(l Literal, floatColumn bool) (ir.Value, rounding) {
	if n, floored := floorOf(l.Text); floored == exact {
		if !floatColumn {
			return ir.ValueOf(n), exact
		}
		nearest := ir.ValueOf(float64(n))
		if len(l.Text) > 15 && IsPlainDecimal(l.Text) {
			return nearest, rounding(ir.ValueOf(n).Compare(nearest))
		}
		return nearest, exact
	}
	f, err := strconv.ParseFloat(l.Text, 64)
	if err != nil {
		p.Fail(ir.CodeBadValue, l.Span, "%s is too large a number", message.Quote(l.Text))
	}
	if !floatColumn && f == math.Trunc(f) && f >= math.MinInt64 && f < 1<<63 {
		return ir.ValueOf(int64(f)), exact // one spelling for each number
	}
	return ir.ValueOf(f), exact
}

const timeHint = "write epoch milliseconds, or ISO 8601 such as 2024-03-04 or 2024-03-04T08:00:00Z"

func (p *Parser) instant(f *Field, l Literal) (ir.Value, rounding) {
	t, rounding := p.readTime(l)
	if !isotime.InRange(t) {
		p.FailHint(ir.CodeBadValue, l.Span, timeHint, "%s is outside the years 1 to 9999", message.Quote(l.Text))
	}
	if whole := t.Truncate(time.Millisecond); f.Path.Field.Stored == ir.AsMillis && !whole.Equal(t) {
		return ir.ValueOf(whole), justAbove
	}
	return ir.ValueOf(t), rounding
}

func (p *Parser) readTime(l Literal) (time.Time, rounding) {
	if l.isNumber() {
		millis, rounding := floorOf(l.Text)
		if millis >= 1e9 && millis < 1e10 { // as seconds, the years 2001 to 2286
			p.Warn(ir.CodeEpochSeconds, l.Span, "if it is in seconds, add three zeros", "%s is read as milliseconds, which is %s",
				message.Quote(l.Text), time.UnixMilli(millis).UTC().Format(time.DateOnly))
		}
		return time.UnixMilli(millis), rounding
	}
	reading, ok := isotime.Parse(l.Text)
	switch {
	case !ok && isLocalDate(l.Text):
		p.FailHint(ir.CodeBadValue, l.Span, timeHint, "the date %s does not say which part is the month", message.Quote(l.Text))
	case !ok && isDecimal(l.Text):
		p.FailHint(ir.CodeBadValue, l.Span, "write epoch milliseconds without quotes", "%s is not a time", message.Quote(l.Text))
	case !ok:
		p.FailHint(ir.CodeBadValue, l.Span, timeHint, "%s is not a time", message.Quote(l.Text))
	case reading.HasClock && !reading.HasZone:
		p.Warn(ir.CodeNoTimeZone, l.Span, "end it with Z or an offset", "%s has no time zone, and is read as UTC", message.Quote(l.Text))
	}
	if reading.Truncated {
		return reading.Time, justAbove
	}
	return reading.Time, exact
}

// isLocalDate recognises the start of dates such as 03/04/2024 and 3.4.24.
func isLocalDate(text string) bool {
	first := CountDigits(text)
	if first == 0 || first > 2 || first == len(text) {
		return false
	}
	second := CountDigits(text[first+1:])
	return second > 0 && first+1+second < len(text) && text[first] == text[first+1+second]
}

// Integer returns a whole number that the request gives for what, which must
// lie between least and most.
func (p *Parser) Integer(l Literal, what string, least, maximum int) int {
	if !l.isNumber() {
		code := ir.CodeWrongType
		if l.Kind == Word {
			code = ir.CodeBadValue
		}
		p.Fail(code, l.Span, "%s must be a number, not %s", what, message.Quote(l.Text))
	}
	n, rounding := floorOf(l.Text)
	if rounding != exact || n < int64(least) || n > int64(maximum) {
		p.Fail(ir.CodeBadValue, l.Span, "%s must be a whole number from %d to %d", what, least, maximum)
	}
	return int(n)
}
