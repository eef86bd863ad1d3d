package mongo

import (
	"errors"
	"slices"
	"strings"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// CreateIndexes returns the command that makes the indexes which the queries
// expect, on the collection that the schema's table names. Keep those that
// your filters need: a collection takes 64, and each one slows writes.
func CreateIndexes(schema *ir.Schema) (bson.D, error) {
	if schema == nil || schema.Table() == "" {
		return nil, errors.New("mongo: indexes need a table in the schema")
	}
	var names []string
	indexes := bson.A{}
	add := func(keys bson.D, unique bool) {
		var parts []string
		for _, key := range keys {
			parts = append(parts, strings.TrimSuffix(key.Key, ".$**"))
		}
		name := strings.Join(parts, "_")
		if name == "" || name == "_id" || slices.Contains(names, name) {
			return
		}
		index := bson.D{{Key: "key", Value: keys}, {Key: "name", Value: name}}
		if unique {
			index = append(index, bson.E{Key: "unique", Value: true})
		}
		names, indexes = append(names, name), append(indexes, index)
	}
	b := builder{query: &ir.Query{Schema: schema, Limit: 1}}
	for _, order := range [][]ir.SortKey{nil, schema.Order()} {
		b.query.Sort = slices.Clone(order)
		for i, key := range order { // a store reads the absent values apart, in the index's own order
			b.query.Sort[i].AbsentFirst = !key.Descending
		}
		if keys, computed := b.order(b.query.Order()); computed == nil {
			add(keys, order == nil)
		}
	}
	var addEach func(fields []ir.Path, prefix []string)
	addEach = func(fields []ir.Path, prefix []string) {
		for _, path := range fields {
			switch name, plain := (&builder{prefix: prefix}).dotted(&path); {
			case !plain || len(path.Keys) > 0:
			case irtree.IsRelation(path):
				addEach(path.Root.Element().Fields(), slices.Concat(prefix, path.Root.MongoPath))
			case path.InDocument():
				add(doc(name+".$**", 1), false)
			default:
				add(doc(name, 1), false)
			}
		}
	}
	addEach(schema.Fields(), nil)
	return bson.D{{Key: "createIndexes", Value: schema.Table()}, {Key: "indexes", Value: indexes}}, nil
}
