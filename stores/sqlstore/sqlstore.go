// Package sqlstore is a store over a table or a view in PostgreSQL, MySQL or
// MariaDB, or SQLite. It uses database/sql, and links no driver.
package sqlstore

import (
	"cmp"
	"context"
	dbsql "database/sql"
	"encoding/json"
	"math"
	"strconv"
	"strings"

	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/inspect"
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

type store struct {
	db      *connection
	engine  engine
	dialect sql.Dialect
	schema  *ir.Schema
	layout  *recordjson.Layout
	// selectFrom is each statement up to its WHERE.
	selectFrom string
}

const tableAlias = "t"

// Open returns a store over the schema's table. It fails with each
// [stores.Finding] of [Check] that is Wrong.
func Open(ctx context.Context, db DB, dialect sql.Dialect, schema *ir.Schema) (stores.Store, error) {
	if err := inspect.Refusal(Check(ctx, db, dialect, schema)); err != nil {
		return nil, err
	}
	s := &store{db: newConnection(db), engine: engines[dialect], dialect: dialect, schema: schema, layout: recordjson.Visible(schema)}
	s.selectFrom = "SELECT " + strings.Join(s.cells(s.layout, tableAlias, false), ", ") + " FROM " + quoteTable(s.engine, schema.Table()) + " AS " + tableAlias
	return s, nil
}

func (s *store) Find(ctx context.Context, q *ir.Query, each func(json.RawMessage) error) ([]*ir.Error, error) {
	if err := inspect.ForFind(s.schema, q); err != nil {
		return nil, err
	}
	selected, d := recordjson.Selector(q), newDecoder(s.engine)
	record := make([]byte, 0, 256)
	find := func(part *ir.Query) (found int, err error) {
		statement, err := s.statement(part)
		if err != nil {
			return 0, err
		}
		err = s.db.query(ctx, statement.SQL, statement.Args, func(cells []any) error {
			d.used = 0
			record = s.layout.Append(record[:0], func(dst []byte, i int) []byte { return d.appendField(dst, s.layout, s.layout.Fields[i], cells[i]) })
			if found++; d.err != nil {
				return d.err
			}
			return each(selected(record))
		})
		return found, err
	}
	var err error
	if q.After == nil && s.engine.traits().indexPlacesNulls {
		_, err = find(q)
	} else {
		err = seek.Run(q, find)
	}
	if err != nil {
		return nil, err
	}
	return q.Warnings, nil
}

func (s *store) statement(q *ir.Query) (sql.Fragment, error) {
	parts, err := s.dialect.Parts(q, tableAlias)
	if err != nil {
		return sql.Fragment{}, err
	}
	clauses := " WHERE " + parts.Where.SQL
	if parts.OrderBy.SQL != "" {
		clauses += " ORDER BY " + parts.OrderBy.SQL
	}
	if parts.Limit > 0 || parts.Offset > 0 {
		clauses += " LIMIT " + strconv.Itoa(cmp.Or(parts.Limit, math.MaxInt))
	}
	if parts.Offset > 0 {
		clauses += " OFFSET " + strconv.Itoa(parts.Offset)
	}
	clauses, err = s.engine.traits().placeholders.ReplacePlaceholders(clauses)
	return sql.Fragment{SQL: s.selectFrom + clauses, Args: append(parts.Where.Args, parts.OrderBy.Args...)}, err
}

func (s *store) Count(ctx context.Context, q *ir.Query) (counts ir.Counts, _ []*ir.Error, err error) {
	if q, err = inspect.ForCount(s.schema, q); err != nil {
		return ir.Counts{}, nil, err
	}
	statement, err := s.dialect.Statement(q)
	if err != nil {
		return ir.Counts{}, nil, err
	}
	d := newDecoder(s.engine)
	err = s.db.query(ctx, statement.SQL, statement.Args, func(cells []any) error {
		if n := d.value(&ir.Field{Type: ir.Int}, cells[len(cells)-1]).Int(); q.Count.Kind == ir.CountValues {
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
