package sql

import (
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

func (r *reader) timeAt(at ir.Span, t time.Time) value {
	return value{at: at, kind: constant, typ: ir.Time, literal: r.TimeLiteral(at, t)}
}

func (r *reader) instant(v value) time.Time { return r.valueOf(v, ir.Time).Time() }

func (r *reader) timeFunction(at ir.Span, name string, arguments []value) value {
	switch name {
	case "current_date", "curdate", "utc_date":
		return r.dateOf(r.timeAt(at, r.Now()))
	case "date_add", "adddate", "date_sub", "subdate":
		by := arguments[1].length
		if arguments[1].kind != interval {
			by = r.lengthOf(arguments[1].literal.Text+" days", arguments[1].at)
		}
		return r.moved(at, arguments[0], by, strings.Contains(name, "sub"))
	case "date":
		return r.dateOf(r.modified(at, arguments[0], arguments[1:]))
	case "datetime":
		return r.truncated(r.modified(at, arguments[0], arguments[1:]), isotime.Second)
	case "strftime":
		return r.formatted(r.modified(at, arguments[1], arguments[2:]), arguments[0])
	case "date_format", "to_char":
		return r.formatted(arguments[0], arguments[1])
	case "year":
		return r.yearOf(arguments[0])
	case "extract", "date_part":
		if part := strings.ToLower(arguments[0].literal.Text); part != "year" {
			r.refusePart(arguments[0].at, part)
		}
		return r.yearOf(arguments[1])
	case "date_trunc":
		return r.truncated(arguments[1], r.unit(arguments[0].literal.Text, arguments[0].at))
	}
	if len(arguments) > 0 && arguments[0].literal.Text != "3" && arguments[0].literal.Text != "6" {
		r.Unsupported(at, "the current time at another precision")
	}
	return r.timeAt(at, r.Now())
}

func (r *reader) refusePart(at ir.Span, part string) {
	r.FailHint(ir.CodeUnsupportedOperator, at, "for one period, write date_trunc('month', at) = '2024-05-01'",
		"the %s of a time alone is not supported, since it is no range", message.Quote(part))
}

func (r *reader) unit(name string, at ir.Span) isotime.Unit {
	unit := isotime.Unit(strings.ToLower(name))
	if months, rest := unit.Length(); months == 0 && rest == 0 {
		r.Unsupported(at, "the unit "+message.Quote(name))
	}
	return unit
}

// modified applies SQLite's modifiers, such as '-1 hour' and 'start of month'.
func (r *reader) modified(at ir.Span, v value, modifiers []value) value {
	if v.isText() && strings.EqualFold(v.literal.Text, "now") {
		v = r.timeAt(v.at, r.Now())
	}
	for _, modifier := range modifiers {
		text := strings.ToLower(modifier.literal.Text)
		period, isStart := strings.CutPrefix(text, "start of ")
		switch {
		case text == "utc", text == "unixepoch" && v.kind == column && v.field.Path.Field.Stored == ir.AsSeconds:
		case isStart:
			v = r.truncated(v, r.unit(period, modifier.at))
		case !modifier.isText() || !intervalPart.MatchString(text):
			r.Unsupported(modifier.at, "the modifier "+message.Quote(text))
		case v.kind == constant: // SQLite goes on into the next month where one is too short
			by := r.lengthOf(text, modifier.at)
			v = r.timeAt(at, r.instant(v).AddDate(0, by.months, 0).Add(by.rest))
		default:
			v = r.moved(at, v, r.lengthOf(text, modifier.at), false)
		}
	}
	return v
}

func (r *reader) dateOf(v value) value {
	if v.isText() {
		v.literal, v.typ = r.as(v.literal, ir.Time, "date"), ir.Time
	}
	v = r.truncated(v, isotime.Day)
	v.isDate = v.kind == constant
	return v
}

func (r *reader) truncated(v value, unit isotime.Unit) value {
	if v.kind == constant {
		start, _ := unit.Around(r.instant(v))
		return r.timeAt(v.at, start)
	}
	return r.applied(v, &function{compare: func(at ir.Span, v value, comparison ir.Comparison, other value) ir.Expr {
		return r.CompareTruncated(at, v.field, unit, comparison, r.instant(other))
	}})
}

func (r *reader) yearOf(v value) value {
	if v.kind == constant {
		return integerAt(v.at, r.instant(v).Year())
	}
	return r.applied(v, r.year())
}

func (r *reader) year() *function {
	f := &function{compare: func(at ir.Span, v value, comparison ir.Comparison, other value) ir.Expr {
		return r.CompareYear(at, v.field, comparison, r.as(other.literal, ir.Decimal, ""))
	}}
	f.asNumber = f
	return f
}

// layout is a way to print a time whose texts are in the order of their periods.
type layout struct {
	inGo string
	unit isotime.Unit
}

var layouts = map[string]layout{
	"%Y": {"2006", isotime.Year}, "%Y-%m": {"2006-01", isotime.Month}, "%Y-%m-%d": {time.DateOnly, isotime.Day},
	"YYYY": {"2006", isotime.Year}, "YYYY-MM": {"2006-01", isotime.Month}, "YYYY-MM-DD": {time.DateOnly, isotime.Day},
}

func (r *reader) formatted(v, format value) value {
	l, known := layouts[format.literal.Text]
	if !known {
		r.FailHint(ir.CodeUnsupportedOperator, format.at, "a year, a year and a month, or a whole date can be read",
			"the format %s is not supported", message.Quote(format.literal.Text))
	}
	if v.kind == constant {
		return textAt(v.at, r.instant(v).Format(l.inGo))
	}
	f := &function{compare: func(at ir.Span, v value, comparison ir.Comparison, other value) ir.Expr {
		start, err := time.Parse(l.inGo, other.literal.Text)
		if err != nil || other.literal.Kind != readkit.Quoted {
			r.FailHint(ir.CodeUnsupportedOperator, other.at, "write it as in '"+l.inGo+"'", "a value that the format never prints is not supported")
		}
		return r.CompareTruncated(at, v.field, l.unit, comparison, start)
	}}
	if l.unit == isotime.Year {
		f.asNumber = r.year()
	}
	return r.applied(v, f)
}
