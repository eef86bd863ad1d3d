package sql

import (
	"cmp"
	"strings"

	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

func (r *reader) negated(at ir.Span, v value) value {
	if v.kind != constant || v.literal.Kind != readkit.Number {
		return r.calculate(at, v, '*', integerAt(at, -1))
	}
	digits, wasNegative := strings.CutPrefix(v.literal.Text, "-")
	v.literal.Text, v.literal.Span = digits, at
	if !wasNegative {
		v.literal.Text = "-" + digits
	}
	return v
}

// calculate folds one of + - * / %.
func (r *reader) calculate(at ir.Span, a value, operator byte, b value) value {
	isAdditive := operator == '+' || operator == '-'
	switch {
	case a.kind == null || b.kind == null:
		return value{kind: null}
	case operator == '+' && (a.kind == interval || b.isDate) && b.kind != interval, operator == '*' && b.kind == interval && a.kind != interval:
		return r.calculate(at, b, operator, a)
	case isAdditive && b.kind == interval:
		return r.moved(at, a, b.length, operator == '-')
	case a.varies() || b.varies():
		r.FailHint(ir.CodeUnsupportedOperator, at, "move the arithmetic to the constant's side", "arithmetic on a column is not supported")
	case isAdditive && a.isDate && b.typ == ir.Int:
		later := r.moved(at, a, r.lengthOf(b.literal.Text+" days", b.at), operator == '-')
		later.isDate = true
		return later
	case a.kind == interval && b.kind == constant && operator == '*':
		return value{kind: interval, length: r.scaled(at, a.length, r.Rational(r.as(b.literal, ir.Decimal, "")))}
	case a.kind != constant || b.kind != constant || a.literal.Instant || b.literal.Instant:
		r.Unsupported(at, "this arithmetic")
	}
	return r.calculateNumbers(at, a, operator, b)
}

func (r *reader) calculateNumbers(at ir.Span, a value, operator byte, b value) value {
	x, y := r.as(a.literal, ir.Decimal, ""), r.as(b.literal, ir.Decimal, "")
	if a.typ == ir.Float || b.typ == ir.Float {
		r.Unsupported(at, "arithmetic on a float")
	}
	result := value{kind: constant, typ: ir.Decimal}
	if cmp.Or(a.typ, b.typ) == ir.Int && cmp.Or(b.typ, a.typ) == ir.Int {
		result.typ = ir.Int
	}
	result.literal = r.Calculate(at, x, operator, y, result.typ == ir.Int)
	if operator == '/' && result.typ == ir.Int && r.Calculate(at, x, '%', y, true).Text != "0" {
		r.Warn(ir.CodeApproximated, at, "write one number with a decimal point",
			"this division drops its remainder, as in PostgreSQL and SQLite but not in MySQL")
	}
	return result
}

func (r *reader) concatenate(at ir.Span, parts []value) value {
	var text strings.Builder
	for _, part := range parts {
		switch {
		case part.kind == null:
			return part
		case part.kind != constant || part.typ != ir.Int && (part.literal.Kind != readkit.Quoted || part.literal.Instant):
			r.Unsupported(part.at, "joining anything but constant text and whole numbers")
		case text.Len()+len(part.literal.Text) > r.Limits.StringBytes:
			r.Abort(readkit.LimitError(at, "StringBytes", "a string is longer than %d bytes", r.Limits.StringBytes))
		}
		text.WriteString(part.literal.Text)
	}
	return textAt(at, text.String())
}

// coalesce keeps the arguments up to the first that is never null.
func coalesce(arguments []value) value {
	var items []value
	for _, argument := range arguments {
		if argument.kind == firstPresent {
			items = append(items, argument.items...)
		} else if argument.kind != null {
			items = append(items, argument)
		}
		if len(items) > 0 && !items[len(items)-1].varies() {
			break
		}
	}
	switch len(items) {
	case 0:
		return value{kind: null}
	case 1:
		return items[0]
	}
	return value{kind: firstPresent, items: items}
}

// mapped applies a function to each argument of a coalesce. It must be null only for a null.
func (v *value) mapped(apply func(value) value) value {
	items := make([]value, len(v.items))
	for i, item := range v.items {
		items[i] = apply(item)
		items[i].at = item.at
	}
	return value{kind: firstPresent, items: items}
}
