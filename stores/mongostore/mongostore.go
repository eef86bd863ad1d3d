// Package mongostore is a store over a MongoDB collection.
package mongostore

import (
	"context"
	"errors"
	"iter"
	"slices"

	"go.mongodb.org/mongo-driver/v2/bson"
	mongodriver "go.mongodb.org/mongo-driver/v2/mongo"

	"github.com/polyfilter/polyfilter/backends/mongo"
	"github.com/polyfilter/polyfilter/internal/cursor"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/live"
	"github.com/polyfilter/polyfilter/stores/internal/recordjson"
	"github.com/polyfilter/polyfilter/stores/internal/seek"
)

// store runs queries on the collection as one look has found it.
type store struct {
	collection collection
	batch      int
	indexes    []index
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

func (s *store) Scan(ctx context.Context, q *ir.Query, each func(cursor.Record) error) ([]*ir.Error, error) {
	if s.collection.hasFixedCollation {
		records, failure := s.candidates(ctx, q)
		return q.Warnings, s.layout.FindIn(q, records, failure, each)
	}
	scopes, err := recordjson.ScopesOf(q)
	if err != nil {
		return nil, err
	}
	document := newDocument(scopes)
	var record []byte
	selected := recordjson.Selector(q)
	err = s.find(ctx, s.collection.send, q, func(stored bson.Raw) error {
		if err := document.load(stored); err != nil {
			return err
		}
		record = document.Append(record[:0], s.layout, document.Object)
		return each(cursor.Record{JSON: selected(record), Values: document})
	})
	if err != nil {
		return nil, err
	}
	return q.Warnings, nil
}

// find calls each with the whole of every document that a query selects.
func (s *store) find(ctx context.Context, send sender, q *ir.Query, each func(bson.Raw) error) error {
	whole := *q
	whole.Schema, whole.Select = s.schema, nil
	return seek.Run(&whole, func(part *ir.Query) (found int, err error) {
		err = s.sendWhole(ctx, send, part, func(stored bson.Raw) error {
			found++
			return each(stored)
		})
		return found, err
	})
}

// sendWhole sends a query as it is, with whatever helps it to an index.
func (s *store) sendWhole(ctx context.Context, send sender, q *ir.Query, each func(bson.Raw) error) error {
	find, err := mongo.Find(q)
	if err != nil {
		return err
	}
	r, err := s.narrowed(ctx, send, q, exactly(find))
	if err != nil {
		return err
	}
	r.batch = s.batch
	if s.needsPageBound(q, r) {
		return sendBounded(ctx, send, r, each)
	}
	return send(ctx, r, each)
}

// candidates yields the documents that may match, for a view that compares strings only under its own collation.
func (s *store) candidates(ctx context.Context, q *ir.Query) (records iter.Seq[[]byte], failure func() error) {
	looser := slices.DeleteFunc(slices.Clone(irtree.Members(q.Condition(), true)), func(e ir.Expr) bool {
		in, isSet := e.(*ir.In)
		bounds, isRange := e.(*ir.Range)
		return (!isSet || in.IgnoreCase) && (!isRange || bounds.Type() == ir.String)
	})
	find, err := mongo.Find(&ir.Query{Schema: noFields, Filter: new(irtree.Builder).And(ir.Span{}, looser...)})
	return func(yield func([]byte) bool) {
		if err != nil {
			return
		}
		document, whole := newDocument(nil), recordjson.Whole(q.Schema)
		err = s.collection.send(ctx, request{Query: find}, func(stored bson.Raw) error {
			if err := document.load(stored); err != nil || yield(document.Append(nil, whole, document.Object)) {
				return err
			}
			return errEnough
		})
		if errors.Is(err, errEnough) {
			err = nil
		}
	}, func() error { return err }
}

var errEnough = errors.New("the page is full")

func (s *store) Count(ctx context.Context, q *ir.Query) (counts ir.Counts, _ []*ir.Error, err error) {
	if s.collection.hasFixedCollation {
		records, failure := s.candidates(ctx, q)
		counts, err = recordjson.CountIn(q, records, failure)
		return counts, q.Warnings, err
	}
	err = s.sendWhole(ctx, s.collection.send, q, func(stored bson.Raw) error {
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
	return counts, q.Warnings, nil
}
