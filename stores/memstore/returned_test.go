package memstore_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/memstore"
)

func TestAFieldMayBeOnlyTestedOrOnlyReturned(t *testing.T) {
	schema, err := polyfilter.ParseSchema([]byte("{key: id, fields: {id: int, rank: {type: int, returned: false}, area: {type: string, filterable: false}}}"))
	require.NoError(t, err)
	tr, err := polyfilter.New(schema)
	require.NoError(t, err)
	store, err := memstore.Open(schema, []json.RawMessage{[]byte(`{"id":1,"rank":9,"area":"a"}`), []byte(`{"id":2,"rank":3}`), []byte(`{"id":3,"rank":0}`)})
	require.NoError(t, err)

	q, err := tr.Parse(t.Context(), polyfilter.SQL, []byte("rank > 1 ORDER BY rank LIMIT 1"))
	for _, want := range []string{`[{"id":2}]`, `[{"id":1,"area":"a"}]`} {
		require.NoError(t, err)
		page, pageErr := stores.ReadPage(t.Context(), store, tr, q)
		require.NoError(t, pageErr)
		assert.Equal(t, want, fmt.Sprintf("%s", page.Records))
		q, err = tr.Resume(q, page.Next)
	}
	for request, want := range map[string]string{
		"area = 'a'": "is not filterable", "area IS NULL": "is not filterable", "ORDER BY area": "is not filterable", "SELECT rank FROM t": "is not returned",
	} {
		_, err := tr.Parse(t.Context(), polyfilter.SQL, []byte(request))
		assert.ErrorContains(t, err, want)
	}
}
