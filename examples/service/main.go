// Service lists the table "devices" in $DATABASE_URL at $ADDRESS, with AIP-160 filters and pages.
package main

import (
	"context"
	"log"
	"net/http"
	"os"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/gateway"
	"github.com/polyfilter/polyfilter/stores/sqlstore"
)

type device struct {
	ID      int64  `json:"id" filter:"key"`
	Name    string `json:"name" filter:"search"`
	Battery *int   `json:"battery" db:"battery_level" filter:""`
}

func main() {
	pool := must(pgxpool.New(context.Background(), os.Getenv("DATABASE_URL")))
	schema := must(polyfilter.SchemaOf[device]("devices"))
	store := must(sqlstore.Open(context.Background(), stdlib.OpenDBFromPool(pool), sql.Postgres, schema))
	http.Handle("GET /v1/devices", gateway.Handler{Translator: must(polyfilter.New(schema)), Dialect: polyfilter.AIP, Store: store})
	log.Fatal(http.ListenAndServe(os.Getenv("ADDRESS"), nil))
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
