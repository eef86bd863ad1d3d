package irtree

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/ir"
)

func TestNodesAreBuiltInTheirSimplestForm(t *testing.T) {
	schema, err := ir.NewSchema(ir.SchemaSpec{Fields: []ir.Field{{Name: "n", Type: ir.Int}, {Name: "list", Type: ir.Int, Shape: ir.List}}})
	require.NoError(t, err)
	n, _ := schema.Path("n")
	element, _ := schema.Path("list")
	element.Reach = ir.AnyElement
	var b Builder
	var at ir.Span
	equal := func(path ir.Path, v int) ir.Expr { return b.Equal(at, path, ir.ValueOf(v), false) }
	above := func(path ir.Path, v int) ir.Expr {
		return b.Range(at, path, ir.Bound{Value: ir.ValueOf(v)}, ir.Bound{})
	}
	below := func(path ir.Path, v int) ir.Expr {
		return b.Range(at, path, ir.Bound{}, ir.Bound{Value: ir.ValueOf(v)})
	}

	for want, e := range map[string]ir.Expr{
		"n IN (1, 2)":                 b.Or(at, equal(n, 1), nil, b.Or(at, equal(n, 2), equal(n, 1))),
		"1 < n < 5":                   b.And(at, above(n, 1), below(n, 5), below(n, 9)),
		"FALSE":                       b.And(at, above(n, 5), below(n, 1)),
		"list[*] > 5 AND list[*] < 1": b.And(at, above(element, 5), below(element, 1)),
		"list CONTAINS ALL (1, 2)":    b.And(at, equal(element, 1), equal(element, 2)),
		"n = 1":                       b.Not(at, b.Not(at, equal(n, 1))),
	} {
		assert.Equal(t, want, e.String())
	}
}
