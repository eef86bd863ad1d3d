package cli_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestCheckAllNamesTheFirstOddValueInAFile(t *testing.T) {
	schema := filepath.Join(t.TempDir(), "rigs.yaml")
	require.NoError(t, os.WriteFile(schema, []byte("{key: id, fields: {id: int, state: {type: string, members: [idle]}}}"), 0o600))
	const good = `{"id":1,"state":"idle"}` + "\n"
	for records, want := range map[string]string{
		good: "the schema matches",
		good + `{"id":2,"state":"lost"}` + "\n" + `{"id":3,"state":"gone"}`: `the record with id = 2 holds "lost"`,
		good + `{"state":"idle"}`:    "record 2 lacks it",
		good + `{"id":2,"state":}`:   "<stdin>:2:",
		"id,state\n1,idle\n2,lost\n": `the record with id = 2 holds "lost"`,
	} {
		stdout, stderr, status := run(records, "check", "--all", "--schema", schema, "--data", "-")
		assert.Contains(t, stdout+stderr, want)
		assert.NotContains(t, stdout, "gone")
		assert.Equal(t, strings.Contains(want, "matches"), status == 0, records)
	}
}
