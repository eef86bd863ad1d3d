// Package irjson reads and writes the JSON form of the IR.
package irjson

import (
	"github.com/polyfilter/polyfilter/frontends"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/writekit"
	"github.com/polyfilter/polyfilter/ir"
)

const (
	// latest is written only for a query that version 1 cannot say.
	latest = 2
	naming = "ir"
)

// The words of the format, indexed by what they stand for.
var (
	placements = []string{ir.Prefix: "prefix", ir.Suffix: "suffix", ir.Substring: "substring"}
	reaches    = []string{ir.Whole: "whole", ir.AnyElement: "element", ir.AnyValue: "value", ir.AnyKeyCase: "anyKeyCase"}
	counts     = []string{ir.CountRecords: "records", ir.CountDistinct: "distinct", ir.CountValues: "values"}
	storages   = []string{ir.Native: "native", ir.AsMillis: "millis", ir.AsJSON: "json", ir.AsCast: "cast"}
)

// Dialect returns the dialect "ir", which every translator has.
func Dialect() frontends.Dialect { return spec }

var spec = &dialect.Spec{
	ID: "ir", Naming: naming, Parse: read, Recognize: recognize,
	Target: &writekit.Target{Vendor: "the IR", Naming: naming, Complete: true, Write: write},
}

func recognize(s dialect.Sample) dialect.Confidence {
	if s.JSON.Get("version").Kind() == jsonx.Number && s.JSON.Get("filter").Get("op").Given() {
		return dialect.Declared
	}
	return dialect.No
}
