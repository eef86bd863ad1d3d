package engines

import (
	"context"
	dbsql "database/sql"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/jackc/pgx/v5/stdlib"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/conformance/internal/sqltest"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/sqlstore"
)

const pageSize = 20

// usersTables are made as an application would make them. NUMBERS stands for a table of the numbers i.
var usersTables = map[string][]string{
	"postgres": {
		"CREATE EXTENSION citext", "CREATE EXTENSION pg_trgm",
		"CREATE TABLE gateways (eui text PRIMARY KEY, name varchar(40) NOT NULL, mail citext, note text, info jsonb, spec jsonb)",
		`INSERT INTO gateways SELECT md5(i::text), 'Sensor ' || i / 5, 'Ops' || i / 5 || '@plant', 'Shelf ' || md5('n' || i),
			jsonb_build_object('k' || i % 9973, 1), jsonb_build_object('model', 'm' || i / 5) FROM NUMBERS`,
		"CREATE INDEX ON gateways (name)", "CREATE INDEX ON gateways (lower(name))", "CREATE INDEX ON gateways (mail)",
		"CREATE INDEX ON gateways USING gin (note gin_trgm_ops)", "CREATE INDEX ON gateways USING gin (info)",
		"CREATE INDEX ON gateways ((spec ->> 'model'))",
		"CREATE TABLE readings (id bigint PRIMARY KEY, device integer NOT NULL, at timestamptz, sent timestamptz)",
		"INSERT INTO readings SELECT i, i % 10, to_timestamp(1.7e9 + i / 20), to_timestamp(1.7e9 + i / 20) FROM NUMBERS",
		"CREATE INDEX ON readings (device, at)", "CREATE INDEX ON readings (device, sent DESC NULLS LAST)", "VACUUM ANALYZE",
	},
	"mysql":   slices.Concat(usersMySQLTables("utf8mb4_0900_ai_ci"), []string{"CREATE INDEX by_tag ON gateways ((CAST(tags AS CHAR(20) ARRAY)))"}),
	"mariadb": usersMySQLTables("utf8mb4_unicode_ci"),
	"sqlite": {
		"CREATE TABLE sites (id INTEGER PRIMARY KEY, name TEXT)", "CREATE INDEX by_name ON sites (name)",
		"INSERT INTO sites SELECT i, 'Hall ' || i FROM NUMBERS WHERE i <= 9973",
		"CREATE TABLE readings (id INTEGER PRIMARY KEY, device INTEGER NOT NULL, at DATETIME, site_id INTEGER REFERENCES sites)",
		"INSERT INTO readings SELECT i, i % 10, datetime(1.7e9 + i / 20, 'unixepoch') || '.250000', 1 + i % 9973 FROM NUMBERS",
		"CREATE INDEX by_at ON readings (at)", "CREATE INDEX by_device ON readings (device, at)", "CREATE INDEX by_site ON readings (site_id)",
	},
}

func usersMySQLTables(collation string) []string {
	return []string{
		"CREATE TABLE gateways (eui varchar(40) PRIMARY KEY, name varchar(40) NOT NULL, tags json, KEY (name)) COLLATE " + collation,
		"INSERT INTO gateways SELECT MD5(i), CONCAT('Sensor ', i DIV 5), JSON_ARRAY(CONCAT('t', i DIV 5)) FROM NUMBERS",
		"CREATE TABLE readings (id bigint PRIMARY KEY, device int NOT NULL, at datetime(6), sent timestamp NOT NULL, KEY (device, at), KEY (device, sent))",
		"INSERT INTO readings SELECT i, i % 10, FROM_UNIXTIME(1700000000 + i DIV 20), FROM_UNIXTIME(1700000000 + i DIV 20) FROM NUMBERS",
		"ANALYZE TABLE gateways, readings",
	}
}

// usersRequest is a request on those tables, with what follows SELECT * FROM table in the quickest query for its first page.
type usersRequest struct {
	name, engines, table, request, byHand string
	// savedSchema uses the file that schema --data prints, with its relations.
	savedSchema bool
}

