package akenza

import (
	"strings"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

type reader struct{ *readkit.Parser }

func read(p *readkit.Parser, text readkit.Text) {
	r := reader{p}
	url, body, hasURL := readkit.CutBody(text)
	if hasURL {
		p.NumberedPages(p.Parameters(url.Query, "page", "size", "sort"), defaultSize)
	}
	if body.S == "" {
		return
	}
	if root := p.JSON(body); isExpression(root) && root.Get("expression").Kind() == jsonx.Missing {
		p.Require(r.expression(root, 1))
	} else {
		r.body(root)
	}
}

func (r reader) body(root jsonx.Node) {
	m := r.Object(root, "an Akenza request", bodyKeys...)
	organization := m[0]
	workspaces := m[1]
	search := m[2]
	expression := m[3]
	if organization.Given() {
		r.Require(r.In(r.AtMember(organization), r.Field("organizationId", r.At(organization.Key())), false, r.Literal(organization)))
	}
	if workspaces.Given() {
		field := r.Field("workspaceId", r.At(workspaces.Key()))
		r.Require(r.In(r.AtMember(workspaces), field, false, r.Literals(r.NotEmpty(workspaces, "workspaceIds"), "workspaceIds")...))
	}
	if search.Given() && r.String(search, "search") != "" {
		at := r.AtMember(search)
		r.Require(r.Containing(at, r.SearchFields(at), search.Text()))
	}
	if expression.Given() {
		r.Require(r.expression(expression, 1))
	}
}

func (r reader) expression(n jsonx.Node, depth int) ir.Expr {
	m := r.Object(n, "an expression", "field", "predicate", "values", "operator", "expressions")
	field := m[0]
	predicate := m[1]
	values := m[2]
	operator := m[3]
	expressions := m[4]
	word := "FILTER"
	if operator.Given() || expressions.Given() {
		word = r.String(r.Need(n, operator, "operator"), "operator")
	}
	if word != "FILTER" && word != "AND" && word != "OR" {
		word = strings.ToUpper(word)
	}
	switch word {
	case "AND", "OR":
		r.without("a list of expressions", field, predicate, values)
	case "FILTER":
		r.without("a filter", expressions)
		return r.filter(n, field, predicate, values)
	default:
		hint := "expected AND, OR or FILTER"
		if findPredicate(word) != nil {
			hint = `put it under "predicate"`
		}
		r.FailHint(ir.CodeUnknownOperator, r.At(operator), hint, "unknown operator %s", message.Quote(operator.Text()))
	}
	if depth > maxDepth {
		r.Fail(ir.CodeVendorLimit, r.At(n), "Akenza takes lists of expressions to a depth of %d", maxDepth)
	}
	group := r.Open(r.At(n))
	for item := range r.NotEmpty(r.Need(n, expressions, "expressions"), "expressions").Items() {
		r.Add(r.expression(item, depth+1))
	}
	return r.Close(group, word == "AND")
}

func (r reader) without(what string, members ...jsonx.Node) {
	for _, member := range members {
		if member.Given() {
			r.Fail(ir.CodeUnknownKey, r.At(member.Key()), "%s has no key %q", what, member.Key().Text())
		}
	}
}

func (r reader) filter(n, field, name, values jsonx.Node) ir.Expr {
	p := findPredicate(r.String(r.Need(n, name, "predicate"), "predicate"))
	if p == nil {
		var names []string
		for _, p := range predicates {
			names = append(names, p.name)
		}
		r.FailHint(ir.CodeUnknownOperator, r.At(name), message.Choose(name.Text(), names),
			"unknown predicate %s", message.Quote(name.Text()))
		return nil
	}
	t := test{Parser: r.Parser, at: r.At(n)}
	t.field = r.Field(r.String(r.Need(n, field, "field"), "field"), r.At(field))
	if p.least > 0 || values.Given() {
		t.values = r.Literals(r.Need(n, values, "values"), "values")
	}
	if count := len(t.values); count < p.least || count > p.maximum {
		takes := map[int]string{0: "no value", 1: "one value", 2: "two values", many: "at least one value"}[p.maximum]
		hint := ""
		if count > 1 && strings.HasSuffix(p.name, "EQUALS") && !strings.Contains(p.name, "THAN") {
			hint = "for several, use IN or NOT_IN"
		}
		r.FailHint(ir.CodeValueCount, r.At(values), hint, "%s takes %s, not %d", p.name, takes, count)
	}
	if p.negated {
		return r.Tree.Not(t.at, p.read(t))
	}
	return p.read(t)
}
