package siemens

import (
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/writekit"
	"github.com/polyfilter/polyfilter/ir"
)

type writer struct{ *writekit.Job }

func write(j *writekit.Job) string {
	w, e := writer{j}, j.Filter()
	if irtree.IsConst(e, false) {
		e = j.Never()
	}
	filter := jsonx.Raw("{}")
	if !irtree.IsConst(e, true) {
		filter = w.block(irtree.Members(e, true), true, 0)
	}
	if !j.IsRequest() {
		return string(filter)
	}
	var query writekit.QueryString
	query.Add("filter", string(filter))
	query.AddPaging(j)
	query.AddOptions(j)
	return query.String()
}

// block writes operands as the members of one object. An operand whose key is
// taken moves into a nested block of the same kind.
func (w writer) block(operands []ir.Expr, all bool, depth int) jsonx.Raw {
	if depth > w.Config.Limits.Depth-1 {
		w.RefuseSize(operands[0].Where(),
			"Siemens cannot name a key twice in an object, and nesting this filter instead takes more than %d levels", depth)
		return "{}"
	}
	var members []jsonx.Member
	var nested []ir.Expr
	taken := map[string]bool{}
	for _, alternatives := range w.byField(w.oneNot(operands, all), all) {
		key := w.key(alternatives)
		if taken[key] {
			nested = append(nested, writekit.Join(false, alternatives[0].Where(), alternatives))
			continue
		}
		taken[key] = true
		members = append(members, jsonx.M(key, w.value(alternatives, depth+1)))
	}
	if nested != nil {
		operator := "or"
		if all {
			operator = "and"
		}
		members = append(members, jsonx.M(operator, w.block(nested, all, depth+1)))
	}
	return jsonx.ObjectOf(members...)
}

// oneNot joins the operands that would each need the key "not".
func (w writer) oneNot(operands []ir.Expr, all bool) []ir.Expr {
	isNot := func(e ir.Expr) bool { return w.key([]ir.Expr{e}) == "not" }
	var inner []ir.Expr
	for _, operand := range operands {
		if isNot(operand) {
			inner = append(inner, w.Tree.Not(operand.Where(), operand))
		}
	}
	if len(inner) < 2 {
		return operands
	}
	first, at := slices.IndexFunc(operands, isNot), inner[0].Where()
	return slices.Insert(slices.DeleteFunc(slices.Clone(operands), isNot), first,
		ir.Expr(&ir.Not{Span: at, Operand: writekit.Join(!all, at, inner)}))
}

// byField returns the operands one by one, but with alternatives on one field together.
func (w writer) byField(operands []ir.Expr, all bool) (groups [][]ir.Expr) {
	index := map[string]int{}
	for _, operand := range operands {
		alternatives := irtree.Members(operand, false)
		field := w.field(alternatives[0])
		i, seen := index[field]
		switch {
		case field == "" || slices.ContainsFunc(alternatives, func(e ir.Expr) bool { return w.field(e) != field }):
			groups = append(groups, []ir.Expr{operand})
		case seen && !all:
			groups[i] = append(groups[i], operand)
		default:
			index[field] = len(groups)
			groups = append(groups, slices.Clone(alternatives))
		}
	}
	return groups
}

// field returns the key of a condition that is one function of a field, or else "".
func (w writer) field(e ir.Expr) string {
	leaf, negated := irtree.Unwrap(e)
	_, exists := leaf.(*ir.Exists)
	if _, lookup := e.(*ir.Lookup); lookup {
		return hasType
	}
	if path := irtree.PathOf(leaf); !path.IsZero() && negated == exists {
		return w.Name(path)
	}
	return ""
}

func (w writer) key(alternatives []ir.Expr) string {
	if field := w.field(alternatives[0]); field != "" {
		return field
	}
	switch alternatives[0].(type) {
	case *ir.And:
		return "and"
	case *ir.Or:
		return "or"
	case *ir.Const, *ir.Not, ir.Leaf:
	}
	return "not"
}

func (w writer) value(alternatives []ir.Expr, depth int) jsonx.Raw {
	e := alternatives[0]
	if len(alternatives) > 1 {
		return jsonx.Wrap("or", jsonx.ArrayOf(alternatives, func(e ir.Expr) jsonx.Raw { return jsonx.ObjectOf(functionsOf(e)...) }))
	}
	if w.field(e) != "" {
		members := functionsOf(e)
		if members[0].Key == "eq" {
			return members[0].Value
		}
		return jsonx.ObjectOf(members...)
	}
	switch e := e.(type) {
	case *ir.And:
		return w.block(e.Operands, true, depth)
	case *ir.Or:
		return w.block(e.Operands, false, depth)
	case *ir.Const, *ir.Not, ir.Leaf:
	}
	return w.block(irtree.Members(w.Tree.Not(e.Where(), e), true), true, depth)
}

func functionsOf(e ir.Expr) []jsonx.Member {
	one := func(name string, value jsonx.Raw) []jsonx.Member { return []jsonx.Member{{Key: name, Value: value}} }
	values := irtree.ValuesOf(e)
	switch e := e.(type) {
	case *ir.Not:
		return one("eq", "null")
	case *ir.Match:
		return one([...]string{ir.Prefix: "startsWith", ir.Suffix: "endsWith", ir.Substring: "contains"}[e.Placement], jsonx.Quote(e.Text))
	case *ir.Range:
		switch {
		case e.Type() != ir.Time:
			return irtree.Bounds(e, literal)
		case e.Upper.Value.IsZero():
			return one("after", literal(e.Lower.Value))
		case e.Lower.Value.IsZero():
			return one("before", literal(e.Upper.Value))
		}
		start, end := irtree.Brackets(e, "(", ")")
		return one("between", jsonx.Quote(start+timestamp(e.Lower.Value)+", "+timestamp(e.Upper.Value)+end))
	case *ir.Lookup:
		values = e.IDs
	case *ir.Const, *ir.And, *ir.Or, *ir.Exists, *ir.In, *ir.ContainsAll, *ir.Pattern, *ir.Size, *ir.FieldComparison, *ir.Partition, *ir.Some, *ir.Search:
	}
	if len(values) == 1 {
		return one("eq", literal(values[0]))
	}
	return one("in", jsonx.Wrap("value", jsonx.ArrayOf(values, literal)))
}

func literal(v ir.Value) jsonx.Raw {
	if v.Type() == ir.Time {
		return jsonx.Quote(timestamp(v))
	}
	return irtree.JSON(v)
}

// timestamp has the vendor's two fraction digits, and a third where it is needed.
func timestamp(v ir.Value) string {
	return strings.Replace(v.Time().Format(isotime.Millis), "0Z", "Z", 1)
}
