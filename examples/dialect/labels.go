// Package labels is a whole dialect that uses only polyfilter's public API. It
// reads selectors such as
//
//	site:Oslo,Basel -tags:spare weight>40 name:Pump* sort:-weight
//
// Every term must hold, a leading minus negates one, and a name alone asks for a value.
package labels

import (
	"regexp"
	"strings"

	"github.com/polyfilter/polyfilter/frontends"
	"github.com/polyfilter/polyfilter/ir"
)

// Dialect is the argument for polyfilter.WithDialect.
type Dialect struct{}

// Name implements frontends.Dialect.
func (Dialect) Name() string { return "labels" }

var (
	terms = regexp.MustCompile(`\S+`)
	term  = regexp.MustCompile(`^(-?)([\w.]+)(?:(:|<=|>=|<|>)(.+))?$`)
	items = regexp.MustCompile(`[^,]+`)
)

// Read implements frontends.Dialect.
func (Dialect) Read(r *frontends.Reader) (ir.Expr, error) {
	var all []ir.Expr
	for _, at := range terms.FindAllStringIndex(r.Input(), -1) {
		whole := part(frontends.Token{Text: r.Input()}, at)
		groups := term.FindStringSubmatchIndex(whole.Text)
		if groups == nil {
			return nil, r.Errorf(ir.CodeSyntax, whole.Span, "a term is a name, an operator and a value, such as weight>40")
		}
		field := part(whole, groups[4:])
		operator := part(whole, groups[6:]).Text
		value := part(whole, groups[8:])
		switch {
		case field.Text == "sort" && operator == ":":
			var descending bool
			value.Text, descending = strings.CutPrefix(value.Text, "-")
			r.Sort(value, descending)
		case whole.Text[0] == '-':
			all = append(all, r.Not(test(r, field, operator, value)))
		default:
			all = append(all, test(r, field, operator, value))
		}
	}
	return r.And(all...), nil
}

func test(r *frontends.Reader, field frontends.Token, operator string, value frontends.Token) ir.Expr {
	if operator == "" {
		return r.Exists(field)
	}
	if operator != ":" {
		return r.Compare(field, ir.Comparison(operator), value)
	}
	var alternatives []ir.Expr
	for _, at := range items.FindAllStringIndex(value.Text, -1) {
		var isPrefix bool
		item := part(value, at)
		item.Text, isPrefix = strings.CutSuffix(item.Text, "*")
		if isPrefix {
			alternatives = append(alternatives, r.Match(field, ir.Prefix, item))
		} else {
			alternatives = append(alternatives, r.In(field, item))
		}
	}
	return r.Or(alternatives...)
}

// part returns the piece of a token between two indexes, which are -1 for a piece that is not there.
func part(t frontends.Token, at []int) frontends.Token {
	start, end := max(at[0], 0), max(at[1], 0)
	return frontends.Token{Text: t.Text[start:end], Span: ir.Span{Start: t.Span.Start + start, End: t.Span.Start + end}}
}
