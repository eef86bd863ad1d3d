package elasticstore

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/internal/inspect"
	"github.com/polyfilter/polyfilter/stores/internal/live"
)

// watcher takes a store's looks at the mappings, one at a time.
type watcher struct {
	client client
	schema *ir.Schema
	// sampled holds the indexes whose samples the next look may keep.
	sampled []*index
}

func newWatcher(transport Transport, schema *ir.Schema) (*watcher, error) {
	if schema == nil {
		return nil, errors.New("elasticstore: the schema is nil")
	}
	return &watcher{client: client{transport: transport, index: schema.Table()}, schema: schema}, nil
}

func (w *watcher) look(ctx context.Context) (*live.View, error) {
	indexes, err := w.client.readIndexes(ctx, w.sampled)
	if err != nil {
		return nil, err
	}
	found := checkIndexes(w.schema, indexes)
	w.sampled = indexes
	if inspect.Wrong(found.findings) != nil { // the next look must be able to see that it is mended
		w.sampled = nil
	}

	c := w.client
	c.window = windowOf(indexes)
	for _, x := range indexes {
		c.window = min(c.window, x.seen.Batch())
	}
	isOneIndex := len(indexes) == 1 && slices.Equal(indexes[0].names, []string{c.index})
	if !isOneIndex || found.unmapped[0] != nil {
		c.guard = newGuard(indexes, found.unmapped)
	}
	s := newStore(c, w.schema, found.lossy)
	if hasIDAsKey(w.schema) {
		if err := s.orderByWrite(ctx, w.client); err != nil {
			return nil, err
		}
	}
	var structure []byte
	for _, x := range indexes {
		structure = fmt.Append(structure, x.names, x.definition(), x.seen.Count > 0)
	}
	return &live.View{
		Store: s, Findings: found.findings, Indexes: s.indexed(), Readable: found.readable,
		Fingerprint: inspect.Fingerprint(string(structure)), KeyMayBeAbsent: true, Next: w.look,
	}, nil
}
