package engines

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.mongodb.org/mongo-driver/v2/bson"
)

// slowRequest would run for minutes once makeSlow has been called.
type slowRequest struct {
	data, table, path, body string
	makeSlow                func()
	isRunning               func(serving) bool
}

// checkStops ends the request once by the time limit, and once by hanging up.
func (r slowRequest) checkStops(t *testing.T) {
	limited := serve(t, "--data", r.data, "--table", r.table, "--metrics", "127.0.0.1:0", "--timeout", "700ms")
	patient := serve(t, "--data", r.data, "--table", r.table, "--metrics", "127.0.0.1:0", "--timeout", "10m")
	if r.makeSlow != nil {
		r.makeSlow()
	}
	stops := func(s serving, cause string, since time.Time) {
		require.Eventually(t, func() bool { return !r.isRunning(s) }, 10*time.Second, 10*time.Millisecond, cause)
		t.Logf("stopped %v after %s", time.Since(since).Round(time.Millisecond), cause)
	}
	deadline := time.Now().Add(700 * time.Millisecond)
	status, answer := limited.send(t, r.path, r.body)
	assert.Equal(t, http.StatusGatewayTimeout, status, answer)
	stops(limited, "the time limit", deadline)

	ctx, hangUp := context.WithCancel(t.Context())
	go func() { _, _ = roundTrip(patient.request(ctx, r.path, r.body)) }()
	assert.Eventually(t, func() bool { return r.isRunning(patient) }, 10*time.Second, 10*time.Millisecond)
	time.Sleep(200 * time.Millisecond)
	hangUp()
	stops(patient, "the caller hung up", time.Now())
	patient.waitForLog(t, "status=499")
	assert.NotContains(t, patient.logged(t), "ERROR")
}

const activeInPostgres = "SELECT count(*) FROM pg_stat_activity WHERE state = 'active' AND datname = current_database() AND pid <> pg_backend_pid()"

func TestAQueryStopsInEachSQLEngine(t *testing.T) {
	onEachSQLEngine(t, func(t *testing.T, d sqlDatabase) {
		slow := "BENCHMARK(9000000000, MD5(id)) = 1"
		active := "SELECT COUNT(*) FROM information_schema.processlist WHERE db = DATABASE() AND info LIKE '%AS t WHERE%' AND id <> CONNECTION_ID()"
		isRunning := func(serving) bool { return firstCell(t, d.DB, active) != "0" }
		switch d.name {
		case "postgres":
			slow, active = "pg_sleep(600) IS NULL", activeInPostgres
		case "sqlite":
			slow = "(WITH RECURSIVE n(i) AS (SELECT id UNION ALL SELECT i + 1 FROM n) SELECT max(i) FROM n)"
			isRunning = func(s serving) bool { return s.metric(t, "polyfilter_pool_in_use") > 0 }
		}
		execute(t, d.DB, "CREATE TABLE numbers (id integer PRIMARY KEY)", "INSERT INTO numbers VALUES (0)",
			"CREATE VIEW slow AS SELECT id FROM numbers WHERE CASE WHEN id > 0 THEN "+slow+" ELSE 1 = 1 END")
		makeSlow := func() { execute(t, d.DB, "INSERT INTO numbers VALUES (1)") } // after a first row that is quick
		slowRequest{d.address, "slow", "/thngs", "", makeSlow, isRunning}.checkStops(t)
	})
}

func anyOf(alternatives int, format string) string {
	parts := make([]string, alternatives)
	for i := range parts {
		parts[i] = fmt.Sprintf(format, i)
	}
	return `{"advancedFilter":{"or":[` + strings.Join(parts, ",") + "]}}"
}

const cogniteList = "/api/v1/projects/p/things/list"

func TestPostgreSQLStopsALongFilterThatItWouldCompile(t *testing.T) {
	e := plainPostgres(t)
	execute(t, e.DB, "CREATE TABLE pairs AS SELECT i AS id, -1 AS a, -1 AS b FROM generate_series(1, 2000000) AS i", "ANALYZE pairs")
	body := anyOf(1500, `{"and":[{"equals":{"property":["a"],"value":%d}},{"equals":{"property":["b"],"value":%[1]d}}]}`)
	isRunning := func(serving) bool { return firstCell(t, e.DB, activeInPostgres) != "0" }
	slowRequest{postgresURL(t, e), "pairs", cogniteList, body, nil, isRunning}.checkStops(t)
}

func TestAQueryStopsInMongoDB(t *testing.T) {
	db := mongoDatabase(t)
	insert(t, db, "numbers", bson.M{"_id": 0, "work": 0})
	sum := bson.M{"$sum": bson.M{"$range": bson.A{0, "$work"}}}
	require.NoError(t, db.CreateView(t.Context(), "slow", "numbers", bson.A{bson.M{"$match": bson.M{"$expr": bson.M{"$eq": bson.A{sum, 0}}}}}))
	makeSlow := func() {
		var documents []bson.M
		for id := range 50_000 {
			documents = append(documents, bson.M{"_id": id + 1, "work": 20_000})
		}
		insert(t, db, "numbers", documents...)
	}
	slowRequest{mongoURL(t, db), "slow", "/thngs", "", makeSlow, func(serving) bool {
		var found struct{ Inprog []bson.Raw }
		ask := bson.D{{Key: "currentOp", Value: 1}, {Key: "ns", Value: bson.Regex{Pattern: "^" + db.Name()}}}
		assert.NoError(t, db.Client().Database("admin").RunCommand(t.Context(), ask).Decode(&found))
		return len(found.Inprog) > 0
	}}.checkStops(t)
}

func TestAQueryStopsInEachSearchEngine(t *testing.T) {
	onEachSearchEngine(t, func(t *testing.T, e searchEngine) {
		documents := make([]string, 60_000)
		for id := range documents {
			documents[id] = fmt.Sprintf(`{"id":%d,"name":"%[1]d%s"}`, id, strings.Repeat(" pump", 40))
		}
		index := e.index(t, scratchName(), `{"mappings":{"properties":{"id":{"type":"long"},"name":{"type":"keyword"}}}}`, documents...)
		body := anyOf(500, `{"search":{"property":["name"],"value":"x%d"}}`)
		slowRequest{address(t, e.name), index, cogniteList, body, nil, func(serving) bool {
			var tasks json.RawMessage
			assert.NoError(t, call(t.Context(), "GET", address(t, e.name)+"/_tasks?actions=*read/search*", nil, &tasks))
			return strings.Contains(string(tasks), "read/search")
		}}.checkStops(t)
	})
}