var usersRequests = []usersRequest{
	{"text-key", "postgres mysql mariadb", "gateways", "TRUE", "ORDER BY eui", false},
	{"text-sort", "postgres mysql mariadb", "gateways", "ORDER BY name", "ORDER BY name, eui", true},
	{"newest", "postgres", "readings", "device = 7 ORDER BY at DESC", "WHERE device = 7 ORDER BY at DESC, id", false},
	{"newest-nulls-last", "postgres", "readings", "device = 7 ORDER BY at DESC NULLS LAST", "WHERE device = 7 AND at IS NOT NULL ORDER BY at DESC, id", false},
	{"newest-other-index", "postgres", "readings", "device = 7 ORDER BY sent DESC", "WHERE device = 7 ORDER BY sent DESC NULLS LAST, id", false},
	{"newest", "mysql mariadb", "readings", "device = 7 ORDER BY at DESC", newestByHand("at"), false},
	{"newest-timestamp", "mysql mariadb", "readings", "device = 7 ORDER BY sent DESC", newestByHand("sent"), false},
	{"newest", "sqlite", "readings", "device = 7 ORDER BY at DESC", "WHERE device = 7 ORDER BY at DESC, id", false},
	{"newest-of-all", "sqlite", "readings", "ORDER BY at DESC", "ORDER BY at DESC, id", false},
	{"ignoring-case", "postgres", "gateways", "name ILIKE 'SENSOR 711'", "WHERE lower(name) = 'sensor 711' ORDER BY eui", false},
	{"ignoring-case", "mysql mariadb", "gateways", "name ILIKE 'SENSOR 711'", "WHERE name = 'SENSOR 711' ORDER BY eui", false},
	{"citext", "postgres", "gateways", "mail ILIKE 'OPS711@PLANT'", "WHERE mail = 'OPS711@PLANT' ORDER BY eui", false},
	{"trigrams", "postgres", "gateways", "note ILIKE '%84F77FEF8C%'", "WHERE note ILIKE '%84F77FEF8C%' ORDER BY eui", false},
	{"key-exists", "postgres", "gateways", "info -> 'k711' IS NOT NULL", "WHERE info ? 'k711' ORDER BY eui", false},
	{"path-equals", "postgres", "gateways", "spec.model = 'm711'", "WHERE spec ->> 'model' = 'm711' ORDER BY eui", false},
	{"list-holds", "mysql", "gateways", "'t711' = ANY(tags)", "WHERE 't711' MEMBER OF (tags) ORDER BY eui", false},
	{"relation", "sqlite", "readings", "site.name = 'Hall 711'", "WHERE site_id IN (SELECT id FROM sites WHERE name = 'Hall 711') ORDER BY id", true},
}

func newestByHand(at string) string {
	return fmt.Sprintf("WHERE device = 7 AND %[1]s >= (SELECT %[1]s FROM readings WHERE device = 7 ORDER BY %[1]s DESC LIMIT 1 OFFSET 20) ORDER BY %[1]s DESC, id", at)
}

// recorder keeps the statements that a store sends.
type recorder struct {
	*dbsql.DB
	sent []sql.Fragment
}

func (r *recorder) QueryContext(ctx context.Context, query string, args ...any) (*dbsql.Rows, error) {
	if strings.Contains(query, " AS t WHERE ") {
		r.sent = append(r.sent, sql.Fragment{SQL: query, Args: args})
	}
	return r.DB.QueryContext(ctx, query, args...)
}

// opened is a store over one of the tables.
type opened struct {
	*polyfilter.Translator
	*recorder
	store stores.Store
}

func withUsersTables(t testing.TB, name string, open func(testing.TB) sqltest.Engine, rows int) sqltest.Engine {
	if name == "postgres" {
		open = func(t testing.TB) sqltest.Engine {
			config := postgresConfig(t, "LOCALE_PROVIDER icu ICU_LOCALE 'en-US'")
			return sqltest.Engine{DB: closeLater(t, stdlib.OpenDB(*config)), Dialect: sql.Postgres}
		}
	}
	e := open(t)
	e.DB.SetMaxOpenConns(1) // the counters are a connection's
	for _, statement := range usersTables[name] {
		execute(t, e.DB, strings.Replace(statement, "NUMBERS", numbers(e.Dialect, rows), 1))
	}
	return e
}

