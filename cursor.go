package polyfilter

import (
	"errors"
	"fmt"
	"slices"

	"github.com/polyfilter/polyfilter/internal/cursor"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// Cursor returns the cursor for the page that follows a record, given as JSON
// with each field at its path or under its column's name. It is valid for any
// query with the same filter and order, and stays so while records are added.
//
// A cursor is not encrypted: it holds the record's sort values and key. The
// errors are the program's, not the caller's, and so are no [*ir.Error].
func (t *Translator) Cursor(q *ir.Query, lastRecord []byte) (string, error) {
	if err := t.owns(q); err != nil {
		return "", err
	}
	order := cursor.Order(q)
	if len(order) == 0 {
		return "", errors.New("polyfilter: a cursor needs a key in the schema")
	}
	last, err := eval.Parse(new(jsonx.Document), string(lastRecord))
	if err != nil {
		return "", errors.New("polyfilter: reading the last record: " + err.Error())
	}
	values := make([]ir.Value, len(order))
	for i, key := range order {
		if len(q.Select) > 0 && !slices.ContainsFunc(q.Select, key.Path.Within) {
			return "", fmt.Errorf("polyfilter: a cursor needs %s, which the query does not select", key.Path)
		}
		var suits bool
		if values[i], suits = cursor.ValueIn(last, key); !suits {
			return "", fmt.Errorf("polyfilter: the last record has no %s of type %s", key.Path, key.Type)
		}
	}
	return cursor.Encode(t.cursorKey, q, values), nil
}

// Resume returns the query moved to a cursor's position, which replaces its
// offset. [Translator.Parse] does this for a request that has a cursor of its
// own. A changed or foreign cursor is an [*ir.Error].
func (t *Translator) Resume(q *ir.Query, cursor string) (*ir.Query, error) {
	if err := t.owns(q); err != nil {
		return nil, err
	}
	resumed := *q
	if err := t.resume(&resumed, cursor); err != nil {
		return nil, err
	}
	return &resumed, nil
}

func (t *Translator) resume(q *ir.Query, text string) *ir.Error {
	if most := t.config.Limits.InputBytes; len(text) > most {
		return readkit.LimitError(ir.Span{}, "InputBytes", "the cursor has more than %d bytes", most)
	}
	values, err := cursor.Decode(t.cursorKey, q, text)
	if err == nil {
		q.After, q.Offset = values, 0
	}
	return err
}
