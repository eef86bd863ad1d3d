package conformance_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/elasticsearch"
	"github.com/polyfilter/polyfilter/backends/memory"
	"github.com/polyfilter/polyfilter/backends/mongo"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/ir"
)

func TestEveryBackendNeedsTheSchemasScope(t *testing.T) {
	schema, err := polyfilter.ParseSchema([]byte("{table: t, key: id, scope: [tenant], fields: {id: int, tenant: string}}"))
	require.NoError(t, err)
	asked := parse(t, over(t, schema), polyfilter.Evrythng, "tenant=north") // a caller's own test is no scope
	north := ir.Equal("tenant", "north")
	for name, c := range map[string]struct {
		scope []ir.Restriction
		ties  bool
	}{
		"none": {nil, false}, "another field": {[]ir.Restriction{ir.Equal("id", 1)}, false},
		"one alternative": {[]ir.Restriction{ir.AnyOf(north, ir.Equal("id", 1))}, false}, "the field": {[]ir.Restriction{north}, true},
		"an empty prefix":      {[]ir.Restriction{ir.StartsWith("tenant", "")}, false},
		"an empty suffix":      {[]ir.Restriction{ir.EndsWith("tenant", "")}, false},
		"an empty substring":   {[]ir.Restriction{ir.IgnoringCase(ir.Contains("tenant", ""))}, false},
		"an empty bound":       {[]ir.Restriction{ir.AtLeast("tenant", "")}, false},
		"an empty alternative": {[]ir.Restriction{ir.AnyOf(north, ir.StartsWith("tenant", ""))}, false},
		"a prefix":             {[]ir.Restriction{ir.StartsWith("tenant", "no")}, true},
		"everyone, on purpose": {[]ir.Restriction{ir.Present("tenant")}, true},
	} {
		q, err := asked.Restrict(c.scope...)
		require.NoError(t, err)
		count, err := q.Counting(ir.CountRecords, "")
		require.NoError(t, err)
		for _, q := range []*ir.Query{q, count} {
			_, sqlErr := sql.Postgres.Statement(q)
			_, partsErr := sql.MySQL.Parts(q, "")
			_, mongoErr := mongo.Find(q)
			_, searchErr := elasticsearch.Search(q)
			_, memoryErr := memory.Compile(q)
			for _, err := range []error{sqlErr, partsErr, mongoErr, searchErr, memoryErr} {
				assert.Equal(t, c.ties, err == nil, "%s: %v", name, err)
			}
		}
	}
}

func TestAVendorGetsTheScopeOfARelation(t *testing.T) {
	tr := translator(t, `{table: rigs, scope: [tenant], fields: {tenant: string,
		notes: {type: list<object>, table: notes, join: {id: rig}, fields: {tenant: string, text: string}}}}`)
	q, err := parse(t, tr, polyfilter.Evrythng, "notes.text=a").Restrict(ir.Equal("tenant", "north"))
	require.NoError(t, err)

	out, err := tr.Write(polyfilter.Cognite, q, polyfilter.WriteOptions{})
	require.NoError(t, err)
	assert.Equal(t, `tenant = "north" AND notes[*] MATCHES (tenant = "north" AND text = "a")`, parse(t, tr, polyfilter.Cognite, out.Text).String())

	_, err = tr.Write(polyfilter.Evrythng, q, polyfilter.WriteOptions{Mode: polyfilter.Approximate})
	assert.Equal(t, ir.CodeInexpressible, inputErr(t, err).Code)
}
