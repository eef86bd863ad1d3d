package suite

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/polyfilter/polyfilter/backends/memory"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// Outcome is how a backend dealt with a query.
type Outcome uint8

// The outcomes.
const (
	Exact Outcome = iota
	// Warned means that the rows differ at most as the warning says.
	Warned
	Refused
	NotRun
	Wrong
)

// ErrNotRun is what a store returns for a query that needs a part of its engine which is not installed.
var ErrNotRun = errors.New("not run")

// Expected is what a query must return.
type Expected struct {
	IDs     []string
	Ordered bool
	// Rows is nil if only the ids count.
	Rows []json.RawMessage
	// Counts is the result of a count, as countText gives it.
	Counts string
}

// Reference returns what memory finds for a query.
func Reference(q *ir.Query, records []json.RawMessage) (Expected, error) {
	if q.Count != nil {
		filter, err := memory.Compile(q)
		if err != nil {
			return Expected{}, err
		}
		counts, err := filter.Count(each(records))
		return Expected{Counts: countText(counts)}, err
	}
	rows, err := InMemory(q, records)
	want := Expected{IDs: IDs(q.Schema, rows), Ordered: len(q.Order()) > 0}
	if len(q.Select) > 0 {
		want.Rows = rows
	}
	return want, err
}

func countText(counts ir.Counts) string {
	text := fmt.Append(nil, counts.Number)
	for _, counted := range counts.Values {
		text = fmt.Appendf(text, " %s:%d", irtree.JSON(counted.Value), counted.Records)
	}
	return string(text)
}

// Check runs a query. The error explains any outcome but Exact.
func (t *Table) Check(ctx context.Context, q *ir.Query, want Expected) (Outcome, error) {
	var rows []json.RawMessage
	var counts ir.Counts
	var warnings []*ir.Error
	var err error
	switch {
	case q.Count != nil && t.KeysOnly:
		return NotRun, errors.New("the backend does not count")
	case q.Count != nil:
		counts, warnings, err = t.Store.Count(ctx, q)
	default:
		rows, warnings, err = t.Search(ctx, q)
	}
	if errors.Is(err, ErrNotRun) {
		return NotRun, err
	}
	refusal, ok := errors.AsType[*ir.Error](err)
	if ok && refusal.Unsupported() {
		return Refused, refusal
	}
	if err != nil {
		return Wrong, err
	}
	outcome, reason := Exact, error(nil)
	warnings = slices.DeleteFunc(slices.Clone(warnings), changesNoRows)
	if len(warnings) > 0 {
		outcome, reason = Warned, warnings[0]
		if want, err = asWarned(q, t.Records, warnings); err != nil {
			return NotRun, err
		}
	}
	if q.Count != nil && countText(counts) != want.Counts {
		return Wrong, fmt.Errorf("counted %s, want %s", countText(counts), want.Counts)
	}
	if err := cmp.Or(sameIDs(IDs(q.Schema, rows), want), t.sameRows(q, rows, want)); err != nil {
		return Wrong, err
	}
	return outcome, reason
}

func sameIDs(got []string, want Expected) error {
	ids := slices.Clone(want.IDs)
	if !want.Ordered {
		slices.Sort(got)
		slices.Sort(ids)
	}
	only := func(these, those []string) []string {
		return slices.DeleteFunc(slices.Clone(these), func(id string) bool { return slices.Contains(those, id) })
	}
	switch {
	case slices.Equal(got, ids):
		return nil
	case want.Ordered:
		return fmt.Errorf("got the ids %v, want %v", got, ids)
	}
	return fmt.Errorf("got %d ids, want %d: %v too many, %v missing", len(got), len(ids), only(got, ids), only(ids, got))
}

// Comparing whole records is slow, and most queries return the same ones.
const rowsCompared = 3

// sameRows compares the selected rows, or else some whole records.
func (t *Table) sameRows(q *ir.Query, rows []json.RawMessage, want Expected) error {
	if want.Rows == nil && !t.KeysOnly && len(rows) > 0 {
		rows = rows[max(0, len(rows)-rowsCompared):]
		ids, stored := IDs(q.Schema, t.Records), []json.RawMessage{}
		for _, id := range IDs(q.Schema, rows) {
			if i := slices.Index(ids, id); i >= 0 && slices.Index(ids[i+1:], id) < 0 {
				stored = append(stored, t.Records[i])
			}
		}
		if len(stored) == len(rows) {
			// The store has planned it, so memory can.
			want.Rows, _ = InMemory(&ir.Query{Schema: q.Schema, Scope: q.Scope, Select: q.Select}, stored)
		}
	}
	if slices.ContainsFunc(q.Schema.Fields(), func(path ir.Path) bool { return path.Root.Stored == ir.AsSeconds }) {
		want.Rows, rows = withTimes(q.Schema, want.Rows), withTimes(q.Schema, rows)
	}
	for i, row := range want.Rows[:min(len(want.Rows), len(rows))] {
		if got, want := Canonical(rows[i]), Canonical(row); got != want {
			return fmt.Errorf("got the row %s, want %s", got, want)
		}
	}
	return nil
}