func described(t testing.TB, e sqltest.Engine, table string, savedSchema bool) opened {
	description, err := sqlstore.Describe(t.Context(), e.DB, e.Dialect, table)
	require.NoError(t, err)
	schema, err := ir.NewSchema(description.Spec)
	require.NoError(t, err)
	o := opened{recorder: &recorder{DB: e.DB}}
	o.Translator, err = polyfilter.New(schema)
	require.NoError(t, err)
	if savedSchema {
		o.Translator = translatorFor(t, strings.ReplaceAll(string(description.YAML()), "  # ", "  "))
	}
	o.store, err = sqlstore.Open(t.Context(), o.recorder, e.Dialect, o.Schema())
	require.NoError(t, err)
	return o
}

func (o opened) query(t testing.TB, request string) *ir.Query {
	q, err := o.Parse(t.Context(), polyfilter.SQL, []byte(request))
	require.NoError(t, err)
	q.Limit = pageSize
	return q
}

func (o opened) page(t testing.TB, q *ir.Query) stores.Page {
	o.sent = nil
	page, err := stores.ReadPage(t.Context(), o.store, o.Translator, q)
	require.NoError(t, err)
	return page
}

type postgresStep struct {
	Table    string  `json:"Relation Name"`
	Rows     float64 `json:"Actual Rows"`
	Loops    float64 `json:"Actual Loops"`
	Filtered float64 `json:"Rows Removed by Filter"`
	Recheck  float64 `json:"Rows Removed by Index Recheck"`
	Plans    []postgresStep
}

func (s postgresStep) read() (rows int) {
	if s.Table != "" {
		rows = int((s.Rows + s.Filtered + s.Recheck) * s.Loops)
	}
	for _, inner := range s.Plans {
		rows += inner.read()
	}
	return rows
}

// rowsRead returns what the engine counts. SQLite counts nothing, so there it is 0 for a plan that seeks, and a million for any other.
func rowsRead(t testing.TB, e sqltest.Engine, statement sql.Fragment) (rows int) {
	counters := func() (sum int) {
		for _, line := range textOf(t, e.DB, "SHOW SESSION STATUS LIKE 'Handler_read%'", nil) {
			n, _ := strconv.Atoi(line[strings.IndexByte(line, '|')+1:])
			sum += n
		}
		return sum
	}
	switch e.Dialect {
	case sql.Postgres:
		var plans []struct{ Plan postgresStep }
		require.NoError(t, json.Unmarshal([]byte(textOf(t, e.DB, "EXPLAIN (ANALYZE, FORMAT JSON) "+statement.SQL, statement.Args)[0]), &plans))
		return plans[0].Plan.read()
	case sql.MySQL:
		before := counters()
		textOf(t, e.DB, statement.SQL, statement.Args)
		return counters() - before
	case sql.SQLite:
	}
	plan := strings.Join(textOf(t, e.DB, "EXPLAIN QUERY PLAN "+statement.SQL, statement.Args), "\n")
	sortsAll := strings.Contains(plan, "B-TREE FOR ORDER BY") && !strings.Contains(plan, "site_id=?")
	if sortsAll || strings.Contains(strings.ReplaceAll(plan, "SCAN _found", ""), "SCAN") { // that is the finished page
		return 1_000_000
	}
	return 0
}

func TestPagesSeekThroughTheIndexesThatUsersHave(t *testing.T) {
	const rows = 100_000
	for _, engine := range sqlEngines {
		t.Run(engine.name, func(t *testing.T) {
			e := withUsersTables(t, engine.name, engine.open, rows)
			for _, c := range usersRequests {
				if slices.Contains(strings.Fields(c.engines), engine.name) {
					t.Run(c.name, func(t *testing.T) { c.check(t, e) })
				}
			}
		})
	}
}

func (c usersRequest) check(t *testing.T, e sqltest.Engine) {
	o := described(t, e, c.table, c.savedSchema)
	seeks := func(q *ir.Query, offset int) {
		page, read := o.page(t, q), 0
		for _, statement := range o.sent {
			read += rowsRead(t, e, statement)
		}
		t.Log(read, "rows read for", len(page.Records))
		assert.LessOrEqual(t, read, 20*len(page.Records), "%s", o.sent)

		key := o.Schema().Key()[0].Root.Name
		var keys []string
		for _, record := range page.Records {
			keys = append(keys, fmt.Sprint(suite.Decode(record)[key]))
		}
		byHand := c.byHand
		if offset > 0 {
			byHand = strings.Replace(byHand, "OFFSET 20", fmt.Sprint("OFFSET ", offset+20), 1)
		}
		assert.Equal(t, textOf(t, e.DB, fmt.Sprintf("SELECT %s FROM %s %s LIMIT 20 OFFSET %d", key, c.table, byHand, offset), nil), keys)
		explanation, err := stores.Explain(t.Context(), o.store, q)
		require.NoError(t, err)
		assert.True(t, explanation.Seeks, explanation)
		assert.Empty(t, explanation.Index, explanation)
	}
	first := o.query(t, c.request)
	seeks(first, 0)

	before := *first
	before.Offset = 9001
	if cursor := o.page(t, &before).Next; cursor != "" {
		deep, err := o.Resume(first, cursor)
		require.NoError(t, err)
		seeks(deep, before.Offset+pageSize)
	}
}

