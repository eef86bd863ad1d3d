package engines

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"regexp"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	dbsql "database/sql"

	"github.com/polyfilter/polyfilter/conformance/engines/internal/servers"
)

var soakTime = flag.Duration("soak", 15*time.Second, "how long the soak test runs")

var soakTenants = []string{"north", "south", "east"}

const soakRows = 3000

// tally counts outcomes from many goroutines.
type tally struct {
	sync.Mutex
	counts map[string]int
}

func (c *tally) add(outcome any) {
	c.Lock()
	defer c.Unlock()
	c.counts[fmt.Sprint(outcome)]++
}

// walkThroughFaults tries each page until it comes, and checks every row as it does.
func walkThroughFaults(ctx context.Context, t *testing.T, s serving, tenant, size int, outcomes *tally) {
	next, cursor := tenant, ""
	for {
		got, err := roundTrip(s.as(soakTenants[tenant]).request(ctx, cogniteList, fmt.Sprintf(`{"limit":%d,"cursor":%q}`, size, cursor)))
		if ctx.Err() != nil || !assert.NoError(t, err) {
			return
		}
		outcomes.add(got.status)
		if got.status != http.StatusOK {
			assert.Contains(t, []int{429, 503, 504}, got.status, got.body)
			time.Sleep(50 * time.Millisecond)
			continue
		}
		var page struct {
			Items []struct {
				ID    int
				State string
			}
			NextCursor string
		}
		assert.NoError(t, json.Unmarshal([]byte(got.body), &page))
		for _, item := range page.Items {
			if !assert.Equal(t, fmt.Sprint(next, " state ", next), fmt.Sprint(item.ID, " ", item.State)) {
				return
			}
			next += len(soakTenants)
		}
		if cursor = page.NextCursor; cursor == "" {
			assert.Equal(t, soakRows+tenant, next)
			outcomes.add("walks")
			return
		}
	}
}

func TestSoak(t *testing.T) {
	database, err := servers.Start(t.Context(), "postgres")
	address := stopLater(t, database, err)
	run := func(statement string) { // on a new connection, since the old ones are killed
		db, err := dbsql.Open("pgx", address)
		require.NoError(t, err)
		execute(t, db, statement)
		require.NoError(t, db.Close())
	}
	run(fmt.Sprintf(`CREATE TABLE rigs (id integer PRIMARY KEY, state text, tenant text); CREATE INDEX ON rigs (tenant, id);
INSERT INTO rigs SELECT i, 'state ' || i, (ARRAY['north', 'south', 'east'])[i %% 3 + 1] FROM generate_series(0, %d) AS i`, soakRows-1))
	s := serveTenants(t, address)
	outcomes := &tally{counts: map[string]int{}}
	load := func(length time.Duration, meanwhile func(context.Context)) {
		ctx, cancel := context.WithTimeout(t.Context(), length)
		defer cancel()
		var walkers sync.WaitGroup
		for i := range 24 {
			walkers.Go(func() {
				for ctx.Err() == nil && !t.Failed() {
					walkThroughFaults(ctx, t, s, i%len(soakTenants), 10+7*i, outcomes)
				}
			})
		}
		meanwhile(ctx)
		walkers.Wait()
		loopbackClient.CloseIdleConnections()
	}
	idleGoroutines := s.metric(t, "go_goroutines")
	load(2*time.Second, func(context.Context) {})
	warmBytes := s.metric(t, "process_resident_memory_bytes")

	faults := []func(){
		func() { require.NoError(t, database.Restart(t.Context(), func() { time.Sleep(time.Second) })) },
		func() {
			run("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE backend_type = 'client backend' AND pid <> pg_backend_pid()")
		},
		func() { run("ALTER TABLE rigs ADD extra integer, ALTER state TYPE varchar(40), ALTER id TYPE bigint") },
		func() { run("ALTER TABLE rigs RENAME state TO mode") },
		func() { run("ALTER TABLE rigs RENAME mode TO state") },
		func() { run("ALTER TABLE rigs DROP extra, ALTER state TYPE text, ALTER id TYPE integer") },
	}
	load(*soakTime, func(ctx context.Context) {
		for ctx.Err() == nil {
			for _, fault := range faults {
				fault()
				outcomes.add("faults")
				time.Sleep(2 * time.Second)
			}
		}
	})
	assert.Eventually(t, func() bool { return s.metric(t, "go_goroutines") <= idleGoroutines+2 }, 20*time.Second, 100*time.Millisecond)
	lastBytes := s.metric(t, "process_resident_memory_bytes")
	assert.Less(t, lastBytes, warmBytes+32<<20)
	assert.Empty(t, regexp.MustCompile(`status=500 error.*`).FindAllString(s.logged(t), 5))
	assert.Positive(t, outcomes.counts["walks"])
	assert.Positive(t, outcomes.counts["503"])
	t.Logf("%v; memory went from %.0f to %.0f MiB, and goroutines from %v to %v",
		outcomes.counts, warmBytes/(1<<20), lastBytes/(1<<20), idleGoroutines, s.metric(t, "go_goroutines"))
}
