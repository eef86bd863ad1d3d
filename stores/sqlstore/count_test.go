package sqlstore_test

import (
	dbsql "database/sql"
	"fmt"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/sqlstore"
)

func TestAFractionInAMapOfIntegersIsCounted(t *testing.T) {
	db, err := dbsql.Open("sqlite", filepath.Join(t.TempDir(), "a.db"))
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, db.Close()) })
	_, err = db.ExecContext(t.Context(), `CREATE TABLE t (m TEXT); INSERT INTO t VALUES ('{"a":2.5}'), ('{"a":3}'), ('{"a":3.0}')`)
	require.NoError(t, err)
	schema, err := polyfilter.ParseSchema([]byte("{table: t, fields: {m: map<int>}}"))
	require.NoError(t, err)
	store, err := sqlstore.Open(t.Context(), db, sql.SQLite, schema)
	require.NoError(t, err)
	q, err := (&ir.Query{Schema: schema}).Counting(ir.CountValues, "m.a")
	require.NoError(t, err)
	counts, _, err := store.Count(t.Context(), q)
	require.NoError(t, err)
	assert.Equal(t, "[{3 2} {2.5 1}]", fmt.Sprint(counts.Values))
}
