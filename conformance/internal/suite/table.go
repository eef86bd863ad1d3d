package suite

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/memory"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// Search returns a query's records in order. Beside them it may return the
// warning that an empty list counts as absent.
type Search = func(ctx context.Context, q *ir.Query) ([]json.RawMessage, error)

// Backend is an engine with the code that translates for it.
type Backend struct {
	// Load stores records in the schema's table, which does not exist yet.
	Load func(ctx context.Context, schema *ir.Schema, records []json.RawMessage) (Search, error)
	// Adjust changes how a schema's fields are stored. It may be nil.
	Adjust func(*ir.SchemaSpec)
	// Lacks lists the needs of the cases that the backend's storage cannot hold.
	Lacks []string
}

// ErrNotRun is what a stand-in returns for a query that uses a feature which it
// lacks and the real engine has.
var ErrNotRun = errors.New("not run")

// Memory is the reference backend.
var Memory = Backend{Load: func(_ context.Context, _ *ir.Schema, records []json.RawMessage) (Search, error) {
	return func(_ context.Context, q *ir.Query) ([]json.RawMessage, error) { return InMemory(q, records) }, nil
}}

// InMemory returns the reference result of a query.
func InMemory(q *ir.Query, records []json.RawMessage) (rows []json.RawMessage, err error) {
	filter, err := memory.Compile(q)
	if err != nil {
		return nil, err
	}
	each := func(yield func([]byte) bool) {
		for _, text := range records {
			if !yield(text) {
				return
			}
		}
	}
	for row, err := range filter.Run(each) {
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
	Records []json.RawMessage
	Search  Search
}

var tables atomic.Int64

// NewTable stores records under a name that no other table has.
func (b Backend) NewTable(ctx context.Context, schema *ir.Schema, records []json.RawMessage) (*Table, error) {
	spec := schema.Spec()
	if spec.Table += "_" + strconv.FormatInt(tables.Add(1), 10); b.Adjust != nil {
		b.Adjust(&spec)
	}
	schema, err := ir.NewSchema(spec)
	if err != nil {
		return nil, err
	}
	t := &Table{Records: records}
	if t.Translator, err = polyfilter.New(schema); err != nil {
		return nil, err
	}
	if t.Search, err = b.Load(ctx, schema, records); err != nil {
		return nil, fmt.Errorf("loading %s: %w", spec.Table, err)
	}
	return t, nil
}

// IDs returns the last key field of each row, as JSON in one spelling.
func IDs(schema *ir.Schema, rows []json.RawMessage) []string {
	key := schema.Key()[len(schema.Key())-1]
	ids := make([]string, len(rows))
	var doc jsonx.Document
	for i, row := range rows {
		parsed, _ := eval.Parse(&doc, string(row)) // a bad row has the id null, which no record has
		ids[i] = parsed.At(eval.Keys(key)).Value(eval.ReadingFor(key, key.Field.Type)).String()
	}
	return ids
}

// Outcome is how a backend dealt with a query.
type Outcome uint8

// The outcomes.
const (
	Exact Outcome = iota
	// Warned means that the rows differ at most as the warning says.
	Warned
	Refused
	NotRun
	Wrong
)

// Expected is what a query must return.
type Expected struct {
	IDs     []string
	Ordered bool
	// Rows is nil if only the ids count.
	Rows []json.RawMessage
}

// Reference returns what memory finds for a query.
func Reference(q *ir.Query, records []json.RawMessage) (Expected, error) {
	rows, err := InMemory(q, records)
	want := Expected{IDs: IDs(q.Schema, rows), Ordered: len(q.Order()) > 0}
	if len(q.Select) > 0 {
		want.Rows = rows
	}
	return want, err
}

// Check runs a query. The error explains any outcome but Exact.
func (t *Table) Check(ctx context.Context, q *ir.Query, want Expected) (Outcome, error) {
	rows, err := t.Search(ctx, q)
	outcome := Exact
	refusal, _ := errors.AsType[*ir.Error](err)
	switch {
	case err == nil:
	case errors.Is(err, ErrNotRun):
		return NotRun, err
	case refusal == nil || !refusal.Unsupported():
		return Wrong, err
	case refusal.Code != ir.CodeEmptyList:
		return Refused, refusal
	default:
		emptied := make([]json.RawMessage, len(t.Records))
		for i, text := range t.Records {
			emptied[i] = pruned(text, true)
		}
		outcome = Warned
		want, _ = Reference(q, emptied) // the backend has planned the query, so memory can
		want.Rows = nil
	}
	got, ids := IDs(q.Schema, rows), slices.Clone(want.IDs)
	if !want.Ordered {
		slices.Sort(got)
		slices.Sort(ids)
	}
	if !slices.Equal(got, ids) {
		only := func(these, those []string) []string {
			return slices.DeleteFunc(slices.Clone(these), func(id string) bool { return slices.Contains(those, id) })
		}
		if want.Ordered {
			return Wrong, fmt.Errorf("got the ids %v, want %v", got, ids)
		}
		return Wrong, fmt.Errorf("got %d ids, want %d: %v too many, %v missing", len(got), len(ids), only(got, ids), only(ids, got))
	}
	for i, row := range want.Rows {
		if got, want := pruned(rows[i], false), pruned(row, false); string(got) != string(want) {
			return Wrong, fmt.Errorf("got the row %s, want %s", got, want)
		}
	}
	return outcome, err
}

// pruned returns a record in one spelling, without nulls and the objects that
// hold nothing else, and without empty lists if asked.
func pruned(text json.RawMessage, lists bool) json.RawMessage {
	var prune func(value any) any
	prune = func(value any) any {
		switch value := value.(type) {
		case map[string]any:
			for key, member := range value {
				if value[key] = prune(member); value[key] == nil {
					delete(value, key)
				}
			}
			if len(value) == 0 {
				return nil
			}
		case []any:
			if lists && !slices.ContainsFunc(value, func(element any) bool { return prune(element) != nil }) {
				return nil
			}
		case json.Number:
			if f, _ := value.Float64(); strings.ContainsAny(string(value), ".eE") {
				return f
			}
		}
		return value
	}
	canonical, _ := json.Marshal(prune(Decode(text))) // it was JSON
	return canonical
}

// Decode returns a record as Go data with exact numbers, or nil if it is no JSON object.
func Decode(text json.RawMessage) map[string]any {
	parsed, _ := eval.Parse(new(jsonx.Document), string(text))
	decoded, _ := parsed.Node().Decode().(map[string]any)
	return decoded
}
