package memory_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/memory"
)

func TestOtherGoTypesCountAsTheirJSON(t *testing.T) {
	schema, err := polyfilter.ParseSchema([]byte("fields: {strings: list<string>, n: int, m: map<string>, t: time, s: string}"))
	require.NoError(t, err)
	tr, err := polyfilter.New(schema)
	require.NoError(t, err)
	q, err := tr.Parse(t.Context(), polyfilter.Evrythng, []byte("strings=a&n=3&m.k=v&t<2024-01-01&!s=*"))
	require.NoError(t, err)
	filter, err := memory.Compile(q)
	require.NoError(t, err)
	require.True(t, filter.Match(map[string]any{"strings": []string{"a"}, "n": uint8(3), "m": map[string]string{"k": "v"}, "t": time.Unix(0, 0), "s": (*string)(nil)}))
}
