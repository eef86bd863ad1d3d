package engines

import (
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/conformance/engines/internal/servers"
)

// variables names, for each engine, the variable that points at a user's own server.
var variables = map[string]string{
	"postgres":      "POLYFILTER_POSTGRES_URL",
	"mariadb":       "POLYFILTER_MYSQL_DSN",
	"mongod":        "POLYFILTER_MONGO_URI",
	"elasticsearch": "POLYFILTER_ELASTICSEARCH_URL",
	"opensearch":    "POLYFILTER_OPENSEARCH_URL",
}

var running = map[string]*servers.Server{}

func TestMain(m *testing.M) {
	status := m.Run()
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
	if running[name] == nil {
		server, err := servers.Start(context.Background(), name)
		require.NoError(t, err)
		running[name] = server
	}
	return running[name].Address
}

// scratchName names a database or an index that nothing else uses.
func scratchName() string { return "polyfilter_" + strings.ToLower(rand.Text()[:10]) }
