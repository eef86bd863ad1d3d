package irjson

import (
	"slices"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/writekit"
	"github.com/polyfilter/polyfilter/ir"
)

func write(j *writekit.Job) string {
	q := j.Query
	var key jsonx.Raw
	if q.Order() != nil {
		key = jsonx.ArrayOf(q.Schema.Key(), func(path ir.Path) jsonx.Raw { return sortKey(ir.SortKey{Path: path}) })
	}
	return string(jsonx.ObjectOf(
		jsonx.M("version", jsonx.Int(versionFor(q))),
		jsonx.M("filter", irtree.NodeJSON(q.Condition())),
		jsonx.M("sort", jsonx.ArrayOf(q.Sort, sortKey)),
		jsonx.M("key", key),
		jsonx.M("offset", jsonx.Count(q.Offset)),
		jsonx.M("limit", jsonx.Count(q.Limit)),
		jsonx.M("select", jsonx.ArrayOf(q.Select, irtree.Segments)),
		jsonx.M("count", count(q.Count)),
	))
}

// versionFor returns the earliest version that can say a query.
func versionFor(q *ir.Query) int {
	version := 1
	if q.Count != nil || slices.ContainsFunc(q.Order(), func(key ir.OrderKey) bool { return needsVersion2(key.Path) }) {
		version = 2
	}
	var visit func(ir.Expr)
	visit = func(leaf ir.Expr) {
		switch leaf.(type) {
		case *ir.Pattern, *ir.Size, *ir.FieldComparison:
			version = 3
		case *ir.Some:
			version = max(version, 2)
		case ir.Connective, *ir.Exists, *ir.In, *ir.ContainsAll, *ir.Range, *ir.Match, *ir.Partition, *ir.Search, *ir.Lookup:
		}
		if needsVersion2(irtree.PathOf(leaf)) {
			version = max(version, 2)
		}
		if meaning := irtree.MeaningOf(leaf); meaning != nil {
			irtree.EachTest(meaning, visit)
		}
	}
	irtree.EachTest(q.Condition(), visit)
	return version
}

func needsVersion2(path ir.Path) bool {
	return !path.IsZero() &&
		(path.Field.Type == ir.Decimal || path.Reach == ir.AnyKeyCase || path.Reach == ir.AnyValue && len(path.Keys) > 0)
}

func count(c *ir.Count) jsonx.Raw {
	if c == nil {
		return ""
	}
	return jsonx.ObjectOf(
		append(irtree.PathMembers(c.Path, true), jsonx.M("of", jsonx.Quote(counts[c.Kind])), jsonx.M("limit", jsonx.Count(c.Limit)))...)
}

func sortKey(key ir.SortKey) jsonx.Raw {
	return jsonx.ObjectOf(append(irtree.PathMembers(key.Path, true),
		irtree.Flag("descending", key.Descending), irtree.Flag("absentFirst", key.AbsentFirst))...)
}
