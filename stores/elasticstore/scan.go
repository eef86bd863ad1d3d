package elasticstore

import (
	"context"

	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/inspect"
)

// CheckAll is [Check], and then reads every document and names the first odd value
// of each field. Progress, unless nil, gets the number of documents read.
func CheckAll(ctx context.Context, transport Transport, schema *ir.Schema, progress func(records int64)) ([]stores.Finding, error) {
	findings, err := Check(ctx, transport, schema)
	if err != nil {
		return nil, err
	}
	c := client{transport: transport, index: schema.Table()}
	indexes, err := c.readMappings(ctx)
	if err != nil {
		return nil, err
	}
	c.window = windowOf(indexes)
	s := newStore(c, schema, nil)
	scan := &inspect.Scan{Progress: progress}
	var doc jsonx.Document
	var text []byte
	err = s.scroll(ctx, with([]byte(`{"sort":["_doc"]}`), s.extras...), func(hit jsonx.Node) error {
		text = s.appendWhole(text[:0], hit)
		record, err := eval.Parse(&doc, string(text))
		asRecords.Scan(scan, schema, record.Node())
		return err
	})
	if err != nil {
		return nil, err
	}
	return append(findings, scan.Findings...), nil
}

// asRecords checks documents after they have become records, in which a value that the index does not hold stays as it is.
var asRecords = inspect.Documents{
	PathOf:  func(f *ir.Field) []string { return f.Path },
	Allowed: inspect.AllowedInJSON,
	KindOf:  inspect.KindInJSON,
}
