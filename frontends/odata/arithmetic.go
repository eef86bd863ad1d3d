package odata

import (
	"math/big"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/ir"
)

var symbols = map[string]byte{"add": '+', "sub": '-', "mul": '*', "div": '/', "divby": '/', "mod": '%'}

func (r *reader) negated(at ir.Span, v value) value {
	if v.isInfinite() {
		return numberAt(at, strings.TrimPrefix("-"+v.literal.Text, "--"))
	}
	return r.calculate(at, v, "mul", numberAt(at, "-1"))
}

// calculate works out an operator on two constants.
func (r *reader) calculate(at ir.Span, a value, operator string, b value) value {
	r.Count(at)
	isSum := operator == "add" || operator == "sub"
	if isSum && b.isText() && (a.literal.Instant || a.kind == duration) { // 4.01 may drop the word duration
		b = r.duration(b.at, b.literal.Text)
	}
	switch {
	case a.kind == null || b.kind == null:
		return value{kind: null, at: at}
	case a.kind == property || b.kind == property:
		r.FailHint(ir.CodeUnsupportedOperator, at, "move the arithmetic to the constant's side", "arithmetic on a field is not supported")
	case a.isSpecial() || b.isSpecial() || a.literal.Instant && b.literal.Instant || a.kind == duration && b.isNumber() && operator != "mul":
		r.Unsupported(at, operator+" on these values")
	case a.isNumber() && b.isNumber():
		return r.calculateNumbers(at, a, operator, b)
	case isSum && a.literal.Instant && b.kind == duration:
		if operator == "sub" {
			b.length = -b.length
		}
		return constantOf(r.TimeLiteral(at, r.TimeOf(a.literal).Add(b.length)))
	case isSum && a.kind == duration && b.kind == duration, operator == "mul" && a.kind == duration && b.isNumber():
		return r.calculateDuration(at, a, operator, b)
	case operator == "mul" && a.isNumber() && b.kind == duration:
		return r.calculateDuration(at, b, operator, a)
	}
	r.Fail(ir.CodeWrongType, at, "%s does not apply to values of these types", operator)
	return value{}
}

// calculateNumbers keeps a decimal point in what is no integer, since div drops the remainder of integers alone.
func (r *reader) calculateNumbers(at ir.Span, a value, operator string, b value) value {
	isWhole := operator != "divby" && !strings.ContainsAny(a.literal.Text+b.literal.Text, ".eE")
	result := r.Calculate(at, a.literal, symbols[operator], b.literal, isWhole)
	if !isWhole && !strings.ContainsAny(result.Text, ".eE") {
		result.Text += ".0"
	}
	return constantOf(result)
}

func (r *reader) calculateDuration(at ir.Span, a value, operator string, b value) value {
	nanoseconds := func(v value) value { return numberAt(v.at, big.NewInt(int64(v.length)).String()) }
	if b.kind == duration {
		b = nanoseconds(b)
	}
	result := r.Rational(r.Calculate(at, nanoseconds(a).literal, symbols[operator], b.literal, false))
	if !result.IsInt() || result.Num().BitLen() > 63 {
		r.Fail(ir.CodeBadValue, at, "a duration must be whole nanoseconds, of up to 290 years")
	}
	return value{kind: duration, at: at, length: time.Duration(result.Num().Int64())}
}
