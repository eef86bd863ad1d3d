package engines

import (
	"cmp"
	"flag"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// servePlant serves 30 assets from PostgreSQL. The token "north-secret" sees the odd ones, and every third is a fan.
func servePlant(t *testing.T) serving {
	e := plainPostgres(t)
	execute(t, e.DB, `CREATE TABLE assets AS SELECT i::bigint AS id, CASE WHEN i % 3 = 0 THEN 'Fan ' ELSE 'Pump ' END || i AS name, ARRAY['line-' || i % 4] AS labels,
TIMESTAMPTZ '2024-05-01 00:00Z' + i * INTERVAL '1 hour' AS created_time, CASE WHEN i % 2 = 1 THEN 'north' ELSE 'south' END AS tenant FROM generate_series(1, 30) AS i`)
	return serve(t, "--data", postgresURL(t, e), "--tokens", fileWith(t, "north-secret: {tenant: north}"), "--schema", fileWith(t, `{
table: assets, key: id, search: [name], scope: [tenant], columns: snake_case,
fields: {id: int, name: string, labels: list<string>, createdTime: {type: time, names: {evrythng: createdAt}}, tenant: {type: string, hidden: true}}}`))
}

// outputOf runs a script with no proxy, so that it reaches nothing but the address that it is given.
func outputOf(t *testing.T, name string, args ...string) string {
	script := exec.CommandContext(t.Context(), name, args...)
	script.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool { return strings.Contains(strings.ToLower(variable), "proxy=") })
	var stderr strings.Builder
	script.Stderr = &stderr
	output, err := script.Output()
	require.NoError(t, err, "%s%s", output, &stderr)
	return string(output)
}

const northern = "[1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29]"

func TestCognitesPythonSDK(t *testing.T) {
	s := servePlant(t)
	assert.JSONEq(t, `{
"list": `+northern+`, "pages": [4, 4, 4, 3], "partitions": `+northern+`, "filtered": [29, 25, 17, 13, 5, 1], "search": [3, 9, 15, 21, 27],
"count": 15, "distinct": 2, "values": {"line-1": 8, "line-3": 7}, "first": [1714525200000, "line-1"], "others": [15, 15, 15, 15],
"error": [400, "unknown field \"nmae\"; did you mean \"name\"?"]
}`, outputOf(t, "python/venv/bin/python", "python/clients.py", s.url))
	assert.NotContains(t, s.logged(t), "secret")
}

func TestVendorsNodeClients(t *testing.T) {
	assert.JSONEq(t, `{"cognite": `+northern+`, "siemens": `+northern+`, "evrythng": `+northern+`, "filtered": [[3, 9, 15, 21, 27], [3, 9, 15, 21, 27], [27, 21, 15, 9, 3]], "errors": [true, true, true]}`,
		outputOf(t, "node", "node/clients.js", servePlant(t).url))
}

var screenshots = flag.String("screenshots", "", "a folder for pictures of the playground")

func TestThePlaygroundInChromium(t *testing.T) {
	assert.Equal(t, "ok\n", outputOf(t, "node", "node/playground.js", serve(t).url, cmp.Or(*screenshots, t.TempDir())))
}
