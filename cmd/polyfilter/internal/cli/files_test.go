package cli_test

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/cli"
)

func run(stdin string, args ...string) (stdout, stderr string, status int) {
	var out, errs strings.Builder
	status = cli.Run(args, strings.NewReader(stdin), &out, &errs)
	return out.String(), errs.String(), status
}

func TestSavedFilesReadTheSame(t *testing.T) {
	filters := []string{
		"{\"equals\": {\n\"property\": [\"größe\"], \"value\": \"5 €\"}}",
		"/v3/assets/list?size=5\n{\"field\": \"größe\", \"predicate\": \"IN\", \"values\": [\"5 €\"]}",
		`{"größe": "5 €"}`,
		"größe=5 €",
	}
	layouts := []string{"{\"größe\":\"4 €\"}\n{\"größe\":\"5 €\"}", "{\"items\": [\n{\"größe\":\"4 €\"},\n{\"größe\":\"5 €\"}\n]}"}
	for name, enc := range map[string]encoding.Encoding{
		"UTF-8": unicode.UTF8, "BOM": unicode.UTF8BOM, "1252": charmap.Windows1252,
		"UTF-16LE":      unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":      unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"bare UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
	} {
		save := func(text string) string {
			encoded, err := enc.NewEncoder().String(strings.ReplaceAll("\n\n"+text+"\n\n", "\n", "\r\n"))
			require.NoError(t, err)
			path := filepath.Join(t.TempDir(), "saved")
			require.NoError(t, os.WriteFile(path, []byte(encoded), 0o600))
			return path
		}
		for i, filter := range filters {
			args := []string{"match", "--file", save(filter), "--schema", save("fields:\n  größe: string"), "--data", save(layouts[i%2])}
			stdout, stderr, status := run("", args...)
			assert.Equal(t, "{\"größe\":\"5 €\"}\n", stdout, "%s: %s: %s", name, filter, stderr)
			assert.Zero(t, status)
			assert.Equal(t, map[string]int{"1252": 3}[name], strings.Count(stderr, "code: legacy-encoding"), stderr)
			_, _, status = run("", append(args, "--strict")...)
			assert.Equal(t, map[string]int{"1252": 1}[name], status)
		}
	}
}

func TestBrokenEncodingsAreNamed(t *testing.T) {
	for input, want := range map[string]string{
		"name=ä\xe4":                      "neither UTF-8 nor Windows-1252",
		"\xff\xfen\x00=\x00a":             "ends in the middle of a character",
		"\xff\xfen\x00=\x00\x00\xd8a\x00": "half a character",
		"\xff\xfe\x00\x00n\x00\x00\x00":   "UTF-32",
		"\x1f\x8b\x08\x00":                "compressed",
	} {
		_, stderr, status := run(input, "check")
		assert.Contains(t, stderr, want)
		assert.Equal(t, 1, status)
	}
}

func TestControlCharactersNeverReachTheTerminal(t *testing.T) {
	for _, args := range [][]string{
		{"check", "--schema", "evrythng-thngs", "\x1b[2J\u009b\u202e=a"},
		{"check", `{"\u001b[2J":{"\u0007":1}}`},
		{"check", "--json", `{"\u009b\u007f":{"\u0007":1}}`},
		{"check", "--file", "\x1b[2J"},
		{"check", "--\x1b[2J"},
	} {
		_, stderr, status := run("", args...)
		assert.NotZero(t, status)
		assert.False(t, strings.ContainsAny(stderr, "\x1b\a\u009b\u202e\x7f"), "%q", stderr)
	}
}

func TestALimitDoesNotEchoTheInput(t *testing.T) {
	for _, size := range []int{20_000, 3 << 20} {
		_, stderr, status := run("name="+strings.Repeat("zq", size), "check")
		assert.Equal(t, 1, status)
		assert.Contains(t, stderr, "Limits.")
		assert.NotContains(t, stderr, "zq")
	}
}

type closedPipe struct{}

func (closedPipe) Write([]byte) (int, error) { return 0, syscall.EPIPE }

type endlessRecords struct{}

func (endlessRecords) Read(p []byte) (int, error) { return copy(p, "{\"n\":1}\n"), nil }

func TestAClosedPipeEndsAnEndlessStreamQuietly(t *testing.T) {
	var stderr strings.Builder
	assert.Zero(t, cli.Run([]string{"match", "n=1"}, io.Reader(endlessRecords{}), closedPipe{}, &stderr))
	assert.Empty(t, stderr.String())
}
