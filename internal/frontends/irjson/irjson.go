// Package irjson reads and writes the JSON form of the IR.
package irjson

import (
	"github.com/polyfilter/polyfilter/internal/frontends"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/rewrite"
	"github.com/polyfilter/polyfilter/ir"
)

const (
	version = 1
	naming  = "ir"
)

// The words of the format, indexed by what they stand for.
var (
	placements = []string{ir.Prefix: "prefix", ir.Suffix: "suffix", ir.Substring: "substring"}
	reaches    = []string{ir.Whole: "whole", ir.AnyElement: "element", ir.AnyValue: "value"}
	storages   = []string{ir.Native: "native", ir.AsMillis: "millis", ir.AsJSON: "json", ir.AsCast: "cast"}
)

// Dialect is the IR's own.
var Dialect = &frontends.Dialect{
	Name: "ir", Read: read, Recognize: recognize,
	Target: &rewrite.Target{Vendor: "the IR", Naming: naming, Complete: true, Write: write},
}

func recognize(s frontends.Sample) frontends.Confidence {
	if s.JSON.Get("version").Kind() == jsonx.Number && s.JSON.Get("filter").Get("op").Given() {
		return frontends.Declared
	}
	return frontends.No
}
