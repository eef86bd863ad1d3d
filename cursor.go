package polyfilter

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/polyfilter/polyfilter/internal/cursor"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// Cursor returns the cursor for the page that follows a record, given as JSON
// with each field at its path, under its column's name or under its own. It is
// valid for any query with the same filter and order, and stays so while records
// are added. The values must be exactly the stored ones; stores.ReadPage sees to
// that. Cursor fails where it can tell that they are not.
//
// A cursor is not encrypted: it holds the record's sort values and key. The
// errors are the program's, not the caller's, and so are no [*ir.Error].
func (t *Translator) Cursor(q *ir.Query, lastRecord []byte) (string, error) {
	if err := t.owns(q); err != nil {
		return "", err
	}
	last, err := eval.Parse(new(jsonx.Document), string(lastRecord))
	if err != nil {
		return "", errors.New("polyfilter: reading the last record: " + err.Error())
	}
	var position []ir.Value
	for _, key := range cursor.Order(q) {
		if len(q.Select) > 0 && !slices.ContainsFunc(q.Select, key.Path.Within) {
			return "", fmt.Errorf("polyfilter: a cursor needs %s, which the query does not select", key.Path)
		}
		v, err := cursor.ValueIn(last, key)
		if err != nil {
			return "", fmt.Errorf("polyfilter: %w", err)
		}
		position = append(position, v)
	}
	return t.CursorAt(q, position)
}

// CursorAt is [Translator.Cursor] for a record's value for each key of the query's
// whole order: its sort, then the schema's key. An absent one is the zero Value.
func (t *Translator) CursorAt(q *ir.Query, position []ir.Value) (string, error) {
	if err := t.owns(q); err != nil {
		return "", err
	}
	if err := cursor.Check(q, position); err != nil {
		return "", fmt.Errorf("polyfilter: %w", err)
	}
	return cursor.Encode(t.cursorKey, q, position), nil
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
	if maximum := t.config.Limits.InputBytes; len(text) > maximum {
		return readkit.LimitError(ir.Span{}, "InputBytes", "the cursor has more than %d bytes", maximum)
	}
	if then, found := cursor.NowIn(text); found && !q.Now.IsZero() && !then.Equal(q.Now) {
		t.rewind(q, then)
	}
	values, err := cursor.Decode(t.cursorKey, q, text)
	if err != nil && cursor.IsCollated(q) { // the walk may have begun before the field was collated
		q.ByCodePoint = true
		values, err = cursor.Decode(t.cursorKey, q, text)
	}
	if err == nil {
		q.After, q.Offset = values, 0
	}
	return err
}

// rewind reads a query's filter again as of an earlier page. It leaves alone a filter
// that the program has changed since it was read, and the cursor then does not fit.
func (t *Translator) rewind(q *ir.Query, then time.Time) {
	d := t.spec(Dialect(q.Dialect))
	if d == nil {
		return
	}
	filterAt := func(now time.Time) ir.Expr {
		again, err := t.config.StoppedAt(now).Run(context.Background(), d.Naming, []byte(q.Source), d.Parse)
		if err != nil || again.After != nil {
			return nil
		}
		return again.Filter
	}
	asRead, earlier := filterAt(q.Now), filterAt(then)
	if asRead != nil && earlier != nil && irtree.NodeJSON(asRead) == irtree.NodeJSON(q.Filter) {
		q.Filter, q.Now = earlier, then
	}
}
