package engines

import (
	"context"
	"crypto/rand"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/conformance/engines/internal/servers"
)

// variables names, for each engine, the variable that points at a user's own server.
var variables = map[string]string{
	"postgres":       "POLYFILTER_POSTGRES_URL",
	"postgres18":     "POLYFILTER_POSTGRES18_URL",
	"mongos":         "POLYFILTER_MONGOS_URI",
	"elasticsearch9": "POLYFILTER_ELASTICSEARCH9_URL",
	"mysql":          "POLYFILTER_MYSQL_DSN",
	"mariadb":        "POLYFILTER_MYSQL_DSN",
	"mongod":         "POLYFILTER_MONGO_URI",
	"elasticsearch":  "POLYFILTER_ELASTICSEARCH_URL",
	"opensearch":     "POLYFILTER_OPENSEARCH_URL",
}

var (
	running  = map[string]*servers.Server{}
	starting sync.Mutex
)

func TestMain(m *testing.M) {
	if address := os.Getenv(byHandVariable); address != "" {
		log.Fatal(serveByHand(address))
	}
	status := m.Run()
	if built != "" {
		_ = os.RemoveAll(filepath.Dir(built)) // it is a temporary folder
	}
	for name, server := range running {
		if err := server.Stop(); err != nil {
			fmt.Fprintln(os.Stderr, "stopping", name+":", err)
			status = 1
		}
	}
	os.Exit(status)
}

func isUsers(name string) bool { return os.Getenv(variables[name]) != "" }

// address starts an engine at its first use. One that does not start is a failure.
func address(t testing.TB, name string) string {
	if isUsers(name) {
		return os.Getenv(variables[name])
	}
	starting.Lock()
	defer starting.Unlock()
	if running[name] == nil {
		server, err := servers.Start(context.Background(), name)
		require.NoError(t, err)
		running[name] = server
	}
	return running[name].Address
}

// scratchName names a database or an index that nothing else uses.
func scratchName() string { return "polyfilter_" + strings.ToLower(rand.Text()[:10]) }

var built string

// binary compiles the command at its first use.
func binary(t testing.TB) string {
	if built == "" {
		dir, err := os.MkdirTemp("", "polyfilter-command-") //nolint:usetesting // it outlives one test
		require.NoError(t, err)
		output, err := exec.CommandContext(t.Context(), "go", "build", "-C", "../..", "-o", dir, "./cmd/polyfilter").CombinedOutput()
		require.NoError(t, err, "%s", output)
		built = filepath.Join(dir, "polyfilter")
	}
	return built
}

// command returns all that the command prints, and its exit status.
func command(t testing.TB, args ...string) (string, int) {
	run := exec.CommandContext(t.Context(), binary(t), args...)
	output, err := run.CombinedOutput()
	require.NotNil(t, run.ProcessState, err)
	return string(output), run.ProcessState.ExitCode()
}
