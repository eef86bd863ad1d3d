package engines

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.mongodb.org/mongo-driver/v2/bson"
	mongodriver "go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"

	"github.com/polyfilter/polyfilter/conformance/internal/random"
	"github.com/polyfilter/polyfilter/conformance/internal/sqltest"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/internal/casefold"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/mongostore"
	"github.com/polyfilter/polyfilter/stores/sqlstore"
)

// everyCase returns a word around each letter that has another case, and words in which a letter's neighbours matter.
// A short run keeps to the Latin, Greek and Cyrillic letters.
func everyCase() (words []string) {
	for r := range unicode.MaxRune {
		isCommon := *filters > 1000 || casefold.Canonical(r) < 0x180 || r >= 0x370 && r < 0x460
		if isCommon && len(casefold.Orbit(r)) > 1 {
			words = append(words, "bar"+string(r))
		}
	}
	return append(words, "ſun", "sun", "SUN", "ΟΔΟΣ", "οδοσ", "οδος", "ΟΔΟΣ Α", "οδος α", "İzmir", "İZMIR", "ızmır", "I\u0307z", "i\u0307Z",
		"Ìga", "ìGA", "aAs", "AAS", "cHa", "CHA", "Straße", "STRAẞE", "strasse", "sun ", "Sun😀", "SUN😀", "sun\t", "a%b", "A_B", `a\b`, `A\B`, "")
}

// checkFolding asks for every word in another case, as a whole and as a start, and then runs random requests.
func checkFolding(t *testing.T, table *suite.Table, words []string, field string) {
	const inOneSet = 30
	var asked []ir.Restriction
	for batch := range slices.Chunk(words, inOneSet) {
		asked = append(asked, ir.StartsWith(field, batch[0]))
		for start := range 3 { // each case of a letter is asked for without the others
			var some []string
			for i := start; i < len(batch); i += 3 {
				some = append(some, batch[i])
			}
			asked = append(asked, ir.Is(field, some...))
		}
	}
	for _, word := range words[len(words)-31:] {
		asked = append(asked, ir.Is(field, word), ir.StartsWith(field, word), ir.Contains(field, word))
	}
	for _, restriction := range asked {
		q, err := ir.NewQuery(table.Schema(), ir.IgnoringCase(restriction))
		require.NoError(t, err)
		want, err := suite.Reference(q, table.Records)
		require.NoError(t, err)
		rows, _, err := table.Search(t.Context(), q)
		require.NoError(t, err)
		require.ElementsMatch(t, want.IDs, suite.IDs(q.Schema, rows), q.String())
	}
	var tally random.Tally
	random.Storage{}.Over(table.Schema(), table.Records[len(words)-31:]).CompareOn(t, table, 1, *filters/25, &tally)
}

func wordRecords(words []string) (records []json.RawMessage) {
	for i, word := range words {
		record, _ := json.Marshal(map[string]any{"id": i, "name": word})
		records = append(records, record)
	}
	return records
}

func wordsIn(t *testing.T, e sqltest.Engine, words []string, statements ...string) *suite.Table {
	e.DB.SetMaxIdleConns(0) // with them go the statements that were prepared for the last table
	e.DB.SetMaxIdleConns(2)
	execute(t, e.DB, "DROP TABLE IF EXISTS words", statements[0])
	var places []string
	var args []any
	for i, word := range words {
		place := "?"
		if e.Dialect == "postgres" {
			place = fmt.Sprint("$", i+1)
		}
		places, args = append(places, fmt.Sprintf("(%d, %s)", i, place)), append(args, word)
	}
	_, err := e.DB.ExecContext(t.Context(), "INSERT INTO words VALUES "+strings.Join(places, ", "), args...)
	require.NoError(t, err)
	execute(t, e.DB, statements[1:]...)
	return sqlRecords(t, e, "words", wordRecords(words))
}

