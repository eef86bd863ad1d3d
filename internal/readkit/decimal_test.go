package readkit

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/polyfilter/polyfilter/ir"
)

func TestFloorOf(t *testing.T) {
	type floor struct {
		n        int64
		rounding rounding
	}
	for text, want := range map[string]floor{
		"-7": {-7, exact}, "12e2": {1200, exact}, "2.5": {2, justAbove}, "-2.5": {-3, justAbove}, "1e-400": {0, justAbove},
		"9007199254740993.0": {1<<53 + 1, exact}, "1e30": {math.MaxInt64, justAbove}, "-1e30": {math.MinInt64, justBelow},
	} {
		n, rounding := floorOf(text)
		assert.Equal(t, want, floor{n, rounding}, text)
	}
}

func TestDecodedTextKeepsItsPlaces(t *testing.T) {
	decoded := new(Parser).Decode(Text{S: "?a%3Db+c"}.From(1))
	assert.Equal(t, "a=b c", decoded.S)
	assert.Equal(t, ir.Span{Start: 5, End: 6}, decoded.Span(2, 3))
}
