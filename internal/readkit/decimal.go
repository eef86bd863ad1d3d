package readkit

import (
	"cmp"
	"math"
	"strconv"
	"strings"
)

// CountDigits returns how many digits a text starts with.
func CountDigits(text string) int {
	n := 0
	for n < len(text) && text[n]-'0' <= 9 {
		n++
	}
	return n
}

// decimal is a number taken apart: whole.fraction × 10^exponent.
type decimal struct {
	negative                  bool
	whole, fraction, exponent string
}

func splitDecimal(text string) (d decimal, ok bool) {
	text, d.negative = strings.CutPrefix(text, "-")
	n := CountDigits(text)
	d.whole, text = text[:n], text[n:]
	if rest, found := strings.CutPrefix(text, "."); found {
		n = CountDigits(rest)
		d.fraction, text = rest[:n], rest[n:]
		if n == 0 {
			return d, false
		}
	}
	if len(text) > 1 && text[0]|0x20 == 'e' {
		d.exponent, text = text[1:], text[1:]
		if len(text) > 1 && (text[0] == '+' || text[0] == '-') {
			text = text[1:]
		}
		text = text[CountDigits(text):]
	}
	return d, d.whole != "" && text == ""
}

func isDecimal(text string) bool {
	_, ok := splitDecimal(text)
	return ok
}

// IsPlainDecimal reports whether text is a number with no exponent and no
// leading zero, which is what a bare word must be to count as one.
func IsPlainDecimal(text string) bool {
	d, ok := splitDecimal(text)
	return ok && d.exponent == "" && (d.whole == "0" || d.whole[0] != '0')
}

// floorOf returns the greatest int64 that is not above a decimal number, or the
// least int64 if there is none. It never goes through a float.
func floorOf(text string) (int64, rounding) {
	if digits := strings.TrimPrefix(text, "-"); len(digits) < 19 && CountDigits(digits) == len(digits) {
		var n int64
		for i := range len(digits) {
			n = n*10 + int64(digits[i]-'0')
		}
		if len(digits) < len(text) {
			n = -n
		}
		return n, exact
	}
	d, _ := splitDecimal(text)
	digits := strings.TrimLeft(d.whole+d.fraction, "0")
	if digits == "" {
		return 0, exact
	}
	exponent, _ := strconv.ParseInt(cmp.Or(d.exponent, "0"), 10, 32) // out of range, it gives the nearest
	point := int(max(0, min(20, int64(len(digits)-len(d.fraction))+exponent)))
	digits += strings.Repeat("0", max(0, point-len(digits)))
	whole := "0" + digits[:point]
	hasFraction := strings.Trim(digits[point:], "0") != ""
	if d.negative {
		whole = "-" + whole
	}
	n, err := strconv.ParseInt(whole, 10, 64)
	switch {
	case d.negative && (err != nil || hasFraction && n == math.MinInt64):
		return math.MinInt64, justBelow
	case d.negative && hasFraction:
		return n - 1, justAbove
	case err != nil || hasFraction:
		return n, justAbove
	}
	return n, exact
}
