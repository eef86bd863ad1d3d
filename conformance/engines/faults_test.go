package engines

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/conformance/engines/internal/servers"
)

func stopLater(t *testing.T, s *servers.Server, err error) string {
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, s.Stop()) })
	return s.Address
}

func TestBehindPgBouncer(t *testing.T) {
	e := inPostgres(t, nativeTables[0].columns, 6)
	pooler, err := servers.PgBouncer(t.Context(), e.address)
	direct, pooled := serve(t, "--data", e.address, "--table", e.name), serve(t, "--data", stopLater(t, pooler, err), "--table", e.name)
	var callers sync.WaitGroup
	for _, path := range e.inferred(t).Translator.Schema().Fields() {
		request := fmt.Sprintf(`{"limit":2,"sort":[{"property":[%q]}]`, path.Root.Name)
		_, first := direct.send(t, cogniteList, request+"}")
		var page struct{ NextCursor string }
		require.NoError(t, json.Unmarshal([]byte(first), &page))
		request += fmt.Sprintf(`,"cursor":%q}`, page.NextCursor) // which binds a value of the column's type
		_, want := direct.send(t, cogniteList, request)
		callers.Go(func() {
			for range 8 {
				_, got := pooled.send(t, cogniteList, request)
				assert.Equal(t, want, got, request)
			}
		})
	}
	callers.Wait()
	assert.Greater(t, strings.Count(pooled.logged(t), "status=200"), 100)
}

func TestALongFilterPagesBehindNginx(t *testing.T) {
	for _, c := range []struct {
		bytes      int
		directives string
	}{{2048, ""}, {12_000, "proxy_buffer_size 32k; proxy_buffers 4 32k; large_client_header_buffers 4 32k;"}} {
		var s serving
		proxy, err := servers.Nginx(t.Context(), func(own string) string {
			s = serve(t, "--base-url", own)
			return s.url
		}, c.directives)
		s.url = stopLater(t, proxy, err)
		filter, random := "status=active,idle,broken", rand.New(rand.NewPCG(1, 2))
		for len(filter) < c.bytes {
			filter += fmt.Sprintf(",%x:%x", random.Uint32(), random.Uint32())
		}
		var found int
		for next := s.url + "/thngs?perPage=5&filter=" + url.QueryEscape(filter); next != ""; {
			require.True(t, strings.HasPrefix(next, s.url), next)
			got, err := roundTrip(s.request(t.Context(), strings.TrimPrefix(next, s.url), ""))
			require.NoError(t, err)
			require.Equal(t, http.StatusOK, got.status, got.body)
			found += strings.Count(got.body, `{"id":`)
			next, err = url.QueryUnescape(strings.Trim(regexp.MustCompile(`<.*>`).FindString(got.header.Get("Link")), "<>"))
			require.NoError(t, err)
		}
		assert.Equal(t, 24, found)
	}
}

// fails checks a request's status, and that one line of the log has its id and its cause.
func (s serving) fails(t *testing.T, status int, cause string) {
	t.Helper()
	got, err := roundTrip(s.request(t.Context(), "/thngs", ""))
	require.NoError(t, err)
	assert.Equal(t, status, got.status, got.body)
	id := got.header.Get("X-Request-Id")
	s.waitForLog(t, id)
	assert.Len(t, regexp.MustCompile(`ERROR.*`+cause+`.*id=`+id).FindAllString(s.logged(t), -1), 1, s.logged(t))
}

func TestAFaultOfTheDatabaseGetsItsStatus(t *testing.T) {
	onEachSQLEngine(t, func(t *testing.T, d sqlDatabase) {
		execute(t, d.DB, "CREATE TABLE rigs (id integer PRIMARY KEY)", "INSERT INTO rigs VALUES (1)")
		s := serve(t, "--data", d.address, "--table", "rigs")
		lock, err := d.DB.Conn(t.Context())
		require.NoError(t, err)
		do := func(statement string) {
			_, err := lock.ExecContext(t.Context(), statement)
			require.NoError(t, err)
		}
		endWaiting := func(find, end string) {
			go func() {
				assert.Eventually(t, func() bool { return len(textOf(t, d.DB, find, nil)) > 0 }, 5*time.Second, 10*time.Millisecond)
				_, _ = d.DB.ExecContext(t.Context(), fmt.Sprintf(end, firstCell(t, d.DB, find)))
			}()
		}
		switch d.name {
		case "sqlite":
			do("BEGIN EXCLUSIVE")
			s.fails(t, http.StatusServiceUnavailable, "locked")
			do("ROLLBACK")
		case "postgres":
			do("BEGIN; LOCK TABLE rigs")
			const waiting = "SELECT pid FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database()"
			endWaiting(waiting, "SELECT pg_cancel_backend(%s)")
			s.fails(t, http.StatusGatewayTimeout, "57014")
			endWaiting(waiting, "SELECT pg_terminate_backend(%s)")
			s.fails(t, http.StatusServiceUnavailable, "57P01")
			do("ROLLBACK")
		default:
			do("LOCK TABLES rigs WRITE")
			endWaiting("SELECT id FROM information_schema.processlist WHERE db = DATABASE() AND state LIKE 'Waiting for table%'", "KILL %s")
			s.fails(t, http.StatusServiceUnavailable, "connection")
			do("UNLOCK TABLES")
		}
		require.NoError(t, lock.Close())
		s.selects(t, "id>0", "1")
	})
}

func TestTooManyConnectionsIsA503(t *testing.T) {
	e, user := plainPostgres(t), scratchName()
	execute(t, e.DB, "CREATE TABLE rigs (id integer PRIMARY KEY)", "CREATE ROLE "+user+" LOGIN", "GRANT SELECT ON rigs TO "+user)
	defer execute(t, e.DB, "DROP OWNED BY "+user, "DROP ROLE "+user)
	u, err := url.Parse(postgresURL(t, e))
	require.NoError(t, err)
	u.User = url.User(user)
	s := serve(t, "--data", u.String(), "--table", "rigs")
	execute(t, e.DB, "ALTER ROLE "+user+" CONNECTION LIMIT 0", "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE usename = '"+user+"'")
	s.send(t, "/thngs", "") // it may meet the old connection
	s.fails(t, http.StatusServiceUnavailable, "53300")
}

func TestAHangupReadsTheFilesAgain(t *testing.T) {
	e := plainPostgres(t)
	execute(t, e.DB, "CREATE TABLE rigs AS SELECT 1 AS id, 'north' AS tenant, 'on' AS state")
	schema, tokens := fileWith(t, strings.Replace(tenantsSchema, "state: string, ", "", 1)), fileWith(t, "old-secret: {tenant: north}")
	s := serve(t, "--data", postgresURL(t, e), "--schema", schema, "--tokens", tokens)
	rewrite := func(file, text, logged string) {
		require.NoError(t, os.WriteFile(file, []byte(text), 0o600))
		require.NoError(t, s.process.Process.Signal(syscall.SIGHUP))
		s.waitForLog(t, logged)
	}
	rewrite(tokens, "new-secret: {}", "this token has no value for it")
	rewrite(schema, "{fields: {id: integr}}", "integr")
	s.as("old-secret").selects(t, "id=1", "1")

	require.NoError(t, os.WriteFile(schema, []byte(tenantsSchema), 0o600))
	rewrite(tokens, "new-secret: {tenant: north}", "were read again")
	s.as("new-secret").selects(t, "state=on", "1")
	status, _ := s.as("old-secret").list(t, "id=1")
	assert.Equal(t, http.StatusUnauthorized, status)
	assert.NotRegexp(t, "(old|new)-secret", s.logged(t))
}
