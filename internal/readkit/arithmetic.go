package readkit

import (
	"math/big"

	"github.com/polyfilter/polyfilter/ir"
)

// A folded number has at most this many bits above and below its fraction line, which bounds the work.
const maxNumberBits = 4096

// Rational returns the exact value of a number.
func (p *Parser) Rational(l Literal) *big.Rat {
	if !l.isNumber() {
		p.Fail(ir.CodeWrongType, l.Span, "this value must be a number")
	}
	p.checkLength(l.Text, l.Span)
	if _, err := ir.ParseDecimal(l.Text); err == nil {
		if n, ok := new(big.Rat).SetString(l.Text); ok && isModest(n) {
			return n
		}
	}
	p.Fail(ir.CodeBadValue, l.Span, "this number has too many digits, or too large an exponent")
	return nil
}

func isModest(n *big.Rat) bool { return max(n.Num().BitLen(), n.Denom().BitLen()) <= maxNumberBits }

// Calculate applies one of + - * / % to two numbers, exactly. With whole set, a division drops its remainder.
func (p *Parser) Calculate(at ir.Span, a Literal, operator byte, b Literal, whole bool) Literal {
	x, y := p.Rational(a), p.Rational(b)
	if y.Sign() == 0 && (operator == '/' || operator == '%') {
		p.Fail(ir.CodeBadValue, at, "this divides by zero")
	}
	result := new(big.Rat)
	switch operator {
	case '+':
		result.Add(x, y)
	case '-':
		result.Sub(x, y)
	case '*':
		result.Mul(x, y)
	case '%':
		result.Sub(x, result.Mul(y, wholePart(result.Quo(x, y))))
	default:
		result.Quo(x, y)
		if whole {
			result = wholePart(result)
		}
	}
	if !isModest(result) {
		p.Fail(ir.CodeBadValue, at, "this number has too many digits")
	}
	decimals, ends := result.FloatPrec()
	if !ends {
		p.FailHint(ir.CodeUnsupportedOperator, at, "write the number as far as it should count",
			"a division whose decimals never end is not supported, since each engine rounds it in its own way")
	}
	return Literal{Text: result.FloatString(decimals), Span: at, Kind: Number}
}

func wholePart(n *big.Rat) *big.Rat { return new(big.Rat).SetInt(new(big.Int).Quo(n.Num(), n.Denom())) }
