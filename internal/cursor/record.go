package cursor

import (
	"context"
	"encoding/json"

	"github.com/polyfilter/polyfilter/ir"
)

// Record is a store's record, with the values that it was written from. It is valid until the next one.
type Record struct {
	JSON   json.RawMessage
	Values Values
}

// Values gives a record's value for a key of its query's order. A present value
// that the key cannot hold is the zero Value, or one of another type.
type Values interface {
	SortValue(key ir.OrderKey) (v ir.Value, present bool)
}

// Scanner is a store that hands out such records, so that a cursor needs no parsing. Scan is like its Find.
type Scanner interface {
	Scan(ctx context.Context, q *ir.Query, each func(Record) error) ([]*ir.Error, error)
}

// Find is a store's Find, in terms of its Scan.
func Find(ctx context.Context, s Scanner, q *ir.Query, each func(json.RawMessage) error) ([]*ir.Error, error) {
	return s.Scan(ctx, q, func(record Record) error { return each(record.JSON) })
}
