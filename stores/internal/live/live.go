// Package live keeps a store right while its database changes. It looks at the
// database again every few seconds, and refuses the queries that use a field
// which no longer matches.
package live

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/polyfilter/polyfilter/internal/cursor"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/inspect"
)

// View is what one look at a database found.
type View struct {
	// Store runs queries on the database as it then was.
	Store    Runner
	Findings []stores.Finding
	// Indexes says what each field's indexes serve.
	Indexes []stores.Finding
	// Readable names the fields that can still be returned, though a finding about them is Wrong.
	Readable map[string]bool
	// Fingerprint differs between two views if the database's structure does.
	Fingerprint string
	// KeyMayBeAbsent says that no constraint gives each record a key.
	KeyMayBeAbsent bool
	// Outdated is asked before each query, so it must be quick. It may be nil.
	Outdated func() bool
	// Next looks again.
	Next func(context.Context) (*View, error)

	began time.Time
	wrong []stores.Finding
}

// Runner runs queries that have been checked.
type Runner interface {
	cursor.Scanner
	Count(context.Context, *ir.Query) (ir.Counts, []*ir.Error, error)
	Explain(context.Context, *ir.Query) (stores.Explanation, error)
}

// ErrChanged is a store's error for a change that it noticed by itself.
var ErrChanged = errors.New("the database is changing")

const (
	maxAge      = 5 * time.Second
	lookTimeout = time.Minute
	maxRetries  = 3
)

type store struct {
	schema *ir.Schema
	latest atomic.Pointer[View]
	looks  singleflight.Group
}

// Open takes the first look, and fails with each of its findings that is Wrong.
func Open(ctx context.Context, schema *ir.Schema, look func(context.Context) (*View, error)) (stores.Store, error) {
	s := &store{schema: schema}
	view, err := s.keep(ctx, look)
	if err != nil {
		return nil, err
	}
	if err := inspect.Refusal(view.Findings, nil); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *store) keep(ctx context.Context, look func(context.Context) (*View, error)) (*View, error) {
	began := time.Now()
	view, err := look(ctx)
	if err != nil {
		return nil, err
	}
	view.began, view.wrong = began, inspect.Wrong(view.Findings)
	s.latest.Store(view)
	return view, nil
}

// current returns a view that is young enough.
func (s *store) current(ctx context.Context) (*View, error) {
	oldest := time.Now().Add(-maxAge)
	view := s.latest.Load()
	if view.began.After(oldest) && (view.Outdated == nil || !view.Outdated()) {
		return view, nil
	}
	for {
		next, err := s.after(ctx, view)
		if err != nil || next.began.After(oldest) {
			return next, err
		}
		view = next
	}
}

// after returns a later view than the given one. One look serves all who wait, so none of their contexts ends it.
func (s *store) after(ctx context.Context, view *View) (*View, error) {
	done := s.looks.DoChan("", func() (any, error) {
		if s.latest.Load() != view {
			return nil, nil
		}
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), lookTimeout)
		defer cancel()
		return s.keep(ctx, view.Next)
	})
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case result := <-done:
		if result.Err != nil {
			return nil, unavailable(result.Err)
		}
		return s.latest.Load(), nil
	}
}

func unavailable(err error) error {
	if errors.Is(err, stores.ErrUnavailable) {
		return err
	}
	return fmt.Errorf("%w: %w", stores.ErrUnavailable, err)
}

// Look returns the database's fingerprint, or "" if it cannot be read. It fails
// while a query for whole records would. The serve command finds it by its name.
func (s *store) Look(ctx context.Context) (fingerprint string, err error) {
	view, err := s.current(ctx)
	if err != nil {
		return "", err
	}
	return view.Fingerprint, view.refusal(everyRecord(s.schema))
}

