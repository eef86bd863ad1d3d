package elasticsearch

import (
	"math"
	"time"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// count writes the rest of a body that asks for exact numbers. The cardinality
// aggregation and the default total are both estimates, so neither is used.
func (w *writer) count(c *ir.Count) {
	w.at = c.Span
	if c.Kind == ir.CountRecords {
		w.put(`,"size":0,"track_total_hits":true`)
		return
	}
	path := &c.Path
	typ := irtree.StoredType(&c.Path, c.Path.Field.Type)
	scoped := irtree.InScope(w.plan, *path) != nil
	if scoped || irtree.InList(*path) || irtree.ReachesOverKeys(path.Reach) || typ == ir.Untyped || precisionAt(*path) < time.Millisecond {
		w.refuseHint(ir.CodeInexpressible, "a store counts them from the matching records",
			"has no exact aggregation over the values of %s", *path)
	}
	w.checkNative(nil, path)
	w.warnOfZeros(path)
	field := jsonx.M("field", jsonx.Quote(w.field(path, typ)))
	// Each shard reports all its values, or the largest counts would be a guess.
	aggregation := jsonx.Wrap("terms", jsonx.ObjectOf(field, jsonx.M("size", jsonx.Int(c.Limit)),
		jsonx.M("shard_size", jsonx.Int(math.MaxInt32)), jsonx.M("order", `[{"_count":"desc"},{"_key":"asc"}]`)))
	if c.Kind == ir.CountDistinct {
		source := jsonx.Wrap("value", jsonx.Wrap("terms", jsonx.ObjectOf(field)))
		aggregation = jsonx.Wrap("composite",
			jsonx.ObjectOf(jsonx.M("size", jsonx.Int(resultWindow)), jsonx.M("sources", jsonx.List(source))))
		w.warnings = append(w.warnings, w.query.Errorf(ir.CodeIgnoredOption, w.at,
			"Elasticsearch has no exact number of distinct values; count the buckets, and follow after_key while a page has %d",
			resultWindow))
	}
	w.put(`,"size":0,"aggregations":` + string(jsonx.Wrap("values", aggregation)))
}
