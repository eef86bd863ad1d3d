package release

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// TestTheExamplesBuildInAnotherModule shows that a dialect and a backend need nothing internal.
func TestTheExamplesBuildInAnotherModule(t *testing.T) {
	checkout, err := filepath.Abs(root)
	require.NoError(t, err)
	outside := t.TempDir()
	files, err := filepath.Glob(root + "/examples/[bd]*/*.go")
	require.NoError(t, err)
	for _, file := range append(files, root+"/go.mod", root+"/go.sum") {
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		text = bytes.ReplaceAll(text, []byte(module+"/examples"), []byte("outside/examples"))
		if strings.HasSuffix(file, "go.mod") {
			text = bytes.Replace(text, []byte(module), []byte("outside"), 1)
			text = fmt.Appendf(text, "require %s v0.0.0\nreplace %[1]s => %q\n", module, checkout)
		}
		if strings.HasSuffix(file, "labels.go") {
			assert.Less(t, bytes.Count(text, []byte("\n")), 100)
		}
		copied := filepath.Join(outside, strings.TrimPrefix(file, root))
		require.NoError(t, os.MkdirAll(filepath.Dir(copied), 0o700))
		require.NoError(t, os.WriteFile(copied, text, 0o600))
	}
	assert.Equal(t, 2, strings.Count(goTool(t, "test", "-C", outside, "./..."), "ok "))
}
