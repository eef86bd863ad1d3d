package mongo

import (
	"cmp"
	"slices"
	"strings"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// An aggregation expression says what a query operator cannot: a key that is
// empty, holds a dot or starts with a dollar sign, and every value of a map.

// current is the value that the nearest let or $map names.
const current = "$$v"

func let(value, in any) bson.D {
	return doc("$let", bson.D{{Key: "vars", Value: doc("v", value)}, {Key: "in", Value: in}})
}

func cond(test, then, otherwise any) bson.D { return doc("$cond", bson.A{test, then, otherwise}) }

func isOf(value any, bsonType string) bson.D {
	return doc("$eq", bson.A{doc("$type", value), bsonType})
}

const bytesInAStep = 200

// valueAt follows a path from an object, through objects only.
func (b *builder) valueAt(path *ir.Path, object string) any {
	keys := keysOf(path)
	var value any = object
	root := path.Root.MongoPath
	if !slices.ContainsFunc(root, func(key string) bool { return !isPlainKey(key) }) {
		value = strings.Replace(object+".", wholeDocument+".", "$", 1) + strings.Join(root, ".")
		keys = path.Keys
	}
	b.checkDepth(3 * len(keys))
	if !b.grow(bytesInAStep * (len(keys) + 1)) {
		return nil
	}
	for _, key := range keys {
		if irtree.HasNUL(key) {
			return doc("$literal", nil)
		}
		field := doc("$getField", bson.D{{Key: "field", Value: doc("$literal", key)}, {Key: "input", Value: current}})
		value = let(value, cond(isOf(current, "object"), field, nil))
	}
	return value
}

func mapped(input, each any) bson.D {
	return doc("$map", bson.D{{Key: "input", Value: input}, {Key: "as", Value: "v"}, {Key: "in", Value: each}})
}

func filtered(input, test any) bson.D {
	return doc("$filter", bson.D{{Key: "input", Value: input}, {Key: "as", Value: "v"}, {Key: "cond", Value: test}})
}

func anyOf(input, test any) bson.D { return doc("$anyElementTrue", bson.A{mapped(input, test)}) }

// reached returns an array of the values that a path reaches.
func (b *builder) reached(path *ir.Path, object string) any {
	whole := *path
	if path.Reach == ir.AnyKeyCase {
		whole.Keys = nil
	}
	value := b.valueAt(&whole, object)
	entries := let(value, cond(isOf(current, "object"), doc("$objectToArray", current), bson.A{}))
	switch {
	case path.Reach == ir.AnyElement || path.Root.Shape == ir.ObjectList:
		return let(value, cond(isOf(current, "array"), current, bson.A{}))
	case path.Reach == ir.AnyValue:
		return mapped(entries, current+".v")
	case path.Reach == ir.AnyKeyCase:
		return mapped(filtered(entries, anyOperators(current+".k", []bson.D{b.regex(path.Keys[0], true, true, true)})), current+".v")
	}
	return bson.A{value}
}

// An expression on each element of a relation nests this deep in BSON.
const levelsInElement = 8

// expression says a condition on an object.
func (b *builder) expression(e ir.Expr, object string) any {
	each := func(operator string, operands []ir.Expr) any {
		b.levels += 2
		expressions := make(bson.A, len(operands))
		for i, operand := range operands {
			expressions[i] = b.expression(operand, object)
		}
		b.levels -= 2
		return doc(operator, expressions)
	}
	e = coerced(e)
	path := ir.PathOf(e)
	switch e := e.(type) {
	case *ir.Const:
		return e.Value
	case *ir.And:
		return each("$and", e.Operands)
	case *ir.Or:
		return each("$or", e.Operands)
	case *ir.Not:
		return each("$not", []ir.Expr{e.Operand})
	case *ir.ContainsAll:
		return each("$and", irtree.Each(e).Operands)
	case *ir.Some:
		elements := b.reached(path, object)
		b.levels += levelsInElement
		inner := b.expression(e.Filter, current)
		b.levels -= levelsInElement
		return anyOf(elements, cond(isOf(current, "object"), inner, false))
	case *ir.Size:
		return b.sizeOf(e, object)
	case *ir.FieldComparison:
		return b.compareFields(e, object)
	case *ir.Exists:
		if path.Reach == ir.AnyKeyCase {
			return anyOf(b.reached(path, object), hasType(path, path.Field.Type))
		}
		return doc("$not", bson.A{doc("$in", bson.A{doc("$type", b.valueAt(path, object)), bson.A{"missing", "null"}})})
	case ir.Leaf:
	}
	var test any
	if needsText(e, path) {
		if storedForm(path) == ir.UUID {
			b.refuse(ir.CodeInexpressible, "cannot turn a binary UUID into text, which this test on %s needs", *path)
		}
		onText := asText(e, path)
		test = let(textOf(path, current), anyOperators(current, b.tests(onText, ir.PathOf(onText))))
	} else {
		test = anyOperators(current, b.tests(e, path))
	}
	// $and need not stop at the first false, and a pattern fails on a value that is no string.
	passes := cond(hasType(path, irtree.TypeOf(e)), test, false)
	if path.Reach == ir.Whole {
		return let(b.valueAt(path, object), passes)
	}
	return anyOf(b.reached(path, object), passes)
}

func (b *builder) sizeOf(e *ir.Size, object string) any {
	var elements any = current
	if irtree.IsRelation(e.Path) {
		b.levels += levelsInElement
		counts := b.expression(cmp.Or[ir.Expr](e.Filter, &ir.Const{Value: true}), current)
		b.levels -= levelsInElement
		elements = filtered(current, cond(isOf(current, "object"), counts, false))
	}
	within := doc("$and", bson.A{doc("$gte", bson.A{current, int64(e.Min)}), doc("$lte", bson.A{current, int64(e.Max)})})
	return let(b.valueAt(&e.Path, object), cond(isOf(current, "array"), let(doc("$size", elements), within), false))
}

var comparisons = map[ir.Comparison]string{
	ir.Less: "$lt", ir.LessOrEqual: "$lte", ir.EqualTo: "$eq", ir.GreaterOrEqual: "$gte", ir.Greater: "$gt",
}

// compareFields checks the types first, since an expression orders values of all types.
func (b *builder) compareFields(e *ir.FieldComparison, object string) any {
	if (e.Path.Field.Stored == ir.AsSeconds) != (e.Other.Field.Stored == ir.AsSeconds) {
		b.refuse(ir.CodeInexpressible, "can compare a time in seconds only with another in seconds")
	}
	values := bson.D{
		{Key: "a", Value: b.comparable(&e.Path, &e.Other, object)},
		{Key: "b", Value: b.comparable(&e.Other, &e.Path, object)},
	}
	areNumbers := doc("$and", bson.A{doc("$isNumber", "$$a"), doc("$isNumber", "$$b")})
	areAlike := doc("$or", bson.A{areNumbers, doc("$eq", bson.A{doc("$type", "$$a"), doc("$type", "$$b")})})
	holds := doc("$and", bson.A{doc("$ne", bson.A{"$$a", nil}), areAlike, doc(comparisons[e.Comparison], bson.A{"$$a", "$$b"})})
	return doc("$let", bson.D{{Key: "vars", Value: values}, {Key: "in", Value: holds}})
}

// comparable returns a path's value in the form that it shares with another's, or null if it has none of its type.
func (b *builder) comparable(path, other *ir.Path, object string) any {
	typ := cmp.Or(path.Field.Type, other.Field.Type)
	var value any = current
	switch form := storedForm(path); {
	case typ == ir.Float || other.Field.Type == ir.Float:
		value = doc("$toDouble", current)
	case typ == ir.Time && path.Field.Stored != other.Field.Stored:
		value = doc("$toLong", current)
	case form == ir.UUID && storedForm(other) != form:
		b.refuse(ir.CodeInexpressible, "cannot turn a binary UUID into text, which comparing %s needs", *path)
	case form == ir.Bytes || form == ir.ObjectID:
		value = textOf(path, current)
	}
	return let(b.valueAt(path, object), cond(hasType(path, typ), value, nil))
}

// anyOperators says, as an expression, that a value meets one of the sets of query operators.
func anyOperators(value string, tests []bson.D) any {
	joined := func(operator string, operands bson.A) any {
		if len(operands) == 1 {
			return operands[0]
		}
		return doc(operator, operands)
	}
	alternatives := bson.A{}
	for _, operators := range tests {
		var all bson.A
		for _, operator := range operators {
			operand := doc("$literal", operator.Value)
			switch arguments, _ := operator.Value.(bson.A); operator.Key {
			case "$regex":
				all = append(all, doc("$regexMatch", bson.D{{Key: "input", Value: value}, {Key: "regex", Value: operand}}))
			case "$mod":
				all = append(all, doc("$eq", bson.A{doc("$mod", bson.A{value, arguments[0]}), arguments[1]}))
			default:
				all = append(all, doc(operator.Key, bson.A{value, operand}))
			}
		}
		alternatives = append(alternatives, joined("$and", all))
	}
	return joined("$or", alternatives)
}

// object returns the expression for the object that the builder's prefix leads to.
func (b *builder) object() string {
	if b.prefix == nil {
		return wholeDocument
	}
	return "$" + strings.Join(b.prefix, ".")
}

const wholeDocument = "$$ROOT"

// hasType tests that the current value is stored as a path keeps values of a type.
func hasType(path *ir.Path, typ ir.Type) bson.D {
	typ = irtree.StoredType(path, typ)
	switch {
	case typ == ir.Untyped:
		return doc("$in", bson.A{doc("$type", current), bson.A{"string", "bool", "date", "int", "long", "double", "decimal"}})
	case typ.IsNumber():
		return doc("$isNumber", current)
	case storedForm(path) != ir.AnyText:
		return isOf(current, [...]string{ir.UUID: "binData", ir.ObjectID: "objectId", ir.Bytes: "binData"}[storedForm(path)])
	}
	return isOf(current, [...]string{ir.String: "string", ir.Bool: "bool", ir.Time: "date"}[typ])
}
