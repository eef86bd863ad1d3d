package mongostore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"go.mongodb.org/mongo-driver/v2/bson"
	mongodriver "go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"
	"go.mongodb.org/mongo-driver/v2/x/mongo/driver/topology"

	"github.com/polyfilter/polyfilter/backends/mongo"
	"github.com/polyfilter/polyfilter/stores"
)

// request is a find or a pipeline.
type request struct {
	mongo.Query
	// collation is nil for the collection's own.
	collation *options.Collation
	// batch is how many documents come at once, or 0 for the default.
	batch int
}

// exactly asks for the simple collation, since a collection's own would change what strings are equal.
func exactly(q mongo.Query) request {
	return request{Query: q, collation: &options.Collation{Locale: "simple"}}
}

// and returns the request with one more condition.
func (r request) and(condition bson.D) request {
	r.Filter = bson.D{{Key: "$and", Value: bson.A{r.Filter, condition}}}
	if r.Pipeline != nil {
		r.Pipeline = append([]bson.D{{{Key: "$match", Value: r.Filter}}}, r.Pipeline[1:]...)
	}
	return r
}

// sender calls each with the documents that a request finds.
type sender func(ctx context.Context, r request, each func(bson.Raw) error) error

// send uses the driver's own calls, which heed the read preference and the read concern, and retry.
func (c collection) send(ctx context.Context, r request, each func(bson.Raw) error) (err error) {
	// The server stops a query whose connection closes. After a deadline, the driver would keep it open for a while.
	closing, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, cancel)()
	if ctx.Err() != nil {
		return ctx.Err()
	}
	var results *mongodriver.Cursor
	batch := int32(cmp.Or(r.batch, 1000))
	if r.Pipeline != nil {
		settings := options.Aggregate().SetCollation(r.collation).SetAllowDiskUse(true).SetBatchSize(batch)
		results, err = c.db.Collection(c.name).Aggregate(closing, r.Pipeline, settings)
	} else {
		settings := r.Options().SetCollation(r.collation).SetAllowDiskUse(true).SetBatchSize(batch)
		results, err = c.db.Collection(c.name).Find(closing, r.Filter, settings)
	}
	if err != nil {
		return classifyError(ctx, err)
	}
	defer func() { _ = results.Close(context.WithoutCancel(ctx)) }() // the server also drops a cursor by itself
	for results.Next(closing) {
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
	case answered && slices.ContainsFunc(passingCodes, refusal.HasErrorCode):
		return fmt.Errorf("%w: %w", stores.ErrUnavailable, err)
	case answered && refusal.IsMaxTimeMSExpiredError():
		return context.DeadlineExceeded
	}
	return cmp.Or(ctx.Err(), err)
}

// passingCodes are those of a server that stops or steps down, and of an operation or a cursor that was killed.
var passingCodes = []int{43, 91, 189, 237, 10107, 11600, 11601, 11602, 13435, 13436}

// The server's codes for two errors.
const (
	unauthorized       = 13
	notSupportedOnView = 167
)

func hasCode(err error, code int) bool {
	refusal, answered := errors.AsType[mongodriver.ServerError](err)
	return answered && refusal.HasErrorCode(code)
}
