package sql

import (
	"math/big"
	"regexp"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// length is an interval. In UTC every day is as long as any other, and only months differ.
type length struct {
	months int
	rest   time.Duration
}

var units = func() map[string]length {
	all := map[string]length{}
	add := func(l length, names ...string) {
		for _, name := range names {
			all[name], all[name+"s"] = l, l
		}
	}
	add(length{months: 12}, "year", "yr", "y")
	add(length{months: 3}, "quarter")
	add(length{months: 1}, "month", "mon")
	add(length{rest: 7 * 24 * time.Hour}, "week", "w")
	add(length{rest: 24 * time.Hour}, "day", "d")
	add(length{rest: time.Hour}, "hour", "hr", "h")
	add(length{rest: time.Minute}, "minute", "min", "m")
	add(length{rest: time.Second}, "second", "sec", "s")
	add(length{rest: time.Millisecond}, "millisecond", "msec", "ms")
	add(length{rest: time.Microsecond}, "microsecond", "usec", "us")
	return all
}()

// interval reads INTERVAL '1 day', INTERVAL '1' DAY and INTERVAL 1 DAY.
func (r *reader) interval(n *node) value {
	amount := r.operand(n.Operands[0])
	if amount.kind != constant {
		r.Unsupported(amount.at, "an interval that is no constant")
	}
	text := amount.literal.Text
	if len(n.Operands) > 1 {
		if strings.Contains(text, ".") && units[strings.ToLower(n.Operands[1].Text)].rest != time.Second {
			r.Unsupported(amount.at, "a fraction before an interval's unit, on which the engines disagree,")
		}
		text += " " + n.Operands[1].Text
	}
	return value{kind: interval, length: r.lengthOf(text, r.Span(n))}
}

var intervalPart = regexp.MustCompile(`^\s*(?:([-+]?)(\d+):(\d\d)(?::(\d\d(?:\.\d+)?))?|([-+]?(?:\d+\.?\d*|\.\d+))\s*([a-z]+)),?`)

// lengthOf reads texts such as "1 year 2 days", "1 day 02:30:00", "3 hours ago" and "PT5M".
func (r *reader) lengthOf(written string, at ir.Span) (sum length) {
	if d, ok := isotime.ParseDuration(written); ok {
		return length{rest: d}
	}
	text, ago := strings.CutSuffix(strings.ToLower(strings.TrimSpace(written)), " ago")
	add := func(amount, unit string) {
		if units[unit] == (length{}) {
			r.Unsupported(at, "the interval "+message.Quote(written))
		}
		n := r.Rational(readkit.Literal{Text: plainNumber(amount), Span: at, Kind: readkit.Number})
		sum = r.sum(at, sum, r.scaled(at, units[unit], n), ago)
	}
	for more := true; more; more = text != "" {
		part := intervalPart.FindStringSubmatch(text)
		switch {
		case part == nil:
			r.Unsupported(at, "the interval "+message.Quote(written))
		case part[2] == "":
			add(part[5], part[6])
		default:
			add(part[1]+part[2], "hour")
			add(part[1]+part[3], "minute")
			add(part[1]+"0"+part[4], "second")
		}
		text = text[len(part[0]):]
	}
	return sum
}

// These bounds keep a sum of two lengths from overflowing.
const (
	maxMonths = 12 * 10_000
	maxRest   = 140 * 365 * 24 * time.Hour
)

func (r *reader) scaled(at ir.Span, l length, factor *big.Rat) length {
	times := func(n, maximum int64) int64 {
		product := new(big.Rat).Mul(factor, big.NewRat(n, 1))
		if !product.IsInt() || product.Num().CmpAbs(big.NewInt(maximum)) > 0 {
			r.Unsupported(at, "an interval with a part of a month, or with over 140 years in days,")
		}
		return product.Num().Int64()
	}
	return length{int(times(int64(l.months), maxMonths)), time.Duration(times(int64(l.rest), int64(maxRest)))}
}

func (r *reader) sum(at ir.Span, a, b length, subtract bool) length {
	if subtract {
		b = length{-b.months, -b.rest}
	}
	return r.scaled(at, length{a.months + b.months, a.rest + b.rest}, big.NewRat(1, 1))
}

// moved returns a time or an interval with a length added to it, or taken away.
func (r *reader) moved(at ir.Span, v value, by length, subtract bool) value {
	by = r.sum(at, v.length, by, subtract)
	switch {
	case v.kind == interval:
		return value{kind: interval, length: by}
	case v.kind == firstPresent:
		return v.mapped(func(item value) value { return r.moved(at, item, by, false) })
	case v.kind == constant:
		return r.timeAt(at, isotime.AddMonths(r.instant(v), by.months).Add(by.rest))
	case by.months != 0:
		r.FailHint(ir.CodeUnsupportedOperator, at, "move the interval to the constant's side", "adding months to a column is not supported")
	}
	return r.applied(v, &function{compare: func(at ir.Span, v value, comparison ir.Comparison, other value) ir.Expr {
		return r.Compare(at, v.field, comparison, r.TimeLiteral(other.at, r.instant(other).Add(-by.rest)))
	}})
}
