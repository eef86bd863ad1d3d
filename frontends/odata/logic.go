package odata

import (
	"slices"

	"github.com/polyfilter/polyfilter/frontends/internal/syntax"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// reader turns the tree of one expression into a filter.
type reader struct {
	syntax.Input
	// lambdas holds those that are being read, from the outermost.
	lambdas []lambda
}

// holds returns the filter for the rows on which a condition is true, or false if that is wanted.
func (r *reader) holds(n *node, want bool) ir.Expr {
	at := r.Span(n)
	if n.Type == 0 {
		switch n.Text {
		case "and", "or":
			if !want && isNeverNull(n) {
				return r.Tree.Not(at, r.holds(n, true))
			}
			return r.Join(at, len(n.Operands), n.Text == "and", want, func(i int) ir.Expr { return r.holds(n.Operands[i], want) })
		case "not":
			return r.holds(n.Operands[0], !want)
		case "eq", "ne", "gt", "ge", "lt", "le":
			left := r.operand(n.Operands[0])
			holds := r.compare(at, left, comparisons[n.Text], r.operand(n.Operands[1]))
			return r.Known(at, holds, want != (n.Text == "ne"))
		case "in":
			return r.Known(at, r.in(at, r.operand(n.Operands[0]), n.Operands[1]), want)
		case "has":
			r.Unsupported(at, "the operator has")
		}
	}
	switch {
	case endsInLambda(n):
		return r.Known(at, r.quantified(at, n), want)
	case isTest(n):
		return r.test(at, n, want)
	}
	return r.hasTruth(at, r.operand(n), want)
}

func isNeverNull(n *node) bool {
	if n.Is("and") || n.Is("or") || n.Is("not") {
		return !slices.ContainsFunc(n.Operands, func(operand *node) bool { return !isNeverNull(operand) })
	}
	return isCondition(n) && !isTest(n)
}

func isCondition(n *node) bool {
	switch n.Text {
	case "and", "or", "not", "eq", "ne", "gt", "ge", "lt", "le", "in", "has":
		return n.Type == 0
	}
	return endsInLambda(n) || isTest(n)
}

// hasTruth tests a value that stands for a condition.
func (r *reader) hasTruth(at ir.Span, v value, want bool) ir.Expr {
	r.Count(at)
	switch {
	case v.kind == condition:
		return r.holds(v.node, want)
	case v.kind == null:
		return &ir.Const{Span: at}
	case v.isBoolean():
		return &ir.Const{Span: at, Value: (v.literal.Text == "true") == want}
	case !v.isField():
		r.Fail(ir.CodeWrongType, v.at, "this is a value, where a condition is needed")
	}
	if typ := v.field.Path.Field.Type; typ != ir.Bool && typ != ir.Untyped {
		r.FailHint(ir.CodeWrongType, v.at, "compare it with eq; not binds tighter, as in not (a eq 1)", "%s is no condition", r.Name(v.field))
	}
	return r.In(at, r.single(v), false, booleanAt(at, want))
}

func (r *reader) isNull(at ir.Span, v value) ir.Expr {
	switch v.kind {
	case condition:
		return r.Tree.Not(at, r.Tree.Or(at, r.hasTruth(at, v, true), r.hasTruth(at, v, false)))
	case property:
		if v.isElement {
			r.Unsupported(at, "testing a list's element for null")
		}
		if v.isCount {
			return &ir.Const{Span: at}
		}
		return r.Tree.Not(at, r.Exists(at, r.single(v)))
	case constant, null, duration:
	}
	return &ir.Const{Span: at, Value: v.kind == null}
}

// in is eq with any member. The members that are constants make one set.
func (r *reader) in(at ir.Span, v value, members *node) ir.Expr {
	if !members.Is(opList) {
		list := r.operand(members)
		if !list.isField() {
			r.FailHint(ir.CodeWrongType, list.at, "put the values in parentheses", "in needs a list")
		} else if v.kind != constant {
			r.Unsupported(at, "looking in a list for anything but a constant")
		}
		return r.In(at, r.AsList(list.field), false, r.literalFor(list.field, v))
	}
	either := r.Open(at)
	isSet := v.kind == property && v.measure == nil
	literals := make([]readkit.Literal, 0, len(members.Operands))
	for _, n := range members.Operands {
		member := r.operand(n)
		if !isSet || member.kind != constant || member.isSpecial() {
			r.Add(r.compare(at, v, ir.EqualTo, member))
		} else if v.canSpell(member.literal.Text) {
			literals = append(literals, r.literalFor(v.field, member))
		}
	}
	if isSet {
		r.Add(r.In(at, r.single(v), v.toCase != nil, literals...))
	} else if len(members.Operands) == 0 {
		r.Add(&ir.Const{Span: at})
	}
	return r.Close(either, false)
}
