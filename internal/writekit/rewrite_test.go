package writekit

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

func TestANotAroundARelationIsKeptOrRefused(t *testing.T) {
	site := ir.Field{Name: "site", Shape: ir.Object, Fields: []ir.Field{{Name: "city", Type: ir.String}}}
	schema, err := ir.NewSchema(ir.SchemaSpec{Fields: []ir.Field{site}})
	require.NoError(t, err)
	q, err := ir.NewQuery(schema, ir.NoneOf(ir.Equal("site.city", "Bergen")))
	require.NoError(t, err)
	write := func(negation Negation) (Result, error) {
		target := &Target{Vendor: "It", Nested: true, Negation: negation, CanName: CanNameDotted}
		target.Write = func(j *Job) string { return j.Filter().String() }
		return Request{Config: readkit.NewConfig(schema), Target: target, Query: q}.Exact()
	}

	for _, negation := range []Negation{Anywhere, OnTests} {
		result, err := write(negation)
		require.NoError(t, err)
		assert.Equal(t, `NOT (site MATCHES (city = "Bergen"))`, result.Text)
	}
	_, err = write(OnSets)
	assert.ErrorContains(t, err, "It has no NOT around a test on a relation")
}