// sqlRecords opens a table with the schema that is read from it.
func sqlRecords(t *testing.T, e sqltest.Engine, name string, records []json.RawMessage) *suite.Table {
	return existing{
		records:  records,
		describe: func() (stores.Description, error) { return sqlstore.Describe(t.Context(), e.DB, e.Dialect, name) },
		open:     func(schema *ir.Schema) (stores.Store, error) { return e.Open(t.Context(), schema) },
	}.inferred(t)
}

func TestALooserTestInPostgreSQLLosesNoRow(t *testing.T) {
	e, words := postgres(t, "LOCALE_PROVIDER icu ICU_LOCALE 'en-US'", true), everyCase()
	execute(t, e.DB, "CREATE EXTENSION citext", "CREATE EXTENSION pg_trgm")
	for _, c := range []struct{ column, index, kind string }{
		{"text", "(lower(name) text_pattern_ops)", "lower"},
		{`varchar(20) COLLATE "C"`, "(lower(name))", "lower_ascii"},
		{`text COLLATE "C.utf8"`, "(lower(name))", "lower"},
		{`text COLLATE "tr-x-icu"`, "(lower(name))", "lower_turkic"},
		{`text COLLATE "lt-x-icu"`, "(lower(name))", ""},
		{"citext", "(name)", "lower"},
		{"text", "USING gin (name gin_trgm_ops)", "trigram"},
		{"varchar(20)", "USING gist (lower(name) gist_trgm_ops)", "lower_trigram"},
	} {
		t.Run(c.column+c.index, func(t *testing.T) {
			table := wordsIn(t, e, words, "CREATE TABLE words (id integer PRIMARY KEY, name "+c.column+")", "CREATE INDEX ON words "+c.index)
			name, _ := table.Schema().Path("name")
			assert.Equal(t, c.kind, append(name.Root.Indexes, ir.Index{})[0].Kind)
			checkFolding(t, table, words, "name")
		})
	}
}

func TestALooserTestInMySQLLosesNoRow(t *testing.T) {
	for server, collations := range map[mysqlServer][]string{
		mySQL:   {"utf8mb4_0900_ai_ci", "utf8mb4_0900_as_ci", "utf8mb4_unicode_ci", "utf8mb4_tr_0900_ai_ci", "latin1_swedish_ci"},
		mariaDB: {"utf8mb4_unicode_520_ci", "utf8mb4_uca1400_as_ci", "utf8mb3_general_ci", "latin1_general_ci"},
	} {
		e := server.open(t, nil)
		e.EditQuery = func(statement string) string {
			return strings.Replace(statement, "`words` AS t", "`words` AS t FORCE INDEX (name)", 1)
		}
		for _, collation := range collations {
			t.Run(string(server)+"/"+collation, func(t *testing.T) {
				last := map[string]rune{"latin1": 0xFF, "utf8mb3": 0xFFFF, "utf8mb4": unicode.MaxRune}[strings.Split(collation, "_")[0]]
				words := slices.DeleteFunc(everyCase(), func(word string) bool { return strings.ContainsFunc(word, func(r rune) bool { return r > last }) })
				create := "CREATE TABLE words (id integer PRIMARY KEY, name varchar(20) COLLATE " + collation + ", KEY (name))"
				checkFolding(t, wordsIn(t, e, words, create), words, "name")
			})
		}
	}
}

func TestALooserTestInMongoDBLosesNoDocument(t *testing.T) {
	db, words := mongoDatabase(t), everyCase()
	var documents []bson.M
	for i, word := range words {
		documents = append(documents, bson.M{"_id": i, "id": i, "name": word})
	}
	for _, collation := range []options.Collation{{Locale: "en", Strength: 2}, {Locale: "de", Strength: 1, NumericOrdering: true}, {Locale: "tr", Strength: 2}} {
		t.Run(collation.Locale, func(t *testing.T) {
			insert(t, db, collation.Locale, documents...)
			index := mongodriver.IndexModel{Keys: bson.M{"name": 1}, Options: options.Index().SetCollation(&collation)}
			_, err := db.Collection(collation.Locale).Indexes().CreateOne(t.Context(), index)
			require.NoError(t, err)
			table := mongoTable(t, db, "{table: "+collation.Locale+", key: id, fields: {id: int, name: string}}")
			table.Records = wordRecords(words)
			checkFolding(t, table, words, "name")
		})
	}
}

