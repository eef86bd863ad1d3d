package engines

import (
	"context"
	dbsql "database/sql"
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/stretchr/testify/require"
	_ "modernc.org/sqlite"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/conformance/internal/sqltest"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/ir"
)

func execute(t testing.TB, db *dbsql.DB, statements ...string) {
	for _, statement := range statements {
		_, err := db.ExecContext(context.Background(), statement)
		require.NoError(t, err, "%.300s", statement)
	}
}

func closeLater(t testing.TB, db *dbsql.DB) *dbsql.DB {
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	return db
}

func scratchDatabase(t testing.TB, admin *dbsql.DB, options string) string {
	name := scratchName()
	execute(t, closeLater(t, admin), "CREATE DATABASE "+name+" "+options)
	t.Cleanup(func() { execute(t, admin, "DROP DATABASE "+name) })
	return name
}

func postgres(t testing.TB, options string) sqltest.Engine {
	config, err := pgx.ParseConfig(address(t, "postgres"))
	require.NoError(t, err)
	config.Database = scratchDatabase(t, stdlib.OpenDB(*config), "TEMPLATE template0 ENCODING 'UTF8' "+options)
	return sqltest.Engine{DB: closeLater(t, stdlib.OpenDB(*config)), Dialect: sql.Postgres}
}

// postgresICU has a linguistic collation on every column, and its lists in jsonb.
func postgresICU(t testing.TB) suite.Backend {
	engine := postgres(t, "LOCALE_PROVIDER icu ICU_LOCALE 'en-US'")
	engine.EditDDL = func(statement string) string { return strings.ReplaceAll(statement, `text COLLATE "C"`, "text") }
	backend := engine.Backend()
	backend.Adjust = func(spec *ir.SchemaSpec) {
		for i, f := range spec.Fields {
			if f.Shape == ir.List {
				spec.Fields[i].Stored = ir.AsJSON
			}
		}
	}
	return backend
}

func mariaDB(t testing.TB, settings map[string]string) sqltest.Engine {
	config, err := mysql.ParseDSN(address(t, "mariadb"))
	require.NoError(t, err)
	open := func() *dbsql.DB {
		connector, err := mysql.NewConnector(config)
		require.NoError(t, err)
		return dbsql.OpenDB(connector)
	}
	config.DBName, config.Params = scratchDatabase(t, open(), ""), settings
	return sqltest.Engine{DB: closeLater(t, open()), Dialect: sql.MySQL}
}

// mariaDBBinary has case-sensitive columns, and reads a backslash as itself.
func mariaDBBinary(t testing.TB) suite.Backend {
	engine := mariaDB(t, map[string]string{"sql_mode": "'ANSI,NO_BACKSLASH_ESCAPES'"})
	engine.EditDDL = func(statement string) string {
		return strings.ReplaceAll(statement, "utf8mb4_general_ci", "utf8mb4_bin")
	}
	return engine.Backend()
}

func sqliteAt(t testing.TB, file string) sqltest.Engine {
	db, err := dbsql.Open("sqlite", file)
	require.NoError(t, err)
	db.SetMaxOpenConns(1)
	execute(t, db, "PRAGMA synchronous = OFF")
	return sqltest.Engine{DB: closeLater(t, db), Dialect: sql.SQLite}
}

// sqliteShell pastes each query into the system's sqlite3.
func sqliteShell(t testing.TB) suite.Backend {
	file := filepath.Join(t.TempDir(), "suite.db")
	engine := sqliteAt(t, file)
	search := func(ctx context.Context, q *ir.Query) ([]json.RawMessage, error) {
		statement, err := sql.SQLite.Inline(q)
		if err != nil {
			return nil, err
		}
		shell := exec.CommandContext(ctx, "sqlite3", "-bail", "-json", file)
		shell.Stdin = strings.NewReader(statement.SQL + ";\n")
		output, err := shell.CombinedOutput()
		var rows []map[string]json.RawMessage
		if err == nil && len(output) > 0 {
			err = json.Unmarshal(output, &rows)
		}
		if err != nil {
			return nil, fmt.Errorf("%w: %.300s: %.2000s", err, output, statement.SQL)
		}
		var found []json.RawMessage
		for _, row := range rows {
			cells := map[string]string{}
			for column, raw := range row {
				text := string(raw)
				if _ = json.Unmarshal(raw, &text); string(raw) != "null" { // a number stays as it is written
					cells[column] = text
				}
			}
			found = append(found, sqltest.Record(q, cells))
		}
		return found, nil
	}
	return suite.Backend{Load: func(ctx context.Context, schema *ir.Schema, records []json.RawMessage) (suite.Search, error) {
		return search, engine.Create(ctx, schema, records)
	}}
}

func TestOtherColumnTypesAreCast(t *testing.T) {
	engine := postgres(t, "")
	engine.DB.SetMaxOpenConns(1)
	execute(t, engine.DB, "SET TIME ZONE 'Asia/Tokyo'", "CREATE TYPE state AS ENUM ('on', 'off')",
		"CREATE TABLE legacy (id uuid, state state, country char(3), level real, small smallint, day date, tags varchar[], ports integer[], extra json)",
		`INSERT INTO legacy VALUES ('00000000-0000-0000-0000-00000000000a', 'on', 'CH', 20.1, 1, '2024-05-01', '{a}', '{80}', '{"k":1}'),
			('00000000-0000-0000-0000-00000000000b', 'off', 'NOR', 0.3, 2, '2024-05-02', '{b}', '{443}', '{"k":"1"}')`)
	spec := ir.SchemaSpec{Table: "legacy", Key: []string{"id"}, Fields: []ir.Field{
		{Name: "id", Type: ir.String}, {Name: "state", Type: ir.String}, {Name: "country", Type: ir.String}, {Name: "level", Type: ir.Float}, {Name: "small", Type: ir.Int},
		{Name: "day", Type: ir.Time}, {Name: "tags", Type: ir.String, Shape: ir.List}, {Name: "ports", Type: ir.Int, Shape: ir.List}, {Name: "extra", Shape: ir.JSON},
	}}
	for i := range spec.Fields {
		spec.Fields[i].Stored = ir.AsCast
	}
	schema, err := ir.NewSchema(spec)
	require.NoError(t, err)
	tr, err := polyfilter.New(schema)
	require.NoError(t, err)
	for _, filter := range []string{
		`{"id":{"endsWith":"a"}}`, `{"not":{"id":{"in":["no uuid","00000000-0000-0000-0000-00000000000b"]}}}`, `{"state":{"in":["on","broken"]}}`, `{"state":{"gt":"off"}}`,
		`{"country":{"endsWith":"H"}}`, `{"level":20.1}`, `{"level":{"gt":0.3}}`, `{"small":{"in":[1,3000000000]}}`,
		`{"day":"2024-05-01T00:00:00Z"}`, `{"tags":"a"}`, `{"ports":{"lt":100}}`, `{"ports":80}`, `{"extra.k":1}`,
	} {
		q, err := tr.Parse(t.Context(), polyfilter.Siemens, []byte("filter="+filter))
		require.NoError(t, err)
		_, err = (&suite.Table{Search: engine.Search}).Check(t.Context(), q, suite.Expected{IDs: []string{`"00000000-0000-0000-0000-00000000000a"`}})
		require.NoError(t, err, filter)
	}
}
