package random

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/internal/cursor"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

// Check is rapid.Check with a fixed seed and number of runs. POLYFILTER_SEED
// moves the seed, to try other inputs. It must not run in parallel with another.
func Check(t *testing.T, seed, runs int, property func(*rapid.T)) {
	t.Helper()
	// rapid's runs take consecutive seeds, so these lie far apart.
	settings := map[string]string{
		"rapid.seed":       strconv.Itoa((Seed()+seed)<<24 + 1),
		"rapid.checks":     strconv.Itoa(runs),
		"rapid.nofailfile": "true",
		"rapid.shrinktime": "10s",
	}
	for name, value := range settings {
		if err := flag.Set(name, value); err != nil {
			t.Fatal(err)
		}
	}
	rapid.Check(t, property)
}

// Seed returns the value of POLYFILTER_SEED, scaled so that no two overlap.
func Seed() int {
	seed, _ := strconv.Atoi(os.Getenv("POLYFILTER_SEED")) // unset, it is 0
	return seed * 1000
}

const (
	recordsInATable = 60
	runsOnATable    = 500
)

// Compare runs random requests over random records on a backend and in memory,
// until the backend has answered so many. Some have a scope, and some a cursor.
func (s Storage) Compare(t *testing.T, backend suite.Backend, requests int) {
	t.Helper()
	var tally Tally
	for round := 0; tally.answered() < requests && !t.Failed(); round++ {
		if round > 2+2*requests/runsOnATable {
			t.Fatalf("only %d of %d rounds' requests were answered", tally.answered(), round)
		}
		table, err := backend.NewTable(t.Context(), Schema(), s.Records(Seed()+s.FirstTable+round, recordsInATable))
		if err != nil {
			t.Fatal(err)
		}
		s.CompareOn(t, table, s.FirstTable+round, runsOnATable, &tally)
	}
	t.Log(tally)
}

// Tally counts requests by their outcome.
type Tally [suite.Wrong + 1]int

func (t Tally) answered() int { return t[suite.Exact] + t[suite.Warned] }

func (t Tally) String() string {
	return fmt.Sprintf("%d exact, %d with a warning, %d refused, %d not run",
		t[suite.Exact], t[suite.Warned], t[suite.Refused], t[suite.NotRun])
}

// CompareOn is Compare for so many requests on one table.
func (s Storage) CompareOn(t *testing.T, table *suite.Table, seed, runs int, tally *Tally) {
	t.Helper()
	s.Counts = true
	Check(t, seed, runs, func(rt *rapid.T) {
		input := s.Request(rt)
		q, err := scoped(rt, table, input)
		if inputErr, ok := errors.AsType[*ir.Error](err); ok && inputErr.Code == ir.CodeLimit {
			rt.Skip("it crosses too many relations")
		} else if err != nil {
			rt.Fatalf("%s: %v", input, err)
		}
		want, err := suite.Reference(q, table.Records)
		if err != nil {
			rt.Fatalf("%s: %v", input, err)
		}
		if scope, ok := q.Scope.(*ir.In); ok {
			for i, id := range suite.IDs(q.Schema, table.Records) {
				if slices.Contains(want.IDs, id) && suite.Decode(table.Records[i])["tenant"] != scope.Values[0].Text() {
					rt.Fatalf("%s: record %s is outside the scope", input, id)
				}
			}
		}
		outcome, err := table.Check(t.Context(), q, want)
		tally[outcome]++
		if outcome == suite.Wrong {
			rt.Fatalf("DIFFERENT on the records of seed %d\n%s\n%s\n%v", Seed()+seed, input, q, err)
		}
		if outcome == suite.Exact && q.Limit > 0 && q.Count == nil && chance(rt, 3) {
			checkCursor(t.Context(), rt, table, q)
		}
	})
}

// checkCursor compares the cursor from a store's own values with the one from its records' JSON.
func checkCursor(ctx context.Context, t *rapid.T, table *suite.Table, q *ir.Query) {
	if _, isBuiltIn := table.Store.(cursor.Scanner); !isBuiltIn {
		return
	}
	own, ownErr := stores.ReadPage(ctx, table.Store, table.Translator, q)
	fromJSON, jsonErr := stores.ReadPage(ctx, struct{ stores.Store }{table.Store}, table.Translator, q)
	if own.Next != fromJSON.Next || (ownErr == nil) != (jsonErr == nil) {
		t.Fatalf("%s: the cursor is %q (%v), but %q (%v) from %s", q, own.Next, ownErr, fromJSON.Next, jsonErr, fromJSON.Records)
	}
}

func scoped(t *rapid.T, table *suite.Table, input []byte) (*ir.Query, error) {
	q, err := table.Parse(t.Context(), polyfilter.IR, input)
	if err == nil && q.Limit > 0 && chance(t, 2) {
		var cursor string
		cursor, err = table.Cursor(q, pick(t, table.Records))
		if err == nil {
			q, err = table.Resume(q, cursor)
		}
	}
	if _, hasTenant := table.Schema().Path("tenant"); err == nil && hasTenant && chance(t, 5) {
		return q.Restrict(ir.Equal("tenant", pick(t, Tenants)))
	}
	return q, err
}
