package sql

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// function is a function of a column, as the tests on the bare column that stand for it.
type function struct {
	// compare holds where the result stands to a constant in the order given.
	compare func(at ir.Span, column value, comparison ir.Comparison, other value) ir.Expr
	// present holds where the result is not null. If it is nil, that is wherever the column is not.
	present func(at ir.Span, f readkit.Field) ir.Expr
	// asNumber is the function after a cast to a number, or nil.
	asNumber *function
}

func (r *reader) compareFunction(at ir.Span, v value, operator string, other value, want bool) ir.Expr {
	if other.kind != constant {
		r.Unsupported(other.at, "comparing a function of a column with anything but a constant")
	}
	compare := r.comparePart(0, readkit.ToEnd)
	if v.function != nil {
		compare = v.function.compare
	}
	if !want {
		operator = opposite[operator]
	}
	if operator == "<>" {
		return r.ifPresent(at, v, compare(at, v, ir.EqualTo, other), false)
	}
	return compare(at, v, ir.Comparison(operator), other)
}

// arities holds the least and the greatest number of arguments of each function that is read.
var arities = map[string][2]int{
	"coalesce": {1, math.MaxInt}, "ifnull": {2, 2}, "concat": {1, math.MaxInt},
	"lower": {1, 1}, "lcase": {1, 1}, "upper": {1, 1}, "ucase": {1, 1}, "left": {2, 2}, "substr": {2, 3}, "substring": {2, 3},
	"length": {1, 1}, "char_length": {1, 1}, "character_length": {1, 1},
	"cardinality": {1, 1}, "array_length": {2, 2}, "jsonb_array_length": {1, 1}, "json_array_length": {1, 1}, "json_length": {1, 1},
	"now": {0, 1}, "current_timestamp": {0, 1}, "localtimestamp": {0, 1}, "utc_timestamp": {0, 1}, "sysdate": {0, 1},
	"transaction_timestamp": {0, 0}, "statement_timestamp": {0, 0}, "current_date": {0, 0}, "curdate": {0, 0}, "utc_date": {0, 0},
	"date_add": {2, 2}, "adddate": {2, 2}, "date_sub": {2, 2}, "subdate": {2, 2},
	"date": {1, math.MaxInt}, "datetime": {1, math.MaxInt}, "strftime": {2, math.MaxInt}, "date_format": {2, 2}, "to_char": {2, 2},
	"year": {1, 1}, "extract": {2, 2}, "date_part": {2, 2}, "date_trunc": {2, 2},
}

func (r *reader) call(at ir.Span, called *node, nodes []*node) value {
	name := called.Text
	arity, known := arities[name]
	switch {
	case slices.Contains([]string{"month", "day", "hour", "minute", "week", "quarter"}, name):
		r.refusePart(r.Span(called), name)
	case !known:
		r.Unsupported(r.Span(called), "the function "+message.Quote(name))
	case len(nodes) < arity[0] || len(nodes) > arity[1]:
		r.Unsupported(at, fmt.Sprintf("%s with %d arguments", name, len(nodes)))
	case name == "extract" && nodes[0].Is(opName):
		return r.apply(at, name, []value{textAt(r.Span(nodes[0]), nodes[0].Operands[0].Text), r.operand(nodes[1])})
	}
	arguments := r.operands(nodes)
	if name == "coalesce" || name == "ifnull" {
		return coalesce(arguments)
	}
	return r.apply(at, name, arguments)
}

func (r *reader) apply(at ir.Span, name string, arguments []value) value {
	r.Count(at)
	for i, argument := range arguments {
		switch {
		case argument.kind == null && name == "concat":
			r.Unsupported(argument.at, "NULL in concat, on which the engines disagree,")
		case argument.kind == null:
			return argument
		case argument.kind == firstPresent && name != "array_length":
			return argument.mapped(func(item value) value {
				return r.apply(at, name, slices.Replace(slices.Clone(arguments), i, i+1, item))
			})
		}
	}
	switch name {
	case "concat":
		return r.concatenate(at, arguments)
	case "lower", "lcase":
		return r.inCase(arguments[0], strings.ToLower)
	case "upper", "ucase":
		return r.inCase(arguments[0], strings.ToUpper)
	case "left":
		return r.part(arguments[0], 0, r.positive(arguments[1]))
	case "substr", "substring":
		length := readkit.ToEnd
		if len(arguments) == 3 {
			length = r.positive(arguments[2])
		}
		return r.part(arguments[0], r.positive(arguments[1])-1, length)
	case "length", "char_length", "character_length":
		return r.textLength(arguments[0])
	case "cardinality", "array_length", "jsonb_array_length", "json_array_length", "json_length":
		return r.size(name, arguments)
	}
	return r.timeFunction(at, name, arguments)
}

