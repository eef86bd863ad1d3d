package memstore_test

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/stores/memstore"
)

func TestANullHidesNothingBesideIt(t *testing.T) {
	records := []json.RawMessage{[]byte(`{"id":1,
		"job":{"error":null,"at":{"$date":"2025-02-01T00:00:00Z"},"steps":[{"tool":"saw","note":null}]},
		"odd":{"a.b":1,"when":{"at":{"$date":"2025-02-01T00:00:00Z"}}},
		"plain":{"error":null,"n":1,"s":"x"}}`)}
	described, err := memstore.Describe(records)
	require.NoError(t, err)
	schema, err := polyfilter.ParseSchema(described.YAML())
	require.NoError(t, err)
	translator, err := polyfilter.New(schema)
	require.NoError(t, err)
	store, err := memstore.Open(schema, records)
	require.NoError(t, err)
	for _, filter := range []string{"job.at>2025-01-01", "job.steps.tool=saw", "odd.when.at>2025-01-01", "!plain.error=jam"} {
		q, err := translator.Parse(t.Context(), polyfilter.Evrythng, []byte(filter))
		require.NoError(t, err, filter)
		counts, _, err := store.Count(t.Context(), q)
		require.NoError(t, err)
		assert.EqualValues(t, 1, counts.Number, filter)
	}
}
