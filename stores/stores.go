// Package stores says what it is to run a query on data that you already have.
// Each folder below it does that for one family of engines, on a connection of
// your own, and can also describe and check what is stored. Stores only read.
package stores

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/polyfilter/polyfilter/ir"
)

// Store runs queries on one table, collection or index. It is safe for concurrent use.
type Store interface {
	// Find calls each with every record that the query selects, in its order, and
	// stops at the first error. A record is valid until each returns.
	//
	// A record is a JSON object with the schema's visible fields under their
	// names, and without those that are absent. Times are RFC 3339 in UTC, and
	// every value is exactly the stored one.
	//
	// The warnings are the query's and those of the translation. An error about
	// the query is an [*ir.Error].
	Find(ctx context.Context, q *ir.Query, each func(record json.RawMessage) error) (warnings []*ir.Error, err error)
	// Count answers the query's count. If it has none, Count counts the matching records.
	Count(ctx context.Context, q *ir.Query) (counts ir.Counts, warnings []*ir.Error, err error)
}

// ErrUnavailable is wrapped by each error that says that the engine cannot be
// reached for now, or that it no longer matches a field which the query uses.
// An error of the second kind also wraps a [Finding].
var ErrUnavailable = errors.New("the database is unavailable")
