package isotime

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		"2024-02-29":                      "2024-02-29T00:00:00Z",
		"2024-05-01 08:00":                "2024-05-01T08:00:00Z",
		"2024-05-01T08:00:00,5+0230":      "2024-05-01T05:30:00.5Z",
		"2024-05-01t08:00:00.0000000019z": "2024-05-01T08:00:00.000000001Z",
	} {
		parsed, ok := Parse(text)
		require.True(t, ok, text)
		assert.Equal(t, want, parsed.Time.Format(time.RFC3339Nano))
	}
	for _, text := range []string{"", "2023-02-29", "2024-00-01", "2024-05-01T24:00", "2024-05-01T08", "2024-05-01T08:00:00.", "01.05.2024"} {
		_, ok := Parse(text)
		assert.False(t, ok, text)
	}
}