// run calls attempt with the current view. After an error it looks again, and
// repeats the attempt if the database has changed and nothing was delivered.
func (s *store) run(ctx context.Context, q *ir.Query, attempt func(*View) (delivered bool, err error)) error {
	view, err := s.current(ctx)
	if err != nil {
		return err
	}
	if err := view.refusal(q); err != nil {
		return err
	}
	for retries := 0; ; retries++ {
		delivered, err := attempt(view)
		if !suggestsChange(ctx, err) {
			return err
		}
		next, lookErr := s.after(ctx, view)
		if lookErr != nil {
			return errors.Join(err, lookErr)
		}
		if err := next.refusal(q); err != nil {
			return err
		}
		if delivered || next.Fingerprint == view.Fingerprint || retries == maxRetries {
			if errors.Is(err, ErrChanged) {
				return unavailable(err)
			}
			return err
		}
		view = next
	}
}

func suggestsChange(ctx context.Context, err error) bool {
	_, aboutQuery := errors.AsType[*ir.Error](err)
	known := aboutQuery || errors.Is(err, stores.ErrUnavailable) || errors.Is(err, context.DeadlineExceeded)
	return err != nil && !known && ctx.Err() == nil
}

func (s *store) Find(ctx context.Context, q *ir.Query, each func(json.RawMessage) error) ([]*ir.Error, error) {
	return cursor.Find(ctx, s, q, each)
}

func (s *store) Scan(ctx context.Context, q *ir.Query, each func(cursor.Record) error) (warnings []*ir.Error, err error) {
	if err := inspect.ForFind(s.schema, q); err != nil {
		return nil, err
	}
	var found int
	var callersErr error
	counted := func(record cursor.Record) error {
		found++
		callersErr = each(record)
		return callersErr
	}
	var used *View
	err = s.run(ctx, q, func(view *View) (delivered bool, err error) {
		used = view
		warnings, err = view.Store.Scan(ctx, q, counted)
		if callersErr != nil {
			return true, nil //nolint:nilerr // it is returned below, and is no sign of a change
		}
		return found > 0, err
	})
	if err = cmp.Or(callersErr, err); err != nil {
		return nil, err
	}
	endsWalk := q.After != nil && (q.Limit == 0 || found < q.Limit)
	if endsWalk && used.KeyMayBeAbsent {
		return warnings, checkKeys(ctx, used.Store, q)
	}
	return warnings, nil
}

func (s *store) Count(ctx context.Context, q *ir.Query) (counts ir.Counts, warnings []*ir.Error, err error) {
	if q, err = inspect.ForCount(s.schema, q); err != nil {
		return ir.Counts{}, nil, err
	}
	err = s.run(ctx, q, func(view *View) (delivered bool, err error) {
		counts, warnings, err = view.Store.Count(ctx, q)
		return false, err
	})
	return counts, warnings, err
}

func (s *store) Explain(ctx context.Context, q *ir.Query) (explanation stores.Explanation, err error) {
	if err := inspect.Query(s.schema, q); err != nil {
		return explanation, err
	}
	err = s.run(ctx, q, func(view *View) (delivered bool, err error) {
		explanation, err = view.Store.Explain(ctx, q)
		return false, err
	})
	return explanation, err
}

func (s *store) Indexes(ctx context.Context) ([]stores.Finding, error) {
	view, err := s.current(ctx)
	if err != nil {
		return nil, err
	}
	return view.Indexes, nil
}

// checkKeys fails if a record that the query selects lacks its key, since a cursor may have passed over it.
func checkKeys(ctx context.Context, store Runner, q *ir.Query) error {
	var b irtree.Builder
	for _, key := range q.Schema.Key() {
		optional := *key.Root
		optional.Required, optional.Unfilterable = false, false
		absent := &ir.Not{Operand: &ir.Exists{Path: ir.Path{Root: &optional, Field: &optional}}}
		probe := ir.Query{
			Schema: q.Schema, Scope: q.Scope, Filter: b.And(ir.Span{}, q.Filter, absent), Source: q.Source, Count: &ir.Count{},
		}
		counts, _, err := store.Count(ctx, &probe)
		if err != nil {
			return err
		}
		if counts.Number > 0 {
			return stores.Finding{
				Field: key.Root.Name, Problem: "is the key, but a record lacks it, so a cursor may have lost that record",
				Mend: "choose a key that is never absent", Wrong: true,
			}
		}
	}
	return nil
}
