// Gateway answers Siemens' clients from the table "assets" of an SQLite file.
// Run it as: go run ./examples/gateway plant.db
package main

import (
	"context"
	dbsql "database/sql"
	"flag"
	"log"
	"net/http"
	"time"

	_ "modernc.org/sqlite"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/gateway"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/sqlstore"
)

const schemaFile = `
table: assets
key: id
scope: [tenant]
fields: {id: int, name: string, tenant: {type: string, hidden: true}}
`

// tenantOf stands for your own check of a token.
func tenantOf(r *http.Request) (ir.Restriction, error) {
	if r.Header.Get("Authorization") != "Bearer demo" {
		return ir.Restriction{}, gateway.ErrUnauthorized
	}
	return ir.Equal("tenant", "north"), nil
}

func routes(ctx context.Context, db *dbsql.DB) (http.Handler, error) {
	schema, err := polyfilter.ParseSchema([]byte(schemaFile))
	if err != nil {
		return nil, err
	}
	t, err := polyfilter.New(schema)
	if err != nil {
		return nil, err
	}
	store, err := sqlstore.Open(ctx, db, sql.SQLite, schema)
	if err != nil {
		return nil, err
	}
	mux := http.NewServeMux()
	mux.Handle("GET /assets", gateway.Handler{Translator: t, Dialect: polyfilter.Siemens, Store: store, Scope: tenantOf})
	return mux, nil
}

func main() {
	flag.Parse()
	db, err := dbsql.Open("sqlite", flag.Arg(0))
	if err != nil {
		log.Fatal(err)
	}
	handler, err := routes(context.Background(), db)
	if err != nil {
		log.Fatal(err)
	}
	log.Fatal(http.ListenAndServe("127.0.0.1:8080", http.TimeoutHandler(handler, 10*time.Second, "")))
}
