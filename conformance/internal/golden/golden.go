// Package golden holds generated text equal to what the tests compute. Set
// POLYFILTER_UPDATE=1 to rewrite it.
package golden

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const advice = "%s is out of date; run the test again with POLYFILTER_UPDATE=1"

// Updating reports whether generated text is to be rewritten.
func Updating() bool { return os.Getenv("POLYFILTER_UPDATE") != "" }

// File checks that a file holds the text.
func File(t *testing.T, path, text string) {
	t.Helper()
	if Updating() {
		require.NoError(t, os.WriteFile(path, []byte(text), 0o644))
	}
	stored, err := os.ReadFile(path)
	require.NoError(t, err)
	require.Equal(t, string(stored), text, advice, path)
}

// Section checks the part of a page between <!-- name --> and <!-- /name -->.
func Section(t *testing.T, path, name, text string) {
	t.Helper()
	page, err := os.ReadFile(path)
	require.NoError(t, err)
	start, end := "<!-- "+name+" -->\n", "<!-- /"+name+" -->"
	before, rest, _ := strings.Cut(string(page), start)
	_, after, found := strings.Cut(rest, end)
	require.True(t, found, "%s has no section %s", path, name)
	File(t, path, before+start+text+end+after)
}