// TestOtherKindsOfIndexChangeNoResult covers the indexes that a page bound, a path, a list and a join use.
func TestOtherKindsOfIndexChangeNoResult(t *testing.T) {
	const someInfo = `{"a": "pump"}, {"a": 1, "inner": {"a": "pump"}}, {"a": null}, {"A": "pump"}, {"a": "5"}, {"inner": {"a": "a"}}, null`
	compare := func(t *testing.T, e existing) {
		table := e.inferred(t)
		var tally random.Tally
		random.Storage{}.Over(table.Schema(), table.Records).CompareOn(t, table, 1, *filters/2, &tally)
		checkWalks(t, table, 3)
	}
	t.Run("postgres", func(t *testing.T) {
		e := postgres(t, "", true)
		table := sqlTable(t, e, "", []nativeColumn{{"info", "jsonb", someInfo, nil}, {"spec", "json", someInfo, nil}, {"qty", "integer", "1, 2, null", nil}}, 40)
		execute(t, e.DB, "CREATE INDEX ON devices USING gin (info)", "CREATE INDEX ON devices ((spec ->> 'a'))", "DROP INDEX by_qty",
			"CREATE INDEX ON devices ((spec -> 'inner' ->> 'a'))", "CREATE INDEX ON devices (qty NULLS FIRST)")
		spec, _ := table.inferred(t).Schema().Path("spec")
		assert.Equal(t, []ir.Index{{Kind: "text", Path: "$.a"}, {Kind: "text", Path: "$.inner.a"}}, spec.Root.Indexes)
		compare(t, table)
	})
	t.Run("mysql", func(t *testing.T) {
		e := mySQL.open(t, nil)
		e.EditQuery = func(statement string) string {
			return strings.ReplaceAll(statement, "`devices` AS t", "`devices` AS t FORCE INDEX (by_tag, by_port, by_at)")
		}
		table := sqlTable(t, e, "", []nativeColumn{
			{"tags", "json", someTags + `, [], ["Köln", "wet "]`, nil}, {"ports", "json", "[80, 443], [], null, [80, 80], [0]", nil},
			{"at", "datetime NOT NULL", strings.Replace(someSeconds, "null, ", "", 1), inUTC},
		}, 40)
		execute(t, e.DB, "CREATE INDEX by_tag ON devices ((CAST(tags AS CHAR(4) ARRAY)))", "CREATE INDEX by_port ON devices ((CAST(ports->'$[*]' AS UNSIGNED ARRAY)))")
		ports, _ := table.inferred(t).Schema().Path("ports")
		assert.Equal(t, []ir.Index{{Kind: "integers", Path: "$[*]"}}, ports.Root.Indexes)
		compare(t, table)
	})
	t.Run("sqlite", func(t *testing.T) {
		e := sqliteAt(t, ":memory:")
		execute(t, e.DB, "CREATE TABLE sites (id INTEGER PRIMARY KEY, name TEXT)", "CREATE INDEX by_name ON sites (name)",
			"CREATE TABLE rigs (id INTEGER PRIMARY KEY, site_id INTEGER)", "CREATE INDEX by_site ON rigs (site_id)",
			"INSERT INTO sites VALUES (1, 'a'), (2, 'A'), (3, NULL)", "INSERT INTO rigs VALUES (1, 1), (2, 2), (3, 3), (4, NULL), (5, 9), (6, 1)")
		table := sqlDatabase{Engine: e}.table(t, "{table: rigs, key: id, fields: {id: int, site: {type: object, table: sites, join: {site_id: id}, fields: {name: string}}}}")
		for i, site := range []string{`{"name":"a"}`, `{"name":"A"}`, `{}`, "null", "null", `{"name":"a"}`} {
			table.Records = append(table.Records, fmt.Appendf(nil, `{"id":%d,"site":%s}`, i+1, site))
		}
		var tally random.Tally
		random.Storage{}.Over(table.Schema(), table.Records).CompareOn(t, table, 1, *filters/2, &tally)
	})
	t.Run("mongod", func(t *testing.T) {
		db := mongoDatabase(t)
		records, _ := documentsOf([]nativeColumn{{"device", "", "1, 2", nil}, {"at", "", "5, 5, 7, null, 9, 5", nil}}, 40)
		for _, record := range records {
			insert(t, db, "readings", toBSON(suite.Decode(record), nil).(bson.M))
		}
		for _, keys := range []bson.D{{{Key: "at", Value: 1}}, {{Key: "device", Value: 1}, {Key: "at", Value: -1}}} {
			_, err := db.Collection("readings").Indexes().CreateOne(t.Context(), mongodriver.IndexModel{Keys: keys})
			require.NoError(t, err)
		}
		compare(t, existing{
			records: records,
			describe: func() (d stores.Description, _ error) {
				d.Spec = translatorFor(t, "{table: readings, key: id, fields: {id: int, device: int, at: int}}").Schema().Spec()
				return d, nil
			},
			open: func(schema *ir.Schema) (stores.Store, error) { return mongostore.Open(t.Context(), db, schema) },
		})
	})
}

