package engines

import (
	"encoding/json"
	"fmt"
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
	"github.com/polyfilter/polyfilter/stores/elasticstore"
	"github.com/polyfilter/polyfilter/stores/mongostore"
	"github.com/polyfilter/polyfilter/stores/sqlstore"
)

// walk reads a table one record to a page, and returns what it has when a page fails.
func walk(t testing.TB, table *suite.Table, order ...string) (records []json.RawMessage, err error) {
	q, err := (&ir.Query{Schema: table.Schema(), Limit: 1}).OrderBy(order...)
	require.NoError(t, err)
	for {
		page, err := stores.ReadPage(t.Context(), table.Store, table.Translator, q)
		records = append(records, page.Records...)
		if err != nil || !page.More {
			return records, err
		}
		q, err = table.Resume(q, page.Next)
		require.NoError(t, err)
	}
}

// guessed returns the schema file of a description, which must say that its key is a guess.
func guessed(t testing.TB, d stores.Description, err error) string {
	require.NoError(t, err)
	assert.Contains(t, string(d.YAML()), "The key is a guess")
	return string(d.YAML())
}

func failsToWalk(t testing.TB, table *suite.Table, advice string) {
	t.Helper()
	_, err := walk(t, table)
	var finding stores.Finding
	require.ErrorAs(t, err, &finding)
	assert.Contains(t, finding.Mend, advice)
}

func TestAKeyThatRepeatsFailsThePage(t *testing.T) {
	onEachSQLEngine(t, func(t *testing.T, d sqlDatabase) {
		execute(t, d.DB, "CREATE TABLE rigs (id integer PRIMARY KEY, part integer)", "CREATE TABLE parts (rig_id integer, part integer)",
			"INSERT INTO rigs VALUES (1, 0), (2, 0)", "INSERT INTO parts VALUES (1, 7), (1, 8), (2, 9)",
			"CREATE VIEW fitted AS SELECT id, parts.part FROM rigs JOIN parts ON rig_id = id")
		names := []string{"fitted"}
		if d.name == "postgres" {
			execute(t, d.DB, "CREATE TABLE old_rigs () INHERITS (rigs)", "INSERT INTO rigs VALUES (3, 0)", "INSERT INTO old_rigs VALUES (3, 5)")
			names = append(names, "rigs")
		}
		for _, name := range names {
			described, err := sqlstore.Describe(t.Context(), d.DB, d.Dialect, name)
			failsToWalk(t, d.table(t, guessed(t, described, err)), "key: [id, part]")

			described.Spec.Key = []string{"id", "part"}
			records, err := walk(t, d.table(t, string(described.YAML())))
			require.NoError(t, err)
			assert.Greater(t, len(records), 2)
		}
	})
	onEachSearchEngine(t, func(t *testing.T, e searchEngine) {
		name := e.index(t, scratchName(), "{}", `{"id":1,"part":7}`, `{"id":1,"part":8}`)
		described, err := elasticstore.Describe(t.Context(), e, name)
		guessed(t, described, err)
		failsToWalk(t, e.table(t, name, "key: id, fields: {id: int, part: int}"), "key: [id, part]")
	})
	t.Run("mongod", func(t *testing.T) {
		db := mongoDatabase(t)
		insert(t, db, "rigs", bson.M{"_id": 1, "part": bson.A{7, 8}})
		require.NoError(t, db.CreateView(t.Context(), "fitted", "rigs", []bson.M{{"$unwind": "$part"}}))
		require.NoError(t, db.CreateCollection(t.Context(), "readings", options.CreateCollection().SetTimeSeriesOptions(options.TimeSeries().SetTimeField("at"))))
		insert(t, db, "readings", bson.M{"_id": 1, "at": time.Unix(7, 0)}, bson.M{"_id": 1, "at": time.Unix(8, 0)})
		for name, advice := range map[string]string{"fitted": "key: [_id, part]", "readings": "key: [_id, at]"} {
			described, err := mongostore.Describe(t.Context(), db, name)
			failsToWalk(t, mongoTable(t, db, guessed(t, described, err)), advice)
		}
	})
}

func insert(t testing.TB, db *mongodriver.Database, collection string, documents ...bson.M) {
	_, err := db.Collection(collection).InsertMany(t.Context(), documents)
	require.NoError(t, err)
}

func mongoTable(t testing.TB, db *mongodriver.Database, schemaFile string) *suite.Table {
	tr := translatorFor(t, schemaFile)
	store, err := mongostore.Open(t.Context(), db, tr.Schema())
	require.NoError(t, err)
	return &suite.Table{Translator: tr, Store: store}
}

func TestAUniqueColumnThatAllowsNullsIsOnlyAGuess(t *testing.T) {
	onEachSQLEngine(t, func(t *testing.T, d sqlDatabase) {
		execute(t, d.DB, "CREATE TABLE rigs (serial_no integer UNIQUE, part integer)", "INSERT INTO rigs VALUES (1, 1), (2, 2)")
		described, err := sqlstore.Describe(t.Context(), d.DB, d.Dialect, "rigs")
		table := d.table(t, guessed(t, described, err))
		records, err := walk(t, table)
		require.NoError(t, err)
		assert.Len(t, records, 2)

		execute(t, d.DB, "INSERT INTO rigs VALUES (NULL, 3), (NULL, 4)")
		failsToWalk(t, table, "choose a key that is never absent")
	})
}

func TestASampleHidesNoFieldOfMongoDB(t *testing.T) {
	db := mongoDatabase(t)
	job := bson.M{"error": nil, "at": time.Date(2025, 3, 1, 0, 0, 0, 0, time.UTC), "steps": bson.A{bson.M{"tool": "saw"}}}
	insert(t, db, "rigs", bson.M{"id": 1, "job": job}, bson.M{"id": 2, "job": job, "room": "B"})
	require.NoError(t, db.CreateView(t.Context(), "anonymous", "rigs", []bson.M{{"$project": bson.M{"_id": 0}}}))
	for _, name := range []string{"rigs", "anonymous"} {
		described, err := mongostore.Describe(t.Context(), db, name)
		require.NoError(t, err)
		table := mongoTable(t, db, string(described.YAML()))
		for filter, want := range map[string]string{"room=B": "2", "job.at>2025-01-01T00:00:00Z": "1 2", "job.steps.tool=saw": "1 2"} {
			assert.Equal(t, want, matching(t, table, filter), fmt.Sprint(name, filter))
		}
	}
}
