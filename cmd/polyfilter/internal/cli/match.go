package cli

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"

	"github.com/polyfilter/polyfilter/backends/memory"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/recordfile"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

func (a *app) matchCommand() *cobra.Command {
	command := a.filterCommand(&cobra.Command{
		Use:   "match [FILTER]",
		Short: "Print the records that a filter selects, one a line",
		Long: `Print the records that a filter selects, one a line. The records are JSON Lines,
one array, or a vendor's response as it was saved. A whole request also sorts,
pages and selects fields.`,
		Example: `  polyfilter match --data assets.jsonl 'name=Pump*&tags=outdoor'
  polyfilter match --file filter.json < response.json`,
		RunE: a.match,
	})
	command.Flags().StringVar(&a.data, "data", "", "read the records from this `file`, not from standard input")
	return command
}

func (a *app) match(command *cobra.Command, args []string) error {
	isStdin := func(path string) bool { return path == "" || path == "-" }
	switch {
	case isStdin(a.data) && isStdin(a.file) && (len(args) == 0 || args[0] == "-"):
		return errors.New("the filter and the records cannot both come from standard input; give the filter as the argument, or use --file or --data")
	case a.data == "" && isTerminal(a.stdin):
		return errors.New("give the records with --data, or on standard input")
	}
	if err := a.loadSchema(); err != nil {
		return err
	}
	in, err := a.openFilter(args)
	if err != nil {
		return err
	}
	var r reading
	var filter *memory.Filter
	s, err := a.readAll(in, mostInput)
	if err == nil {
		r, err = a.read(command.Context(), s)
	}
	if err == nil {
		filter, err = memory.Compile(r.Query)
	}
	if err != nil {
		return a.fail(s, err)
	}
	a.warn(s, r.Warnings)
	if in, err = a.openFile(a.data); err != nil {
		return err
	}
	out := &matches{app: a, sample: newSample(r.Query)}
	err = in.use(func(text *bufio.Reader) error { return out.stream(filter, r.Schema, in.name, text) })
	if err = a.fail(source{name: in.name}, err); errors.Is(err, invalid) && out.flushed {
		a.say("the records before this one were printed; the rest were not read")
	}
	return err
}

// matches holds output back, so that a bad record in a short file leaves none.
type matches struct {
	*app
	sample      *sample
	read, found atomic.Int64

	mutex   sync.Mutex
	pending []byte
	flushed bool
	err     error
}

const (
	mostPending = 1 << 20
	tick        = 500 * time.Millisecond
)

func (m *matches) stream(filter *memory.Filter, schema *ir.Schema, name string, text *bufio.Reader) error {
	var tested []string
	for _, f := range m.sample.unseen {
		tested = append(tested, f.Path[0])
	}
	records := recordfile.New(text, func(key string) bool {
		_, declared := schema.Path(key)
		return declared || slices.Contains(tested, key)
	})
	stop := m.watch()
	err := m.copy(filter, records)
	if stop(); err != nil {
		return err
	}
	var warnings []*ir.Error
	if misnamed := m.sample.warning(); misnamed != nil {
		if warnings = append(warnings, misnamed); m.strict {
			return misnamed
		}
	}
	m.warn(source{name: name, warning: records.Warning}, warnings)
	return m.write(nil, true)
}

func (m *matches) copy(filter *memory.Filter, records *recordfile.Reader) error {
	failure := func() error {
		if m.strict && records.Warning != nil {
			return records.Warning
		}
		return records.Err
	}
	counted := func(yield func([]byte) bool) {
		for record := range records.All {
			m.sample.add(record)
			if m.read.Add(1); failure() != nil || !yield(record) {
				return
			}
		}
	}
	for record, err := range filter.Run(counted) {
		if err != nil {
			if fault, ok := errors.AsType[*ir.Error](err); ok && m.read.Load() == 1 && fault.Span.Start == 0 && strings.Contains(fault.Message, "not JSON") {
				fault.Hint = "the records must be JSON Lines, a JSON array, or a vendor's response; CSV is not read"
			}
			return records.Place(err)
		}
		if failure() != nil {
			break // what was sorted is not all there is
		}
		if m.found.Add(1); bytes.IndexByte(record, '\n') >= 0 {
			record = jsonx.Compact(bytes.Clone(record))
		}
		if err := m.write(record, false); err != nil {
			return err
		}
	}
	return failure()
}

func (m *matches) write(record []byte, flush bool) error {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if record != nil {
		m.pending = append(append(m.pending, record...), '\n')
	}
	if m.err == nil && len(m.pending) > 0 && (flush || len(m.pending) >= mostPending) {
		_, m.err = m.stdout.Write(m.pending)
		m.pending, m.flushed = m.pending[:0], true
	}
	return m.err
}

// watch shows progress on a terminal, and passes matches on while a slow pipe is being read.
func (m *matches) watch() (stop func()) {
	done, live := make(chan struct{}), m.data == "" && isPipe(m.stdin)
	show := func(string) {}
	if isTerminal(m.stderr) {
		shown := ""
		show = func(text string) {
			if text != shown {
				_, _ = fmt.Fprintf(m.stderr, "\r%-*s\r", len(shown), text) // progress is not worth an error
			}
			shown = text
		}
	}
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
				show(fmt.Sprintf("%d records read, %d printed", m.read.Load(), m.found.Load()))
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
