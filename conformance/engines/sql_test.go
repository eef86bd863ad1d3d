package engines

import (
	"context"
	dbsql "database/sql"
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/stretchr/testify/require"
	_ "modernc.org/sqlite"

	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/conformance/internal/sqltest"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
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

// postgres is kept from scanning a table that has indexes, however small it is.
func postgres(t testing.TB, options string, indexed bool) sqltest.Engine {
	config := postgresConfig(t, options)
	if config.RuntimeParams["jit"] = "off"; indexed {
		config.RuntimeParams["enable_seqscan"] = "off"
	}
	return sqltest.Engine{DB: closeLater(t, stdlib.OpenDB(*config)), Dialect: sql.Postgres, Unindexed: !indexed}
}

func postgresConfig(t testing.TB, options string) *pgx.ConnConfig {
	return configOn(t, "postgres", options)
}

func postgres18(t testing.TB, indexed bool) suite.Backend {
	config := configOn(t, "postgres18", "")
	config.RuntimeParams["jit"], config.RuntimeParams["enable_seqscan"] = "off", strconv.FormatBool(!indexed)
	return sqltest.Engine{DB: closeLater(t, stdlib.OpenDB(*config)), Dialect: sql.Postgres, Unindexed: !indexed}.Backend()
}

func configOn(t testing.TB, server, options string) *pgx.ConnConfig {
	config, err := pgx.ParseConfig(address(t, server))
	require.NoError(t, err)
	config.Database = scratchDatabase(t, stdlib.OpenDB(*config), "TEMPLATE template0 ENCODING 'UTF8' "+options)
	config.RuntimeParams["timezone"] = "Asia/Kolkata"
	return config
}

// plainPostgres plans as it does for a user.
func plainPostgres(t testing.TB) sqltest.Engine {
	return sqltest.Engine{DB: closeLater(t, stdlib.OpenDB(*postgresConfig(t, ""))), Dialect: sql.Postgres}
}

// sqliteInMemory has no statistics, and so uses each index that it can.
func sqliteInMemory(t testing.TB, indexed bool) suite.Backend {
	engine := sqliteAt(t, ":memory:")
	engine.Unindexed = !indexed
	return engine.Backend()
}

// postgresICU has a linguistic collation on every column, and its lists in jsonb.
func postgresICU(t testing.TB, indexed bool) suite.Backend {
	engine := postgres(t, "LOCALE_PROVIDER icu ICU_LOCALE 'en-US'", indexed)
	engine.EditDDL = func(statement string) string { return strings.ReplaceAll(statement, `text COLLATE "C"`, "text") }
	backend := engine.Backend()
	backend.Adjust = func(spec *ir.SchemaSpec) {
		for i, f := range spec.Fields {
			if f.Shape == ir.List && f.Table == "" {
				spec.Fields[i].Stored = ir.AsJSON
			}
		}
	}
	return backend
}

func sqliteAt(t testing.TB, file string) sqltest.Engine {
	db, err := dbsql.Open("sqlite", file)
	require.NoError(t, err)
	db.SetMaxOpenConns(1)
	execute(t, db, "PRAGMA synchronous = OFF")
	return sqltest.Engine{DB: closeLater(t, db), Dialect: sql.SQLite}
}

// sqliteShell pastes each query into the system's sqlite3.
func sqliteShell(t testing.TB, indexed bool) suite.Backend {
	file := filepath.Join(t.TempDir(), "suite.db")
	engine := sqliteAt(t, file)
	engine.Unindexed = !indexed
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
	return suite.Backend{KeysOnly: true, Load: func(ctx context.Context, schema *ir.Schema, records []json.RawMessage) (stores.Store, error) {
		return suite.Searching(search), engine.Create(ctx, schema, records)
	}}
}