func (r *reader) positive(v value) int {
	n, err := strconv.ParseInt(v.literal.Text, 10, 32)
	if v.typ != ir.Int || err != nil || n < 1 {
		r.Unsupported(v.at, "anything but a whole number above 0 in this place")
	}
	return int(n)
}

// applied returns a column with a function around it.
func (r *reader) applied(v value, f *function) value {
	if v.kind != column || v.function != nil {
		r.Unsupported(v.at, "a function of this value")
	}
	v.function = f
	return v
}

func (v *value) isText() bool {
	return v.kind == constant && v.literal.Kind == readkit.Quoted && !v.literal.Instant
}

func (r *reader) inCase(v value, toCase func(string) string) value {
	switch {
	case v.isText():
		return textAt(v.at, toCase(v.literal.Text))
	case v.kind != column:
		r.Unsupported(v.at, "a function of this value")
	}
	r.checkText(v)
	v.toCase = toCase
	return v
}

// canSpell reports whether a column can have a text after lower or upper, if it has either around it.
func (v *value) canSpell(text string) bool { return v.toCase == nil || v.toCase(text) == text }

func (r *reader) part(v value, skipped, length int) value {
	if v.isText() {
		runes := []rune(v.literal.Text)
		runes = runes[min(skipped, len(runes)):]
		return textAt(v.at, string(runes[:min(length, len(runes))]))
	}
	return r.applied(v, &function{compare: r.comparePart(skipped, length)})
}

func (r *reader) comparePart(skipped, length int) func(ir.Span, value, ir.Comparison, value) ir.Expr {
	return func(at ir.Span, v value, comparison ir.Comparison, other value) ir.Expr {
		if comparison != ir.EqualTo {
			r.Unsupported(at, "the order of a function of text")
		}
		r.checkText(v)
		if v.toCase != nil {
			r.warnOfFolding(other.literal)
		}
		if !v.canSpell(other.literal.Text) {
			return &ir.Const{Span: at}
		}
		return r.PartEquals(at, v.field, skipped, length, other.literal, v.toCase != nil)
	}
}

func integerAt(at ir.Span, n int) value {
	return value{at: at, kind: constant, typ: ir.Int, literal: readkit.Literal{Text: strconv.Itoa(n), Span: at, Kind: readkit.Number}}
}

// counted returns a function whose result is a whole number, from the test that it lies in a range.
func (r *reader) counted(within func(at ir.Span, f readkit.Field, least, most int) ir.Expr) *function {
	f := &function{compare: func(at ir.Span, v value, comparison ir.Comparison, other value) ir.Expr {
		least, most := r.Integers(comparison, r.as(other.literal, ir.Decimal, ""))
		return within(at, v.field, least, most)
	}}
	f.asNumber = f
	return f
}

func (r *reader) textLength(v value) value {
	if v.isText() {
		return integerAt(v.at, utf8.RuneCountInString(v.literal.Text))
	}
	v = r.applied(v, r.counted(r.Length))
	r.checkText(v)
	return v
}

func (r *reader) size(name string, arguments []value) value {
	v, smallest := arguments[0], 0
	if name == "array_length" { // which is null for an empty list
		smallest = 1
		if r.positive(arguments[1]) != 1 {
			r.Unsupported(arguments[1].at, "a dimension other than the first")
		}
	}
	if v.kind == constant || v.kind == array {
		n := len(r.constantItems(v))
		if n < smallest {
			return value{kind: null}
		}
		return integerAt(v.at, n)
	}
	within := func(at ir.Span, f readkit.Field, least, most int) ir.Expr {
		return r.Size(at, f, max(least, smallest), most)
	}
	f := r.counted(within)
	f.present = func(at ir.Span, f readkit.Field) ir.Expr { return within(at, f, 0, math.MaxInt) }
	v = r.applied(v, f)
	if shape := v.field.Path.Shape(); strings.HasPrefix(name, "json_") && shape != ir.List && shape != ir.ObjectList {
		r.Warn(ir.CodeStoredValue, v.at, "", "a value at %s that is no list has no length here, where MySQL and SQLite give it one", r.Name(v.field))
	}
	return v
}
