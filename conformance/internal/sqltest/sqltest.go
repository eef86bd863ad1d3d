// Package sqltest runs the suite on any SQL engine that database/sql reaches.
package sqltest

import (
	"context"
	dbsql "database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/internal/cursor"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/sqlstore"
)

// Engine is a database and the dialect that it speaks.
type Engine struct {
	DB      *dbsql.DB
	Dialect sql.Dialect
	// Unindexed leaves out every CREATE INDEX.
	Unindexed bool
	// EditDDL and EditQuery change a statement before it runs. Either may be nil.
	EditDDL, EditQuery func(string) string
}

// Backend stores records in the tables that polyfilter prints.
func (e Engine) Backend() suite.Backend {
	b := suite.Backend{Load: func(ctx context.Context, schema *ir.Schema, records []json.RawMessage) (stores.Store, error) {
		if err := e.Create(ctx, schema, records); err != nil {
			return nil, err
		}
		return e.Open(ctx, schema)
	}}
	if e.Dialect == sql.Postgres {
		b.Precision = time.Microsecond
	}
	return b
}

func edited(edit func(string) string, statement string) string {
	if edit == nil {
		return statement
	}
	return edit(statement)
}

// QueryContext implements sqlstore.DB.
func (e Engine) QueryContext(ctx context.Context, query string, args ...any) (*dbsql.Rows, error) {
	rows, err := e.DB.QueryContext(ctx, edited(e.EditQuery, query), args...)
	if err != nil {
		return nil, fmt.Errorf("%w, in %.2000s", err, query[max(0, strings.Index(query, " AS t WHERE")):])
	}
	return rows, nil
}

// Open returns a store whose every answer is compared with that of the SQL which users run themselves.
func (e Engine) Open(ctx context.Context, schema *ir.Schema) (stores.Store, error) {
	store, err := sqlstore.Open(ctx, e, e.Dialect, schema)
	return compared{store, e}, err
}

type compared struct {
	stores.Store
	Engine
}

func (c compared) Find(ctx context.Context, q *ir.Query, each func(json.RawMessage) error) ([]*ir.Error, error) {
	return suite.Agreeing(ctx, q, c.Store, c.Search, each)
}

func (c compared) Scan(ctx context.Context, q *ir.Query, each func(cursor.Record) error) ([]*ir.Error, error) {
	return suite.Scan(ctx, c.Store, q, each)
}

// Search runs a query bound, pasted and through squirrel, which must agree. It
// returns each row's key, or the fields that the query selects.
func (e Engine) Search(ctx context.Context, q *ir.Query) ([]json.RawMessage, error) {
	bound, err := e.Dialect.Statement(q)
	if err != nil {
		return nil, err
	}
	pasted, pasteErr := e.Dialect.Inline(q)
	builder, selectErr := e.Dialect.Select(q)
	built, args, buildErr := builder.ToSql()
	if err := errors.Join(pasteErr, selectErr, buildErr); err != nil {
		return nil, errors.New("only the bound form was written: " + err.Error())
	}
	var first []json.RawMessage
	for i, statement := range []sql.Statement{bound, pasted, {SQL: built, Args: args}} {
		rows, err := e.rows(ctx, q, statement)
		if err != nil {
			return nil, err
		}
		if len(q.Order()) == 0 {
			slices.SortFunc(rows, slices.Compare)
		}
		if i == 0 {
			first = rows
		} else if a, b := fmt.Sprintf("%s", first), fmt.Sprintf("%s", rows); a != b {
			return nil, fmt.Errorf("%.2000s gives %s, but %.2000s gives %s", bound.SQL, a, statement.SQL, b)
		}
	}
	return first, nil
}

// Statements runs the plain data sets on those statements alone, with what they select.
func (e Engine) Statements() suite.Backend {
	return suite.Backend{Plain: true, Load: func(ctx context.Context, schema *ir.Schema, records []json.RawMessage) (stores.Store, error) {
		return suite.Searching(e.Search), e.Create(ctx, schema, records)
	}}
}

func (e Engine) rows(ctx context.Context, q *ir.Query, statement sql.Statement) (found []json.RawMessage, err error) {
	rows, err := e.QueryContext(ctx, statement.SQL, statement.Args...)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, rows.Err(), rows.Close()) }()
	columns, err := rows.Columns()
	cells := make([]dbsql.NullString, len(columns))
	targets := make([]any, len(columns))
	for i := range cells {
		targets[i] = &cells[i]
	}
	for err == nil && rows.Next() {
		err = rows.Scan(targets...)
		row := map[string]string{}
		for i, cell := range cells {
			if cell.Valid {
				row[columns[i]] = cell.String
			}
		}
		found = append(found, Record(q, row))
	}
	return found, err
}

// Record returns a row's key, or the fields that the query selects, as JSON.
func Record(q *ir.Query, row map[string]string) json.RawMessage {
	var members []jsonx.Member
	for _, path := range q.Schema.Fields() {
		text, present := row[path.Root.Column]
		switch {
		case !present || len(path.Keys) > 0 || len(q.Select) == 0 && !slices.ContainsFunc(q.Schema.Key(), path.Equal):
		case path.Root.Shape == ir.Single && path.Root.Type == ir.String:
			members = append(members, jsonx.M(path.Root.Name, jsonx.Quote(text)))
		default:
			members = append(members, jsonx.M(path.Root.Name, jsonx.Raw(text)))
		}
	}
	return json.RawMessage(jsonx.ObjectOf(members...))
}
