package odata

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/frontends/internal/syntax"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

var (
	placements = map[string]ir.Placement{"startswith": ir.Prefix, "endswith": ir.Suffix, "contains": ir.Substring}
	// arities holds the least and the most arguments of the functions that can run.
	arities = map[string][2]int{
		"contains": {2, 2}, "startswith": {2, 2}, "endswith": {2, 2}, "hassubset": {2, 2},
		"tolower": {1, 1}, "toupper": {1, 1}, "length": {1, 1}, "indexof": {2, 2}, "substring": {2, 3}, "concat": {2, 2},
		"year": {1, 1}, "date": {1, 1}, "now": {}, "mindatetime": {}, "maxdatetime": {},
	}
	// inexact lists the standard's other functions.
	inexact = []string{
		"month", "day", "hour", "minute", "second", "fractionalseconds", "totalseconds", "time", "totaloffsetminutes",
		"trim", "matchespattern", "round", "floor", "ceiling", "hassubsequence", "cast", "isof", "case",
	}
)

// calledName returns the name of a call in lower case, or else "".
func calledName(n *node) string {
	if !n.Is(opCall) || n.Operands[0].Type != syntax.Word {
		return ""
	}
	return strings.ToLower(n.Operands[0].Text)
}

// isTest reports whether a node calls a function that is a condition.
func isTest(n *node) bool { return isTestName(calledName(n)) }

func isTestName(name string) bool {
	return name == "contains" || name == "startswith" || name == "endswith" || name == "hassubset"
}

// arguments checks that a call can run, and has as many arguments as it needs.
func (r *reader) arguments(at ir.Span, n *node) []*node {
	r.Count(at)
	name, arguments := calledName(n), n.Operands[1:]
	arity, known := arities[name]
	switch {
	case name == "":
		r.Unsupported(at, "a key after a call")
	case name == "substringof":
		r.FailHint(ir.CodeUnknownOperator, at, "write contains(field, 'text')", "substringof is not OData 4")
	case slices.Contains(inexact, name) || strings.ContainsAny(name, ".$@"):
		r.Unsupported(at, "the function "+n.Operands[0].Text)
	case !known:
		r.FailHint(ir.CodeUnsupportedOperator, at, message.Suggest(name, slices.Sorted(maps.Keys(arities))),
			"the function or key %s is not supported", message.Quote(n.Operands[0].Text))
	case len(arguments) < arity[0] || len(arguments) > arity[1]:
		r.Fail(ir.CodeValueCount, at, "%s has the wrong number of arguments", name)
	}
	return arguments
}

// test reads a function that is null where its field is.
func (r *reader) test(at ir.Span, n *node, want bool) ir.Expr {
	name, arguments := calledName(n), r.arguments(at, n)
	subject := r.operand(arguments[0])
	if name == "hassubset" {
		return r.Known(at, r.hasSubset(at, r.list(subject), arguments[1]), want)
	}
	part := r.operand(arguments[1])
	switch {
	case subject.kind == null || part.kind == null:
		return &ir.Const{Span: at}
	case part.kind == property:
		r.Unsupported(part.at, "looking for a field's value with "+name)
	case !part.isText():
		r.FailHint(ir.CodeWrongType, part.at, "put the value in quotes", "%s needs a string to look for", name)
	case subject.isText():
		has := [...]func(string, string) bool{ir.Prefix: strings.HasPrefix, ir.Suffix: strings.HasSuffix, ir.Substring: strings.Contains}
		return &ir.Const{Span: at, Value: has[placements[name]](subject.literal.Text, part.literal.Text) == want}
	}
	return r.IfPresent(at, r.text(subject), r.match(at, subject, placements[name], part), want)
}

func (r *reader) match(at ir.Span, v value, placement ir.Placement, part value) ir.Expr {
	if !v.canSpell(part.literal.Text) {
		return r.In(at, v.field, false)
	}
	return r.Match(at, v.field, placement, part.literal, v.toCase != nil)
}

func (r *reader) hasSubset(at ir.Span, list readkit.Field, subset *node) ir.Expr {
	if !subset.Is(opList) {
		r.Unsupported(r.Span(subset), "hassubset with anything but a list of constants")
	}
	literals, seen := make([]readkit.Literal, len(subset.Operands)), map[string]bool{}
	for i, n := range subset.Operands {
		member := r.operand(n)
		if member.kind != constant || seen[member.literal.Text] {
			r.Unsupported(member.at, "hassubset with anything but distinct constants")
		}
		literals[i], seen[member.literal.Text] = r.literalFor(list, member), true
	}
	if len(literals) == 0 {
		return &ir.Const{Span: at, Value: true}
	}
	return r.ContainsAll(at, list, literals)
}

// text returns the field of a property that must be a string, with at most tolower or toupper around it.
func (r *reader) text(v value) readkit.Field {
	if v.kind != property {
		r.Fail(ir.CodeWrongType, v.at, "a string is needed here")
	}
	if v.measure != nil {
		r.Unsupported(v.at, "a function of this function's result")
	}
	if typ := v.field.Path.Field.Type; typ != ir.String && typ != ir.Untyped {
		r.Unsuited(v.field, "", "a string")
	}
	return r.single(v)
}

