package coerce

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/polyfilter/polyfilter/ir"
)

func TestValuesMoveOntoThoseThatAColumnHolds(t *testing.T) {
	f := &ir.Field{Name: "n", Type: ir.Float}
	path := ir.Path{Root: f, Field: f}
	set := &ir.In{Path: path, Values: []ir.Value{ir.ValueOf(2.5), ir.ValueOf(3), ir.ValueOf(70000)}}
	between := &ir.Range{Path: path, Lower: ir.Bound{Value: ir.ValueOf(2.555), Inclusive: true}, Upper: ir.Bound{Value: ir.ValueOf(70000)}}

	assert.Equal(t, "n = 3", Values(set, Integer(16)).String())
	assert.Equal(t, "2 < n <= 32767", Values(between, Integer(16)).String())
	assert.Equal(t, "2.55 < n <= 999.99", Values(between, Fixed(5, 2)).String())
	assert.Equal(t, "FALSE", Values(&ir.In{Path: path, Values: set.Values[:1]}, Integer(64)).String())
}
