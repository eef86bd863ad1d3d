package sqlstore

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/indexing"
)

func (s *store) Explain(ctx context.Context, q *ir.Query) (stores.Explanation, error) {
	q = s.adopt(q)
	firstPage := *q
	firstPage.After = nil
	wanted, err := firstPage.Plan(time.Nanosecond)
	if err != nil {
		return stores.Explanation{}, err
	}
	var plan indexing.Plan
	explain := func(statement sql.Fragment) error {
		plan.Statements = append(plan.Statements, statement.SQL+";")
		for i, arg := range statement.Args {
			plan.Statements = append(plan.Statements, fmt.Sprintf("-- parameter %d: %q", i+1, fmt.Sprint(arg)))
		}
		return s.engine.explain(ctx, s.db, statement, wanted.Limit > 0 && irtree.IsConst(wanted.Where, true), &plan)
	}
	if q.Count != nil {
		var statement sql.Statement
		if statement, err = s.dialect.Statement(q); err == nil {
			err = explain(sql.Fragment{SQL: statement.SQL, Args: statement.Args})
		}
	} else {
		err = s.eachStatement(q, s.layoutFor(q), func(statement sql.Fragment) (found int, err error) { return 0, explain(statement) })
	}
	if err != nil {
		return stores.Explanation{}, err
	}
	for i, name := range plan.Scans {
		plan.Scans[i] = s.tableCalled(name)
	}
	var advice indexing.Advice
	s.advise(&advice, s.tables[s.schema.Table()], wanted.Where, indexing.NamedOrder(q, wanted))
	s.adviseOnJoins(&advice, s.schema)
	return plan.Explanation(advice), nil
}

// tableCalled takes a table's name in a plan, which may be its alias.
func (s *store) tableCalled(name string) string {
	switch {
	case name == tableAlias:
		return s.schema.Table()
	case strings.HasPrefix(name, "_r") || strings.TrimRight(name, "r") == tableAlias:
		return "a related table"
	}
	return name
}

func (s *store) adviser(t *table) indexing.Adviser {
	return indexing.Adviser{Table: t.indexing(), Create: func(needs []indexing.Need) string { return s.createIndex(t, needs) }}
}

func (s *store) advise(advice *indexing.Advice, t *table, condition ir.Expr, order []ir.OrderKey) {
	var own []ir.Expr
	for _, e := range irtree.Members(condition, true) {
		path := irtree.PathOf(e)
		if path.IsZero() || path.Root.Table == "" {
			own = append(own, e)
			continue
		}
		relation := path.Root
		filter := cmp.Or(irtree.FilterOf(e), ir.OnPath(e, columnPath(elementOf(relation))))
		s.advise(advice, s.tables[relation.Table], filter, nil)
		for column := range relation.Join {
			s.adviseOnColumn(advice, t, column)
		}
	}
	if own != nil {
		s.adviser(t).Advise(advice, new(irtree.Builder).And(ir.Span{}, own...), order)
	}
}

// adviseOnJoins is for the look-up of each record's related rows.
func (s *store) adviseOnJoins(advice *indexing.Advice, schema *ir.Schema) {
	for _, path := range schema.Fields() {
		relation := path.Root
		if relation.Table == "" || relation.Unreturned {
			continue
		}
		t, columns := s.tables[relation.Table], slices.Sorted(maps.Values(relation.Join))
		if !slices.ContainsFunc(columns, t.indexing().Leads) {
			s.adviseOnColumn(advice, t, columns[0])
		}
		if relation.Element() != nil {
			s.adviseOnJoins(advice, relation.Element())
		}
	}
}

func (s *store) adviseOnColumn(advice *indexing.Advice, t *table, name string) {
	if !t.indexing().Leads(name) {
		anyValue := []ir.Value{ir.ValueOf(0)}
		s.adviser(t).Advise(advice, &ir.In{Path: columnPath(&ir.Field{Name: name, Column: name}), Values: anyValue}, nil)
	}
}

func columnPath(f *ir.Field) ir.Path { return ir.Path{Root: f, Field: f} }

// createIndex returns "" if no index can serve one of the needs.
func (s *store) createIndex(t *table, needs []indexing.Need) string {
	var method string
	var parts []string
	name := unqualified(t.name)
	for _, need := range needs {
		c := t.column(need.Path.Root.Column)
		if c == nil || c.why != "" || need.Use == 0 {
			return ""
		}
		var part string
		if method, part = s.engine.indexPart(need, c); part == "" {
			return ""
		}
		if need.Descending {
			part += " DESC"
		}
		parts, name = append(parts, part), name+"_"+c.Name
	}
	const maxNameBytes = 55
	name = strings.ToValidUTF8(name[:min(len(name), maxNameBytes)], "") + "_idx"
	for slices.ContainsFunc(t.indexes, func(index indexing.Index) bool { return index.Name == name }) {
		name += "2"
	}
	table := t.name
	name = s.engine.quote(name)
	if schema, own, qualified := strings.Cut(table, "."); qualified && s.engine.traits().qualifiesIndex {
		name, table = s.engine.quote(schema)+"."+name, own
	}
	statement := "CREATE INDEX " + name + " ON " + quoteTable(s.engine, table) + " " + method + "(" + strings.Join(parts, ", ") + ");"
	if strings.HasSuffix(parts[0], "_trgm_ops") {
		return "CREATE EXTENSION IF NOT EXISTS pg_trgm;\n" + statement
	}
	return statement
}
