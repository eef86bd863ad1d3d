package mongostore

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"go.mongodb.org/mongo-driver/v2/bson"
	mongodriver "go.mongodb.org/mongo-driver/v2/mongo"

	"go.mongodb.org/mongo-driver/v2/mongo/options"

	"github.com/polyfilter/polyfilter/backends/mongo"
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
	// hasFixedCollation marks a view with a collation, which no request can change.
	hasFixedCollation bool
}

// The kinds of collection.
const (
	plainCollection = "collection"
	view            = "view"
	timeSeries      = "timeseries"
)

func findCollection(ctx context.Context, db *mongodriver.Database, name string) (collection, error) {
	// Any user may ask for the names and the kinds of their own collections.
	ownNames := options.ListCollections().SetNameOnly(true).SetAuthorizedCollections(true)
	found, err := db.ListCollectionSpecifications(ctx, bson.M{"name": name})
	if hasCode(err, unauthorized) {
		found, err = db.ListCollectionSpecifications(ctx, bson.M{"name": name}, ownNames)
	}
	if err != nil {
		return collection{}, classifyError(ctx, err)
	}
	if len(found) == 0 {
		names, err := db.ListCollectionNames(ctx, bson.D{}, ownNames)
		slices.Sort(names)
		return collection{}, cmp.Or(classifyError(ctx, err), inspect.NoTable("collection", name, names))
	}
	c := collection{db: db, name: name, kind: found[0].Type, definition: fmt.Sprint(found[0].UUID, found[0].Options)}
	if c.kind == view {
		nothing := mongo.Query{Filter: bson.D{{Key: "$expr", Value: false}}, Limit: 1}
		c.hasFixedCollation = hasCode(c.send(ctx, exactly(nothing), func(bson.Raw) error { return nil }), notSupportedOnView)
	}
	return c, nil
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
	return c.send(ctx, request{Query: mongo.Query{Pipeline: stages}}, func(stored bson.Raw) error {
		parsed, err := eval.Parse(&doc, string(appendDocument(nil, stored, true)))
		if err == nil {
			each(stored, parsed.Node())
		}
		return err
	})
}
