package suite

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/ir"
)

// Result is the outcome of one case.
type Result struct {
	Case
	// Query is nil if the input was refused.
	Query   *ir.Query
	Outcome Outcome
	// Reason explains any outcome but Exact.
	Reason error
}

// Report holds the result of every case.
type Report []Result

// Run runs every case. Its error is one of loading, not a wrong result.
func Run(ctx context.Context, backend Backend) (report Report, err error) {
	sets, err := Load()
	if err != nil {
		return nil, err
	}
	for _, set := range sets {
		if backend.Plain && !set.IsPlain() {
			continue
		}
		table, err := backend.NewTable(ctx, set.Schema, set.Records)
		if err != nil {
			return nil, err
		}
		for _, c := range set.Cases {
			result := Result{Case: c}
			i := slices.IndexFunc(c.Needs, func(need string) bool { return slices.Contains(backend.Lacks, need) })
			if i >= 0 {
				result.Outcome = NotRun
				result.Reason = fmt.Errorf("the storage lacks %s", c.Needs[i])
			} else {
				result.run(ctx, table)
			}
			report = append(report, result)
		}
	}
	return report, ctx.Err()
}

// Parse reads the case's input, and adds its scope.
func (c Case) Parse(ctx context.Context, t *polyfilter.Translator) (*ir.Query, error) {
	q, err := t.Parse(ctx, c.Dialect, []byte(c.Input))
	for _, field := range slices.Sorted(maps.Keys(c.Scope)) {
		if err == nil {
			q, err = q.Restrict(ir.Equal(field, c.Scope[field]))
		}
	}
	return q, err
}

// Expected returns the rows that the case asks for.
func (c Case) Expected() Expected {
	want := Expected{Ordered: c.Ordered, Rows: c.Selected}
	if c.Counts() {
		want.Counts = fmt.Sprint(*cmp.Or(c.Number, new(int64)))
	}
	for _, counted := range c.Values {
		want.Counts += fmt.Sprintf(" %s:%d", counted.Value, counted.Count)
	}
	for _, id := range c.IDs {
		var text string
		if json.Unmarshal(id, &text) == nil {
			id = json.RawMessage(ir.ValueOf(text).String())
		}
		want.IDs = append(want.IDs, string(id))
	}
	return want
}

func (r *Result) run(ctx context.Context, table *Table) {
	q, err := r.Parse(ctx, table.Translator)
	r.Query, r.Outcome, r.Reason = q, Wrong, err
	if r.Error != "" {
		if err == nil {
			_, _, err = table.Search(ctx, q)
		}
		if refusal, ok := errors.AsType[*ir.Error](err); ok && refusal.Code == r.Error {
			r.Outcome, r.Reason = Exact, nil
		} else if ok {
			r.Reason = fmt.Errorf("got the error %s (%w), want %s", refusal.Code, err, r.Error)
		} else {
			r.Reason = errors.Join(fmt.Errorf("want the error %s", r.Error), err)
		}
		return
	}
	if err != nil {
		return
	}
	var warnings []ir.Code
	for _, warning := range q.Warnings {
		warnings = append(warnings, warning.Code)
	}
	slices.Sort(warnings)
	if !slices.Equal(slices.Compact(warnings), slices.Sorted(slices.Values(r.Warnings))) {
		r.Reason = fmt.Errorf("got the warnings %v, want %v", q.Warnings, r.Warnings)
		return
	}
	r.Outcome, r.Reason = table.Check(ctx, q, r.Expected())
}

// Count returns how many of the cases with a valid input have an outcome.
func (r Report) Count(outcome Outcome) (n, valid int) {
	for _, result := range r {
		if result.Error == "" {
			valid++
			if result.Outcome == outcome {
				n++
			}
		}
	}
	return n, valid
}

// maxRefused is the share of the valid cases that a backend may refuse, in percent.
const maxRefused = 2

// Err lists each wrong result, and the refusals if there are too many.
func (r Report) Err() error {
	refused, valid := r.Count(Refused)
	tooMany := refused*100 > valid*maxRefused
	var failures []error
	if tooMany {
		failures = append(failures, fmt.Errorf("%d of %d valid cases were refused, which is over %d%%", refused, valid, maxRefused))
	}
	for _, result := range r {
		if result.Outcome == Wrong || result.Outcome == Refused && tooMany {
			failures = append(failures, fmt.Errorf("%s: %w\n\tinput: %.300s\n\trule: %s",
				result.Name, result.Reason, strings.TrimSpace(result.Input), result.Rule))
		}
	}
	return errors.Join(failures...)
}
