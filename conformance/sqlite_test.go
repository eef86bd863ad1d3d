package conformance_test

import (
	dbsql "database/sql"
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	_ "modernc.org/sqlite"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/conformance"
	"github.com/polyfilter/polyfilter/conformance/internal/random"
	"github.com/polyfilter/polyfilter/conformance/internal/sqltest"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
)

func sqlite(t *testing.T) sqltest.Engine {
	db, err := dbsql.Open("sqlite", ":memory:")
	require.NoError(t, err)
	db.SetMaxOpenConns(1)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	return sqltest.Engine{DB: db, Dialect: sql.SQLite}
}

func TestSuiteOnSQLite(t *testing.T) {
	report, err := suite.Run(t.Context(), sqlite(t).Backend())
	require.NoError(t, err)
	require.NoError(t, report.Err())
	unindexed := sqlite(t)
	unindexed.Unindexed = true
	require.NoError(t, conformance.TestStore(t.Context(), unindexed.Backend().Load))
}

func TestStatementsOnSQLite(t *testing.T) {
	report, err := suite.Run(t.Context(), sqlite(t).Statements())
	require.NoError(t, err)
	require.NoError(t, report.Err())
}

func TestSuiteOnCaselessColumns(t *testing.T) {
	engine := sqlite(t)
	engine.EditDDL = func(statement string) string { return strings.ReplaceAll(statement, " TEXT,", " TEXT COLLATE NOCASE,") }
	report, err := suite.Run(t.Context(), engine.Backend())
	require.NoError(t, err)
	require.NoError(t, report.Err())
}

func TestRandomRequestsOnSQLite(t *testing.T) {
	random.Storage{}.Compare(t, sqlite(t).Backend(), 2000)
}

func TestAnEmptyStringEndsWithNothing(t *testing.T) {
	table, err := sqlite(t).Backend().NewTable(t.Context(), random.Schema(), []json.RawMessage{[]byte(`{"id":1,"code":"","tenant":"a"}`)})
	require.NoError(t, err)
	q, err := table.Parse(t.Context(), polyfilter.Siemens, []byte(`{"not":{"code":{"endsWith":"a"}}}`))
	require.NoError(t, err)
	_, err = table.Check(t.Context(), q, suite.Expected{IDs: []string{"1"}})
	require.NoError(t, err)
}
