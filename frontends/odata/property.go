package odata

import (
	"math"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/frontends/internal/syntax"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// lambda is the variable of any or all. Its element is set if the list holds plain values.
type lambda struct {
	variable string
	element  readkit.Field
}

// property resolves a path, which may start with a lambda's variable and end with $count.
func (r *reader) property(at ir.Span, segments []*node) value {
	if last := len(segments) - 1; last > 0 && segments[last].Text == "$count" {
		return r.counted(at, r.property(at, segments[:last]))
	}
	fromRecord := len(segments) > 1 && (segments[0].Text == "$it" || segments[0].Text == "$this")
	if fromRecord {
		segments = segments[1:]
	}
	for _, segment := range segments {
		r.checkSegment(segment)
	}
	if len(r.lambdas) > 0 {
		innermost := r.lambdas[len(r.lambdas)-1]
		isPlain := !innermost.element.Path.IsZero()
		switch {
		case fromRecord || segments[0].Text != innermost.variable:
			r.FailHint(ir.CodeUnsupportedOperator, at, "move it out, or start the name with "+innermost.variable+"/",
				"inside any or all, a field outside the list is not supported")
		case isPlain:
			innermost.element.At = at
			return value{kind: property, at: at, field: innermost.element, isElement: true}
		case len(segments) == 1:
			r.Unsupported(at, "a whole element of a list of objects")
		}
		segments = segments[1:]
	}
	return value{kind: property, at: at, field: r.field(at, segments)}
}

func (r *reader) field(at ir.Span, segments []*node) readkit.Field {
	if len(segments) == 1 {
		return r.Field(segments[0].Text, at)
	}
	names := make([]string, len(segments))
	for i, segment := range segments {
		names[i] = segment.Text
	}
	return r.Field(strings.Join(names, "."), at)
}

// checkSegment refuses, by its name, all that a path can hold besides names of fields.
func (r *reader) checkSegment(n *node) {
	what := ""
	switch {
	case n.Is(opCall) && n.Operands[0].Text == "$count":
		what = "$count with options"
	case n.Is(opCall) && n.Operands[0].Type == syntax.Word && strings.ContainsAny(n.Operands[0].Text, ".$"):
		what = "the function " + message.Quote(n.Operands[0].Text)
	case n.Type != syntax.Word:
		what = "a key, a position or a call in a path"
	case n.Text[0] == '@':
		what = "the annotation " + message.Quote(n.Text)
	case n.Text[0] == '$':
		what = message.Quote(n.Text) + " in this place"
	case strings.ContainsAny(n.Text, ".#"):
		r.FailHint(ir.CodeUnsupportedOperator, r.Span(n), "a field inside another is written with a slash, as in site/name",
			"the cast to %s is not supported", message.Quote(n.Text))
	default:
		return
	}
	r.Unsupported(r.Span(n), what)
}

// single returns the field of a property that must have one value.
func (r *reader) single(v value) readkit.Field {
	if shape := v.field.Path.Shape(); shape == ir.List || shape == ir.ObjectList || irtree.InList(v.field.Path) {
		r.FailHint(ir.CodeWrongOperator, v.at, "test a list with any or all, as in tags/any(t: t eq 'new'), and an empty one with not tags/any()",
			"%s has many values, where one is needed", r.Name(v.field))
	}
	return v.field
}

// list returns the field of a property that must be one list.
func (r *reader) list(v value) readkit.Field {
	if !v.isField() {
		r.Fail(ir.CodeWrongType, v.at, "a list is needed here")
	}
	if v.isElement {
		r.Unsupported(v.at, "a list inside a list")
	}
	if irtree.InList(v.field.Path) {
		r.FailHint(ir.CodeWrongOperator, v.at, "step into each list with any or all", "%s lies in another list", r.Name(v.field))
	}
	return v.field
}

func (r *reader) counted(at ir.Span, v value) value {
	f := r.list(v)
	v.at, v.isCount = at, true
	v.measure = func(at ir.Span, comparison ir.Comparison, with value) ir.Expr {
		least, most := r.Integers(comparison, with.literal)
		if least > 0 || most < 0 {
			return r.size(at, f, least, most)
		}
		if most == math.MaxInt {
			return r.Tree.Not(at, r.size(at, f, 1, 0))
		}
		return r.Tree.Not(at, r.size(at, f, most+1, math.MaxInt)) // an absent list is empty
	}
	return v
}

func (r *reader) size(at ir.Span, f readkit.Field, least, most int) ir.Expr {
	return r.Within(at, f, func(f readkit.Field) ir.Expr { return r.Size(at, f, least, most) })
}

func endsInLambda(n *node) bool {
	if !n.Is(opPath) {
		return false
	}
	name := calledName(n.Operands[len(n.Operands)-1])
	return name == "any" || name == "all"
}

// quantified reads any or all. All pass where none is left that is false or null.
func (r *reader) quantified(at ir.Span, n *node) ir.Expr {
	last := len(n.Operands) - 1
	f := r.list(r.property(r.Source.Span(n.Start, n.Operands[last-1].End), n.Operands[:last]))
	isAny, arguments := calledName(n.Operands[last]) == "any", n.Operands[last].Operands[1:]
	if isAny && len(arguments) == 0 {
		return r.size(at, f, 1, math.MaxInt)
	}
	if len(arguments) != 1 || !arguments[0].Is(opPair) || arguments[0].Operands[0].Type != syntax.Word {
		r.FailHint(ir.CodeSyntax, r.Span(n.Operands[last]), "write it as in all(p: p/value gt 5)", "this needs a variable and a condition")
	}
	variable, body := arguments[0].Operands[0].Text, arguments[0].Operands[1]
	passes := func(element readkit.Field) ir.Expr {
		r.lambdas = append(r.lambdas, lambda{variable, element})
		defer func() { r.lambdas = r.lambdas[:len(r.lambdas)-1] }()
		return r.Known(at, r.holds(body, true), isAny)
	}
	some := r.Within(at, f, func(f readkit.Field) ir.Expr {
		if f.Path.Shape() == ir.Object {
			r.Unsuited(f, "", "a list")
		}
		if f.Path.Shape() != ir.ObjectList && !stepsInto(body, variable) {
			return r.SomeElement(at, f, passes)
		}
		return r.Some(at, f, func() ir.Expr { return passes(readkit.Field{}) })
	})
	return r.Known(at, some, isAny)
}

// stepsInto reports whether an expression takes a variable for an object.
func stepsInto(n *node, variable string) bool {
	return n.Is(opPath) && n.Operands[0].Text == variable ||
		slices.ContainsFunc(n.Operands, func(operand *node) bool { return stepsInto(operand, variable) })
}
