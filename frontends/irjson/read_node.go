package irjson

import (
	"maps"
	"math"
	"slices"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

func leafKeys(own ...string) []string { return append(own, "op", "path", "reach", "type", "stored") }

// nodeKeys holds the keys that each op may have.
var nodeKeys = map[string][]string{
	"true": {"op"}, "false": {"op"},
	"and": {"operands", "op"}, "or": {"operands", "op"}, "not": {"operand", "op"},
	"exists": leafKeys(), "in": leafKeys("values", "ignoreCase"), "containsAll": leafKeys("values"),
	"range":  leafKeys("gt", "gte", "lt", "lte"),
	"prefix": leafKeys("text", "ignoreCase"), "suffix": leafKeys("text", "ignoreCase"), "substring": leafKeys("text", "ignoreCase"),
	"pattern":   leafKeys("like", "ignoreCase"),
	"size":      leafKeys("min", "max", "filter"),
	"compare":   leafKeys("is", "other"),
	"some":      leafKeys("filter"),
	"partition": leafKeys("index", "count"),
	"search":    leafKeys("text", "meaning"),
	"lookup":    leafKeys("name", "meaning", "values", "externalIds"),
}

func (r reader) node(n jsonx.Node) ir.Expr {
	at := r.At(r.Want(n, jsonx.Object, "a node"))
	op := r.String(r.Need(n, n.Get("op"), "op"), "op")
	keys, known := nodeKeys[op]
	if !known {
		r.FailHint(ir.CodeUnknownOperator, r.At(n.Get("op")),
			message.Choose(op, slices.Sorted(maps.Keys(nodeKeys))), "unknown op %s", message.Quote(op))
	}
	m := r.Object(n, op, keys...)
	first := func() jsonx.Node { return r.Need(n, m[0], keys[0]) }
	switch op {
	case "true", "false":
		r.Count(at)
		return &ir.Const{Span: at, Value: op == "true"}
	case "and", "or":
		group := r.Open(at)
		for operand := range r.NotEmpty(first(), "operands").Items() {
			r.Add(r.node(operand))
		}
		return r.Close(group, op == "and")
	case "not":
		group := r.Open(at)
		r.Add(r.node(first()))
		return r.CloseNot(group)
	case "exists":
		return r.Exists(at, r.field(n))
	case "in":
		return r.In(at, r.field(n), r.Flag(m[1], "ignoreCase"), r.literals(r.NotEmpty(first(), "values"))...)
	case "containsAll":
		return r.ContainsAll(at, r.field(n), r.literals(r.NotEmpty(first(), "values")))
	case "range":
		lower, upper := r.Ends(n, m[0], m[1], m[2], m[3], r.literal)
		return r.Range(at, r.field(n), lower, upper)
	case "pattern":
		like := r.Literal(first())
		return r.Pattern(at, r.field(n), like, r.Like(like, `\`), r.Flag(m[1], "ignoreCase"))
	case "size":
		return r.size(n, first(), m[1], m[2])
	case "compare":
		comparisons := []string{"<", "<=", "=", ">=", ">"}
		other := r.Need(n, m[1], "other")
		r.Object(other, "other", "path", "type", "stored")
		return r.CompareFields(at, r.field(n), ir.Comparison(comparisons[r.OneOf(first(), "is", comparisons...)]), r.field(other))
	case "some":
		f, _ := r.path(r.Need(n, n.Get("path"), "path"))
		return r.Some(at, f, func() ir.Expr { return r.node(first()) })
	case "partition":
		return r.partition(n, first(), r.Need(n, m[1], "count"))
	case "search":
		return r.search(n, r.Literal(r.Want(first(), jsonx.String, "text")), m[1])
	case "lookup":
		return r.lookup(n, r.String(first(), "name"), m[1], m[2], m[3])
	default:
		return r.Match(at, r.field(n), ir.Placement(slices.Index(irtree.Placements, op)), r.Literal(first()), r.Flag(m[1], "ignoreCase"))
	}
}

func (r reader) size(n, least, most, filter jsonx.Node) ir.Expr {
	f, upper := r.field(n), math.MaxInt
	if most.Given() {
		upper = r.Integer(r.Literal(most), "max", 0, math.MaxInt32)
	}
	lower := r.Integer(r.Literal(least), "min", 0, math.MaxInt32)
	if filter.Given() {
		return r.SizeWhere(r.At(n), f, lower, upper, func() ir.Expr { return r.node(filter) })
	}
	return r.Size(r.At(n), f, lower, upper)
}

func (r reader) partition(n, index, count jsonx.Node) ir.Expr {
	f := r.field(n)
	typ := f.Path.Field.Type
	if f.Ignored || f.Path.Root.Unfilterable || typ != ir.String && typ != ir.Int && typ != ir.Decimal ||
		f.Path.Shape() != ir.Single || f.Path.InDocument() || f.Path.Repeats() {
		r.Unsuited(f, "", "a top-level string or int")
	}
	r.Count(f.At)
	parts := r.Integer(r.Literal(count), "count", 1, readkit.MaxPartitions)
	return &ir.Partition{Span: r.At(n), Path: f.Path, Index: r.Integer(r.Literal(index), "index", 0, parts-1), Count: parts}
}

// meaning reads what a search or a look-up stands for, which holds neither.
func (r reader) meaning(n jsonx.Node) ir.Expr {
	group := r.Open(r.At(n))
	r.Add(r.node(n))
	meaning := r.Close(group, true)
	if meaning == nil {
		return nil
	}
	return ir.MapLeaves(meaning, func(leaf ir.Expr) ir.Expr {
		switch leaf.(type) {
		case *ir.Search, *ir.Lookup:
			r.Fail(ir.CodeBadValue, leaf.Where(), "a meaning cannot hold a search or a look-up")
		case ir.Connective, ir.Leaf:
		}
		return leaf
	})
}

func (r reader) search(n jsonx.Node, text readkit.Literal, meaning jsonx.Node) ir.Expr {
	if n.Get("path").Given() {
		return r.Search(r.At(n), r.field(n), text)
	}
	if len(r.Schema.Search()) > 0 || !meaning.Given() {
		return r.Search(r.At(n), readkit.Field{}, text)
	}
	return r.Fuzzy(r.At(n), ir.Path{}, text, r.meaning(meaning))
}

func (r reader) lookup(n jsonx.Node, name string, meaning, ids, externalIDs jsonx.Node) ir.Expr {
	question := readkit.Question{Name: name, IDs: r.literals(ids)}
	if n.Get("path").Given() {
		question.Field = r.field(n).Path.NameIn(naming)
	}
	for item := range r.list(externalIDs, "externalIds").Items() {
		r.Count(r.At(item))
		question.ExternalIDs = append(question.ExternalIDs, r.String(item, "an external id"))
	}
	if question.IDs == nil && question.ExternalIDs == nil {
		r.Fail(ir.CodeValueCount, r.At(n), "a look-up needs values or externalIds")
	}
	lookup := r.Lookup(r.At(n), question)
	if lookup.Meaning == nil && meaning.Given() {
		lookup.Meaning = r.meaning(meaning)
	}
	return lookup
}
