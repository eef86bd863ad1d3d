package sqlstore_test

import (
	"context"
	dbsql "database/sql"
	"encoding/json"
	"fmt"
	"time"

	_ "modernc.org/sqlite"

	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/sqlstore"
)

func Example() {
	ctx := context.Background()
	db, _ := dbsql.Open("sqlite", ":memory:")
	db.SetMaxOpenConns(1)
	_, _ = db.ExecContext(ctx, `CREATE TABLE pumps (id INTEGER PRIMARY KEY, seen DATETIME);
		INSERT INTO pumps VALUES (1, datetime('2024-05-01T07:00Z')), (2, datetime('2024-05-01T09:00Z'))`)

	described, _ := sqlstore.Describe(ctx, db, sql.SQLite, "pumps")
	schema, _ := ir.NewSchema(described.Spec)
	store, _ := sqlstore.Open(ctx, db, sql.SQLite, schema)

	q, _ := ir.NewQuery(schema, ir.AtLeast("seen", time.Date(2024, 5, 1, 8, 0, 0, 0, time.UTC)))
	_, _ = store.Find(ctx, q, func(record json.RawMessage) error {
		fmt.Printf("%s\n", record)
		return nil
	})
	// Output: {"id":2,"seen":"2024-05-01T09:00:00Z"}
}
