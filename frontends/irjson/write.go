package irjson

import (
	"slices"
	"strconv"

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
		jsonx.M("filter", node(q.Condition())),
		jsonx.M("sort", jsonx.ArrayOf(q.Sort, sortKey)),
		jsonx.M("key", key),
		jsonx.M("offset", jsonx.Count(q.Offset)),
		jsonx.M("limit", jsonx.Count(q.Limit)),
		jsonx.M("select", jsonx.ArrayOf(q.Select, segments)),
		jsonx.M("count", count(q.Count)),
	))
}

// versionFor returns the earliest version that can say a query.
func versionFor(q *ir.Query) int {
	isNew := func(path ir.Path) bool {
		return !path.IsZero() && (path.Field.Type == ir.Decimal || path.Reach == ir.AnyKeyCase || path.Reach == ir.AnyValue && len(path.Keys) > 0)
	}
	needed := q.Count != nil || slices.ContainsFunc(q.Order(), func(key ir.OrderKey) bool { return isNew(key.Path) })
	var visit func(ir.Expr)
	visit = func(leaf ir.Expr) {
		_, isSome := leaf.(*ir.Some)
		if needed = needed || isSome || isNew(irtree.PathOf(leaf)); irtree.MeaningOf(leaf) != nil {
			irtree.EachTest(irtree.MeaningOf(leaf), visit)
		}
	}
	if irtree.EachTest(q.Condition(), visit); needed {
		return latest
	}
	return 1
}

func count(c *ir.Count) jsonx.Raw {
	if c == nil {
		return ""
	}
	return jsonx.ObjectOf(append(pathMembers(c.Path, true), jsonx.M("of", jsonx.Quote(counts[c.Kind])), jsonx.M("limit", jsonx.Count(c.Limit)))...)
}

func segments(path ir.Path) jsonx.Raw {
	return jsonx.ArrayOf(slices.Concat([]string{path.Root.Name}, path.Keys), jsonx.Quote)
}

// pathMembers also says what a reader with no schema cannot tell from the literals.
func pathMembers(path ir.Path, withType bool) []jsonx.Member {
	if path.IsZero() {
		return nil
	}
	members := []jsonx.Member{jsonx.M("path", segments(path))}
	if path.Reach != ir.Whole {
		members = append(members, jsonx.M("reach", jsonx.Quote(reaches[path.Reach])))
	}
	if typ := path.Field.Type; typ != ir.Untyped && (withType || typ == ir.Decimal || typ == ir.Time && path.InDocument()) {
		members = append(members, jsonx.M("type", jsonx.Quote(typ.String())))
	}
	if path.Field.Stored != ir.Native {
		members = append(members, jsonx.M("stored", jsonx.Quote(storages[path.Field.Stored])))
	}
	return members
}

func flag(name string, set bool) jsonx.Member {
	if !set {
		return jsonx.Member{}
	}
	return jsonx.M(name, "true")
}

func sortKey(key ir.SortKey) jsonx.Raw {
	return jsonx.ObjectOf(append(pathMembers(key.Path, true), flag("descending", key.Descending), flag("absentFirst", key.AbsentFirst))...)
}

func value(v ir.Value) jsonx.Raw {
	if v.Type() == ir.Time {
		return jsonx.Wrap("time", jsonx.Quote(v.String()))
	}
	return irtree.JSON(v)
}

func node(e ir.Expr) jsonx.Raw {
	_, withType := e.(*ir.Partition)
	write := func(op string, members ...jsonx.Member) jsonx.Raw {
		return jsonx.ObjectOf(slices.Concat([]jsonx.Member{jsonx.M("op", jsonx.Quote(op))}, pathMembers(irtree.PathOf(e), withType), members)...)
	}
	switch e := e.(type) {
	case *ir.Const:
		return write(strconv.FormatBool(e.Value))
	case *ir.And:
		return write("and", jsonx.M("operands", jsonx.ArrayOf(e.Operands, node)))
	case *ir.Or:
		return write("or", jsonx.M("operands", jsonx.ArrayOf(e.Operands, node)))
	case *ir.Not:
		return write("not", jsonx.M("operand", node(e.Operand)))
	case *ir.Exists:
		return write("exists")
	case *ir.In:
		return write("in", jsonx.M("values", jsonx.ArrayOf(e.Values, value)), flag("ignoreCase", e.IgnoreCase))
	case *ir.ContainsAll:
		return write("containsAll", jsonx.M("values", jsonx.ArrayOf(e.Values, value)))
	case *ir.Range:
		return write("range", writekit.Bounds(e, value)...)
	case *ir.Match:
		return write(placements[e.Placement], jsonx.M("text", jsonx.Quote(e.Text)), flag("ignoreCase", e.IgnoreCase))
	case *ir.Partition:
		return write("partition", jsonx.M("index", jsonx.Int(e.Index)), jsonx.M("count", jsonx.Int(e.Count)))
	case *ir.Some:
		return write("some", jsonx.M("filter", node(e.Filter)))
	case *ir.Search:
		return write("search", jsonx.M("text", jsonx.Quote(e.Text)), jsonx.M("meaning", node(e.Meaning)))
	case *ir.Lookup:
		return write("lookup", jsonx.M("name", jsonx.Quote(e.Name)), jsonx.M("values", jsonx.ArrayOf(e.IDs, value)),
			jsonx.M("externalIds", jsonx.ArrayOf(e.ExternalIDs, jsonx.Quote)), jsonx.M("meaning", node(e.Meaning)))
	default:
		return "" // a look-up's missing meaning
	}
}
