package mongostore

import (
	"context"
	"fmt"
	"slices"

	"go.mongodb.org/mongo-driver/v2/bson"
	mongodriver "go.mongodb.org/mongo-driver/v2/mongo"

	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/stores/internal/inspect"
)

// collection is a collection or a view, as the catalogue has it.
type collection struct {
	db         *mongodriver.Database
	name, kind string
	// definition changes when it is made anew, or its options change.
	definition string
}

// Two of the kinds of collection.
const (
	plainCollection = "collection"
	timeSeries      = "timeseries"
)

func findCollection(ctx context.Context, db *mongodriver.Database, name string) (collection, error) {
	found, err := db.ListCollectionSpecifications(ctx, bson.M{"name": name})
	if err != nil {
		return collection{}, classifyError(ctx, err)
	}
	if len(found) == 1 {
		return collection{db, name, found[0].Type, fmt.Sprint(found[0].UUID, found[0].Options)}, nil
	}
	names, err := db.ListCollectionNames(ctx, bson.D{})
	if err != nil {
		return collection{}, classifyError(ctx, err)
	}
	slices.Sort(names)
	return collection{}, inspect.NoTable("collection", name, names)
}

const (
	// The first and the last documents show how a collection's fields have changed over time.
	documentsAtEachEnd = 1000
	// A later look adds this many.
	newestDocuments = 100
)

// The directions in which documents are read by their _id.
const (
	oldestFirst = 1
	newestFirst = -1
	anyOrder    = 0
)

func (c collection) sample(ctx context.Context) (*inspect.Sample, error) {
	seen := &inspect.Sample{}
	if c.kind == timeSeries { // it has no index on _id, so a sort would read all of it
		return seen, c.read(ctx, anyOrder, 2*documentsAtEachEnd, func(_ bson.Raw, document jsonx.Node) { seen.Add(document, kindOf) })
	}
	first := map[string]bool{}
	err := c.read(ctx, oldestFirst, documentsAtEachEnd, func(stored bson.Raw, document jsonx.Node) {
		if id, err := stored.LookupErr("_id"); err == nil { // a view may have none
			first[id.String()] = true
		}
		seen.Add(document, kindOf)
	})
	if err != nil || seen.Count < documentsAtEachEnd || len(first) == 0 {
		return seen, err
	}
	return seen, c.read(ctx, newestFirst, documentsAtEachEnd, func(stored bson.Raw, document jsonx.Node) {
		if !first[stored.Lookup("_id").String()] {
			seen.Add(document, kindOf)
		}
	})
}

func (c collection) addNewest(ctx context.Context, seen *inspect.Sample) error {
	direction := newestFirst
	if c.kind != plainCollection {
		direction = anyOrder
	}
	return c.read(ctx, direction, newestDocuments, func(_ bson.Raw, document jsonx.Node) { seen.Add(document, kindOf) })
}

// read calls each with so many documents, or with 0 all of them, also as JSON that shows their types.
func (c collection) read(ctx context.Context, direction, limit int, each func(stored bson.Raw, document jsonx.Node)) error {
	stages := []bson.D{}
	if direction != anyOrder {
		stages = append(stages, bson.D{{Key: "$sort", Value: bson.M{"_id": direction}}})
	}
	if limit > 0 {
		stages = append(stages, bson.D{{Key: "$limit", Value: limit}})
	}
	var doc jsonx.Document
	return run(ctx, c.db, aggregate(c.name, stages...), func(stored bson.Raw) error {
		parsed, err := eval.Parse(&doc, string(appendDocument(nil, stored, true)))
		if err == nil {
			each(stored, parsed.Node())
		}
		return err
	})
}
