package engines

import (
	"context"
	dbsql "database/sql"
	"flag"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/elasticsearch"
	"github.com/polyfilter/polyfilter/backends/mongo"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/conformance/internal/sqltest"
	"github.com/polyfilter/polyfilter/ir"
)

var benchmarkRows = flag.Int("rows", 1_000_000, "rows in the table of BenchmarkQueries")

const assetsSchema = `
table: assets
key: id
order: [seen]
fields:
  id: int
  name: string
  weight: float
  seen: {type: time, stored: millis, required: true}
  tags: list<string>
  metadata: map<string>
`

// fills gives the other columns of the row whose id is i. Each name, tag
// and site is on 1 row in 20,011, and four rows share each time.
var fills = map[sql.Dialect]string{
	sql.Postgres: `'Sensor ' || i % 20011, (i * 7919 % 1000003) / 10.0, i / 4, ARRAY['all', 't' || i % 20011], jsonb_build_object('site', 's' || i % 20011)`,
	sql.MySQL:    `CONCAT('Sensor ', i % 20011), (i * 7919 % 1000003) / 10.0, i DIV 4, JSON_ARRAY('all', CONCAT('t', i % 20011)), JSON_OBJECT('site', CONCAT('s', i % 20011))`,
	sql.SQLite:   `'Sensor ' || (i % 20011), (i * 7919 % 1000003) / 10.0, i / 4, json_array('all', 't' || (i % 20011)), json_object('site', 's' || (i % 20011))`,
}

// numbers is a table whose column i counts from 1 to n.
func numbers(d sql.Dialect, n int) string {
	return fmt.Sprintf(map[sql.Dialect]string{
		sql.Postgres: "generate_series(1::bigint, %d) AS i",
		sql.MySQL:    "JSON_TABLE(CONCAT('[', REPEAT('0,', %d - 1), '0]'), '$[*]' COLUMNS (i FOR ORDINALITY)) AS n",
		sql.SQLite:   "(WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < %d) SELECT i FROM n)",
	}[d], n)
}

// commonQuery is a request, and the quickest SQL for the same rows of this
// table. That SQL may rely on the data, where polyfilter's may not. An engine
// with no entry has no index of the kind.
type commonQuery struct {
	name    string
	dialect polyfilter.Dialect
	request string
	tuned   map[sql.Dialect]string
	args    []any
}

func everywhere(clauses string) map[sql.Dialect]string {
	return map[sql.Dialect]string{sql.Postgres: clauses, sql.MySQL: clauses, sql.SQLite: clauses}
}

func commonQueries(rows int) []commonQuery {
	deep := rows * 9 / 10
	return []commonQuery{
		{"equality", polyfilter.Evrythng, "name=Sensor 4711", everywhere("name = ?"), []any{"Sensor 4711"}},
		{"set", polyfilter.Evrythng, "name=Sensor 12,Sensor 345,Sensor 6789", everywhere("name IN (?, ?, ?)"), []any{"Sensor 12", "Sensor 345", "Sensor 6789"}},
		{"range", polyfilter.Evrythng, "weight>=500&weight<520", everywhere("weight >= ? AND weight < ?"), []any{500.0, 520.0}},
		{"prefix", polyfilter.Evrythng, "name=Sensor 1234*", map[sql.Dialect]string{
			sql.Postgres: "name >= ? AND name < ?", sql.MySQL: "name >= ? AND name < ?", sql.SQLite: "name >= ? AND name < ?",
		}, []any{"Sensor 1234", "Sensor 1235"}},
		{"ignoring-case", polyfilter.Akenza, `{"field":"name","predicate":"EQUALS","values":["SENSOR 4711"]}`, map[sql.Dialect]string{
			sql.Postgres: "lower(name) = ?", sql.MySQL: "name = ?", sql.SQLite: "name = ? COLLATE NOCASE",
		}, []any{"sensor 4711"}},
		{"list", polyfilter.Evrythng, "tags=t4711", map[sql.Dialect]string{sql.Postgres: "tags @> ARRAY[?]"}, []any{"t4711"}},
		{"map-key", polyfilter.Evrythng, "metadata.site=s4711", map[sql.Dialect]string{sql.Postgres: "metadata @> ?"}, []any{`{"site":"s4711"}`}},
		{"deep-page", polyfilter.Siemens, "size=100", map[sql.Dialect]string{
			sql.Postgres: "(seen, id) > (?, ?) ORDER BY seen, id LIMIT 100",
			sql.MySQL:    "seen > ? OR seen = " + fmt.Sprint(deep/4) + " AND id > ? ORDER BY seen, id LIMIT 100",
			sql.SQLite:   "(seen, id) > (?, ?) ORDER BY seen, id LIMIT 100",
		}, []any{deep / 4, deep}},
	}
}

func assetsTranslator(t testing.TB) *polyfilter.Translator { return translatorFor(t, assetsSchema) }

func (c commonQuery) parse(t testing.TB, tr *polyfilter.Translator) *ir.Query {
	q, err := tr.Parse(t.Context(), c.dialect, []byte(c.request))
	require.NoError(t, err)
	if q.Limit > 0 {
		cursor, err := tr.Cursor(q, fmt.Appendf(nil, `{"seen":%d,"id":%d}`, c.args...))
		require.NoError(t, err)
		q, err = tr.Resume(q, cursor)
		require.NoError(t, err)
	}
	return q
}

var sqlEngines = []struct {
	name string
	open func(testing.TB) sqltest.Engine
}{
	{"postgres", plainPostgres},
	{"mysql", func(t testing.TB) sqltest.Engine { return mySQL.open(t, nil) }},
	{"mariadb", func(t testing.TB) sqltest.Engine { return mariaDB.open(t, nil) }},
	{"sqlite", func(t testing.TB) sqltest.Engine { return sqliteAt(t, filepath.Join(t.TempDir(), "assets.db")) }},
}

