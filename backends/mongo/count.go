package mongo

import (
	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/polyfilter/polyfilter/ir"
)

// counting returns the stages that follow the $match of a count.
func (b *builder) counting(c *ir.Count) []bson.D {
	total := doc("$count", "count")
	b.at = c.Span
	if c.Kind == ir.CountRecords {
		return []bson.D{total}
	}
	stages := []bson.D{
		doc("$project", doc("v", doc("$setUnion", bson.A{b.valuesAt(c.Path, wholeDocument)}))),
		doc("$unwind", "$v"),
		doc("$group", bson.D{{Key: "_id", Value: "$v"}, {Key: "count", Value: doc("$sum", 1)}}),
	}
	if c.Kind == ir.CountDistinct {
		return append(stages, total)
	}
	if storedForm(&c.Path) == ir.Bytes {
		stages = append(stages, doc("$addFields", doc("_id", textOf(&c.Path, "$_id"))))
	}
	return append(stages,
		doc("$sort", bson.D{{Key: "count", Value: -1}, {Key: "_id", Value: 1}}),
		doc("$limit", c.Limit),
		doc("$project", bson.D{{Key: "_id", Value: 0}, {Key: "value", Value: "$_id"}, {Key: "count", Value: 1}}))
}

// valuesAt returns an array of the values at a path that have its field's type.
func (b *builder) valuesAt(path ir.Path, object string) any {
	relation, rest, through := path.Through()
	if !through {
		return filtered(b.reached(&path, object), hasType(&path, path.Field.Type))
	}
	objects := filtered(b.reached(&relation, object), isOf(current, "object"))
	if scope := b.plan.ScopeOf(relation.Root).InRecord; scope != nil {
		objects = filtered(objects, b.expression(scope, current))
	}
	each := mapped(objects, b.valuesAt(rest, current))
	return doc("$reduce", bson.D{
		{Key: "input", Value: each}, {Key: "initialValue", Value: bson.A{}}, {
			Key:   "in",
			Value: doc("$concatArrays", bson.A{"$$value", "$$this"}),
		},
	})
}
