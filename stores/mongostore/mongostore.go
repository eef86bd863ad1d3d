// Package mongostore is a store over a MongoDB collection.
package mongostore

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"go.mongodb.org/mongo-driver/v2/bson"
	mongodriver "go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/x/mongo/driver/topology"

	"github.com/polyfilter/polyfilter/backends/mongo"
	"github.com/polyfilter/polyfilter/internal/cursor"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/live"
	"github.com/polyfilter/polyfilter/stores/internal/recordjson"
	"github.com/polyfilter/polyfilter/stores/internal/seek"
)

// store runs queries on the collection as one look has found it.
type store struct {
	db *mongodriver.Database
	// schema is the caller's, but hides no field that a relation's scope tests.
	schema *ir.Schema
	layout *recordjson.Layout
}

// Open returns a store over the collection that the schema's table names. It
// fails with each [stores.Finding] of [Check] that is Wrong.
func Open(ctx context.Context, db *mongodriver.Database, schema *ir.Schema) (stores.Store, error) {
	if schema == nil {
		return nil, errNoSchema
	}
	w := &watcher{db: db, schema: schema}
	return live.Open(ctx, schema, w.look)
}

func atMongoPath(object jsonx.Node, f *ir.Field) jsonx.Node {
	return eval.Of(object).At(f.MongoPath).Node()
}

func (s *store) Scan(ctx context.Context, q *ir.Query, each func(cursor.Record) error) ([]*ir.Error, error) {
	scopes, err := recordjson.ScopesOf(q)
	if err != nil {
		return nil, err
	}
	document := &recordjson.Document{Documents: recordjson.Documents{Find: atMongoPath, Scopes: scopes}}
	var doc jsonx.Document
	var text, record []byte
	whole, selected := *q, recordjson.Selector(q)
	whole.Schema, whole.Select = s.schema, nil
	err = seek.Run(&whole, func(part *ir.Query) (found int, err error) {
		find, err := mongo.Find(part)
		if err != nil {
			return 0, err
		}
		err = run(ctx, s.db, s.command(find), func(stored bson.Raw) error {
			text = appendDocument(text[:0], stored, false)
			parsed, err := eval.Parse(&doc, string(text))
			found++
			if err != nil {
				return errors.New("mongostore: reading a document: " + err.Error())
			}
			document.Object = parsed.Node()
			record = document.Append(record[:0], s.layout, document.Object)
			return each(cursor.Record{JSON: selected(record), Values: document})
		})
		return found, err
	})
	if err != nil {
		return nil, err
	}
	return q.Warnings, nil
}

// command asks for the simple collation, since a collection's own would change what strings are equal.
func (s *store) command(find mongo.Query) bson.D {
	command := aggregate(s.schema.Table(), find.Pipeline...)
	if find.Pipeline == nil {
		command = bson.D{
			{Key: "find", Value: s.schema.Table()}, {Key: "filter", Value: find.Filter},
			{Key: "skip", Value: find.Skip}, {Key: "limit", Value: find.Limit},
		}
	}
	if find.Sort != nil {
		command = append(command, bson.E{Key: "sort", Value: find.Sort})
	}
	if find.Projection != nil {
		command = append(command, bson.E{Key: "projection", Value: find.Projection})
	}
	return append(command, bson.E{Key: "collation", Value: bson.M{"locale": "simple"}}, bson.E{Key: "allowDiskUse", Value: true})
}

func aggregate(collection string, stages ...bson.D) bson.D {
	return bson.D{{Key: "aggregate", Value: collection}, {Key: "pipeline", Value: stages}, {Key: "cursor", Value: bson.D{}}}
}

func (s *store) Count(ctx context.Context, q *ir.Query) (counts ir.Counts, _ []*ir.Error, err error) {
	find, err := mongo.Find(q)
	if err != nil {
		return ir.Counts{}, nil, err
	}
	err = run(ctx, s.db, s.command(find), func(stored bson.Raw) error {
		n := stored.Lookup("count").AsInt64()
		if q.Count.Kind != ir.CountValues {
			counts.Number = n
			return nil
		}
		parsed, err := eval.Parse(new(jsonx.Document), string(appendDocument(nil, stored, false)))
		path := q.Count.Path
		v := parsed.At([]string{"value"}).Value(eval.ConversionFor(path, path.Field.Type))
		counts.Values = append(counts.Values, ir.ValueCount{Value: eval.Canonical(v, path.Field.Type), Records: n})
		return err
	})
	if err != nil {
		return ir.Counts{}, nil, err
	}
	return counts, find.Warnings, nil
}

// run relies on the driver to pass the context's deadline to the server.
func run(ctx context.Context, db *mongodriver.Database, command bson.D, each func(bson.Raw) error) error {
	results, err := db.RunCommandCursor(ctx, command)
	if err != nil {
		return classifyError(ctx, err)
	}
	defer func() { _ = results.Close(context.WithoutCancel(ctx)) }() // the server also drops a cursor by itself
	for results.Next(ctx) {
		if err := cmp.Or(ctx.Err(), each(results.Current)); err != nil {
			return err
		}
	}
	return classifyError(ctx, results.Err())
}

func classifyError(ctx context.Context, err error) error {
	refusal, answered := errors.AsType[mongodriver.CommandError](err)
	_, noServer := errors.AsType[topology.ServerSelectionError](err)
	switch {
	case err == nil:
		return nil
	case noServer || mongodriver.IsNetworkError(err) && ctx.Err() == nil:
		return fmt.Errorf("%w: %w", stores.ErrUnavailable, err)
	case answered && refusal.IsMaxTimeMSExpiredError():
		return context.DeadlineExceeded
	}
	return cmp.Or(ctx.Err(), err)
}
