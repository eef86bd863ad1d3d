package akenza

import (
	"slices"

	"github.com/polyfilter/polyfilter/internal/casefold"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/writekit"
	"github.com/polyfilter/polyfilter/ir"
)

type writer struct {
	*writekit.Job
	// plainTimes leaves out BEFORE and AFTER. A reader with no schema takes
	// their values for times and all others for numbers, so they must not mix.
	plainTimes bool
}

// write gives a bare expression where that says it all, and otherwise a body,
// after a line with the query string if there is one.
func write(j *writekit.Job) string {
	w := writer{Job: j}
	var organization jsonx.Raw
	if values := j.TakeEqual("organizationId", 1); values != nil {
		organization = irtree.JSON(values[0])
	}
	workspaces := jsonx.ArrayOf(j.TakeEqual("workspaceId", many), irtree.JSON)
	search := w.search()
	expression := w.filter()
	if expression != "" && organization+workspaces+search == "" && !j.IsRequest() {
		return string(expression)
	}
	body := string(jsonx.ObjectOf(jsonx.M("organizationId", organization), jsonx.M("workspaceIds", workspaces),
		jsonx.M("search", search), jsonx.M("expression", expression)))
	var query writekit.QueryString
	query.AddPaging(j)
	if query == nil {
		return body
	}
	return "?" + query.String() + "\n" + body
}

// search takes a condition that is the same text, in any case, in any of the
// schema's search fields.
func (w writer) search() (text jsonx.Raw) {
	fields := w.Query.Schema.Search()
	w.Take(func(e ir.Expr) bool {
		if search, ok := e.(*ir.Search); ok {
			e = search.Meaning
		}
		alternatives := irtree.Members(e, false)
		first, ok := alternatives[0].(*ir.Match)
		if !ok || len(alternatives) != len(fields) {
			return false
		}
		for _, field := range fields {
			if !slices.ContainsFunc(alternatives, func(e ir.Expr) bool {
				m, ok := e.(*ir.Match)
				return ok && m.Path.Equal(field) && m.Placement == ir.Substring &&
					m.Text == first.Text && m.IgnoreCase == casefold.Matters(m.Text)
			}) {
				return false
			}
		}
		text = jsonx.Quote(first.Text)
		return true
	})
	return text
}

func (w writer) filter() jsonx.Raw {
	e := w.Filter()
	if !irtree.IsConst(e, false) {
		at := e.Where()
		e = w.Shallow(writekit.Splice(e, breakUp), maxDepth)
		if e == nil {
			w.RefuseSize(at, "Akenza nests lists %d deep, and regrouping this filter takes too many clauses", maxDepth)
			return ""
		}
	}
	switch {
	case irtree.IsConst(e, true):
		return ""
	case irtree.IsConst(e, false):
		e = w.Never()
	}
	ir.MapLeaves(e, func(leaf ir.Expr) ir.Expr {
		r, isRange := leaf.(*ir.Range)
		w.plainTimes = w.plainTimes || irtree.TypeOf(leaf) == ir.Time && (!isRange || r.Lower.Inclusive || r.Upper.Inclusive)
		return leaf
	})
	return w.expression(e)
}

// breakUp divides what one predicate cannot say: a range that is not BETWEEN,
// and a set that ignores case.
func breakUp(leaf ir.Expr, negated bool) ir.Expr {
	switch e := leaf.(type) {
	case *ir.Range:
		if len(irtree.ValuesOf(e)) == 2 && (!e.Lower.Inclusive || !e.Upper.Inclusive) {
			return writekit.Sides(e)
		}
	case *ir.In:
		if !e.IgnoreCase || e.Path.Field.IgnoreCase {
			break
		}
		var each []ir.Expr
		for i := range e.Values {
			each = append(each, &ir.In{Span: e.Span, Path: e.Path, Values: e.Values[i : i+1], IgnoreCase: true})
		}
		if negated {
			return writekit.PushNot(&ir.Not{Operand: writekit.Join(false, e.Span, each)})
		}
		return writekit.Join(false, e.Span, each)
	case ir.Connective, *ir.Exists, *ir.ContainsAll, *ir.Match, *ir.Pattern, *ir.Size, *ir.FieldComparison, *ir.Partition, *ir.Some, *ir.Search, *ir.Lookup:
	}
	return nil
}

func (w writer) expression(e ir.Expr) jsonx.Raw {
	list := func(operator jsonx.Raw) jsonx.Raw {
		return jsonx.ObjectOf(jsonx.M("operator", operator), jsonx.M("expressions", jsonx.ArrayOf(irtree.Children(e), w.expression)))
	}
	switch e.(type) {
	case *ir.And:
		return list(`"AND"`)
	case *ir.Or:
		return list(`"OR"`)
	case *ir.Const, *ir.Not, ir.Leaf:
	}
	leaf, negated := irtree.Unwrap(e)
	plain, opposite := w.predicateFor(leaf)
	if plain == "" { // it was refused
		return "{}"
	}
	if negated {
		plain = opposite
	}
	values := jsonx.ArrayOf(irtree.ValuesOf(leaf), irtree.JSON)
	if values == "" {
		values = "[]"
	}
	return jsonx.ObjectOf(jsonx.M("field", jsonx.Quote(w.Name(irtree.PathOf(leaf)))),
		jsonx.M("predicate", jsonx.Quote(plain)), jsonx.M("values", values))
}

func (w writer) predicateFor(leaf ir.Expr) (plain, opposite string) {
	switch e := leaf.(type) {
	case *ir.In:
		switch {
		case e.Path.Reach == ir.AnyElement:
			return "CONTAINS_ANY", "CONTAINS_NONE"
		case len(e.Values) == 1 && (e.IgnoreCase || e.Values[0].Type() != ir.String):
			return "EQUALS", "NOT_EQUALS"
		}
		return "IN", "NOT_IN"
	case *ir.ContainsAll:
		return "CONTAINS_ALL", ""
	case *ir.Match:
		return [...]string{ir.Prefix: "STARTS_WITH", ir.Suffix: "ENDS_WITH", ir.Substring: "CONTAINS"}[e.Placement], ""
	case *ir.Range:
		return w.comparison(e), ""
	case *ir.Exists:
		return "IS_NOT_NULL", "IS_NULL"
	case ir.Connective, *ir.Pattern, *ir.Size, *ir.FieldComparison, *ir.Partition, *ir.Some, *ir.Search, *ir.Lookup:
	}
	w.RefuseNode(leaf)
	return "", ""
}

func (w writer) comparison(e *ir.Range) string {
	name, onTime := "GREATER_THAN", "AFTER"
	switch {
	case e.Lower.Value.IsZero():
		name, onTime = "LESS_THAN", "BEFORE"
	case !e.Upper.Value.IsZero():
		return "BETWEEN"
	}
	if e.Lower.Inclusive || e.Upper.Inclusive {
		return name + "_OR_EQUALS"
	}
	if e.Type() == ir.Time && !w.plainTimes {
		return onTime
	}
	return name
}
