package mongo

import (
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

func hasType(value any, typ ir.Type) bson.D {
	if typ.IsNumber() {
		return doc("$isNumber", value)
	}
	return isOf(value, [...]string{ir.String: "string", ir.Bool: "bool", ir.Time: "date"}[typ])
}

const bytesInAStep = 200

// valueAt follows a path through objects only.
func (b *builder) valueAt(path *ir.Path) any {
	keys := keysOf(path)
	var value any = "$$ROOT"
	if root := (ir.Path{Root: path.Root}); isPlain(&root) {
		value, keys = "$"+strings.Join(path.Root.MongoPath, "."), path.Keys
	}
	if b.checkDepth(3 * len(keys)); !b.grow(bytesInAStep * (len(keys) + 1)) {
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

func isPlain(path *ir.Path) bool {
	_, plain := dotted(path)
	return plain
}

func (b *builder) expression(leaf ir.Expr, path *ir.Path) bson.D {
	value := b.valueAt(path)
	switch e := leaf.(type) {
	case *ir.Exists:
		return doc("$not", bson.A{doc("$in", bson.A{doc("$type", value), bson.A{"missing", "null"}})})
	case *ir.ContainsAll:
		var each bson.A
		for _, one := range irtree.Each(e).Operands {
			each = append(each, b.expression(one, path))
		}
		return doc("$and", each)
	}
	passes := func(value string) bson.D {
		// $and need not stop at the first false, and a pattern fails on a value that is no string.
		return cond(hasType(value, irtree.StoredType(path, irtree.TypeOf(leaf))), anyOperators(value, b.tests(leaf, path)), false)
	}
	some := func(input, test bson.D) bson.D {
		results := doc("$map", bson.D{{Key: "input", Value: let(value, input)}, {Key: "as", Value: "v"}, {Key: "in", Value: test}})
		return doc("$anyElementTrue", bson.A{results})
	}
	switch path.Reach {
	case ir.AnyElement:
		return some(cond(isOf(current, "array"), current, bson.A{}), passes(current))
	case ir.AnyValue:
		return some(cond(isOf(current, "object"), doc("$objectToArray", current), bson.A{}), passes(current+".v"))
	default:
		return let(value, passes(current))
	}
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
