// Package sqlstore is a store over a table or a view in PostgreSQL, MySQL or
// MariaDB, or SQLite. It uses database/sql, and links no driver.
package sqlstore

import (
	"context"
	dbsql "database/sql"
	"slices"
	"time"

	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/cursor"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/inspect"
	"github.com/polyfilter/polyfilter/stores/internal/live"
	"github.com/polyfilter/polyfilter/stores/internal/recordjson"
	"github.com/polyfilter/polyfilter/stores/internal/seek"
)

// DB is the part of a *sql.DB that the store uses. A *sql.Conn and a *sql.Tx have it too.
//
// A DB that has the Stats method of a *sql.DB is taken for a pool. On any other,
// a store runs one statement at a time.
type DB interface {
	QueryContext(ctx context.Context, query string, args ...any) (*dbsql.Rows, error)
}

// Open returns a store over the schema's table. It fails with each
// [stores.Finding] of [Check] that is Wrong.
func Open(ctx context.Context, db DB, dialect sql.Dialect, schema *ir.Schema) (stores.Store, error) {
	w, err := newWatcher(db, dialect, schema)
	if err != nil {
		return nil, err
	}
	return live.Open(ctx, schema, w.look)
}

// store runs queries on the tables as one look has found them.
type store struct {
	db      *connection
	engine  engine
	dialect sql.Dialect
	// schema is the caller's, with the scope's columns that the catalogue shows.
	schema *ir.Schema
	layout *recordjson.Layout
	tables map[string]*table
	// unscopedSelect starts each statement that has all fields and no scope in a relation.
	unscopedSelect string
	hasRelations   bool
	// comment ends each statement. It changes with the tables, so that no driver reuses what it prepared for others.
	comment string
}

func (s *store) Scan(ctx context.Context, q *ir.Query, each func(cursor.Record) error) ([]*ir.Error, error) {
	layout := s.layoutFor(q)
	d, selected := newDecoder(s.engine), recordjson.Selector(q)
	var err error
	if d.scopes, err = recordjson.ScopesOf(q); err != nil {
		return nil, err
	}
	record := make([]byte, 0, 256)
	values := &row{decoder: &d, layout: layout}
	err = s.eachStatement(s.adopt(q), layout, func(statement sql.Fragment) (found int, err error) {
		err = s.run(ctx, q, statement, func(cells []any) error {
			record = d.appendRecord(record[:0], layout, cells)
			if d.err != nil {
				return d.err
			}
			found++
			values.cells = cells
			return each(cursor.Record{JSON: selected(record), Values: values})
		})
		return found, err
	})
	if err != nil {
		return nil, err
	}
	return q.Warnings, nil
}

func (s *store) layoutFor(q *ir.Query) *recordjson.Layout {
	if len(q.Select) > 0 || recordjson.UnreturnedOrder(q) != nil {
		return recordjson.Selected(q)
	}
	return s.layout
}

// eachStatement calls run for the statements of a query, until they have found enough rows.
func (s *store) eachStatement(q *ir.Query, layout *recordjson.Layout, run func(sql.Fragment) (found int, err error)) error {
	find := func(part *ir.Query) (found int, err error) {
		statement, err := s.statement(part, layout)
		if err != nil {
			return 0, err
		}
		return run(statement)
	}
	if q.After == nil && s.indexPlacesNulls(q) {
		_, err := find(q)
		return err
	}
	return seek.Run(q, find)
}

// indexPlacesNulls reports whether an index on the first sort field has its nulls where the query wants them.
func (s *store) indexPlacesNulls(q *ir.Query) bool {
	if len(q.Sort) == 0 || !s.engine.traits().indexPlacesNulls {
		return false
	}
	first := q.Sort[0]
	own, found := s.schema.Path(first.Path.Root.Name)
	nullsLeast := found && slices.ContainsFunc(own.Root.Indexes, func(index ir.Index) bool { return index.Kind == coltype.NullsLeast })
	return nullsLeast == (first.AbsentFirst != first.Descending)
}

// adopt returns the query under the store's own schema.
func (s *store) adopt(q *ir.Query) *ir.Query {
	adopted := *q
	adopted.Schema = s.schema
	return &adopted
}

func (s *store) statement(q *ir.Query, layout *recordjson.Layout) (sql.Fragment, error) {
	b, text := statementBuilder{store: s}, s.unscopedSelect
	scoped := s.hasRelations && q.Scope != nil
	if scoped {
		b.plan, b.err = (&ir.Query{Schema: q.Schema, Scope: q.Scope}).Plan(time.Nanosecond)
	}
	if scoped || layout != s.layout {
		text = b.selectFrom(layout)
	}
	text += b.clauses(q)
	return sql.Fragment{SQL: text, Args: b.args}, b.err
}

func (s *store) Count(ctx context.Context, q *ir.Query) (counts ir.Counts, _ []*ir.Error, err error) {
	statement, err := s.dialect.Statement(s.adopt(q))
	if err != nil {
		return ir.Counts{}, nil, err
	}
	d := newDecoder(s.engine)
	err = s.run(ctx, q, sql.Fragment{SQL: statement.SQL, Args: statement.Args}, func(cells []any) error {
		n := d.value(&ir.Field{Type: ir.Int}, cells[len(cells)-1]).Int()
		if q.Count.Kind == ir.CountValues {
			counts.Values = append(counts.Values, ir.ValueCount{Value: d.counted(q.Count.Path, cells[0]), Records: n})
		} else {
			counts.Number = n
		}
		return d.err
	})
	if err != nil {
		return ir.Counts{}, nil, err
	}
	return counts, statement.Warnings, nil
}

func (s *store) run(ctx context.Context, q *ir.Query, statement sql.Fragment, each func(cells []any) error) error {
	statement.SQL += s.comment
	if q.Scope != nil && s.engine.traits().keepsPlans { // with a text of its own, each tenant has a plan of its own
		statement.SQL += " /* " + inspect.Fingerprint(q.Scope.String()) + " */"
	}
	return s.engine.run(ctx, s.db, statement, q.Limit > 0 && q.Count == nil, each)
}
