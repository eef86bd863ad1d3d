package engines

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// build compiles a command of the main module.
func build(t testing.TB, pkg string) string {
	binary := filepath.Join(t.TempDir(), filepath.Base(pkg))
	output, err := exec.CommandContext(t.Context(), "go", "build", "-C", "../..", "-o", binary, pkg).CombinedOutput()
	require.NoError(t, err, "%s", output)
	return binary
}

func TestVendorsClientsPageThroughTheExampleGateway(t *testing.T) {
	gateway := exec.CommandContext(t.Context(), build(t, "./examples/gateway"), "-port", "0")
	stdout, err := gateway.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, gateway.Start())
	t.Cleanup(func() { _ = gateway.Wait() }) // the test's context kills it
	line, err := bufio.NewReader(stdout).ReadString('\n')
	require.NoError(t, err)

	clients := exec.CommandContext(t.Context(), "node", "node/clients.js", strings.TrimSpace(strings.TrimPrefix(line, "listening on ")))
	clients.Stderr = os.Stderr
	pages, err := clients.Output()
	require.NoError(t, err)
	// Asset i was created on day 7i mod 20. The odd ones are pumps, every fifth is
	// the other tenant's, and every third is in Basel.
	require.JSONEq(t, `{
		"sequences": [[1, 7], [13, 19], [11, 17]],
		"thngs":     [[17, 11, 19], [13, 7, 9], [3]],
		"object":    [[17, 11, 19], [13, 1]]
	}`, string(pages))
}
