package readkit

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

type hierarchy struct {
	ir.Hierarchy
	children map[string][]string
}

// Question is a look-up as the input asks it.
type Question struct {
	// Name is the look-up's key under the schema's hierarchies.
	Name string
	// Field is the field that holds a record's node, unless the schema says otherwise.
	Field       string
	IDs         []Literal
	ExternalIDs []string
}

// A call to a resolver may reach a database, so it counts as this many values.
const costOfResolving = 100

// Lookup answers a question from a resolver or the schema. If neither can, the
// node has no meaning yet: the query is still valid, and can be written to a
// vendor that has the data.
func (p *Parser) Lookup(at ir.Span, q Question) *ir.Lookup {
	p.Count(at)
	h, declared := p.hierarchies[q.Name]
	path, found := p.Schema.Path(h.Field)
	if !declared {
		path, found = p.Find(p.naming, q.Field)
	}
	f := Field{Path: path, At: at}
	if found && path.Shape() == ir.List {
		path.Reach = ir.AnyElement
	}
	found = found && irtree.HoldsValues(path.Shape())
	if !found {
		path, f.Path = ir.Path{}, undeclared([]string{q.Field})
	}
	lookup := &ir.Lookup{Span: at, Name: q.Name, Path: path, ExternalIDs: q.ExternalIDs}
	for _, id := range q.IDs {
		v, rounding := p.value(&f, id)
		if rounding != exact || v.Type() != ir.String && v.Type() != ir.Int || len(lookup.IDs) > 0 && v.Type() != lookup.IDs[0].Type() {
			p.Fail(ir.CodeWrongType, id.Span, "the ids of %s must be all strings or all integers", q.Name)
		}
		lookup.IDs = append(lookup.IDs, v)
	}
	if resolve := p.Resolvers[q.Name]; resolve != nil && found {
		lookup.Meaning = p.resolve(lookup, resolve)
	} else if declared {
		lookup.Meaning = p.expand(lookup, h)
	}
	return lookup
}

func (p *Parser) expanded(at ir.Span, values int) {
	p.used.expansion += values
	if p.used.expansion > p.Limits.Expansion {
		p.Abort(LimitError(at, "Expansion", "the filter's look-ups stand for more than %d values", p.Limits.Expansion))
	}
}

func (p *Parser) resolve(lookup *ir.Lookup, resolve Resolver) ir.Expr {
	values, err := resolve(p.ctx, lookup)
	if err != nil {
		panic(failure{fmt.Errorf("resolving %s: %w", lookup.Name, err)})
	}
	p.expanded(lookup.Span, max(len(values), min(costOfResolving, p.Limits.Expansion)))
	field := lookup.Path.Field
	for _, v := range values {
		if v.IsZero() || field.Type != ir.Untyped && v.Type() != field.Type {
			panic(failure{fmt.Errorf("resolving %s: got a value of type %s for a field of type %s", lookup.Name, v.Type(), field.Type)})
		}
	}
	return p.Tree.In(lookup.Span, lookup.Path, slices.Clone(values), field.IgnoreCase)
}

// expand returns nil if the hierarchy lacks the data that the look-up needs.
func (p *Parser) expand(lookup *ir.Lookup, h hierarchy) ir.Expr {
	hasTree := h.Parents != nil || h.Ancestors != ""
	if h.ExternalIDs == nil && (!hasTree || len(lookup.ExternalIDs) > 0) || !hasTree && !isFlat(lookup.Name) {
		return nil
	}
	var nodes []string
	seen := map[string]bool{}
	visit := func(node string) {
		if !seen[node] {
			p.expanded(lookup.Span, 1)
			seen[node], nodes = true, append(nodes, node)
		}
	}
	for _, id := range lookup.IDs {
		visit(fmt.Sprint(id.Native()))
	}
	for _, externalID := range lookup.ExternalIDs {
		if node, known := h.ExternalIDs[externalID]; known {
			visit(node)
		}
	}
	for i := 0; i < len(nodes) && !isFlat(lookup.Name); i++ {
		for _, child := range h.children[nodes[i]] {
			visit(child)
		}
	}
	own := p.among(lookup.Span, lookup.Path, nodes)
	if h.Ancestors == "" {
		return own
	}
	ancestors, _ := p.Schema.Path(h.Ancestors)
	ancestors.Reach = ir.AnyElement
	return p.Tree.Or(lookup.Span, own, p.among(lookup.Span, ancestors, nodes))
}

func (p *Parser) among(at ir.Span, path ir.Path, nodes []string) ir.Expr {
	values := make([]ir.Value, len(nodes))
	for i, node := range nodes {
		values[i] = ir.ValueOf(node)
		if path.Field.Type == ir.Int {
			n, _ := strconv.ParseInt(node, 10, 64) // NewSchema has checked it
			values[i] = ir.ValueOf(n)
		}
	}
	return p.Tree.In(at, path, values, path.Field.IgnoreCase)
}

// isFlat reports whether a look-up only turns external ids into ids, with no descendants.
func isFlat(name string) bool {
	return slices.Contains([]string{"dataSetIds", "assetExternalIds", "rootIds"}, name)
}
