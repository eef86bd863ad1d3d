package stores_test

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/memstore"
)

func TestAPageFailsWhereItsCursorWouldLoseARecord(t *testing.T) {
	schema, err := polyfilter.ParseSchema([]byte("{key: id, fields: {id: int, level: float, part: string}}"))
	require.NoError(t, err)
	translator, err := polyfilter.New(schema)
	require.NoError(t, err)
	store, err := memstore.Open(schema, []json.RawMessage{
		[]byte(`{"id":1,"level":0.5,"part":"a"}`), []byte(`{"id":1,"level":2,"part":"b"}`), []byte(`{"id":2}`),
	})
	require.NoError(t, err)
	read := func(input string) (stores.Page, error) {
		q, err := translator.Parse(t.Context(), polyfilter.SQL, []byte(input))
		require.NoError(t, err)
		return stores.ReadPage(t.Context(), store, translator, q)
	}

	_, err = read("ORDER BY id LIMIT 1")
	require.ErrorAs(t, err, &stores.Finding{})
	assert.ErrorContains(t, err, "key: [id, part]")

	for _, safe := range []string{"ORDER BY id LIMIT 2", "SELECT level FROM t ORDER BY part LIMIT 1"} {
		page, err := read(safe)
		require.NoError(t, err)
		assert.NotEmpty(t, page.Next)
	}
}
