// Package irjson reads and writes the JSON form of the IR.
package irjson

import (
	"github.com/polyfilter/polyfilter/frontends"
	"github.com/polyfilter/polyfilter/frontends/internal/builtin"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/writekit"
	"github.com/polyfilter/polyfilter/ir"
)

const (
	// latest is written only for a query that no earlier version can say.
	latest = 3
	naming = "ir"
)

var counts = []string{ir.CountRecords: "records", ir.CountDistinct: "distinct", ir.CountValues: "values"}

// Dialect returns the dialect "ir", which every translator has.
func Dialect() frontends.Dialect { return builtin.Dialect(spec) }

var spec = &dialect.Spec{
	Title: "IR JSON",
	ID:    "ir", Naming: naming, Parse: read, Recognize: recognize,
	Target: &writekit.Target{Vendor: "the IR", Naming: naming, Complete: true, Write: write},
}

func recognize(s dialect.Sample) dialect.Confidence {
	if s.JSON.Get("version").Kind() == jsonx.Number && s.JSON.Get("filter").Get("op").Given() {
		return dialect.Declared
	}
	return dialect.No
}
