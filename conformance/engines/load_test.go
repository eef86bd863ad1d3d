package engines

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.mongodb.org/mongo-driver/v2/bson"
)

const largePage = `{"limit":1000}`

// checkLargePages takes a table of 1,000 records of 20 KB.
func checkLargePages(t *testing.T, data, table string) {
	s := serve(t, "--data", data, "--table", table, "--timeout", "5m")
	var callers sync.WaitGroup
	for range 32 {
		callers.Go(func() {
			response, err := loopbackClient.Do(s.request(t.Context(), cogniteList, largePage))
			if assert.NoError(t, err) {
				size, err := io.Copy(io.Discard, response.Body)
				assert.NoError(t, err)
				assert.NoError(t, response.Body.Close())
				assert.Greater(t, size, int64(20_000_000), response.Status)
			}
		})
	}
	callers.Wait()
	t.Logf("peak memory: %.0f MiB", peakMiB(s.process))
	assert.Less(t, peakMiB(s.process), 300.0)
}

func TestLargePagesTakeBoundedMemory(t *testing.T) {
	note := strings.Repeat("0123456789", 2000)
	onEachSQLEngine(t, func(t *testing.T, d sqlDatabase) {
		execute(t, d.DB, "CREATE TABLE notes (id integer PRIMARY KEY, note text)", "INSERT INTO notes SELECT i, '"+note+"' FROM "+numbers(d.Dialect, 1000))
		checkLargePages(t, d.address, "notes")
	})
	t.Run("mongod", func(t *testing.T) {
		db := mongoDatabase(t)
		var documents []bson.M
		for id := range 1000 {
			documents = append(documents, bson.M{"_id": id, "note": note})
		}
		insert(t, db, "notes", documents...)
		checkLargePages(t, mongoURL(t, db), "notes")
	})
	t.Run("elasticsearch", func(t *testing.T) {
		var documents []string
		for id := range 1000 {
			documents = append(documents, fmt.Sprintf(`{"id":%d,"note":%q}`, id, note))
		}
		index := searchEngine{name: "elasticsearch"}.at(t).index(t, scratchName(), `{"mappings":{"properties":{"id":{"type":"long"},"note":{"type":"keyword"}}}}`, documents...)
		checkLargePages(t, address(t, "elasticsearch"), index)
	})
}

func TestASlowReaderHoldsNoConnection(t *testing.T) {
	e := plainPostgres(t)
	execute(t, e.DB, "CREATE TABLE notes AS SELECT i AS id, repeat('x', 20000) AS note FROM generate_series(1, 1000) AS i")
	s := serve(t, "--data", postgresURL(t, e), "--table", "notes", "--connections", "1")
	stalled, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(s.url, "http://"))
	require.NoError(t, err)
	defer func() { assert.NoError(t, stalled.Close()) }()
	require.NoError(t, s.request(t.Context(), cogniteList, largePage).Write(stalled))
	line, err := bufio.NewReader(stalled).ReadString('\n')
	require.NoError(t, err)
	assert.Contains(t, line, "200 OK")
	s.selects(t, "id=7", "7")
}

func TestManyLargeFiltersAreNotKept(t *testing.T) {
	e := plainPostgres(t)
	execute(t, e.DB, "CREATE TABLE pairs (id integer PRIMARY KEY, a integer, b integer)")
	s := serve(t, "--data", postgresURL(t, e), "--table", "pairs", "--connections", "1")
	for i := range 300 {
		status, answer := s.send(t, cogniteList, anyOf(1000+i, `{"and":[{"equals":{"property":["a"],"value":%d}},{"equals":{"property":["b"],"value":%[1]d}}]}`))
		require.Equal(t, http.StatusOK, status, answer)
	}
	t.Logf("peak memory: %.0f MiB", peakMiB(s.process))
	assert.Less(t, peakMiB(s.process), 120.0)
}

const tenantsSchema = "{table: rigs, key: id, scope: [tenant], fields: {id: int, state: string, tenant: {type: string, hidden: true}}}"

func serveTenants(t testing.TB, data string, flags ...string) serving {
	tokens := fileWith(t, "{north: {tenant: north}, south: {tenant: south}, east: {tenant: east}}")
	return serve(t, append(flags, "--data", data, "--schema", fileWith(t, tenantsSchema), "--tokens", tokens, "--metrics", "127.0.0.1:0")...)
}

func TestOneTenantsFloodDelaysNobodyElse(t *testing.T) {
	e := plainPostgres(t)
	execute(t, e.DB, "CREATE TABLE stored AS SELECT * FROM (VALUES (1, 'north'), (2, 'south')) AS v(id, tenant)",
		"CREATE FUNCTION state_of(t text) RETURNS text STABLE LANGUAGE sql AS $$ SELECT pg_sleep(CASE t WHEN 'north' THEN 600 ELSE 0 END)::text $$",
		"CREATE VIEW rigs AS SELECT id, tenant, state_of(tenant) AS state FROM stored")
	s := serveTenants(t, postgresURL(t, e), "--timeout", "1m")
	ctx, endFlood := context.WithCancel(t.Context())
	defer endFlood()
	replies := make(chan reply, 200)
	for range cap(replies) {
		go func() {
			got, _ := roundTrip(s.as("north").request(ctx, "/thngs", ""))
			replies <- got
		}()
	}
	const running, waiting = 12, 128
	for range cap(replies) - running - waiting {
		got := <-replies
		require.Equal(t, http.StatusTooManyRequests, got.status, got.body)
		require.Equal(t, "1", got.header.Get("Retry-After"))
	}
	start := time.Now()
	s.as("south").selects(t, "id>0", "2")
	quick := time.Since(start)
	assert.Equal(t, http.StatusOK, s.health(t))
	t.Logf("another tenant's request took %v, and /healthz %v", quick, time.Since(start)-quick)
	assert.Empty(t, replies, "the slow requests are all still under way")
	assert.EqualValues(t, running, s.metric(t, "polyfilter_queue_running"))
	assert.EqualValues(t, waiting, s.metric(t, "polyfilter_queue_waiting"))
	endFlood()
	assert.Eventually(t, func() bool {
		return s.metric(t, "polyfilter_queue_running") == 0 && firstCell(t, e.DB, activeInPostgres) == "0"
	}, 20*time.Second, 50*time.Millisecond)
}

func TestALargeTenantsPlanIsNotForcedOnASmallOne(t *testing.T) {
	e := plainPostgres(t)
	execute(t, e.DB, "CREATE TABLE rigs (id integer PRIMARY KEY, state text, tenant text NOT NULL)",
		"INSERT INTO rigs SELECT i, 'on', CASE WHEN i > 199997 THEN 'south' ELSE 'north' END FROM generate_series(1, 200000) AS i",
		"CREATE INDEX ON rigs (tenant)", "ANALYZE rigs")
	s := serveTenants(t, postgresURL(t, e), "--connections", "1")
	for range 20 {
		status, _ := s.as("north").send(t, "/thngs?"+url.Values{"perPage": {"10"}}.Encode(), "")
		require.Equal(t, http.StatusOK, status)
	}
	s.as("south").send(t, "/thngs?perPage=10", "")
	require.NoError(t, s.process.Process.Kill()) // its connection reports the counts as it ends
	assert.Eventually(t, func() bool {
		return firstCell(t, e.DB, "SELECT idx_scan FROM pg_stat_user_indexes WHERE indexrelname = 'rigs_tenant_idx'") == "1"
	}, 20*time.Second, 50*time.Millisecond, "only the small tenant is served by the index on the tenant")
}
