package engines

import (
	"context"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.mongodb.org/mongo-driver/v2/bson"
	mongodriver "go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"

	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

func TestExplainPrintsTheIndexThatMendsAScan(t *testing.T) {
	onEachSQLEngine(t, func(t *testing.T, d sqlDatabase) {
		name := "'Sensor ' || i"
		if d.Dialect == "mysql" {
			name = "CONCAT('Sensor ', i)"
		}
		execute(t, d.DB, "CREATE TABLE readings (id integer PRIMARY KEY, name varchar(40), device integer NOT NULL, level integer NOT NULL, hits integer)",
			"INSERT INTO readings SELECT i, "+name+", i % 500, i, i FROM "+numbers(d.Dialect, 30_000))
		explain := func(filter string) string {
			analyze(t, d.Engine, "readings")
			output, status := command(t, "explain", "--data", d.address, "--table", "readings", filter)
			require.Zero(t, status, output)
			return output
		}
		filters := []string{"name ILIKE 'SENSOR 7'", "device = 7 ORDER BY level DESC LIMIT 20", "hits = 5 OR level > 29990"}
		if d.name == "postgres" {
			filters = append(filters, "name ILIKE '%OR 12345%'")
		} else {
			assert.Contains(t, explain("name LIKE '%7'"), `It scans readings, and no index can serve name ENDS WITH "7".`)
		}
		for _, filter := range filters {
			output := explain(filter)
			assert.Regexp(t, `(?ms)^SELECT .*\nIt scans readings.*, for want of an index.\n\nCREATE `, output)
			execute(t, d.DB, regexp.MustCompile(`(?m)^CREATE .*`).FindAllString(output, -1)...)
			output = explain(filter)
			assert.Contains(t, output, "\nIt seeks through readings_")
			assert.NotContains(t, output, "CREATE")
		}
	})
}

func TestCheckSaysWhatEachIndexServes(t *testing.T) {
	e := postgres(t, "LOCALE_PROVIDER icu ICU_LOCALE 'en-US'", true)
	execute(t, e.DB, "CREATE TABLE rigs (id integer PRIMARY KEY, a text, b text, c integer, d integer, e text, f text, g text, h text)",
		"CREATE INDEX partial ON rigs (a) WHERE c > 5", `CREATE INDEX german ON rigs (b COLLATE "de-x-icu")`, "CREATE INDEX pair ON rigs (c, d)",
		"CREATE INDEX plain ON rigs (e)", `CREATE INDEX bytes ON rigs (f COLLATE "C")`, "CREATE INDEX pattern ON rigs (g text_pattern_ops)",
		"CREATE INDEX lowered ON rigs (lower(h))")
	output, status := command(t, "check", "--data", postgresURL(t, e), "--table", "rigs")
	require.Zero(t, status, output)
	assert.Contains(t, output, `"a" has the index "partial", which serves equality and collated sorts only where the filter says c > 5`)
	assert.Contains(t, output, `"b" has the index "german", which no query can use for it`)
	assert.Contains(t, output, `"d" has the index "pair", which serves equality, ranges and sorts beside equality on c`)

	o := described(t, e, "rigs", false)
	for field, index := range map[string]string{"b": "german", "e": "plain", "f": "bytes", "g": "pattern", "h": "lowered"} {
		line := regexp.MustCompile(`field "` + field + `" has .*`).FindString(output)
		for use, request := range map[string]string{
			`equality($|,| and)`: "? = 'x'", "ranges": "? > 'x'", `prefixes($|,| and)`: "? LIKE 'x%'", "equality ignoring case": "? ILIKE 'x'", "and sorts": "ORDER BY ?",
		} {
			q := o.query(t, strings.ReplaceAll(request, "?", field))
			if q.Sort == nil {
				q.Limit = 0
			}
			explanation, err := stores.Explain(t.Context(), o.store, q)
			require.NoError(t, err)
			planned := strings.Contains(explanation.Verdict, "seeks through "+index)
			assert.Equal(t, planned, regexp.MustCompile(use).MatchString(line), "%s\n%s", line, explanation)
		}
	}
}

// examined returns how many keys or documents the server read during a call, whichever is more.
func examined(t testing.TB, db *mongodriver.Database, run func()) (read int) {
	profile := func(level int) { require.NoError(t, db.RunCommand(t.Context(), bson.M{"profile": level}).Err()) }
	require.NoError(t, db.Collection("system.profile").Drop(t.Context()))
	profile(2)
	run()
	profile(0)
	var operations []struct {
		Keys      int `bson:"keysExamined"`
		Documents int `bson:"docsExamined"`
	}
	found, err := db.Collection("system.profile").Find(t.Context(), bson.M{})
	require.NoError(t, err)
	require.NoError(t, found.All(t.Context(), &operations))
	require.NotEmpty(t, operations)
	for _, operation := range operations {
		read += max(operation.Keys, operation.Documents)
	}
	return read
}

func usersCollection(t testing.TB, rows int) (*mongodriver.Database, *suite.Table) {
	db := mongoDatabase(t)
	documents := make([]bson.M, rows)
	for i := range documents {
		documents[i] = bson.M{"_id": i, "name": fmt.Sprint("Sensor ", i/5), "device": i % 10, "at": time.Unix(1.7e9+int64(i/20), 0), "hits": i}
	}
	insert(t, db, "readings", documents...)
	_, err := db.Collection("readings").Indexes().CreateMany(t.Context(), []mongodriver.IndexModel{
		{Keys: bson.M{"name": 1}, Options: options.Index().SetCollation(&options.Collation{Locale: "en", Strength: 2})},
		{Keys: bson.D{{Key: "device", Value: 1}, {Key: "at", Value: 1}}},
	})
	require.NoError(t, err)
	return db, mongoTable(t, db, "{table: readings, key: _id, fields: {_id: int, name: string, device: int, at: time, hits: int}}")
}

func TestPagesSeekThroughTheIndexesOfACollection(t *testing.T) {
	db, table := usersCollection(t, 100_000)
	o := opened{table.Translator, &recorder{}, table.Store}
	for request, want := range map[string]int{
		"name ILIKE 'SENSOR 711'": 5, "name IN ('Sensor 7', 'Sensor 8', 'sensor 9')": 10, "device = 7 ORDER BY at DESC": 20, "device = 7 ORDER BY at": 20,
	} {
		q := o.query(t, request)
		assert.LessOrEqual(t, examined(t, db, func() { assert.Len(t, o.page(t, q).Records, want) }), 20*want, request)
		explanation, err := stores.Explain(t.Context(), table.Store, q)
		require.NoError(t, err)
		assert.Regexp(t, `^It seeks through [^,]*\.$`, explanation.Verdict, explanation)

		before := *q
		before.Offset = 9001
		if cursor := o.page(t, &before).Next; cursor != "" {
			deep, err := o.Resume(q, cursor)
			require.NoError(t, err)
			assert.LessOrEqual(t, examined(t, db, func() { o.page(t, deep) }), 20*want, request)
		}
	}
	output, _ := command(t, "explain", "--data", mongoURL(t, db), "--table", "readings", "hits=5")
	assert.Contains(t, output, "It scans readings, for want of an index.\n\n"+`db.getCollection("readings").createIndex({"hits":1})`)
}

// BenchmarkUsersIndexesOnMongoDB times a store's first page, with its records, over a hand-written find that is not exact.
func BenchmarkUsersIndexesOnMongoDB(b *testing.B) {
	db, table := usersCollection(b, *benchmarkRows)
	o := opened{table.Translator, &recorder{}, table.Store}
	q := o.query(b, "name ILIKE 'SENSOR 711'")
	byHand := options.Find().SetCollation(&options.Collation{Locale: "en", Strength: 2}).SetSort(bson.M{"_id": 1}).SetLimit(21)
	b.ReportMetric(byTurns(b, func() { o.page(b, q) }, func() {
		found, err := db.Collection("readings").Find(b.Context(), bson.M{"name": "SENSOR 711"}, byHand)
		require.NoError(b, err)
		require.NoError(b, found.All(context.Background(), new([]bson.M)))
	}), "x-tuned")
}

func TestATimeSeriesIsNotScannedAtTheStart(t *testing.T) {
	db := mongoDatabase(t)
	series := options.CreateCollection().SetTimeSeriesOptions(options.TimeSeries().SetTimeField("at").SetMetaField("level"))
	require.NoError(t, db.CreateCollection(t.Context(), "readings", series))
	documents := make([]bson.M, 20_000)
	for i := range documents {
		documents[i] = bson.M{"at": time.Unix(1.7e9+int64(i), 0), "level": i}
	}
	insert(t, db, "readings", documents...)
	buckets, err := db.Collection("system.buckets.readings").CountDocuments(t.Context(), bson.M{})
	require.NoError(t, err)
	read := examined(t, db, func() {
		serve(t, "--data", mongoURL(t, db), "--table", "readings", "--tokens", fileWith(t, "secret: {level: 1}"))
	})
	assert.Less(t, read, int(buckets)/4)
}

func TestOneLongStringDoesNotMakeAPageReadEverything(t *testing.T) {
	onEachSearchEngine(t, func(t *testing.T, e searchEngine) {
		documents := []string{`{"id":0,"name":"n0003` + strings.Repeat("x", 300) + `"}`}
		for id := 1; id < 5000; id++ {
			documents = append(documents, fmt.Sprintf(`{"id":%d,"name":"n%04d"}`, id, id))
		}
		name, requests := e.index(t, scratchName(), "{}", documents...), 0
		e.edit = func(body string) string {
			requests++
			return body
		}
		table := e.table(t, name, "key: id, fields: {id: int, name: {type: string, elasticsearch: {subfield: keyword, ignoreAbove: 256}}}")
		q, err := (&ir.Query{Schema: table.Schema(), Limit: 5}).OrderBy("name")
		require.NoError(t, err)
		requests = 0
		page, err := stores.ReadPage(t.Context(), table.Store, table.Translator, q)
		require.NoError(t, err)
		assert.Equal(t, "1 2 3 0 4", idsIn(page.Records))
		assert.LessOrEqual(t, requests, 4, "a probe, the page, the long strings, and the end of their scroll")

		output, _ := command(t, "explain", "--data", e.server, "--table", name, "id=7")
		assert.Contains(t, output, "It seeks through the index of each field.")
	})
}
