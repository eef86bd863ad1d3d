// Package memory applies a query to records in memory. It is the reference:
// every other backend must select what it selects.
//
// A time in a record may be epoch milliseconds or ISO 8601 text, whichever way
// the schema says that it is stored.
package memory

import (
	"errors"
	"iter"
	"slices"
	"sync"
	"time"

	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// Filter is a compiled query. It is safe for concurrent use.
type Filter struct {
	plan      ir.Plan
	holds     eval.Condition
	selection []irtree.Selection
	pruner    *eval.Pruner
}

// Compile prepares a query for use on many records.
func Compile(q *ir.Query) (*Filter, error) {
	plan, err := q.Plan(time.Nanosecond)
	if err != nil {
		return nil, err
	}
	holds, err := eval.Compile(plan.Where)
	if err != nil {
		return nil, err
	}
	return &Filter{plan, holds, irtree.Select(plan.Select, eval.Keys), eval.NewPruner(q.Schema, plan)}, nil
}

// Match reports whether a decoded record meets the query's condition. It does
// not allocate for the types that encoding/json produces, nor for int, int64
// and time.Time, but for a test on a decimal, a relation or epoch seconds. A value
// of another type counts as its JSON would. Decode with UseNumber to keep
// integers beyond 2^53 exact.
func (f *Filter) Match(decoded map[string]any) bool { return f.holds(eval.Decoded(decoded)) }

var documents = sync.Pool{New: func() any { return new(jsonx.Document) }}

// MatchJSON is Match for the text of one JSON object. Anything else is an
// [*ir.Error] with its position in that text.
func (f *Filter) MatchJSON(text []byte) (bool, error) {
	doc, _ := documents.Get().(*jsonx.Document)
	defer documents.Put(doc)
	parsed, err := eval.Parse(doc, string(text))
	return err == nil && f.holds(parsed), err
}

// Run yields the matching JSON records, with the query's order, paging and
// selected fields. It stops at the first record that is not a JSON object.
//
// With no order it streams, and yields the very slices that it was given, unless
// it has to leave something out: a field, or a related object outside the scope.
// Otherwise it keeps copies: all matches, or twice the page's end if there is a limit.
func (f *Filter) Run(records iter.Seq[[]byte]) iter.Seq2[[]byte, error] {
	return func(yield func([]byte, error) bool) {
		if f.plan.Count != nil {
			yield(nil, errors.New("memory: the query has a count; call Count"))
			return
		}
		var doc jsonx.Document
		out := page{plan: &f.plan, yield: yield}
		for text := range records {
			parsed, err := eval.Parse(&doc, string(text))
			if err != nil {
				yield(nil, err)
				return
			}
			if !f.holds(parsed) {
				continue
			}
			if f.pruner != nil {
				parsed = f.pruned(&doc, parsed)
				text = []byte(parsed.Node().Raw())
			}
			if f.selection != nil {
				text = []byte(eval.Project(parsed.Node(), f.selection))
			}
			if len(f.plan.Order) > 0 {
				out.keep(parsed, slices.Clone(text))
			} else if !out.emit(text) {
				return
			}
		}
		out.flush()
	}
}

// pruned parses into doc what the scope leaves of a record.
func (f *Filter) pruned(doc *jsonx.Document, record eval.Datum) eval.Datum {
	left, _ := eval.Parse(doc, string(f.pruner.Prune(record.Node()))) // it is part of an object
	return left
}