func TestACollatedWalkFollowsTheColumnsOwnOrder(t *testing.T) {
	onEachSQLEngine(t, func(t *testing.T, d sqlDatabase) {
		text := map[string]string{"postgres": `text COLLATE "en-x-icu"`, "sqlite": "TEXT COLLATE NOCASE"}[d.name]
		text = cmp.Or(text, "varchar(9) COLLATE utf8mb4_unicode_ci")
		execute(t, d.DB, "CREATE TABLE rigs (id "+text+" NOT NULL PRIMARY KEY, name "+text+")", "CREATE INDEX by_name ON rigs (name)",
			"INSERT INTO rigs VALUES ('a', 'b'), ('B', 'B'), ('c', 'b '), ('D', NULL), ('e', 'a'), ('F', 'b'), ('g', 'C')")
		walked := func(table *suite.Table, order ...string) string {
			records, err := walk(t, table, order...)
			require.NoError(t, err)
			return idsIn(records)
		}
		unsaved := described(t, d.Engine, "rigs", false)
		table := &suite.Table{Translator: unsaved.Translator, Store: unsaved.store}
		assert.Equal(t, "a B c D e F g", walked(table))
		assert.Equal(t, "B D F a c e g", walked(table, "id"), "with no schema file, a named sort goes by code point")

		saved := described(t, d.Engine, "rigs", true)
		table = &suite.Table{Translator: saved.Translator, Store: saved.store}
		assert.Equal(t, strings.Join(textOf(t, d.DB, "SELECT id FROM rigs ORDER BY name IS NULL DESC, name DESC, id", nil), " "), walked(table, "-name"))
		assert.Equal(t, "a F", matching(t, table, "name=b"))
		assert.Equal(t, "B g", matching(t, table, "name<a"))

		earlier := translatorFor(t, "{table: rigs, key: id, fields: {id: string}}")
		cursor, err := earlier.Cursor(&ir.Query{Schema: earlier.Schema(), Limit: 2}, []byte(`{"id":"D"}`))
		require.NoError(t, err)
		var rest []json.RawMessage
		for cursor != "" {
			q, err := table.Resume(&ir.Query{Schema: table.Schema(), Limit: 2}, cursor)
			require.NoError(t, err)
			page, err := stores.ReadPage(t.Context(), table.Store, table.Translator, q)
			require.NoError(t, err)
			rest, cursor = append(rest, page.Records...), page.Next
		}
		assert.Equal(t, "F a c e g", idsIn(rest))
	})
}