// call reads a function that gives a value.
func (r *reader) call(at ir.Span, n *node) value {
	var arguments []value
	for _, argument := range r.arguments(at, n) {
		arguments = append(arguments, r.operand(argument))
	}
	if slices.ContainsFunc(arguments, func(v value) bool { return v.kind == null }) {
		return value{kind: null, at: at}
	}
	var result value
	switch name := calledName(n); name {
	case "now":
		result = constantOf(r.TimeLiteral(at, r.Now()))
	case "mindatetime":
		result = constantOf(r.TimeLiteral(at, isotime.First))
	case "maxdatetime":
		result = constantOf(r.TimeLiteral(at, isotime.Last.Add(time.Millisecond-1)))
	case "tolower":
		result = r.inCase(arguments[0], strings.ToLower)
	case "toupper":
		result = r.inCase(arguments[0], strings.ToUpper)
	case "length":
		result = r.length(arguments[0])
	case "indexof":
		result = r.indexOf(arguments[0], arguments[1])
	case "substring":
		result = r.substring(arguments[0], arguments[1:])
	case "year", "date":
		result = r.partOfTime(arguments[0], name == "year")
	default:
		result = r.concat(at, arguments[0], arguments[1])
	}
	result.at = at
	return result
}

func (r *reader) concat(at ir.Span, a, b value) value {
	if !a.isText() || !b.isText() {
		r.Unsupported(at, "concat of anything but constant strings")
	}
	if len(a.literal.Text)+len(b.literal.Text) > r.Limits.StringBytes {
		r.Abort(readkit.LimitError(at, "StringBytes", "a string is longer than %d bytes", r.Limits.StringBytes))
	}
	return textAt(at, a.literal.Text+b.literal.Text)
}

func (r *reader) inCase(v value, toCase func(string) string) value {
	if v.isText() {
		return textAt(v.at, toCase(v.literal.Text))
	}
	r.text(v)
	v.toCase = toCase
	return v
}

func (r *reader) length(v value) value {
	if v.isText() {
		return numberAt(v.at, strconv.Itoa(utf8.RuneCountInString(v.literal.Text)))
	}
	if v.kind == property && (v.field.Path.Shape() == ir.List || v.field.Path.Shape() == ir.ObjectList) {
		return r.counted(v.at, v)
	}
	f := r.text(v)
	v.measure = func(at ir.Span, comparison ir.Comparison, with value) ir.Expr {
		least, most := r.Integers(comparison, with.literal)
		return r.Length(at, f, least, most)
	}
	return v
}

// indexOf can tell three places apart: nowhere, at the start, and later.
func (r *reader) indexOf(v, part value) value {
	if v.kind != property || !part.isText() {
		r.Unsupported(part.at, "indexof of anything but a field and a constant string")
	}
	f, subject := r.text(v), v
	v.measure = func(at ir.Span, comparison ir.Comparison, with value) ir.Expr {
		const nowhere, start, later = 0, 1, 2 // one more than the index
		r.Integers(comparison, with.literal)
		least, most := r.Integers(comparison, r.Calculate(at, with.literal, '+', numberAt(at, "1").literal, false))
		if least <= most && (least > later || most >= later && most != math.MaxInt) {
			r.Unsupported(at, "comparing indexof with a position after the start")
		}
		anywhere, first := r.match(at, subject, ir.Substring, part), r.match(at, subject, ir.Prefix, part)
		switch {
		case least > most:
			return r.In(at, f, false)
		case least == nowhere && most == nowhere:
			return r.IfPresent(at, f, anywhere, false)
		case least == nowhere && most == start:
			return r.Tree.Or(at, r.IfPresent(at, f, anywhere, false), first)
		case least == nowhere:
			return r.Exists(at, f)
		case most == start:
			return first
		case least == start:
			return anywhere
		}
		return r.Tree.And(at, anywhere, r.Tree.Not(at, first))
	}
	return v
}

func (r *reader) substring(v value, positions []value) value {
	bounds := []int{0, readkit.ToEnd}
	for i, position := range positions {
		if !position.isNumber() || strings.HasPrefix(position.literal.Text, "-") || i == 1 && position.literal.Text == "0" {
			r.Unsupported(position.at, "substring with anything but a constant start and a length above 0")
		}
		bounds[i] = r.Integer(position.literal, "a position", i, math.MaxInt32)
	}
	skipped, length := bounds[0], bounds[1]
	if v.isText() {
		runes := []rune(v.literal.Text)
		runes = runes[min(skipped, len(runes)):]
		return textAt(v.at, string(runes[:min(length, len(runes))]))
	}
	f, subject := r.text(v), v
	v.measure = func(at ir.Span, comparison ir.Comparison, with value) ir.Expr {
		if comparison != ir.EqualTo {
			r.Unsupported(at, "ordering the result of substring")
		}
		if !subject.canSpell(with.literal.Text) {
			return r.In(at, f, false)
		}
		return r.PartEquals(at, f, skipped, length, with.literal, subject.toCase != nil)
	}
	return v
}

// partOfTime is year or date. Of a field, they are taken in UTC.
func (r *reader) partOfTime(v value, isYear bool) value {
	if v.kind == constant && v.literal.Instant {
		r.TimeOf(v.literal)
		day := v.literal.Text[:len(time.DateOnly)] // a constant has its own zone
		if isYear {
			return numberAt(v.at, strings.TrimLeft(day[:4], "0"))
		}
		v.literal.Text = day
		return v
	}
	if v.kind != property || v.toCase != nil {
		r.Fail(ir.CodeWrongType, v.at, "a time is needed here")
	}
	if v.measure != nil {
		r.Unsupported(v.at, "a function of this function's result")
	}
	f := r.single(v)
	v.measure = func(at ir.Span, comparison ir.Comparison, with value) ir.Expr {
		if isYear {
			return r.CompareYear(at, f, comparison, with.literal)
		}
		if with.literal.Kind != readkit.Quoted {
			r.Fail(ir.CodeWrongType, with.at, "a date is needed here")
		}
		return r.CompareTruncated(at, f, isotime.Day, comparison, r.TimeOf(with.literal))
	}
	return v
}