func TestConvertUsesTheIndexesThatTheSchemaNames(t *testing.T) {
	for _, engine := range sqlEngines {
		t.Run(engine.name, func(t *testing.T) {
			e := withUsersTables(t, engine.name, engine.open, 30_000)
			for _, c := range usersRequests {
				sortsNulls := strings.Contains(c.request, "DESC") && c.name != "newest-timestamp" // only a store reads them apart
				if !slices.Contains(strings.Fields(c.engines), engine.name) || sortsNulls || engine.name == "mariadb" && c.table == "readings" {
					continue
				}
				statement, err := e.Dialect.Inline(described(t, e, c.table, true).query(t, c.request))
				require.NoError(t, err)
				assert.LessOrEqual(t, rowsRead(t, e, sql.Fragment{SQL: statement.SQL}), 20*pageSize, statement.SQL)
			}
		})
	}
}

// BenchmarkUsersIndexes runs a store's statements for a first page by turns with the hand-written one.
func BenchmarkUsersIndexes(b *testing.B) {
	for _, engine := range sqlEngines {
		b.Run(engine.name, func(b *testing.B) {
			e := withUsersTables(b, engine.name, engine.open, *benchmarkRows)
			for _, c := range usersRequests {
				if !slices.Contains(strings.Fields(c.engines), engine.name) {
					continue
				}
				b.Run(c.name, func(b *testing.B) {
					o := described(b, e, c.table, c.savedSchema)
					o.page(b, o.query(b, c.request))
					byHand, args := withParameters(e.Dialect, "SELECT * FROM "+c.table+" "+c.byHand+" LIMIT 21")
					if engine.name == "mariadb" {
						byHand = "SET STATEMENT expensive_subquery_limit = 1000000000 FOR " + byHand
					}
					b.ReportMetric(byTurns(b, func() {
						for _, statement := range o.sent {
							textOf(b, e.DB, statement.SQL, statement.Args)
						}
					}, func() { textOf(b, e.DB, byHand, args) }), "x-tuned")
				})
			}
		})
	}
}

var callersValue = regexp.MustCompile(`= 7\b|'[^']*(711|EF8C)[^']*'`)

// withParameters binds the values that would come from a caller.
func withParameters(d sql.Dialect, statement string) (_ string, args []any) {
	return callersValue.ReplaceAllStringFunc(statement, func(value string) string {
		place := "?"
		if d == sql.Postgres {
			place = fmt.Sprint("$", len(args)+1)
		}
		if value == "= 7" {
			args = append(args, 7)
			return "= " + place
		}
		args = append(args, strings.Trim(value, "'"))
		return place
	}), args
}

func TestAPagesBoundLosesNoRow(t *testing.T) {
	onEachSQLEngine(t, func(t *testing.T, d sqlDatabase) {
		execute(t, d.DB, "CREATE TABLE scores (id integer PRIMARY KEY, points bigint NOT NULL)", "CREATE INDEX by_points ON scores (points)",
			"INSERT INTO scores SELECT i, 9007199254740992 + i % 4 FROM "+numbers(d.Dialect, 30))
		o := described(t, d.Engine, "scores", false)
		for _, condition := range []string{"id > 0", "id < 6", "id < 0"} { // more than a page, less, and nothing
			for _, order := range []string{"points", "points DESC"} {
				page := o.page(t, o.query(t, condition+" ORDER BY "+order))
				want := textOf(t, d.DB, "SELECT id FROM scores WHERE "+condition+" ORDER BY "+order+", id LIMIT 20", nil)
				assert.Equal(t, strings.Join(want, " "), idsIn(page.Records), "%s", o.sent)
			}
		}
	})
}
