package stores

import (
	"context"
	"errors"

	"github.com/polyfilter/polyfilter/ir"
)

// Explanation is how an engine would run a query.
type Explanation struct {
	// Statement is what the store sends, and Plan what the engine says of it. Either may have several lines.
	Statement, Plan string
	// Seeks reports that the engine finds the records through an index. Verdict says so, or why not, in one sentence.
	Seeks   bool
	Verdict string
	// Index holds the statements that create the indexes which would serve the query better, or is "".
	Index string
}

// explainer is a store of this module.
type explainer interface {
	Explain(context.Context, *ir.Query) (Explanation, error)
	Indexes(context.Context) ([]Finding, error)
}

var errNoExplanation = errors.New("stores: only the stores of this module can say how they use indexes")

// Explain asks a store's engine for its plan, and changes nothing.
func Explain(ctx context.Context, store Store, q *ir.Query) (Explanation, error) {
	if e, ok := store.(explainer); ok {
		return e.Explain(ctx, q)
	}
	return Explanation{}, errNoExplanation
}

// Indexes says, for each field that has any, which tests and sorts its indexes serve.
func Indexes(ctx context.Context, store Store) ([]Finding, error) {
	if e, ok := store.(explainer); ok {
		return e.Indexes(ctx)
	}
	return nil, errNoExplanation
}
