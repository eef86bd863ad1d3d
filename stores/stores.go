// Package stores says what it is to run a query on data that you already have.
// Each folder below it does that for one family of engines, on a connection of
// your own, and can also describe and check what is stored. Stores only read.
package stores

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/internal/recordjson"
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

// Page is one page of a query's records.
type Page struct {
	Records []json.RawMessage
	// More reports that records follow. Next is the cursor for them, unless the
	// schema has no key.
	More     bool
	Next     string
	Warnings []*ir.Error
}

// ReadPage returns the records of a query that has a limit. It makes the next
// cursor from the last record's stored values, whichever fields the query selects.
func ReadPage(ctx context.Context, store Store, t *polyfilter.Translator, q *ir.Query) (Page, error) {
	if err := q.Validate(); err != nil {
		return Page{}, err
	} else if q.Limit == 0 || q.Count != nil {
		return Page{}, errors.New("stores: a page needs a query with a limit and no count")
	}
	oneMore := *q
	oneMore.Limit, oneMore.Select = q.Limit+1, nil
	page := Page{Records: make([]json.RawMessage, 0, min(q.Limit, 100))}
	var last json.RawMessage
	var kept []byte // one buffer holds many records
	var err error
	selected := recordjson.Selector(q)
	page.Warnings, err = store.Find(ctx, &oneMore, func(record json.RawMessage) error {
		if page.More = len(page.Records) == q.Limit; !page.More {
			if len(kept)+len(record) > cap(kept) {
				kept = make([]byte, 0, max(len(record), min(32<<10, len(record)*(q.Limit-len(page.Records)))))
			}
			start := len(kept)
			kept = append(kept, record...)
			last = slices.Clip(kept[start:])
			page.Records = append(page.Records, selected(last))
		}
		return nil
	})
	if err == nil && page.More && len(q.Schema.Key()) > 0 {
		page.Next, err = cursorAfter(t, q, last)
	}
	if err != nil {
		return Page{}, err
	}
	return page, nil
}

func cursorAfter(t *polyfilter.Translator, q *ir.Query, record json.RawMessage) (string, error) {
	last, err := eval.Parse(new(jsonx.Document), string(record))
	if err != nil {
		return "", errors.New("stores: reading the last record: " + err.Error())
	}
	var position []ir.Value
	for _, key := range q.Order() {
		stored := last.At(strings.Split(key.Path.Root.Name, "."))
		v := eval.Canonical(stored.SortValue(key), key.Type)
		rounded := v.Type() == ir.Float && v.Compare(stored.Value(eval.ReadingFor(ir.Path{Root: key.Path.Root, Field: &ir.Field{Type: ir.Decimal}}, ir.Decimal))) != 0
		if !key.Path.InDocument() && (key.Type == ir.Untyped || v.IsZero() == stored.Present() || rounded) {
			return "", fmt.Errorf("stores: the last record's %s is no %s, so no cursor can follow it", key.Path, key.Type)
		}
		position = append(position, v)
	}
	return t.CursorAt(q, position)
}
