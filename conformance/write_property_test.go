package conformance_test

import (
	"encoding/json"
	"flag"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/conformance/internal/random"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/ir"
)

var writings = flag.Int("writings", 500, "random requests for each dialect")

// writing is one random request on its way to a dialect.
type writing struct {
	*rapid.T
	tr      *polyfilter.Translator
	dialect polyfilter.Dialect
	q       *ir.Query
	records []json.RawMessage
}

// Akenza has no NOT, so its opposite tests rely on a map holding its declared type.
var vendorStorage = random.Storage{TypedMaps: true}

func forEachTarget(t *testing.T, property func(writing)) {
	tr, err := polyfilter.New(random.Schema(), polyfilter.WithLimits(ir.Limits{Relations: 10_000})) // each spelling may repeat a relation
	require.NoError(t, err)
	records := vendorStorage.Records(random.Seed(), 60)
	for _, dialect := range writable {
		t.Run(string(dialect), func(t *testing.T) {
			random.Check(t, 1, *writings, func(rt *rapid.T) {
				input := vendorStorage.Request(rt)
				q, err := tr.Parse(t.Context(), polyfilter.IR, input)
				require.NoError(rt, err, "%s", input)
				rt.Log(q)
				property(writing{rt, tr, dialect, q, records})
			})
		})
	}
}

func (w writing) rows(q *ir.Query, records []json.RawMessage) []json.RawMessage {
	rows, err := suite.InMemory(q, records)
	require.NoError(w, err)
	return rows
}

func (w writing) ids(q *ir.Query) []string { return suite.IDs(q.Schema, w.rows(q, w.records)) }

// readBack parses what was written, without the limit that a vendor adds by default.
func (w writing) readBack(text string) *ir.Query {
	w.Log(text)
	q, err := w.tr.Parse(w.Context(), w.dialect, []byte(text))
	require.NoError(w, err)
	if q.DefaultLimit {
		q.Limit = 0
	}
	return q
}

func TestExactWritingKeepsTheRows(t *testing.T) {
	forEachTarget(t, func(w writing) {
		url := specOf(w.dialect).Target.InURL && rapid.Bool().Draw(w.T, "url")
		out, err := w.tr.Write(w.dialect, w.q, polyfilter.WriteOptions{URL: url})
		if err != nil {
			require.True(w, inputErr(w, err).Unsupported(), "%v", err)
			require.NotEqual(w, polyfilter.IR, w.dialect)
			return
		}
		require.Equal(w, w.ids(w.q), w.ids(w.readBack(out.Text)))
	})
}

func TestPushdownAndResidualKeepTheRows(t *testing.T) {
	forEachTarget(t, func(w writing) {
		out, err := w.tr.Write(w.dialect, w.q, polyfilter.WriteOptions{Mode: polyfilter.Split})
		require.NoError(w, err)
		rows := w.records
		if out.Text != "" {
			pushed := w.readBack(out.Text)
			require.True(w, out.Residual == nil || pushed.Limit == 0, "a limit was pushed down beside a residual")
			rows = w.rows(pushed, rows)
		}
		if out.Residual != nil {
			stored, err := w.tr.Write(polyfilter.IR, out.Residual, polyfilter.WriteOptions{})
			require.NoError(w, err)
			w.dialect = polyfilter.IR
			rows = w.rows(w.readBack(stored.Text), rows)
		}
		require.Equal(w, w.ids(w.q), suite.IDs(w.q.Schema, rows))
	})
}

func TestApproximationNeverLoosensTheScope(t *testing.T) {
	forEachTarget(t, func(w writing) {
		scope, err := w.tr.Parse(w.Context(), polyfilter.IR, vendorStorage.Request(w.T))
		require.NoError(w, err)
		w.q.Scope, w.q.Sort, w.q.Limit, w.q.Offset = scope.Filter, nil, 0, 0
		out, err := w.tr.Write(w.dialect, w.q, polyfilter.WriteOptions{Mode: polyfilter.Approximate})
		if err != nil {
			require.True(w, inputErr(w, err).Unsupported())
			return
		}
		require.Subset(w, w.ids(&ir.Query{Schema: scope.Schema, Filter: scope.Filter}), w.ids(w.readBack(out.Text)))
	})
}

func TestApproximationErrsAsItWarns(t *testing.T) {
	forEachTarget(t, func(w writing) {
		w.q.Sort, w.q.Limit, w.q.Offset = nil, 0, 0
		out, err := w.tr.Write(w.dialect, w.q, polyfilter.WriteOptions{Mode: polyfilter.Approximate})
		require.NoError(w, err)
		says := func(effect string) bool {
			return slices.ContainsFunc(out.Warnings, func(e *ir.Error) bool { return strings.Contains(e.Message, "matches "+effect) })
		}
		want, got := w.ids(w.q), w.ids(w.readBack(out.Text))
		if !says("more") && !says("different") {
			require.Subset(w, want, got, "%v", out.Warnings)
		}
		if !says("fewer") && !says("different") {
			require.Subset(w, got, want, "%v", out.Warnings)
		}
	})
}
