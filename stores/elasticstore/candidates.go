package elasticstore

import (
	"context"
	"errors"
	"iter"

	"github.com/polyfilter/polyfilter/backends/memory"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

// candidates yields the documents that may be in the answer, as the memory backend reads
// them. Enough is how many of the search's first matches hold the page, or 0 for all.
func (s *store) candidates(ctx context.Context, q *ir.Query, p prepared, enough int) (records iter.Seq[[]byte], failure func() error) {
	var err error
	return func(yield func([]byte) bool) {
		var record []byte
		each := func(hit jsonx.Node) ([]byte, error) {
			if err := s.checkSortable(q, hit); err != nil {
				return nil, err
			}
			record = s.appendWhole(record[:0], hit)
			if !yield(record) {
				return nil, errStopped
			}
			return record, nil
		}
		err = s.usualHits(ctx, q, p, enough, each)
		if err == nil && p.odd != "" {
			err = s.oddHits(ctx, p, each)
		}
		if errors.Is(err, errStopped) {
			err = nil
		}
	}, func() error { return err }
}

var errStopped = errors.New("no more records are wanted")

// usualHits reads the documents that the index has rightly.
func (s *store) usualHits(ctx context.Context, q *ir.Query, p prepared, enough int, each func(jsonx.Node) ([]byte, error)) error {
	query := jsonx.Raw(p.Query)
	if p.odd != "" {
		query = allOf(query, not(p.odd))
	}
	body := []byte(jsonx.Wrap("query", query))
	if enough > 0 {
		body = replacing(p.Body, jsonx.M("query", query), jsonx.M("_source", "true")) // the scope may test a hidden field
	}
	filter, err := memory.Compile(p.residual(q))
	if err != nil {
		return err
	}
	matches := 0
	scrolls := enough == 0 || enough > s.window || p.loosened
	err = s.hits(ctx, with(body, s.extras...), scrolls, func(hit jsonx.Node) error {
		record, err := each(hit)
		if err != nil || enough == 0 {
			return err
		}
		if matched, _ := filter.MatchJSON(record); matched { // the store has written it
			matches++
		}
		if matches == enough {
			return errEnough
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

func (s *store) oddHits(ctx context.Context, p prepared, each func(jsonx.Node) ([]byte, error)) error {
	query := p.odd
	if !p.unindexed {
		query = allOf(jsonx.Raw(p.Query), p.odd)
	}
	return s.scroll(ctx, with([]byte(jsonx.Wrap("query", query)), s.extras...), func(hit jsonx.Node) error {
		_, err := each(hit)
		return err
	})
}

// checkSortable fails for a malformed value in a sort field, which memory would pass over after a cursor.
func (s *store) checkSortable(q *ir.Query, hit jsonx.Node) error {
	if q.After == nil || q.Count != nil {
		return nil
	}
	for ignored := range hit.Get("_ignored").Items() {
		for _, key := range q.Order() {
			if name := dottedName("", key.Path); name == ignored.Text() && s.lossy[name].malformed {
				return stores.Finding{
					Field:   key.Path.Root.Name,
					Problem: "is malformed in a document, so a cursor would lose it",
					Mend:    "correct the document",
					Wrong:   true,
				}
			}
		}
	}
	return nil
}
