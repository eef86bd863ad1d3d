// Package sql turns a query into SQL for PostgreSQL, MySQL or MariaDB, and
// SQLite. It links no driver.
//
// The SQL selects the same rows whatever a column's collation, and keeps the
// rows with a null under a NOT. [Dialect.DDL] gives the table that it expects.
package sql

import (
	"errors"
	"fmt"
	"slices"

	"github.com/Masterminds/squirrel"

	"github.com/polyfilter/polyfilter/ir"
)

// Dialect names an SQL engine.
type Dialect string

// The dialects.
const (
	// Postgres is PostgreSQL 12 or later, with a UTF-8 database.
	Postgres Dialect = "postgres"
	// MySQL is MySQL 8.0.17 or MariaDB 10.6 or later, on a utf8mb4 connection.
	MySQL Dialect = "mysql"
	// SQLite is SQLite 3.38 or later, with a UTF-8 database.
	SQLite Dialect = "sqlite"
)

func (d Dialect) engine() (*engine, error) {
	switch d {
	case Postgres:
		return postgresEngine, nil
	case MySQL:
		return mysqlEngine, nil
	case SQLite:
		return sqliteEngine, nil
	}
	return nil, fmt.Errorf("sql: unknown dialect %q", string(d))
}

// Statement is finished SQL: a whole SELECT if the schema names a table, and
// otherwise the clauses from WHERE on.
type Statement struct {
	SQL string
	// Args holds a string, int64, float64, bool or time.Time for each placeholder.
	Args []any
	// Warnings lists the query's warnings, and those of the translation.
	Warnings []*ir.Error
}

// Statement returns the query with a placeholder for each of the caller's values.
func (d Dialect) Statement(q *ir.Query) (Statement, error) { return d.statement(q, native) }

// Inline returns the query ready to paste, with its values quoted in it.
func (d Dialect) Inline(q *ir.Query) (Statement, error) { return d.statement(q, inline) }

func (d Dialect) statement(q *ir.Query, style style) (Statement, error) {
	w, err := d.newWriter(q, style)
	if err != nil {
		return Statement{}, err
	}
	defer w.release()
	w.statement()
	text := w.take()
	if w.err != nil {
		return Statement{}, w.err
	}
	statement := Statement{text.sql, text.args, q.Warnings}
	if len(q.Select) > 0 && q.Schema.Table() == "" {
		warning := q.Errorf(ir.CodeIgnoredOption, ir.Span{}, "the SQL starts at WHERE, so it leaves out the request's selected fields")
		if warning.Hint = "name a table in the schema"; q.Strict {
			return Statement{}, warning
		}
		statement.Warnings = append(slices.Clip(q.Warnings), warning)
	}
	return statement, nil
}

// Where returns the query's condition alone, with its scope and cursor, for
// use in a statement of your own. It has ? placeholders, no other question
// mark in PostgreSQL, and parentheses around it.
func (d Dialect) Where(q *ir.Query) (squirrel.Sqlizer, error) {
	w, err := d.newWriter(q, questionMarks)
	if err != nil {
		return nil, err
	}
	defer w.release()
	w.where()
	condition := w.take()
	if w.err != nil {
		return nil, w.err
	}
	return condition, nil
}

// Select returns the whole SELECT as a builder that you can add to. The schema
// must name a table.
func (d Dialect) Select(q *ir.Query) (squirrel.SelectBuilder, error) {
	w, err := d.newWriter(q, questionMarks)
	if err != nil {
		return squirrel.SelectBuilder{}, err
	}
	defer w.release()
	if q.Schema.Table() == "" {
		return squirrel.SelectBuilder{}, errors.New("sql: a SELECT needs a table in the schema")
	}
	w.columns()
	builder := squirrel.Select().Column(w.take())
	w.table(q.Schema.Table())
	builder = builder.From(w.take().sql)
	w.where()
	builder = builder.Where(w.take())
	if w.order(); len(w.buf) > 0 {
		builder = builder.OrderByClause(w.take())
	}
	if limit := w.limit(); limit > 0 {
		builder = builder.Limit(uint64(limit))
	}
	if w.plan.Offset > 0 {
		builder = builder.Offset(uint64(w.plan.Offset))
	}
	if w.numbered {
		builder = builder.PlaceholderFormat(squirrel.Dollar)
	}
	if w.err != nil {
		return squirrel.SelectBuilder{}, w.err
	}
	return builder, nil
}

// fragment is a piece of SQL with its arguments.
type fragment struct {
	sql  string
	args []any
}

// ToSql implements squirrel.Sqlizer.
func (f fragment) ToSql() (string, []any, error) { return f.sql, slices.Clip(f.args), nil } //nolint:revive,staticcheck // squirrel names it
