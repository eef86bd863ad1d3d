package main

import (
	"context"
	dbsql "database/sql"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/Masterminds/squirrel"
	_ "modernc.org/sqlite"

	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/ir"
)

//go:embed assets.json
var sampleAssets string

type store struct {
	db *dbsql.DB
	// asJSON is the expression that makes a row into the record that callers see.
	asJSON string
}

func openStore(ctx context.Context, schema *ir.Schema) (store, error) {
	statements, err := sql.SQLite.DDL(schema)
	if err != nil {
		return store{}, err
	}
	db, err := dbsql.Open("sqlite", ":memory:")
	if err != nil {
		return store{}, err
	}
	db.SetMaxOpenConns(1) // each connection would have a database of its own
	for _, statement := range statements {
		if _, err := db.ExecContext(ctx, statement); err != nil {
			return store{}, err
		}
	}
	var cells, members []string
	for _, path := range schema.Fields() {
		f := path.Root
		cells = append(cells, fmt.Sprintf("value ->> '%s'", f.Name))
		switch {
		case f.Hidden:
		case f.Shape == ir.Single:
			members = append(members, fmt.Sprintf("'%s', %s", f.Name, f.Column))
		default:
			members = append(members, fmt.Sprintf("'%s', json(%s)", f.Name, f.Column))
		}
	}
	_, err = db.ExecContext(ctx, "INSERT INTO assets SELECT "+strings.Join(cells, ", ")+" FROM json_each(?)", sampleAssets)
	return store{db, "json_object(" + strings.Join(members, ", ") + ")"}, err
}

func (s store) find(ctx context.Context, q *ir.Query) (records []json.RawMessage, err error) {
	statement, err := sql.SQLite.Select(q)
	if err != nil {
		return nil, err
	}
	rows, err := statement.RemoveColumns().Column(s.asJSON).RunWith(s.db).QueryContext(ctx)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, rows.Err(), rows.Close()) }()
	records = []json.RawMessage{}
	for err == nil && rows.Next() {
		var record []byte
		err = rows.Scan(&record)
		records = append(records, record)
	}
	return records, err
}

func (s store) delete(ctx context.Context, records []json.RawMessage) error {
	ids := make([]int64, len(records))
	for i, record := range records {
		var asset struct{ ID int64 }
		if err := json.Unmarshal(record, &asset); err != nil {
			return err
		}
		ids[i] = asset.ID
	}
	_, err := squirrel.Delete("assets").Where(squirrel.Eq{"id": ids}).RunWith(s.db).ExecContext(ctx)
	return err
}