func fillAssets(t testing.TB, e sqltest.Engine, rows int) {
	statements, err := e.Dialect.DDL(assetsTranslator(t).Schema())
	require.NoError(t, err)
	execute(t, e.DB, slices.Insert(statements, 1, "INSERT INTO assets SELECT i, "+fills[e.Dialect]+" FROM "+numbers(e.Dialect, rows))...)
	analyze(t, e, "assets")
}

// textOf runs a statement, and returns each row as its cells joined.
func textOf(t testing.TB, db *dbsql.DB, statement string, args []any) (lines []string) {
	rows, err := db.QueryContext(context.Background(), statement, args...)
	require.NoError(t, err, statement)
	defer func() { require.NoError(t, rows.Close()) }()
	columns, err := rows.Columns()
	require.NoError(t, err)
	cells := make([]any, len(columns))
	for i := range cells {
		cells[i] = new(dbsql.NullString)
	}
	for rows.Next() {
		require.NoError(t, rows.Scan(cells...))
		var line []string
		for _, cell := range cells {
			line = append(line, cell.(*dbsql.NullString).String)
		}
		lines = append(lines, strings.Join(line, "|"))
	}
	require.NoError(t, rows.Err())
	return lines
}

func TestCommonQueriesUseAnIndex(t *testing.T) {
	const rows = 60_000
	seeks := map[sql.Dialect]string{sql.Postgres: `Index Cond`, sql.MySQL: `\|assets\|+(ref|range)\|`, sql.SQLite: `SEARCH assets USING INDEX`}
	for _, engine := range sqlEngines {
		t.Run(engine.name, func(t *testing.T) {
			e, tr := engine.open(t), assetsTranslator(t)
			fillAssets(t, e, rows)
			for _, c := range commonQueries(rows) {
				if c.tuned[e.Dialect] == "" {
					continue
				}
				statement, err := e.Dialect.Statement(c.parse(t, tr))
				require.NoError(t, err)
				explain := "EXPLAIN " + map[sql.Dialect]string{sql.MySQL: "FORMAT=TRADITIONAL ", sql.SQLite: "QUERY PLAN "}[e.Dialect]
				plan := strings.Join(textOf(t, e.DB, explain+statement.SQL, statement.Args), "\n")
				assert.Regexp(t, seeks[e.Dialect], plan, c.name)
				assert.NotRegexp(t, `Seq Scan|Sort|filesort|TEMP B-TREE|SCAN assets`, plan, c.name)
			}
		})
	}
}

func TestCommonQueriesUsePlainOperators(t *testing.T) {
	tr := assetsTranslator(t)
	for _, c := range commonQueries(1000) {
		find, err := mongo.Find(c.parse(t, tr))
		require.NoError(t, err)
		text, err := find.MarshalJSON()
		require.NoError(t, err)
		request, err := elasticsearch.Search(c.parse(t, tr))
		require.NoError(t, err)
		assert.NotRegexp(t, `\$expr|pipeline|script|wildcard`, string(text)+string(request.Body), c.name)
		// Neither engine's own option folds case as memory does, so that takes a pattern.
		needsPattern := c.name == "ignoring-case"
		assert.Equal(t, needsPattern, strings.Contains(string(text), "$regex"), c.name)
		assert.Equal(t, needsPattern, strings.Contains(string(request.Body), "regexp"), c.name)
	}
}

// BenchmarkQueries runs each query and its tuned twin by turns, and reports the ratio of their median times.
func BenchmarkQueries(b *testing.B) {
	for _, engine := range sqlEngines {
		b.Run(engine.name, func(b *testing.B) {
			e, tr := engine.open(b), assetsTranslator(b)
			fillAssets(b, e, *benchmarkRows)
			if e.Dialect == sql.Postgres {
				execute(b, e.DB, "CREATE INDEX ON assets (lower(name))", "ANALYZE assets")
			}
			for _, c := range commonQueries(*benchmarkRows) {
				if c.tuned[e.Dialect] != "" {
					b.Run(c.name, func(b *testing.B) { c.race(b, e, tr, "SELECT * FROM assets WHERE "+c.tuned[e.Dialect]) })
				}
			}
		})
	}
}

func (c commonQuery) race(b *testing.B, e sqltest.Engine, tr *polyfilter.Translator, tuned string) {
	ours, err := e.Dialect.Statement(c.parse(b, tr))
	require.NoError(b, err)

	for i := 1; e.Dialect == sql.Postgres && strings.Contains(tuned, "?"); i++ {
		tuned = strings.Replace(tuned, "?", fmt.Sprint("$", i), 1)
	}
	found := textOf(b, e.DB, ours.SQL, ours.Args)
	require.ElementsMatch(b, textOf(b, e.DB, tuned, c.args), found)
	ratio := byTurns(b, func() { textOf(b, e.DB, ours.SQL, ours.Args) }, func() { textOf(b, e.DB, tuned, c.args) })
	b.ReportMetric(ratio, "x-tuned")
	b.ReportMetric(float64(len(found)), "rows")
}

// byTurns returns the median time of first over that of second. Each goes first in half the turns.
func byTurns(b *testing.B, first, second func()) float64 {
	var times [2][]time.Duration
	for turn := 0; b.Loop(); turn++ {
		for i := range 2 {
			which, start := (i+turn)%2, time.Now()
			[]func(){first, second}[which]()
			times[which] = append(times[which], time.Since(start))
		}
	}
	slices.Sort(times[0])
	slices.Sort(times[1])
	return float64(times[0][len(times[0])/2]) / float64(times[1][len(times[1])/2])
}
