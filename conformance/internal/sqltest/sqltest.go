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

	"github.com/Masterminds/squirrel"

	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// Engine is a database and the dialect that it speaks.
type Engine struct {
	DB      *dbsql.DB
	Dialect sql.Dialect
	// EditDDL and EditQuery change a statement before it runs. Either may be nil.
	EditDDL, EditQuery func(string) string
}

// Backend runs each query bound, pasted and through squirrel, which must agree.
func (e Engine) Backend() suite.Backend {
	return suite.Backend{Load: func(ctx context.Context, schema *ir.Schema, records []json.RawMessage) (suite.Search, error) {
		return e.Search, e.Create(ctx, schema, records)
	}}
}

func edited(edit func(string) string, statement string) string {
	if edit == nil {
		return statement
	}
	return edit(statement)
}

// Create makes the schema's table with the backend's own DDL, and fills it.
func (e Engine) Create(ctx context.Context, schema *ir.Schema, records []json.RawMessage) error {
	statements, err := e.Dialect.DDL(schema)
	if err != nil {
		return err
	}
	for _, statement := range statements {
		if _, err := e.DB.ExecContext(ctx, edited(e.EditDDL, statement)); err != nil {
			return fmt.Errorf("%s: %w", statement, err)
		}
	}
	insert := squirrel.Insert(schema.Table())
	if e.Dialect == sql.Postgres {
		insert = insert.PlaceholderFormat(squirrel.Dollar)
	}
	for _, text := range records {
		parsed, err := eval.Parse(new(jsonx.Document), string(text))
		if err != nil {
			return err
		}
		var row []any
		for _, path := range schema.Fields() {
			if len(path.Keys) == 0 {
				row = append(row, e.cell(path, parsed.At(path.Root.Path)))
			}
		}
		insert = insert.Values(row...)
	}
	_, err = insert.RunWith(e.DB).ExecContext(ctx)
	return err
}

func (e Engine) cell(path ir.Path, datum eval.Datum) any {
	reading := eval.ReadingFor(path, path.Field.Type)
	switch {
	case !datum.Present():
		return nil
	case path.Root.Shape == ir.List && e.Dialect == sql.Postgres && path.Root.Stored != ir.AsJSON:
		var elements []string
		datum.Any(ir.AnyElement, reading, func(v ir.Value) bool {
			text := irtree.Stored(&path, v).String()
			if v.Type() == ir.String {
				text = `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(v.Text()) + `"`
			}
			elements = append(elements, text)
			return false
		})
		return "{" + strings.Join(elements, ",") + "}"
	case path.Root.Shape != ir.Single:
		return datum.Node().Raw()
	}
	v := irtree.Stored(&path, datum.Value(reading))
	switch {
	case v.Type() == ir.Time && e.Dialect == sql.SQLite:
		return v.Time().Format(isotime.Millis)
	case v.Type() == ir.Time && e.Dialect == sql.MySQL:
		return v.Time().Format(time.DateTime + ".000")
	}
	return v.Native()
}

// Search runs a query in each of its three forms.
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
			return nil, fmt.Errorf("%.2000s: %w", statement.SQL, err)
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

func (e Engine) rows(ctx context.Context, q *ir.Query, statement sql.Statement) (found []json.RawMessage, err error) {
	rows, err := e.DB.QueryContext(ctx, edited(e.EditQuery, statement.SQL), statement.Args...)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, rows.Err(), rows.Close()) }()
	columns, err := rows.Columns()
	cells, targets := make([]dbsql.NullString, len(columns)), make([]any, len(columns))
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
