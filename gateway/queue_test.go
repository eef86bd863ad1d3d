package gateway

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// arrive sends requests that keep their connections, and returns where their outcomes come.
func arrive(ctx context.Context, q *Queue, caller string, requests int) chan error {
	outcomes := make(chan error, requests)
	for range requests {
		go func() { outcomes <- q.enter(ctx, caller, 0) }()
	}
	synctest.Wait()
	return outcomes
}

func TestAFloodLeavesRoomForOthers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := NewQueue(8)
		flood := arrive(t.Context(), q, "north", 71)
		running, waiting := q.Load()
		assert.Equal(t, []int{6, 64}, []int{running, waiting})
		var refused []error
		for len(flood) > 0 {
			if err := <-flood; err != nil {
				refused = append(refused, err)
			}
		}
		assert.Equal(t, []error{errOverShare}, refused)
		require.NoError(t, q.enter(t.Context(), "south", 0))
		require.NoError(t, q.enter(t.Context(), "east", 0))

		west := arrive(t.Context(), q, "west", 1)
		assert.Empty(t, west)
		q.leave("north")
		require.NoError(t, <-west, "the caller with no connection goes first")
		assert.Empty(t, flood)
	})
}

func TestARequestThatWaitsTooLongIsRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := NewQueue(1)
		require.NoError(t, q.enter(t.Context(), "north", 0))
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
		defer cancel()
		start := time.Now()
		own, other := arrive(ctx, q, "north", 1), arrive(ctx, q, "south", 1)
		assert.Equal(t, 429, problemOf(<-own).status)
		assert.Equal(t, 503, problemOf(<-other).status)
		assert.Equal(t, 5*time.Second, time.Since(start))
		q.leave("north")
		running, waiting := q.Load()
		assert.Zero(t, running+waiting)
	})
}
