package ir_test

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/ir"
)

func TestRestrict(t *testing.T) {
	schema, err := ir.NewSchema(ir.SchemaSpec{Fields: []ir.Field{
		{Name: "s", Type: ir.String}, {Name: "f", Type: ir.Float}, {Name: "at", Type: ir.Time, Stored: ir.AsMillis}, {Name: "m", Type: ir.String, Shape: ir.Map},
	}})
	require.NoError(t, err)
	q := &ir.Query{Schema: schema}
	for want, restrictions := range map[string][]ir.Restriction{
		"FALSE":                     {ir.Equal[string]("s")},
		"NOT (FALSE)":               {ir.NoneOf()},
		`m["a.b"] STARTS WITH "x"`:  {ir.StartsWith("m.a.b", "x")},
		"f >= 1 AND f <= 2.5":       {ir.AtLeast("f", 1), ir.AtMost("f", 2.5)},
		"at > 1970-01-01T00:00:01Z": {ir.AtLeast("at", time.Unix(1, 500))},
	} {
		narrowed, err := q.Restrict(restrictions...)
		require.NoError(t, err)
		assert.Equal(t, want, narrowed.String())
	}
	assert.Nil(t, q.Scope)
	for _, wrong := range []ir.Restriction{{}, ir.Equal("t", "a"), ir.Equal("s", 1), ir.Equal("s", "\xff"), ir.Equal("f", math.NaN()), ir.Equal("m", "a"), ir.NoneOf(ir.Present("t"))} {
		_, err := q.Restrict(wrong)
		assert.Error(t, err)
	}
}
