package gateway

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"
)

// Queue shares a database's connections fairly. Give the same one to each [Handler] on that
// database. Requests with the same scope count as one caller's.
//
// A quarter of the connections are kept for callers who have none, so that nobody waits
// for another's slow queries. A request that cannot wait is answered with 429 if
// its caller is over their share, and otherwise with 503.
type Queue struct {
	connections int

	mutex   sync.Mutex
	running map[string]int
	inUse   int
	waiting []*waiter
}

type waiter struct {
	caller string
	// weight counts a long filter as several requests, since it takes memory while it waits.
	weight int
	turn   chan struct{}
}

// For each connection, so many requests may wait: of one caller, and in all.
const (
	waitingOfOne = 8
	waitingOfAll = 32
	bytesInUnit  = 32 << 10
)

var (
	errOverShare = errors.New("too many of this caller's requests are under way")
	errFull      = errors.New("the server is full")
)

// NewQueue returns a queue for a pool of so many connections.
func NewQueue(connections int) *Queue {
	return &Queue{connections: max(1, connections), running: map[string]int{}}
}

// Load returns how many requests have a connection, and how many wait for one.
func (q *Queue) Load() (running, waiting int) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	return q.inUse, len(q.waiting)
}

func (q *Queue) mayRun(caller string) bool {
	free := q.connections - q.inUse
	return free > max(1, q.connections/4) || free > 0 && q.running[caller] == 0
}

// enter waits for at most half of the time that a request has left. Unless it fails, call leave.
func (q *Queue) enter(ctx context.Context, caller string, inputBytes int) error {
	w, err := q.join(caller, 1+inputBytes/bytesInUnit)
	if w == nil {
		return err
	}
	var tooLate <-chan time.Time
	if deadline, limited := ctx.Deadline(); limited {
		tooLate = time.After(time.Until(deadline) / 2)
	}
	select {
	case <-w.turn:
		return nil
	case <-tooLate:
	case <-ctx.Done():
	}
	q.mutex.Lock()
	defer q.mutex.Unlock()
	i := slices.Index(q.waiting, w)
	if i < 0 { // its turn came at the same time
		return nil
	}
	q.waiting = slices.Delete(q.waiting, i, i+1)
	return cmp.Or(ctx.Err(), q.refusal(caller))
}

// join returns neither a waiter nor an error for a request that may run at once.
func (q *Queue) join(caller string, weight int) (*waiter, error) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if q.mayRun(caller) {
		q.running[caller]++
		q.inUse++
		return nil, nil
	}
	own, all := weight, weight
	for _, w := range q.waiting {
		all += w.weight
		if w.caller == caller {
			own += w.weight
		}
	}
	if own > weight && own > waitingOfOne*q.connections {
		return nil, errOverShare
	}
	if all > weight && all > waitingOfAll*q.connections {
		return nil, q.refusal(caller)
	}
	w := &waiter{caller, weight, make(chan struct{})}
	q.waiting = append(q.waiting, w)
	return w, nil
}

func (q *Queue) refusal(caller string) error {
	if q.running[caller] > 0 && q.running[caller]*len(q.running) >= q.inUse {
		return errOverShare
	}
	return errFull
}

// leave gives the connection to the waiting caller who has the fewest.
func (q *Queue) leave(caller string) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.inUse--
	q.running[caller]--
	if q.running[caller] == 0 {
		delete(q.running, caller)
	}
	for len(q.waiting) > 0 {
		next := slices.MinFunc(q.waiting, func(a, b *waiter) int { return q.running[a.caller] - q.running[b.caller] })
		if !q.mayRun(next.caller) {
			return
		}
		q.waiting = slices.DeleteFunc(q.waiting, func(w *waiter) bool { return w == next })
		q.running[next.caller]++
		q.inUse++
		close(next.turn)
	}
}
