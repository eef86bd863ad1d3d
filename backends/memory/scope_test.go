package memory_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/memory"
	"github.com/polyfilter/polyfilter/ir"
)

func TestRelatedObjectsOutsideTheScopeAreNotSeen(t *testing.T) {
	schema, err := polyfilter.ParseSchema([]byte(`
table: rigs
key: id
scope: [tenant]
fields:
  id: int
  tenant: string
  site: {type: object, table: sites, join: {site_id: id}, path: at.site, fields: {tenant: string, rank: int}}
  notes: {type: list<object>, table: notes, join: {id: rig}, fields: {tenant: string, text: string}}`))
	require.NoError(t, err)
	translator, err := polyfilter.New(schema)
	require.NoError(t, err)
	records := slices.Values([][]byte{
		[]byte(`{"id":1,"tenant":"n","at":{"site":{"tenant":"N","rank":1}},"notes":[{"tenant":"n ","text":"a"}]}`),
		[]byte(`{"id":2,"tenant":"n","at":{"site":{"tenant":"n","rank":2}},"notes":[{"text":"a"},{"tenant":"n","text":"b"}]}`),
	})
	const (
		first  = `{"id":1,"tenant":"n","at":{},"notes":[]}`
		second = `{"id":2,"tenant":"n","at":{"site":{"tenant":"n","rank":2}},"notes":[{"tenant":"n","text":"b"}]}`
	)
	restricted := func(input string) *ir.Query {
		q, err := translator.Parse(t.Context(), polyfilter.SQL, []byte(input))
		require.NoError(t, err)
		q, err = q.Restrict(ir.Equal("tenant", "n"))
		require.NoError(t, err)
		return q
	}
	for input, want := range map[string][]string{
		"ORDER BY site.rank": {second, first}, "notes.text = 'a'": nil, "notes.text = 'b'": {second}, "site IS NULL": {first},
	} {
		filter, err := memory.Compile(restricted(input))
		require.NoError(t, err)
		var got []string
		for record, err := range filter.Run(records) {
			require.NoError(t, err)
			got = append(got, string(record))
		}
		assert.Equal(t, want, got, input)
	}

	q, err := restricted("id > 0").Counting(ir.CountValues, "notes.text")
	require.NoError(t, err)
	filter, err := memory.Compile(q)
	require.NoError(t, err)
	counts, err := filter.Count(records)
	require.NoError(t, err)
	assert.Equal(t, []ir.ValueCount{{Value: ir.ValueOf("b"), Records: 1}}, counts.Values)
}
