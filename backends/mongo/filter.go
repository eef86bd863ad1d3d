package mongo

import (
	"slices"
	"strings"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// builder makes a filter. It keeps its first refusal and builds on.
type builder struct {
	query  *ir.Query
	plan   ir.Plan
	at     ir.Span // the clause being built
	levels int     // of BSON around it
	size   int     // roughly, the bytes that paths and patterns add to the input's
	err    error
	// prefix leads from the document, or from the element of an $elemMatch, to the object being tested.
	prefix []string
	// expressions counts the uses of $expr, which an $elemMatch cannot hold.
	expressions int
}

const (
	// BSON nests 100 levels, of which a command takes a few and a test up to 16.
	maxLevels = 80
	// A command holds 16 MiB.
	maxBytes = 12 << 20
)

func (b *builder) refuse(code ir.Code, format string, args ...any) {
	if b.err == nil {
		b.err = b.query.Errorf(code, b.at, "MongoDB "+format, args...)
	}
}

func (b *builder) checkDepth(more int) {
	if b.levels+more > maxLevels {
		b.refuse(ir.CodeTargetLimit, "nests at most 100 levels, and this clause lies too deep for that")
	}
}

// grow reports whether there is room for so many more bytes.
func (b *builder) grow(bytes int) bool {
	b.size += bytes
	if b.size > maxBytes {
		b.refuse(ir.CodeTargetLimit, "takes a command of at most 16 MiB")
	}
	return b.size <= maxBytes
}

func never() bson.D { return doc("_id", doc("$in", bson.A{})) }

func (b *builder) condition(e ir.Expr) bson.D {
	switch e := e.(type) {
	case *ir.Const:
		if e.Value {
			return bson.D{}
		}
		return never()
	case *ir.And:
		return b.all(e.Operands)
	case *ir.Or:
		return doc("$or", b.each(e.Operands))
	case *ir.Not:
		if opposite := b.opposite(e.Operand); opposite != nil {
			return opposite
		}
		return doc("$nor", b.each(irtree.Members(e.Operand, false)))
	case *ir.Some:
		b.at = e.Span
		return b.some(e)
	case *ir.Size:
		b.at = e.Span
		if name, plain := b.dotted(&e.Path); plain && e.Min == e.Max && e.Path.Root.Shape == ir.List {
			return doc(name, doc("$size", int64(e.Min)))
		}
		return b.asExpression(e)
	case *ir.FieldComparison:
		b.at = e.Span
		return b.asExpression(e)
	case ir.Leaf:
	}
	b.at = e.Where()
	b.checkDepth(0)
	e = coerced(e)
	if path := ir.PathOf(e); path != nil {
		return b.leaf(e, path)
	}
	return b.condition(e)
}

func (b *builder) asExpression(e ir.Expr) bson.D {
	b.expressions++
	return doc("$expr", b.expression(e, b.object()))
}

func (b *builder) some(e *ir.Some) bson.D {
	name, plain := b.dotted(&e.Path)
	if !plain {
		return b.asExpression(e)
	}
	outer, expressions := b.prefix, b.expressions
	var filter bson.D
	b.levels += 2
	if e.Path.Root.Shape == ir.Object {
		b.prefix = slices.Concat(outer, e.Path.Root.MongoPath)
		filter = doc(name, bson.D{{Key: "$type", Value: "object"}, noArray()})
		inner := b.condition(e.Filter)
		if irtree.ValuesOf(e.Filter) == nil || b.expressions > expressions { // a value under a plain name shows the object to any index
			filter = offIndex(name, filter)
		}
		if len(inner) > 0 {
			filter = doc("$and", bson.A{filter, inner})
		}
	} else {
		b.prefix = nil
		filter = doc(name, doc("$elemMatch", b.condition(e.Filter)))
	}
	b.prefix, b.levels = outer, b.levels-2
	if b.expressions > expressions && e.Path.Root.Shape == ir.ObjectList {
		return b.asExpression(e)
	}
	return filter
}

func (b *builder) each(operands []ir.Expr) bson.A {
	b.levels += 2
	filters := make(bson.A, len(operands))
	for i, operand := range operands {
		filters[i] = b.condition(operand)
	}
	b.levels -= 2
	return filters
}

const maxToMerge = 32

// all merges filters into one document, unless two share a key.
func (b *builder) all(operands []ir.Expr) bson.D {
	var room [8]bson.D
	filters := room[:0]
	merged := make(bson.D, 0, min(len(operands), maxToMerge))
	distinct := true
	b.levels += 2
	for _, operand := range operands {
		filter := b.condition(operand)
		for _, member := range filter {
			distinct = distinct && len(merged) < maxToMerge &&
				!slices.ContainsFunc(merged, func(e bson.E) bool { return e.Key == member.Key })
			if distinct {
				merged = append(merged, member)
			}
		}
		filters = append(filters, filter)
	}
	b.levels -= 2
	if distinct {
		return merged
	}
	each := make(bson.A, len(filters))
	for i, filter := range filters {
		each[i] = filter
	}
	return doc("$and", each)
}

func isPlainKey(key string) bool {
	return key != "" && key[0] != '$' && strings.IndexByte(key, '.') < 0 && !irtree.HasNUL(key)
}

func keysOf(path *ir.Path) []string {
	if len(path.Keys) == 0 {
		return path.Root.MongoPath
	}
	return slices.Concat(path.Root.MongoPath, path.Keys)
}

// dotted returns a path's name, and whether that name leads to it.
func (b *builder) dotted(path *ir.Path) (name string, plain bool) {
	keys := keysOf(path)
	if b.prefix != nil {
		keys = slices.Concat(b.prefix, keys)
	}
	if len(keys) == 1 {
		return keys[0], isPlainKey(keys[0])
	}
	return strings.Join(keys, "."), !slices.ContainsFunc(keys, func(key string) bool { return !isPlainKey(key) })
}

// opposite negates a simple test with its own operator, or returns nil.
func (b *builder) opposite(e ir.Expr) bson.D {
	path := ir.PathOf(e)
	if path == nil || path.InDocument() || path.Field.Type == ir.Decimal || path.Field.Stored == ir.AsSeconds {
		return nil
	}
	name, plain := b.dotted(path)
	if _, exists := e.(*ir.Exists); exists && plain && path.Shape() == ir.Single {
		return doc(name, nil)
	}
	in, isSet := e.(*ir.In)
	switch {
	case !isSet || !plain || in.IgnoreCase:
		return nil
	case len(in.Values) == 1:
		return doc(name, doc("$ne", native(path, in.Values[0])))
	}
	return doc(name, doc("$nin", natives(path, in.Values)))
}

func (b *builder) leaf(e ir.Expr, path *ir.Path) bson.D {
	name, plain := b.dotted(path)
	if _, exists := e.(*ir.Exists); isAnyValue(path) && !exists {
		return b.beyondValue(e, name)
	}
	if !plain || irtree.ReachesOverKeys(path.Reach) || needsText(e, path) {
		if slices.ContainsFunc(path.Keys, irtree.HasNUL) {
			return never() // no BSON key holds one
		}
		return b.asExpression(e)
	}
	if value := simplest(e, path); value != nil {
		return doc(name, value)
	}
	var filter bson.D
	switch e := e.(type) {
	case *ir.Exists:
		filter = doc(name, doc("$ne", nil))
		if path.Root.Shape != ir.Single { // $ne fails on an array that holds a null
			filter = doc("$nor", bson.A{doc(name, bson.D{{Key: "$eq", Value: nil}, noArray()})})
		}
		if irtree.HoldsKeys(path.Root.Shape) {
			filter = offIndex(name, filter)
		}
	case *ir.ContainsAll:
		if path.InDocument() {
			return b.condition(irtree.Each(e))
		}
		filter = doc(name, doc("$all", natives(path, e.Values)))
	case ir.Connective, ir.Leaf:
		filter = b.anyTest(name, path, b.tests(e, path))
	}
	// A dotted name also leads through arrays, where a path does not.
	for i, end := len(path.Keys)-1, len(name); i >= 0 && path.Root.Shape == ir.JSON && b.grow(end); i-- {
		end -= len(path.Keys[i]) + 1
		filter = append(filter, bson.E{Key: name[:end], Value: bson.D{noArray()}})
	}
	return filter
}

// simplest returns what follows the name in the most common tests, or nil for any other.
func simplest(leaf ir.Expr, path *ir.Path) any {
	if path.InDocument() {
		return nil
	}
	if r, ok := leaf.(*ir.Range); ok && path.Reach == ir.Whole {
		return between(path, r.Lower, r.Upper)
	}
	switch in, ok := leaf.(*ir.In); {
	case !ok || in.IgnoreCase:
		return nil
	case len(in.Values) == 1:
		return native(path, in.Values[0])
	default:
		return doc("$in", natives(path, in.Values))
	}
}

func noArray() bson.E { return bson.E{Key: "$not", Value: doc("$type", "array")} }

// offIndex keeps a test for an object away from a wildcard index, which has no trace of one whose
// keys all hold a dot. It adds an alternative that nothing passes and that no index can answer.
func offIndex(name string, filter bson.D) bson.D {
	return doc("$or", bson.A{filter, doc(name, bson.D{{Key: "$size", Value: int64(0)}, noArray()})})
}

// anyTest applies alternative sets of operators to the values that a path reaches.
func (b *builder) anyTest(name string, path *ir.Path, tests []bson.D) bson.D {
	apply := func(operators bson.D) bson.D {
		// Readers of Extended JSON take {"$regex": "…"} for a whole value, and drop the operators beside it.
		pattern, isText := operators[0].Value.(string)
		if isText && operators[0].Key == "$regex" && path.InDocument() {
			operators[0].Value = bson.Regex{Pattern: pattern}
		}
		switch {
		case path.Reach == ir.AnyElement && (path.InDocument() || len(operators) > 1):
			operators = doc("$elemMatch", operators)
		case path.InDocument(): // an operator also matches the elements of an array
			operators = append(operators, noArray())
		case operators[0].Key == "$eq":
			return doc(name, operators[0].Value)
		}
		return doc(name, operators)
	}
	switch len(tests) {
	case 0:
		return never()
	case 1:
		return apply(tests[0])
	}
	alternatives := make(bson.A, len(tests))
	for i, operators := range tests {
		b.grow(len(name))
		alternatives[i] = apply(operators)
	}
	return doc("$or", alternatives)
}
