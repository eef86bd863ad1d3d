package live_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/internal/cursor"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/live"
	"github.com/polyfilter/polyfilter/stores/memstore"
)

// database counts the looks at it. A store from before its latest version fails, if strict is set.
type database struct {
	translator     *polyfilter.Translator
	store          stores.Store
	looks, version int
	strict         bool
	findings       []stores.Finding
	down           error
}

func open(t *testing.T) *database {
	schema, err := polyfilter.ParseSchema([]byte(`{key: id, search: [state], fields: {id: int, level: int, state: {type: string, members: [on]},
		site: {type: object, fields: {name: string, code: {type: int, hidden: true}}}}}`))
	require.NoError(t, err)
	d := &database{}
	d.translator, err = polyfilter.New(schema)
	require.NoError(t, err)
	d.store, err = live.Open(t.Context(), schema, d.look)
	require.NoError(t, err)
	return d
}

func (d *database) look(context.Context) (*live.View, error) {
	d.looks++
	time.Sleep(time.Millisecond)
	store, err := memstore.Open(d.translator.Schema(), []json.RawMessage{[]byte(`{"id":1}`)})
	view := &live.View{Store: versioned{store, d, d.version}, Findings: d.findings, Fingerprint: fmt.Sprint(d.version), Next: d.look}
	view.Readable = map[string]bool{"state": true}
	return view, errors.Join(err, d.down)
}

type versioned struct {
	stores.Store
	database *database
	version  int
}

func (v versioned) Scan(ctx context.Context, q *ir.Query, each func(cursor.Record) error) ([]*ir.Error, error) {
	if v.database.strict && v.version != v.database.version {
		return nil, errors.New("the statement is out of date")
	}
	return v.Store.(cursor.Scanner).Scan(ctx, q, each)
}

func (d *database) find(t *testing.T, input string) error {
	q, err := d.translator.Parse(t.Context(), polyfilter.SQL, []byte(input))
	require.NoError(t, err)
	_, err = d.store.Find(t.Context(), q, func(json.RawMessage) error { return nil })
	return err
}

func TestOneLookServesAllRequestsForFiveSeconds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := open(t)
		time.Sleep(4 * time.Second)
		require.NoError(t, d.find(t, "id = 1"))
		assert.Equal(t, 1, d.looks)

		time.Sleep(time.Second)
		var requests sync.WaitGroup
		for range 20 {
			requests.Go(func() { assert.NoError(t, d.find(t, "id = 1")) })
		}
		requests.Wait()
		assert.Equal(t, 2, d.looks)
	})
}

func TestOnlyTheRequestsThatUseAStaleFieldFail(t *testing.T) {
	for field, fails := range map[string]map[string]bool{
		"state":     {"state LIKE 'p%'": true, "ORDER BY state": true, "level = 1": false},
		"level":     {"id = 1": true, "SELECT id FROM t": false, "SELECT id FROM t WHERE level = 1": true},
		"site":      {"SELECT id FROM t WHERE site.name = 'a'": true, "SELECT site FROM t": true, "SELECT id FROM t": false},
		"site.name": {"id = 1": true, "SELECT id FROM t WHERE site IS NULL": false},
		"site.code": {"id = 1": false},
	} {
		synctest.Test(t, func(t *testing.T) {
			d := open(t)
			d.findings = []stores.Finding{{Field: field, Problem: "has changed", Mend: "a line", Wrong: true}}
			time.Sleep(5 * time.Second)
			for input, want := range fails {
				err := d.find(t, input)
				assert.Equal(t, want, errors.Is(err, stores.ErrUnavailable), "%s: %s: %v", field, input, err)
				assert.Equal(t, want, errors.Is(err, d.findings[0]), "%s: %s: %v", field, input, err)
			}

			d.findings = nil
			time.Sleep(5 * time.Second)
			for input := range fails {
				assert.NoError(t, d.find(t, input))
			}
		})
	}
}

func TestAnErrorLeadsToALookAndAnotherTry(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := open(t)
		d.version, d.strict = 1, true
		require.NoError(t, d.find(t, "id = 1"))
		assert.Equal(t, 2, d.looks)
	})
}

func TestTheCallersErrorLeadsToNoLook(t *testing.T) {
	d, enough := open(t), errors.New("enough")
	_, err := d.store.Find(t.Context(), &ir.Query{Schema: d.translator.Schema()}, func(json.RawMessage) error { return enough })
	require.ErrorIs(t, err, enough)
	assert.Equal(t, 1, d.looks)
}

func TestNothingIsAnsweredFromAnOldLook(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := open(t)
		d.down = errors.New("there is no such table")
		time.Sleep(5 * time.Second)
		require.ErrorIs(t, d.find(t, "id = 1"), stores.ErrUnavailable)
		d.down = nil
		require.NoError(t, d.find(t, "id = 1"))
	})
}

func (versioned) Explain(context.Context, *ir.Query) (stores.Explanation, error) {
	return stores.Explanation{}, errors.ErrUnsupported
}
