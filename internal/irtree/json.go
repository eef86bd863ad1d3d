package irtree

import (
	"math"
	"slices"
	"strconv"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// The words of IR JSON, indexed by what they stand for.
var (
	Placements = []string{ir.Prefix: "prefix", ir.Suffix: "suffix", ir.Substring: "substring"}
	Reaches    = []string{ir.Whole: "whole", ir.AnyElement: "element", ir.AnyValue: "value", ir.AnyKeyCase: "anyKeyCase"}
	Storages   = []string{ir.Native: "native", ir.AsMillis: "millis", ir.AsJSON: "json", ir.AsCast: "cast", ir.AsSeconds: "seconds"}
)

// Segments returns a path as IR JSON.
func Segments(path ir.Path) jsonx.Raw {
	return jsonx.ArrayOf(slices.Concat([]string{path.Root.Name}, path.Keys), jsonx.Quote)
}

// PathMembers also says what a reader with no schema cannot tell from the literals.
func PathMembers(path ir.Path, withType bool) []jsonx.Member {
	if path.IsZero() {
		return nil
	}
	members := []jsonx.Member{jsonx.M("path", Segments(path))}
	if path.Reach != ir.Whole {
		members = append(members, jsonx.M("reach", jsonx.Quote(Reaches[path.Reach])))
	}
	typ := path.Field.Type
	if typ != ir.Untyped && (withType || typ == ir.Decimal || typ == ir.Time && path.InDocument()) {
		members = append(members, jsonx.M("type", jsonx.Quote(typ.String())))
	}
	if path.Field.Stored != ir.Native {
		members = append(members, jsonx.M("stored", jsonx.Quote(Storages[path.Field.Stored])))
	}
	return members
}

// Flag returns a member that is left out unless it is true.
func Flag(name string, set bool) jsonx.Member {
	if !set {
		return jsonx.Member{}
	}
	return jsonx.M(name, "true")
}

func valueJSON(v ir.Value) jsonx.Raw {
	if v.Type() == ir.Time {
		return jsonx.Wrap("time", jsonx.Quote(v.String()))
	}
	return JSON(v)
}

// NodeJSON returns a node as IR JSON. A cursor is bound to this text, so it never changes for a released node.
func NodeJSON(e ir.Expr) jsonx.Raw {
	_, isPartition := e.(*ir.Partition)
	_, isComparison := e.(*ir.FieldComparison)
	withType := isPartition || isComparison
	write := func(op string, members ...jsonx.Member) jsonx.Raw {
		return jsonx.ObjectOf(slices.Concat([]jsonx.Member{jsonx.M("op", jsonx.Quote(op))}, PathMembers(PathOf(e), withType), members)...)
	}
	switch e := e.(type) {
	case *ir.Const:
		return write(strconv.FormatBool(e.Value))
	case *ir.And:
		return write("and", jsonx.M("operands", jsonx.ArrayOf(e.Operands, NodeJSON)))
	case *ir.Or:
		return write("or", jsonx.M("operands", jsonx.ArrayOf(e.Operands, NodeJSON)))
	case *ir.Not:
		return write("not", jsonx.M("operand", NodeJSON(e.Operand)))
	case *ir.Exists:
		return write("exists")
	case *ir.In:
		return write("in", jsonx.M("values", jsonx.ArrayOf(e.Values, valueJSON)), Flag("ignoreCase", e.IgnoreCase))
	case *ir.ContainsAll:
		return write("containsAll", jsonx.M("values", jsonx.ArrayOf(e.Values, valueJSON)))
	case *ir.Range:
		return write("range", Bounds(e, valueJSON)...)
	case *ir.Match:
		return write(Placements[e.Placement], jsonx.M("text", jsonx.Quote(e.Text)), Flag("ignoreCase", e.IgnoreCase))
	case *ir.Pattern:
		return write("pattern", jsonx.M("like", jsonx.Quote(Like.Spell(e.Runes, false))), Flag("ignoreCase", e.IgnoreCase))
	case *ir.Size:
		var most jsonx.Raw
		if e.Max < math.MaxInt {
			most = jsonx.Int(e.Max)
		}
		return write("size", jsonx.M("min", jsonx.Int(e.Min)), jsonx.M("max", most), jsonx.M("filter", NodeJSON(e.Filter)))
	case *ir.FieldComparison:
		return write("compare", jsonx.M("is", jsonx.Quote(string(e.Comparison))), jsonx.M("other", jsonx.ObjectOf(PathMembers(e.Other, true)...)))
	case *ir.Partition:
		return write("partition", jsonx.M("index", jsonx.Int(e.Index)), jsonx.M("count", jsonx.Int(e.Count)))
	case *ir.Some:
		return write("some", jsonx.M("filter", NodeJSON(e.Filter)))
	case *ir.Search:
		return write("search", jsonx.M("text", jsonx.Quote(e.Text)), jsonx.M("meaning", NodeJSON(e.Meaning)))
	case *ir.Lookup:
		return write("lookup", jsonx.M("name", jsonx.Quote(e.Name)), jsonx.M("values", jsonx.ArrayOf(e.IDs, valueJSON)),
			jsonx.M("externalIds", jsonx.ArrayOf(e.ExternalIDs, jsonx.Quote)), jsonx.M("meaning", NodeJSON(e.Meaning)))
	}
	return "" // a missing meaning or filter
}

// Bounds returns a range's bounds under the keys gt, gte, lt and lte.
func Bounds(e *ir.Range, write func(ir.Value) jsonx.Raw) (members []jsonx.Member) {
	for i, bound := range []ir.Bound{e.Lower, e.Upper} {
		key := [...]string{"gt", "lt"}[i]
		if bound.Inclusive {
			key += "e"
		}
		if !bound.Value.IsZero() {
			members = append(members, jsonx.M(key, write(bound.Value)))
		}
	}
	return members
}
