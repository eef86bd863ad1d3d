package ir

import (
	"cmp"
	"errors"
	"math"
	"strconv"
	"strings"
)

// A decimal's point may lie this far from its digits. Its text has no exponent,
// so a larger one would let a short input take much memory.
const maxExponent = 400

// ParseDecimal returns the exact number that text spells, such as -12.50 or 1e30,
// as a value of type [Decimal].
func ParseDecimal(text string) (Value, error) {
	mantissa, exponentText, hasExponent := strings.Cut(strings.ToLower(text), "e")
	mantissa, negative := strings.CutPrefix(mantissa, "-")
	whole, fraction, _ := strings.Cut(mantissa, ".")
	exponent, err := strconv.Atoi(exponentText)
	digits := whole + fraction
	if digits == "" || strings.Trim(digits, "0123456789") != "" || hasExponent && err != nil {
		return Value{}, errors.New("ir: the text is not a decimal number")
	}
	if exponent > maxExponent || exponent < -maxExponent {
		return Value{}, errors.New("ir: the number's exponent is too large")
	}
	point := len(whole) + exponent
	digits = strings.Repeat("0", max(0, -point)) + digits + strings.Repeat("0", max(0, point-len(digits)))
	point = max(point, 0)
	plain := cmp.Or(strings.TrimLeft(digits[:point], "0"), "0")
	fraction = strings.TrimRight(digits[point:], "0")
	if fraction != "" {
		plain += "." + fraction
	}
	if negative && plain != "0" {
		plain = "-" + plain
	}
	return Value{typ: Decimal, text: plain}, nil
}

// decimalText returns a finite number as ParseDecimal keeps it. A float stands
// for the shortest decimal that prints it.
func (v Value) decimalText() string {
	if v.typ == Float {
		return strconv.FormatFloat(v.Float(), 'f', -1, 64)
	}
	return v.String()
}

// compareDecimals orders two numbers of which one is a Decimal.
func compareDecimals(v, other Value) int {
	if v.typ == Float && math.IsInf(v.Float(), 0) {
		return cmp.Compare(v.Float(), 0)
	}
	if other.typ == Float && math.IsInf(other.Float(), 0) {
		return cmp.Compare(0, other.Float())
	}
	a, aNegative := strings.CutPrefix(v.decimalText(), "-")
	b, bNegative := strings.CutPrefix(other.decimalText(), "-")
	aWhole, _, _ := strings.Cut(a, ".")
	bWhole, _, _ := strings.Cut(b, ".")
	order := cmp.Or(cmp.Compare(len(aWhole), len(bWhole)), strings.Compare(a, b))
	switch {
	case aNegative && bNegative:
		return -order
	case aNegative:
		return -1
	case bNegative:
		return 1
	}
	return order
}
