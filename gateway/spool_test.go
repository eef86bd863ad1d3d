package gateway

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/stores"
)

func TestASpoolGoesOnInAFile(t *testing.T) {
	chunksInUse.Add(budgetChunks - 3)
	defer chunksInUse.Add(3 - budgetChunks)
	random := rand.NewChaCha8([32]byte{})
	whole := make([]byte, 10*chunkBytes+7)
	_, _ = random.Read(whole)
	var s spool
	for rest := whole; len(rest) > 0; {
		n := min(len(rest), int(random.Uint64()%20_000))
		require.NoError(t, s.write(rest[:n]))
		rest = rest[n:]
	}
	assert.Len(t, s.chunks, 3)
	for _, part := range []extent{{0, s.size}, {5, 9}, {chunkBytes - 1, 4 * chunkBytes}, {5 * chunkBytes, s.size}} {
		var got bytes.Buffer
		require.NoError(t, s.copyTo(&got, part.start, part.end))
		assert.True(t, bytes.Equal(whole[part.start:part.end], got.Bytes()), part)
	}
	s.close()
	assert.EqualValues(t, budgetChunks-3, chunksInUse.Load())

	t.Setenv("TMPDIR", t.TempDir()+"/missing")
	var homeless spool
	defer homeless.close()
	assert.ErrorIs(t, homeless.write(whole), stores.ErrUnavailable)
}
