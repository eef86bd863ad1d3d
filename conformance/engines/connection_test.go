package engines

import (
	dbsql "database/sql"
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/conformance/internal/sqltest"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/sqlstore"
)

// sqlDatabase is an empty database, and what --data takes for it.
type sqlDatabase struct {
	sqltest.Engine
	name, address string
}

func onEachSQLEngine(t *testing.T, test func(*testing.T, sqlDatabase)) {
	t.Run("postgres", func(t *testing.T) {
		e := plainPostgres(t)
		test(t, sqlDatabase{e, "postgres", postgresURL(t, e)})
	})
	for _, server := range mysqlServers {
		t.Run(string(server), func(t *testing.T) {
			e := server.open(t, nil)
			execute(t, e.DB, "ALTER DATABASE CHARACTER SET utf8mb4")
			test(t, sqlDatabase{e, string(server), server.url(t, e)})
		})
	}
	t.Run("sqlite", func(t *testing.T) {
		file := filepath.Join(t.TempDir(), "plant.db")
		test(t, sqlDatabase{sqliteAt(t, file), "sqlite", file})
	})
}

// table opens a store on the pool itself.
func (d sqlDatabase) table(t testing.TB, schemaFile string) *suite.Table {
	tr := translatorFor(t, schemaFile)
	store, err := sqlstore.Open(t.Context(), d.DB, d.Dialect, tr.Schema())
	require.NoError(t, err)
	return &suite.Table{Translator: tr, Store: store}
}

func TestOneConnectionServesManyRequestsAtOnce(t *testing.T) {
	onEachSQLEngine(t, func(t *testing.T, d sqlDatabase) {
		var rows, ids []string
		for id := range 300 {
			rows, ids = append(rows, fmt.Sprintf("(%d, 'rig %[1]d')", id)), append(ids, fmt.Sprint(id))
		}
		execute(t, d.DB, "CREATE TABLE rigs (id integer PRIMARY KEY, name text)", "INSERT INTO rigs VALUES "+strings.Join(rows, ", "))
		conn, err := d.DB.Conn(t.Context())
		require.NoError(t, err)
		defer func() { require.NoError(t, conn.Close()) }()

		use := func(db sqlstore.DB) {
			tr := translatorFor(t, "{table: rigs, key: id, fields: {id: int, name: string}}")
			store, err := sqlstore.Open(t.Context(), db, d.Dialect, tr.Schema())
			require.NoError(t, err)
			var requests sync.WaitGroup
			for i := range 40 {
				requests.Go(func() {
					var records []json.RawMessage
					q := &ir.Query{Schema: tr.Schema(), Limit: 1000}
					_, err := store.Find(t.Context(), q, func(record json.RawMessage) error {
						if len(records) == i { // a caller may ask again while it reads
							counts, _, err := store.Count(t.Context(), q)
							assert.NoError(t, err)
							assert.EqualValues(t, 300, counts.Number)
						}
						records = append(records, append(json.RawMessage{}, record...))
						return nil
					})
					assert.NoError(t, err)
					assert.Equal(t, strings.Join(ids, " "), idsIn(records))
				})
			}
			requests.Wait()
		}
		use(conn)
		tx, err := conn.BeginTx(t.Context(), &dbsql.TxOptions{})
		require.NoError(t, err)
		use(tx)
		require.NoError(t, tx.Rollback())
	})
}
