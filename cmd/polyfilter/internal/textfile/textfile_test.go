package textfile

import (
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/ir"
)

func TestOpenGivesUTF8(t *testing.T) {
	for _, saved := range []string{"pø", "\uFEFFpø", "\xff\xfep\x00\xf8\x00", "\xfe\xff\x00p\x00\xf8", "p\x00\xf8\x00"} {
		r, err := Open(strings.NewReader(saved))
		require.NoError(t, err)
		text, err := io.ReadAll(r)
		require.NoError(t, err)
		assert.Equal(t, "pø", string(text))
	}
}

func TestRepairWarnsOrRefuses(t *testing.T) {
	text, warning, err := Repair([]byte("p\xf8"))
	require.NoError(t, err)
	assert.Equal(t, "pø", string(text))
	assert.Equal(t, ir.CodeLegacyEncoding, warning.Code)

	_, _, err = Repair([]byte("ø\xf8"))
	assert.ErrorContains(t, err, "neither UTF-8 nor Windows-1252")
}
