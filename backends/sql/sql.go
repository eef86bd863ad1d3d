// Package sql turns a query into SQL for PostgreSQL, MySQL or MariaDB, and
// SQLite. It links no driver.
//
// The SQL selects the same rows whatever a column's collation, and keeps the
// rows with a null under a NOT. [Dialect.DDL] gives the table that it expects.
package sql

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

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

var engines = map[Dialect]*engine{Postgres: postgresEngine, MySQL: mysqlEngine, SQLite: sqliteEngine}

func (d Dialect) engine() (*engine, error) {
	if e := engines[d]; e != nil {
		return e, nil
	}
	return nil, fmt.Errorf("sql: unknown dialect %q", string(d))
}

// Statement is finished SQL: a whole SELECT if the schema names a table, and
// otherwise the clauses from WHERE on. For a query with a count it selects the
// column count, after the column value if each value is counted.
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
	statement := Statement{text.SQL, text.Args, q.Warnings}
	if len(q.Select) > 0 && q.Schema.Table() == "" {
		warning := q.Errorf(ir.CodeIgnoredOption, ir.Span{}, "the SQL starts at WHERE, so it leaves out the request's selected fields")
		warning.Hint = "name a table in the schema"
		if q.Strict {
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

// Parts is a query's clauses, for a statement of your own.
type Parts struct {
	// Where is the whole condition in parentheses, with the scope and the cursor.
	Where Fragment
	// OrderBy is the terms after ORDER BY. Its SQL is empty if there is no order.
	OrderBy Fragment
	// PageBound, unless its SQL is empty, is a second condition that lets an index
	// find the page. Leave it out if you add conditions or joins, or change the page.
	PageBound Fragment
	// Offset rows are to be skipped and at most Limit returned. A Limit of 0 is none.
	Offset, Limit int
}

// Parts returns the query's clauses, with the alias before each column. An empty
// alias stands for the schema's table. It must not start with an underscore.
// The clauses have ? placeholders, and no other question mark in PostgreSQL.
func (d Dialect) Parts(q *ir.Query, alias string) (Parts, error) {
	return d.parts(q, alias, questionMarks, 0)
}

// NumberedParts is [Dialect.Parts] with the engine's own placeholders, as pgx
// needs them. Offset is the number of arguments that come before those of Where.
func (d Dialect) NumberedParts(q *ir.Query, alias string, offset int) (Parts, error) {
	if offset < 0 {
		return Parts{}, errors.New("sql: the offset of the placeholders is negative")
	}
	return d.parts(q, alias, native, offset)
}

func (d Dialect) parts(q *ir.Query, alias string, style style, offset int) (Parts, error) {
	w, err := d.newWriter(q, style)
	if err != nil {
		return Parts{}, err
	}
	defer w.release()
	w.bound = offset
	w.frame.alias = cmp.Or(alias, w.frame.alias)
	if w.frame.alias == "" || strings.HasPrefix(alias, "_") {
		return Parts{}, errors.New("sql: the parts need a table in the schema, or an alias that does not start with an underscore")
	}
	w.frame.qualified = true
	w.where()
	parts := Parts{Where: w.take(), Offset: w.plan.Offset, Limit: w.plan.Limit}
	if w.needsPageBound() {
		w.pageBound()
		parts.PageBound = w.take()
	}
	w.order()
	parts.OrderBy = w.take()
	if w.err != nil {
		return Parts{}, w.err
	}
	return parts, nil
}

// Select returns the whole SELECT as a builder that you can add to. The schema
// must name a table, whose name stands before each column so that you can join others.
func (d Dialect) Select(q *ir.Query) (squirrel.SelectBuilder, error) {
	w, err := d.newWriter(q, questionMarks)
	if err != nil {
		return squirrel.SelectBuilder{}, err
	}
	defer w.release()
	if q.Schema.Table() == "" {
		return squirrel.SelectBuilder{}, errors.New("sql: a SELECT needs a table in the schema")
	}
	if q.Count != nil {
		return squirrel.SelectBuilder{}, errors.New("sql: a count is a finished statement; take it from Statement")
	}
	w.frame.qualified = true
	w.columns()
	builder := squirrel.Select().Column(w.take())
	w.table(q.Schema.Table())
	builder = builder.From(w.take().SQL)
	w.where()
	builder = builder.Where(w.take())
	w.order()
	if len(w.buf) > 0 {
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

// Fragment is a piece of SQL with an argument for each of its placeholders.
type Fragment struct {
	SQL  string
	Args []any
}

// ToSql implements squirrel.Sqlizer.
func (f Fragment) ToSql() (string, []any, error) { return f.SQL, slices.Clip(f.Args), nil } //nolint:revive,staticcheck // squirrel names it
