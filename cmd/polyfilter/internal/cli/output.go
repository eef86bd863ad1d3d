package cli

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// matches holds output back, so that a bad record in a short file leaves none.
type matches struct {
	*app
	read, found atomic.Int64

	mutex   sync.Mutex
	pending []byte
	flushed bool
	err     error
}

const (
	maxPending = 1 << 20
	tick       = 500 * time.Millisecond
)

// printCounts prints a number, or a line for each value.
func (m *matches) printCounts(count *ir.Count, counts ir.Counts) error {
	if count.Kind != ir.CountValues {
		return m.write([]byte(jsonx.Int(counts.Number)), false)
	}
	for _, counted := range counts.Values {
		value := irtree.JSON(counted.Value)
		if counted.Value.Type() == ir.Time {
			value = jsonx.Quote(counted.Value.Time().Format(time.RFC3339Nano))
		}
		if err := m.write([]byte(jsonx.ObjectOf(jsonx.M("value", value), jsonx.M("count", jsonx.Int(counted.Records)))),
			false); err != nil {
			return err
		}
	}
	return nil
}

func (m *matches) write(record []byte, flush bool) error {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if record != nil {
		m.pending = append(append(m.pending, record...), '\n')
	}
	if m.err == nil && len(m.pending) > 0 && (flush || len(m.pending) >= maxPending) {
		_, m.err = m.stdout.Write(m.pending)
		m.pending, m.flushed = m.pending[:0], true
	}
	return m.err
}

// watch shows progress on a terminal, and passes matches on while a slow pipe is being read.
func (m *matches) watch() (stop func()) {
	done := make(chan struct{})
	live := m.data == "" && isPipe(m.stdin)
	show := m.newStatusLine().show
	var watching sync.WaitGroup
	watching.Go(func() {
		ticker := time.NewTicker(tick)
		defer ticker.Stop()
		for {
			select {
			case <-done:
				show("")
				return
			case <-ticker.C:
				show("")
				_ = m.write(nil, live) // the next write returns the error
				show(fmt.Sprintf("%d records read, %d printed", max(m.read.Load(), m.found.Load()), m.found.Load()))
			}
		}
	})
	return func() {
		close(done)
		watching.Wait()
	}
}

func isPipe(r io.Reader) bool {
	file, ok := r.(*os.File)
	if !ok {
		return false
	}
	info, err := file.Stat()
	return err == nil && !info.Mode().IsRegular()
}
