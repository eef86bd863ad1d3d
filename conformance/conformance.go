// Package conformance checks a backend against polyfilter's suite of cases, as
// testing/fstest checks a file system.
package conformance

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

// Backend stores records, each a JSON object, in a new table with the schema's
// table name, and returns the function that searches them. It is called
// several times, each time with another name.
type Backend func(ctx context.Context, schema *ir.Schema, records []json.RawMessage) (Search, error)

// Search returns the records that a query selects, in its order. Each needs
// only its key, unless the query selects fields.
//
// It may refuse a query with an [*ir.Error] that is Unsupported, and passes on
// the errors of [ir.Query.Plan]. Beside its records it may return the warning
// [ir.CodeEmptyList], and empty lists and objects then count as absent.
type Search func(ctx context.Context, q *ir.Query) ([]json.RawMessage, error)

// TestBackend runs the cases that need no relation or count, walks through pages by number and by cursor,
// and joins partitions. It returns an error that lists each wrong result. A
// backend may refuse 2% of the valid cases.
//
// Cases are left out if they need something that lacks names. The only such
// need is "json-shapes": telling a value from a list of one inside a json field.
func TestBackend(ctx context.Context, backend Backend, lacks ...string) error {
	return test(ctx, suite.Backend{Plain: true, Lacks: lacks,
		Load: func(ctx context.Context, schema *ir.Schema, records []json.RawMessage) (stores.Store, error) {
			search, err := backend(ctx, schema, records)
			return suite.Searching(search), err
		}})
}

// TestStore is [TestBackend] for a whole store. It also runs the cases with
// relations, counts, decimals and identifiers, and compares whole records. Open
// stores the records in a new table with the schema's name, to the millisecond.
func TestStore(
	ctx context.Context, open func(ctx context.Context, schema *ir.Schema, records []json.RawMessage) (stores.Store, error),
) error {
	return test(ctx, suite.Backend{Load: open})
}

func test(ctx context.Context, b suite.Backend) error {
	report, err := suite.Run(ctx, b)
	if err != nil {
		return err
	}
	return errors.Join(report.Err(), suite.CheckPaging(ctx, b))
}
