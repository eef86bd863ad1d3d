package engines

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"go.mongodb.org/mongo-driver/v2/bson"
	mongodriver "go.mongodb.org/mongo-driver/v2/mongo"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/conformance/internal/sqltest"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/mongostore"
	"github.com/polyfilter/polyfilter/stores/sqlstore"
)

// BenchmarkDeepPage times a store's page at 90% of the rows over its first page, sorted by a field that 1 row in 20 lacks.
func BenchmarkDeepPage(b *testing.B) {
	tr := translatorFor(b, "{table: assets, key: id, order: [weight], fields: {id: int, name: string, weight: float}}")
	run := func(b *testing.B, store stores.Store, err error) {
		require.NoError(b, err)
		for _, order := range []string{"weight", "-weight"} {
			b.Run(order, func(b *testing.B) {
				first, err := (&ir.Query{Schema: tr.Schema(), Filter: &ir.Const{Value: true}, Limit: 100}).OrderBy(order)
				require.NoError(b, err)
				page := func(q *ir.Query) stores.Page {
					page, err := stores.ReadPage(b.Context(), store, tr, q)
					require.NoError(b, err)
					require.Len(b, page.Records, 100)
					return page
				}
				before := *first
				before.Offset = *benchmarkRows * 9 / 10
				deep, err := tr.Resume(first, page(&before).Next)
				require.NoError(b, err)
				b.ReportMetric(byTurns(b, func() { page(deep) }, func() { page(first) }), "x-first-page")
			})
		}
	}
	for _, engine := range sqlEngines {
		b.Run(engine.name, func(b *testing.B) {
			e := engine.open(b)
			statements, err := e.Dialect.DDL(tr.Schema())
			require.NoError(b, err)
			execute(b, e.DB, slices.Insert(statements, 1, "INSERT INTO assets SELECT i, 'Sensor', CASE WHEN i % 20 > 0 THEN i * 7919 % 1000003 / 10.0 END FROM "+numbers(e.Dialect, *benchmarkRows))...)
			execute(b, e.DB, "CREATE INDEX heaviest ON assets (weight DESC, id)")
			analyze(b, e, "assets")
			store, err := sqlstore.Open(b.Context(), e.DB, e.Dialect, tr.Schema())
			run(b, store, err)
		})
	}
	b.Run("mongod", func(b *testing.B) {
		db := mongoAssets(b, tr.Schema(), func(i int, document bson.D) bson.D {
			if i%20 == 0 {
				return document[:2]
			}
			return document[:3]
		})
		_, err := db.Collection("assets").Indexes().CreateOne(b.Context(), mongodriver.IndexModel{Keys: bson.D{{Key: "weight", Value: -1}, {Key: "id", Value: 1}}})
		require.NoError(b, err)
		store, err := mongostore.Open(b.Context(), db, tr.Schema())
		run(b, store, err)
	})
}

func analyze(t testing.TB, e sqltest.Engine, tables ...string) {
	for _, table := range tables {
		execute(t, e.DB, map[sql.Dialect]string{sql.Postgres: "VACUUM ANALYZE ", sql.MySQL: "ANALYZE TABLE ", sql.SQLite: "ANALYZE "}[e.Dialect]+table)
	}
}

// BenchmarkRelation filters on an indexed column of a child table, which has three rows for each parent.
func BenchmarkRelation(b *testing.B) {
	tr := translatorFor(b, "{table: devices, key: id, fields: {id: int, probes: {type: list<object>, table: probes, join: {id: device_id}, fields: {serial: int}}}}")
	for _, engine := range sqlEngines {
		b.Run(engine.name, func(b *testing.B) {
			e := engine.open(b)
			execute(b, e.DB, "CREATE TABLE devices (id bigint PRIMARY KEY)", "CREATE TABLE probes (device_id bigint, serial bigint)",
				"INSERT INTO devices SELECT i FROM "+numbers(e.Dialect, *benchmarkRows),
				fmt.Sprintf("INSERT INTO probes SELECT 1 + i %% %d, i %% 20011 FROM %s", *benchmarkRows, numbers(e.Dialect, 3**benchmarkRows)),
				"CREATE INDEX by_device ON probes (device_id)", "CREATE INDEX by_serial ON probes (serial)")
			analyze(b, e, "devices", "probes")
			c := commonQuery{dialect: polyfilter.Evrythng, request: "probes.serial=4711", args: []any{4711}}
			c.race(b, e, tr, "SELECT * FROM devices WHERE EXISTS (SELECT 1 FROM probes WHERE device_id = devices.id AND serial = ?)")
		})
	}
}

func BenchmarkMatchFromPostgreSQL(b *testing.B) {
	e := plainPostgres(b)
	fillAssets(b, e, *benchmarkRows)
	for b.Loop() {
		_, peak := digestOf(b, binary(b), "match", "--data", postgresURL(b, e), "--table", "assets", "id>0")
		b.ReportMetric(peak, "peak-MiB")
	}
}
