package recordjson

import (
	"cmp"
	"iter"

	"github.com/polyfilter/polyfilter/backends/memory"
	"github.com/polyfilter/polyfilter/internal/cursor"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// FindIn runs a query over records with each field at its Path. Failure says why
// they ended early, if they did, in which case what was sorted is not passed on.
func (l *Layout) FindIn(q *ir.Query, records iter.Seq[[]byte], failure func() error, each func(cursor.Record) error) error {
	whole := *q
	whole.Select = nil
	if UnreturnedOrder(q) != nil {
		whole.Schema = ShowingScopes(q.Schema)
	}
	filter, err := memory.Compile(&whole)
	if err != nil {
		return err
	}
	var doc jsonx.Document
	var record []byte
	selected := Selector(q)
	stored := &Document{Documents: Documents{Find: AtPath}}
	for text, err := range filter.Run(records) {
		if err = cmp.Or(err, failure()); err != nil {
			return err
		}
		parsed, _ := eval.Parse(&doc, string(text)) // Run has read it
		stored.Object = parsed.Node()
		record = stored.Append(record[:0], l, stored.Object)
		if err := each(cursor.Record{JSON: selected(record), Values: stored}); err != nil {
			return err
		}
	}
	return failure()
}

// CountIn is FindIn for a count.
func CountIn(q *ir.Query, records iter.Seq[[]byte], failure func() error) (ir.Counts, error) {
	filter, err := memory.Compile(q)
	if err != nil {
		return ir.Counts{}, err
	}
	counts, err := filter.Count(records)
	if err = cmp.Or(err, failure()); err != nil {
		return ir.Counts{}, err
	}
	return counts, nil
}
