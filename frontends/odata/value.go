package odata

import (
	"encoding/json"
	"strconv"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/frontends/internal/syntax"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// kind orders the operands of a comparison: the lesser is put on the left.
type kind uint8

const (
	condition kind = iota
	property
	constant
	duration
	null
)

// value is an operand, with its constants worked out.
type value struct {
	kind kind
	at   ir.Span

	node *node // of a condition

	field readkit.Field
	// toCase is tolower or toupper, if either is around the field.
	toCase func(string) string
	// measure, if any other function is around the field, compares its result with a constant.
	measure func(at ir.Span, comparison ir.Comparison, with value) ir.Expr
	// isCount marks a list's size, which is never null, and isElement a lambda's plain value.
	isCount, isElement bool

	literal readkit.Literal
	isGUID  bool
	length  time.Duration
}

// isField reports whether a value is a field with no function around it.
func (v *value) isField() bool { return v.kind == property && v.measure == nil && v.toCase == nil }

func (v *value) isText() bool {
	return v.kind == constant && v.literal.Kind == readkit.Quoted && !v.literal.Instant
}
func (v *value) isBoolean() bool { return v.kind == constant && v.literal.Kind == readkit.Boolean }
func (v *value) isNumber() bool  { return v.kind == constant && v.literal.Kind == readkit.Number }
func (v *value) isNaN() bool     { return v.isNumber() && v.literal.Text == "NaN" }

func (v *value) isInfinite() bool { return v.isNumber() && strings.HasSuffix(v.literal.Text, "INF") }

// isSpecial reports whether a constant has an equality of its own.
func (v *value) isSpecial() bool { return v.isGUID || v.isNaN() || v.isInfinite() }

// canSpell reports whether a field can have a text after tolower or toupper, if it has either around it.
func (v *value) canSpell(text string) bool { return v.toCase == nil || v.toCase(text) == text }

func constantOf(l readkit.Literal) value { return value{kind: constant, at: l.Span, literal: l} }

func textAt(at ir.Span, text string) value {
	return constantOf(readkit.Literal{Text: text, Span: at, Kind: readkit.Quoted, Verbatim: true})
}

func numberAt(at ir.Span, text string) value {
	return constantOf(readkit.Literal{Text: text, Span: at, Kind: readkit.Number})
}

func booleanAt(at ir.Span, truth bool) readkit.Literal {
	return readkit.Literal{Text: strconv.FormatBool(truth), Span: at, Kind: readkit.Boolean}
}

func (r *reader) operand(n *node) value {
	at := r.Span(n)
	switch {
	case n.Type == syntax.Word:
		if v, isLiteral := namedLiteral(at, n.Text); isLiteral {
			return v
		}
		return r.property(at, []*node{n})
	case n.Type == syntax.String:
		return textAt(at, r.unquote(at, n.Text))
	case n.Type == syntax.Number:
		return numberAt(at, strings.TrimRight(strings.Replace(strings.TrimPrefix(n.Text, "+"), " ", "+", 1), suffixes))
	case n.Type == syntax.Value:
		return r.typedLiteral(at, n.Text)
	case isCondition(n):
		return value{kind: condition, at: at, node: n}
	case n.Is(opPath):
		return r.property(at, n.Operands)
	case n.Is(opCall):
		return r.call(at, n)
	case n.Is(opList), n.Is(opJSON):
		r.Unsupported(at, "a whole list or object as a value")
	case n.Is(opNamed), n.Is(opPair):
		r.Fail(ir.CodeSyntax, at, "a value is needed here")
	case n.Is("-"):
		return r.negated(at, r.operand(n.Operands[0]))
	}
	left := r.operand(n.Operands[0])
	return r.calculate(at, left, n.Text, r.operand(n.Operands[1]))
}

func namedLiteral(at ir.Span, word string) (v value, found bool) {
	switch {
	case word == "null":
		return value{kind: null, at: at}, true
	case word == "INF" || word == "NaN":
		return numberAt(at, word), true
	case word == "Infinity": // as JavaScript's clients write it
		return numberAt(at, "INF"), true
	case strings.EqualFold(word, "true") || strings.EqualFold(word, "false"):
		return constantOf(booleanAt(at, len(word) == len("true"))), true
	}
	return value{}, false
}

func (r *reader) unquote(at ir.Span, quoted string) string {
	if quoted[0] == '\'' {
		return strings.ReplaceAll(quoted[1:len(quoted)-1], "''", "'")
	}
	var text string
	if json.Unmarshal([]byte(quoted), &text) != nil {
		r.Fail(ir.CodeSyntax, at, "this is not a string as JSON has them")
	}
	r.CheckEncoding(readkit.TextAt(text, at))
	return text
}

// typedLiteral reads a guid, a time, or a string after the name of its type.
func (r *reader) typedLiteral(at ir.Span, text string) value {
	if quote := strings.IndexByte(text, '\''); quote >= 0 {
		return r.prefixed(at, text[:quote], r.unquote(at, text[quote:]))
	}
	if len(text) == 36 && text[8] == '-' && guid.MatchString(text) {
		v := textAt(at, text)
		v.isGUID = true
		return v
	}
	if text[2] == ':' {
		r.Unsupported(at, "a time of day")
	}
	if _, ok := isotime.Parse(strings.ToUpper(text)); !ok {
		r.Fail(ir.CodeBadValue, at, "%s is no day or time of the years 1 to 9999", message.Quote(text))
	}
	return constantOf(readkit.Literal{Text: strings.ToUpper(text), Span: at, Kind: readkit.Quoted, Instant: true})
}

func (r *reader) prefixed(at ir.Span, prefix, text string) value {
	switch lower := strings.ToLower(prefix); {
	case strings.Contains(prefix, "."): // the member of an enum
		return textAt(at, text)
	case lower == "duration":
		return r.duration(at, text)
	case lower == "binary" || lower == "geography" || lower == "geometry":
		r.Unsupported(at, "a "+lower+" value")
	case lower == "datetime" || lower == "datetimeoffset" || lower == "guid":
		r.FailHint(ir.CodeSyntax, at, "write the value alone, with no quotes", "%s'…' is not OData 4", prefix)
	}
	r.FailHint(ir.CodeSyntax, at, "put a space before the quote", "%s is no type of literal", message.Quote(prefix))
	return value{}
}

func (r *reader) duration(at ir.Span, text string) value {
	length, ok := isotime.ParseDuration(text)
	if !ok {
		r.FailHint(ir.CodeBadValue, at, "write days, hours, minutes and seconds, as in P1DT2H3M4.5S, for up to 290 years",
			"%s is not a duration", message.Quote(text))
	}
	return value{kind: duration, at: at, length: length}
}
