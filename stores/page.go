package stores

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/internal/cursor"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/internal/recordjson"
)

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
//
// It fails with a [Finding] if the record after the page has the same position
// as the last one, since the cursor would lose that record.
func ReadPage(ctx context.Context, store Store, t *polyfilter.Translator, q *ir.Query) (Page, error) {
	records := []json.RawMessage{}
	page, err := StreamPage(ctx, store, t, q, func(record json.RawMessage) error {
		records = append(records, slices.Clone(record))
		return nil
	})
	if err != nil {
		return Page{}, err
	}
	page.Records = records
	return page, nil
}

// StreamPage is [ReadPage] in constant memory. It calls each with every record, which
// is valid until each returns, and leaves the page's Records empty. It may still fail after the last.
func StreamPage(ctx context.Context, store Store, t *polyfilter.Translator, q *ir.Query, each func(json.RawMessage) error) (Page, error) {
	if err := q.Validate(); err != nil {
		return Page{}, err
	}
	if q.Limit == 0 || q.Count != nil {
		return Page{}, errors.New("stores: a page needs a query with no count, and with a Limit; set one if the request has none")
	}
	oneMore := *q
	oneMore.Limit, oneMore.Select = q.Limit+1, selectWithOrder(q)
	var page Page
	var last, following position
	var err error
	selected, left := recordjson.Selector(q), q.Limit
	page.Warnings, err = scan(ctx, store, &oneMore, func(found cursor.Record) error {
		if left == 0 {
			page.More = true
			following = positionOf(found, cursor.Order(q), q.Schema.Key())
			return nil
		}
		left--
		if left == 0 {
			last = positionOf(found, cursor.Order(q), q.Schema.Key())
		}
		return each(selected(found.JSON))
	})
	if err == nil && page.More && len(q.Schema.Key()) > 0 {
		page.Next, err = cursorBetween(t, q, last, following)
	}
	if err != nil {
		return Page{}, err
	}
	return page, nil
}

// selectWithOrder returns what a query selects, with the fields that its cursor needs.
func selectWithOrder(q *ir.Query) []ir.Path {
	if len(q.Select) == 0 {
		return nil
	}
	paths := slices.Clone(q.Select)
	for _, key := range q.Order() {
		whole := ir.Path{Root: key.Path.Root, Field: key.Path.Root}
		if relation, _, through := key.Path.Through(); through {
			whole = relation
		}
		paths = slices.DeleteFunc(paths, func(path ir.Path) bool { return path.Within(whole) })
		paths = append(paths, whole)
	}
	return paths
}

// scan reads the values of a store from outside, which gives only JSON, back out of that.
func scan(ctx context.Context, store Store, q *ir.Query, each func(cursor.Record) error) ([]*ir.Error, error) {
	if scanner, ok := store.(cursor.Scanner); ok {
		return scanner.Scan(ctx, q, each)
	}
	return store.Find(ctx, q, func(record json.RawMessage) error {
		return each(cursor.Record{JSON: record, Values: valuesInJSON(record)})
	})
}

type valuesInJSON json.RawMessage

func (text valuesInJSON) SortValue(key ir.OrderKey) (v ir.Value, present bool) {
	if key.Path.Root.Unreturned { // it may have any value
		return ir.Value{}, true
	}
	record, _ := eval.Parse(new(jsonx.Document), string(text)) // a bad record has no values
	document := recordjson.Document{Object: record.Node()}
	document.Find = underName
	document.Stored = func(f *ir.Field, n jsonx.Node, v ir.Value) ir.Value {
		written, err := ir.ParseDecimal(n.Raw())
		if err == nil && f.Shape == ir.Single && f.Type == ir.Float && written.Compare(v) != 0 {
			return written // no float holds it
		}
		return v
	}
	return document.SortValue(key)
}

func underName(record jsonx.Node, f *ir.Field) jsonx.Node {
	return eval.Of(record).At(strings.Split(f.Name, ".")).Node()
}

// ReadPageOf is ReadPage with each record decoded by encoding/json, as into the struct
// that the schema is from. A hidden or absent field keeps its zero value. The page's Next is the cursor, and its Records stay empty.
func ReadPageOf[T any](ctx context.Context, store Store, t *polyfilter.Translator, q *ir.Query) ([]T, Page, error) {
	items := []T{}
	page, err := StreamPage(ctx, store, t, q, func(record json.RawMessage) error {
		var item T
		if err := json.Unmarshal(record, &item); err != nil {
			return fmt.Errorf("stores: decoding a record: %w", err)
		}
		items = append(items, item)
		return nil
	})
	if err != nil {
		return nil, Page{}, err
	}
	return items, page, nil
}
