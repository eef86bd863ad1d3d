package cli

import (
	"io"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// refusalOfServe gives an address that cannot be opened, so that no server starts.
func refusalOfServe(t *testing.T, flags string) string {
	var stderr strings.Builder
	assert.NotZero(t, Run(strings.Fields("serve --listen none "+flags), nil, io.Discard, &stderr), flags)
	return stderr.String()
}

func TestServeRefusesWhatIsUnsafeOrUnclear(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{
		"rows.jsonl":   `{"id":1,"tenant":"north","state":"on"}`,
		"others.jsonl": `{"id":1,"owner":"north"}`,
		"scoped.yaml":  "{key: id, scope: [tenant], fields: {id: int, tenant: string, state: string}}",
		"shared.yaml":  "{key: id, fields: {id: int}}",
		"a=b.yaml":     "{key: id, fields: {id: int}}",
		"tokens.yaml":  "secret: {tenant: north}",
		"narrow.yaml":  "secret: {tenant: north, state: 'on'}",
	} {
		require.NoError(t, os.WriteFile(name, []byte(text), 0o600))
	}
	const signed, two = " --jwks keys.json --issuer i --audience a", "--data rows.jsonl --schema assets=scoped.yaml --schema sites=shared.yaml"
	for flags, want := range map[string]string{
		"--jwks keys.json":                    "needs --issuer and --audience",
		"--claim tenant=org":                  "need --jwks",
		"--claim tenant" + signed:             "a field, an = and a claim",
		"--claim tennant=org" + signed:        "no field of the schema",
		signed:                                "the keys cannot be read",
		"--cors *":                            "any web page",
		"--cors https://app.example/":         "no path",
		"--base-url api.example":              "a scheme and a host",
		two:                                   "resource assets: the schema's scope is tenant",
		two + signed:                          "add --claim tenant=CLAIM",
		two + " --table rows":                 "name each one",
		two + " --tokens tokens.yaml":         "sites has no scope, so it is shared",
		two + " --tokens narrow.yaml":         "no field of the schema",
		"--data rows.jsonl --schema a=b.yaml": "--listen needs",
		"--data others.jsonl --schema assets=scoped.yaml --table events=others --tokens tokens.yaml": "that is about the resource events",
	} {
		assert.Contains(t, refusalOfServe(t, flags), want, flags)
	}
}

func TestFlagsComeFromTheEnvironment(t *testing.T) {
	t.Setenv("POLYFILTER_CORS", "https://one.example, two.example")
	assert.Contains(t, refusalOfServe(t, ""), `not "two.example"`)
	assert.Contains(t, refusalOfServe(t, "--cors https://one.example"), "--listen needs")
	t.Setenv("POLYFILTER_TIMEOUT", "soon")
	assert.Contains(t, refusalOfServe(t, ""), "POLYFILTER_TIMEOUT is not a valid duration")
}
