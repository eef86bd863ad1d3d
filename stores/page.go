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
	"github.com/polyfilter/polyfilter/internal/schemafile"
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
	if err := q.Validate(); err != nil {
		return Page{}, err
	}
	if q.Limit == 0 || q.Count != nil {
		return Page{}, errors.New("stores: a page needs a query with a limit and no count")
	}
	oneMore := *q
	oneMore.Limit, oneMore.Select = q.Limit+1, selectWithOrder(q)
	page := Page{Records: make([]json.RawMessage, 0, min(q.Limit, 100))}
	var last, following json.RawMessage
	var kept []byte // one buffer holds many records
	var err error
	selected := recordjson.Selector(q)
	page.Warnings, err = store.Find(ctx, &oneMore, func(record json.RawMessage) error {
		left := q.Limit - len(page.Records)
		if left == 0 {
			page.More, following = true, slices.Clone(record)
			return nil
		}
		if len(kept)+len(record) > cap(kept) {
			kept = make([]byte, 0, max(len(record), min(32<<10, len(record)*left)))
		}
		start := len(kept)
		kept = append(kept, record...)
		last = slices.Clip(kept[start:])
		page.Records = append(page.Records, selected(last))
		return nil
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

func cursorBetween(t *polyfilter.Translator, q *ir.Query, lastText, followingText json.RawMessage) (string, error) {
	last, lastErr := eval.Parse(new(jsonx.Document), string(lastText))
	following, followingErr := eval.Parse(new(jsonx.Document), string(followingText))
	if err := errors.Join(lastErr, followingErr); err != nil {
		return "", errors.New("stores: reading a record: " + err.Error())
	}
	for _, key := range q.Schema.Key() {
		if !fieldIn(last, key).Present() || !fieldIn(following, key).Present() {
			return "", Finding{Field: key.Root.Name, Problem: "is the key, but a record lacks it", Mend: "choose a key that is never absent", Wrong: true}
		}
	}
	var position []ir.Value
	tied := true
	for _, key := range q.Order() {
		v, err := sortValue(last, key)
		if err != nil {
			return "", err
		}
		position = append(position, v)
		tied = tied && v.Compare(fieldIn(following, key.Path).SortValue(key)) == 0
	}
	if tied {
		return "", repeatedKey(q.Schema, last, following)
	}
	return t.CursorAt(q, position)
}

func fieldIn(record eval.Datum, path ir.Path) eval.Datum {
	return record.At(strings.Split(path.Root.Name, "."))
}

// sortValue fails for a stored value that a cursor cannot hold exactly.
func sortValue(record eval.Datum, key ir.OrderKey) (ir.Value, error) {
	stored := fieldIn(record, key.Path)
	v := eval.Canonical(stored.SortValue(key), key.Type)
	if key.Path.InDocument() {
		return v, nil
	}
	asDecimal := eval.ReadingFor(ir.Path{Root: key.Path.Root, Field: &ir.Field{Type: ir.Decimal}}, ir.Decimal)
	rounded := v.Type() == ir.Float && v.Compare(stored.Value(asDecimal)) != 0
	if key.Type == ir.Untyped || v.IsZero() == stored.Present() || rounded {
		return v, fmt.Errorf("stores: the last record's %s is no %s, so no cursor can follow it", key.Path, key.Type)
	}
	return v, nil
}

// repeatedKey suggests a key that tells two records apart.
func repeatedKey(schema *ir.Schema, a, b eval.Datum) Finding {
	spec := schema.Spec()
	key := spec.Key
	finding := Finding{
		Field: key[0], Problem: "is the key, but two records have the same, so a cursor would lose one",
		Mend: "choose a key that is unique, such as a column that the schema lacks so far", Wrong: true,
	}
	for _, path := range schema.Fields() {
		x, y := fieldIn(a, path).Node(), fieldIn(b, path).Node()
		if !x.Given() || !y.Given() || x.Raw() == y.Raw() {
			continue
		}
		spec.Key = append(slices.Clip(key), path.Field.Name)
		if _, err := ir.NewSchema(spec); err == nil {
			finding.Mend = "choose a key that is unique; these two would differ in key: " + schemafile.Words(spec.Key)
			break
		}
	}
	return finding
}
