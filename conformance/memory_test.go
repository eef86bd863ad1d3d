package conformance_test

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/memory"
	"github.com/polyfilter/polyfilter/conformance/internal/random"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

func TestSuite(t *testing.T) {
	report, err := suite.Run(t.Context(), suite.Memory)
	require.NoError(t, err)
	require.NoError(t, report.Err())
	refused, _ := report.Count(suite.Refused)
	require.Zero(t, refused)
	require.NoError(t, suite.CheckPaging(t.Context(), suite.Memory))
}

func TestDecodedRecordsMatchAsTheirTextDoes(t *testing.T) {
	tr, err := polyfilter.New(random.Schema())
	require.NoError(t, err)
	records := append(random.Storage{}.Records(1, 20), random.Storage{SmallIntegers: true}.Records(2, 20)...)
	var decoded []map[string]any
	for i, text := range records {
		if decoded = append(decoded, suite.Decode(text)); i >= 20 { // these have float64 for numbers
			decoded[i] = nil
			require.NoError(t, json.Unmarshal(text, &decoded[i]))
		}
	}
	random.Check(t, 1, 500, func(rt *rapid.T) {
		q, err := tr.Parse(t.Context(), polyfilter.IR, random.Storage{}.Request(rt))
		require.NoError(rt, err)
		filter, err := memory.Compile(q)
		require.NoError(rt, err)
		for i, text := range records {
			want, err := filter.MatchJSON(text)
			require.NoError(rt, err)
			require.Equal(rt, want, filter.Match(decoded[i]), "%s on %s", q, text)
		}
		allocates := false
		irtree.EachTest(q.Filter, func(leaf ir.Expr) {
			for _, path := range irtree.PathsOf(leaf) {
				allocates = allocates || path.Field.Type == ir.Decimal || path.Field.Stored == ir.AsSeconds || irtree.IsRelated(path) || irtree.IsRelation(path)
			}
		})
		if allocates {
			return
		}
		require.Zero(rt, testing.AllocsPerRun(2, func() {
			for _, record := range decoded {
				filter.Match(record)
			}
		}), "%s", q)
	})
}
