package sql

import (
	"strings"

	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

type kind uint8

const (
	column kind = iota
	constant
	null
	array
	interval
	condition
	// firstPresent is a coalesce of items, of which the first is a column.
	firstPresent
)

// value is an operand with its name resolved, its casts applied and its constants folded.
type value struct {
	at      ir.Span
	field   readkit.Field
	literal readkit.Literal
	items   []value
	length  length
	// function is what has been applied to the column, and toCase is lower or upper. Each may be nil.
	function *function
	toCase   func(string) string

	kind kind
	// typ is the type of a constant, unless it is text that takes the type of what it meets.
	typ    ir.Type
	isDate bool
	// asJSON and asText say that the column ends with -> or with ->>.
	asJSON, asText bool
}

// varies reports whether the value depends on the row.
func (v value) varies() bool { return v.kind == column || v.kind == firstPresent }

func (v *value) isPlainColumn() bool { return v.kind == column && v.function == nil && v.toCase == nil }

// isUntypedJSON reports whether the value lies in JSON, where the schema gives it no type.
func (v *value) isUntypedJSON() bool {
	return v.field.Path.Shape() == ir.JSON && len(v.field.Path.Keys) > 0
}

func (r *reader) operand(n *node) value {
	v := r.evaluate(n)
	v.at = r.Span(n)
	return v
}

func (r *reader) evaluate(n *node) value {
	at := r.Span(n)
	switch {
	case n.Is(opStar):
		r.Fail(ir.CodeSyntax, at, "* cannot stand here")
	case n.Type != 0:
		return r.constant(n)
	case isCondition(n):
		return value{kind: condition}
	}
	switch n.Text {
	case opName:
		return r.name(n)
	case opCall:
		return r.call(at, n.Operands[0], n.Operands[1:])
	case opInterval:
		return r.interval(n)
	case "ARRAY":
		return value{kind: array, items: r.operands(n.Operands)}
	}
	first := r.operand(n.Operands[0])
	if n.Text == opNegate {
		return r.negated(at, first)
	}
	second := n.Operands[1]
	switch n.Text {
	case "->", "->>":
		return r.descend(first, n.Text, second)
	case opCast:
		return r.cast(first, second)
	case "COLLATE":
		if name := unquote(second.Text); name != "C" && name != "POSIX" {
			r.Unsupported(r.Span(second), `a collation other than "C"`)
		}
		return first
	case "AT":
		if !strings.EqualFold(second.Text, "'UTC'") {
			r.Unsupported(r.Span(second), "AT TIME ZONE with a zone other than UTC")
		}
		return first
	case "||":
		return r.concatenate(at, []value{first, r.operand(second)})
	}
	return r.calculate(at, first, n.Text[0], r.operand(second))
}

func (r *reader) operands(nodes []*node) []value {
	values := make([]value, len(nodes))
	for i, n := range nodes {
		values[i] = r.operand(n)
	}
	return values
}

// leftSide returns the first operand of a test.
func (r *reader) leftSide(test *node) value {
	left, right := test.Operands[0], test.Operands[1]
	if r.mayBeText(left) && right.Is(opName) && !r.mayBeText(right) {
		if other := r.operand(right); other.kind == column && r.IsDeclared(other.field) {
			return r.beside(other, left)
		}
	}
	return r.operand(left)
}

// mayBeText reports whether a node is a name in double quotes that no visible field has.
func (r *reader) mayBeText(n *node) bool {
	if !n.Is(opName) || len(n.Operands) > 1 || n.Operands[0].Text[0] != '"' {
		return false
	}
	_, declared := r.FindDeclared("sql", r.segments(n.Operands))
	return !declared
}

// beside returns an operand that is compared with another. MySQL and SQLite have text in double quotes there.
func (r *reader) beside(other value, n *node) value {
	if other.kind != column || !r.mayBeText(n) {
		return r.operand(n)
	}
	at, text := r.Span(n), unquote(n.Operands[0].Text)
	if !r.IsDeclared(other.field) && !other.field.Ignored {
		r.FailHint(ir.CodeUnsupportedOperator, at, "put text in 'single quotes', and a column after its table's name; or give a schema",
			"nothing tells whether %s is text or a column", message.Quote(text))
	}
	r.Warn(ir.CodeApproximated, at, "put text in 'single quotes'", "%s is no field, so it is read as text", message.Quote(text))
	return textAt(at, text)
}

func textAt(at ir.Span, text string) value {
	return value{at: at, kind: constant, literal: readkit.Literal{Text: text, Span: at, Kind: readkit.Quoted, Verbatim: true}}
}
