package suite

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/memory"
	"github.com/polyfilter/polyfilter/internal/cursor"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/memstore"
)

// Backend is an engine with the code that runs queries on it.
type Backend struct {
	// Load stores records in the schema's table, which does not exist yet.
	Load func(ctx context.Context, schema *ir.Schema, records []json.RawMessage) (stores.Store, error)
	// Adjust changes how a schema's fields are stored. It may be nil.
	Adjust func(*ir.SchemaSpec)
	// Lacks lists the needs of the cases that the backend's storage cannot hold.
	Lacks []string
	// Precision is the finest time that a column keeps. The default is a millisecond.
	Precision time.Duration
	// KeysOnly marks a backend that does not count, and need give only its records'
	// keys. Plain marks one that also runs only the plain data sets.
	KeysOnly, Plain bool
}

// Memory is the reference backend.
var Memory = Backend{Precision: time.Nanosecond,
	Load: func(_ context.Context, schema *ir.Schema, records []json.RawMessage) (stores.Store, error) {
		return memstore.Open(schema, records)
	}}

func each(records []json.RawMessage) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for _, text := range records {
			if !yield(text) {
				return
			}
		}
	}
}

// InMemory returns the reference result of a query.
func InMemory(q *ir.Query, records []json.RawMessage) (rows []json.RawMessage, err error) {
	filter, err := memory.Compile(q)
	if err != nil {
		return nil, err
	}
	for row, err := range filter.Run(each(records)) {
		if err != nil {
			return nil, err
		}
		rows = append(rows, row)
	}
	return rows, nil
}

// Table is records that a backend has stored.
type Table struct {
	*polyfilter.Translator
	// Records holds them at the backend's precision.
	Records []json.RawMessage
	Store   stores.Store
	// KeysOnly is as for the backend.
	KeysOnly bool
}

var tables atomic.Int64

// NewTable stores records under a name that no other table has.
func (b Backend) NewTable(ctx context.Context, schema *ir.Schema, records []json.RawMessage) (*Table, error) {
	spec := schema.Spec()
	suffix := "_" + strconv.FormatInt(tables.Add(1), 10)
	var rename func([]ir.Field)
	rename = func(fields []ir.Field) {
		for i := range fields {
			rename(fields[i].Fields)
			if fields[i].Table != "" {
				fields[i].Table += suffix
			}
		}
	}
	rename(spec.Fields)
	spec.Table += suffix
	if b.Adjust != nil {
		b.Adjust(&spec)
	}
	schema, err := ir.NewSchema(spec)
	if err != nil {
		return nil, err
	}
	t := &Table{Records: truncated(schema, records, cmp.Or(b.Precision, time.Millisecond)), KeysOnly: b.Plain || b.KeysOnly}
	if t.Translator, err = polyfilter.New(schema); err != nil {
		return nil, err
	}
	if t.Store, err = b.Load(ctx, schema, records); err != nil {
		return nil, fmt.Errorf("loading %s: %w", spec.Table, err)
	}
	return t, nil
}

// Search returns the records that the store finds, and its warnings.
func (t *Table) Search(ctx context.Context, q *ir.Query) (rows []json.RawMessage, warnings []*ir.Error, err error) {
	warnings, err = t.Store.Find(ctx, q, func(record json.RawMessage) error {
		rows = append(rows, slices.Clone(record))
		return nil
	})
	return rows, warnings, err
}

// IDs returns the last key field of each row, as JSON in one spelling.
func IDs(schema *ir.Schema, rows []json.RawMessage) []string {
	key := schema.Key()[len(schema.Key())-1]
	ids := make([]string, len(rows))
	var doc jsonx.Document
	for i, row := range rows {
		parsed, _ := eval.Parse(&doc, string(row)) // a bad row has the id null, which no record has
		ids[i] = parsed.At(eval.Keys(key)).Value(eval.ConversionFor(key, key.Field.Type)).String()
	}
	return ids
}

// Searching is a store that only finds records. Beside them it may return the
// warning that an empty list counts as absent.
type Searching func(ctx context.Context, q *ir.Query) ([]json.RawMessage, error)

// Find implements stores.Store.
func (search Searching) Find(ctx context.Context, q *ir.Query, each func(json.RawMessage) error) (warnings []*ir.Error, err error) {
	rows, err := search(ctx, q)
	if warning, ok := errors.AsType[*ir.Error](err); ok && warning.Code == ir.CodeEmptyList {
		warnings, err = []*ir.Error{warning}, nil
	}
	for i := 0; i < len(rows) && err == nil; i++ {
		err = each(rows[i])
	}
	return warnings, err
}

// Count implements stores.Store.
func (Searching) Count(_ context.Context, q *ir.Query) (ir.Counts, []*ir.Error, error) {
	return ir.Counts{}, nil, q.Errorf(ir.CodeInexpressible, ir.Span{}, "this backend does not count")
}

// Agreeing is a store's Find, but fails unless the backend's own text, as users run it, gives the same records.
func Agreeing(
	ctx context.Context, q *ir.Query, store stores.Store, search Searching, each func(json.RawMessage) error,
) ([]*ir.Error, error) {
	var rows []json.RawMessage
	warnings, err := store.Find(ctx, q, func(record json.RawMessage) error {
		rows = append(rows, slices.Clone(record))
		return each(record)
	})
	if err != nil {
		return nil, err
	}
	own, err := search(ctx, q)
	if _, refused := errors.AsType[*ir.Error](err); refused { // a store can do more, in several steps
		return warnings, nil
	}
	want := Expected{IDs: IDs(q.Schema, rows), Ordered: len(q.Order()) > 0}
	if len(q.Select) > 0 && want.Ordered {
		want.Rows = rows
	}
	if err = cmp.Or(err, sameIDs(IDs(q.Schema, own), want), (&Table{KeysOnly: true}).sameRows(q, own, want)); err != nil {
		return nil, fmt.Errorf("the backend's text, beside the store: %w", err)
	}
	return warnings, nil
}

// Scan lets a wrapper of a built-in store pass on the values that its cursors are made from.
func Scan(ctx context.Context, store stores.Store, q *ir.Query, each func(cursor.Record) error) ([]*ir.Error, error) {
	scanner, ok := store.(cursor.Scanner)
	if !ok {
		return nil, errors.New("the store is not a built-in one")
	}
	return scanner.Scan(ctx, q, each)
}
