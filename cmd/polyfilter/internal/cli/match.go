package cli

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"iter"

	"github.com/spf13/cobra"

	"github.com/polyfilter/polyfilter/backends/memory"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/csvfile"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/database"
	"github.com/polyfilter/polyfilter/ir"
)

func (a *app) matchCommand() *cobra.Command {
	command := a.filterCommand(&cobra.Command{
		Use:   "match [FILTER]",
		Short: "Print the records that a filter selects, one a line",
		Long: `Print the records that a filter selects, one a line. They come from a database,
or from CSV, JSON Lines, one array, or a vendor's response as it was saved. A whole
request also sorts, pages, selects fields or counts.`,
		Example: `  polyfilter match --data assets.jsonl 'name=Pump*&tags=outdoor'
  polyfilter match --data postgres://user@localhost/plant --table devices --count 'battery<20'
  polyfilter match --file filter.json < response.json`,
		RunE: a.match,
	})
	a.dataFlags(command, "read the records not from standard input, but from")
	a.scopeFlag(command)
	a.countFlag(command)
	return command
}

func (a *app) match(command *cobra.Command, args []string) error {
	isStdin := func(path string) bool { return path == "" || path == "-" }
	switch {
	case isStdin(a.data) && isStdin(a.file) && (len(args) == 0 || args[0] == "-"):
		return errors.New(
			"the filter and the records cannot both come from standard input; give the filter as the argument, or use --file or --data")
	case a.data == "" && isTerminal(a.stdin):
		return errors.New("give the records with --data, or on standard input")
	}
	if err := a.loadSchema(); err != nil {
		return err
	}
	if err := a.needScope(); err != nil {
		return err
	}
	in, err := a.openFilter(args)
	if err != nil {
		return err
	}
	filter, err := a.readAll(in, maxInput)
	if err != nil {
		return a.fail(filter, err)
	}
	ctx, out := command.Context(), &matches{app: a}
	if database.Is(a.data) {
		return a.withData(ctx, database.Options{}, func(data database.Source) error { return out.fromDatabase(ctx, data, filter) })
	}
	if in, err = a.openFile(a.data); err != nil {
		return err
	}
	err = in.use(func(text *bufio.Reader) error {
		if csvfile.Is(text) {
			return out.fromCSV(ctx, text, filter)
		}
		return out.fromJSON(ctx, text, filter)
	})
	err = a.fail(source{name: in.name}, err)
	if errors.Is(err, invalid) && out.flushed {
		a.say("the records before this one were printed; the rest were not read")
	}
	return err
}

func (m *matches) fromDatabase(ctx context.Context, data database.Source, filter source) error {
	store, err := m.openStore(ctx, data)
	if err != nil {
		return err
	}
	r, err := m.app.read(ctx, filter)
	if err != nil {
		return m.fail(filter, err)
	}
	var warnings []*ir.Error
	var counts ir.Counts
	stop := m.watch()
	if r.Count == nil {
		warnings, err = store.Find(ctx, r.Query, func(record json.RawMessage) error {
			m.found.Add(1)
			return m.write(record, false)
		})
	} else if counts, warnings, err = store.Count(ctx, r.Query); err == nil {
		err = m.printCounts(r.Count, counts)
	}
	stop()
	if err != nil {
		err = m.reportDataError(m.fail(filter, err))
		if m.flushed && !isClosedPipe(err) {
			m.say("some records were printed; the rest were not read")
		}
		return err
	}
	m.warn(filter, warnings)
	return m.write(nil, true)
}

// compile reports a fault in the filter, and its warnings.
func (m *matches) compile(ctx context.Context, filter source) (*ir.Query, *memory.Filter, error) {
	r, err := m.app.read(ctx, filter)
	var compiled *memory.Filter
	if err == nil {
		compiled, err = memory.Compile(r.Query)
	}
	if err != nil {
		return nil, nil, m.fail(filter, err)
	}
	m.warn(filter, r.Warnings)
	return r.Query, compiled, nil
}

// run prints what a query makes of some records. Failure says why they have ended early, and line turns one into its output.
func (m *matches) run(q *ir.Query, filter *memory.Filter, records iter.Seq[[]byte], failure func() error, line func([]byte) []byte) error {
	defer m.watch()()
	counted := func(yield func([]byte) bool) {
		for record := range records {
			m.read.Add(1)
			if failure() != nil || !yield(record) {
				return
			}
		}
	}
	if q.Count != nil {
		counts, err := filter.Count(counted)
		if err = cmp.Or(err, failure()); err != nil {
			return err
		}
		return m.printCounts(q.Count, counts)
	}
	for record, err := range filter.Run(counted) {
		if err = cmp.Or(err, failure()); err != nil { // what was sorted is not all there is
			return err
		}
		m.found.Add(1)
		if err := m.write(line(record), false); err != nil {
			return err
		}
	}
	return failure()
}

// finish reports what was noticed in the records, and prints the rest.
func (m *matches) finish(warnings []*ir.Error) error {
	if m.strict && len(warnings) > 0 {
		return warnings[0]
	}
	m.warn(source{name: m.dataName()}, warnings)
	return m.write(nil, true)
}
