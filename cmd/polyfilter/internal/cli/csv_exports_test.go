package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
)

// inEachForm runs a check on a file with other delimiters, line ends and encodings. A ¦ stands for the delimiter.
func inEachForm(t *testing.T, text string, check func(t *testing.T, file string)) {
	t.Helper()
	for _, delimiter := range []string{",", ";", "\t"} {
		for _, lineEnd := range []string{"\n", "\r\n", "\r"} {
			plain := strings.NewReplacer("¦", delimiter, "\n", lineEnd).Replace(text)
			wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain)
			require.NoError(t, err)
			for encoding, file := range map[string]string{"utf-8": plain, "marked": "\ufeff" + plain, "utf-16": wide} {
				t.Run(fmt.Sprintf("%q %q %s", delimiter, lineEnd, encoding), func(t *testing.T) { check(t, file) })
			}
		}
	}
}

func TestCSVExportsAreReadWithNoFlag(t *testing.T) {
	const rows = "2024-03-01¦9¦1.5\n2024-03-02¦14¦1.25\n2024-03-03¦120¦2\n"
	for name, c := range map[string]struct{ text, warning string }{
		"logger": {
			"TOA5¦Weir¦CR300¦7731¦Std.10¦CPU:weir.CR3¦512¦Daily\nday¦flow¦level\nTS¦l/s¦m\n¦Avg¦Smp\n" + rows, "units",
		},
		"logger as wide as its table": {"TOA5¦Weir¦Daily\nday¦flow¦level\nTS¦l/s¦m\n¦Avg¦Smp\n" + rows, "line 2 is taken for the header"},
		"site":                        {"Site¦Upper weir¦East bank\nOwner¦Water board¦Open data\nday¦flow¦level\n" + rows, "--header-line"},
		"site with a position":        {"Site¦Upper weir¦East bank\nPosition¦51.2¦4.4\nday¦flow¦level\n" + rows, "--header-line"},
		"marked header":               {"#day¦flow¦level\n" + rows, ""},
		"comments":                    {"# made by¦a gauge¦at the weir\n# day¦flow¦level\n" + rows, ""},
		"legend":                      {"day¦flow¦level\n" + rows + "\nflow¦litres a second¦mean\nlevel¦metres\n", "notes below the table"},
		"legend with no gap":          {"day¦flow¦level\n" + rows + "Notes:\nflow is gauged¦checked¦rounded¦and kept\n", "notes below the table"},
	} {
		t.Run(name, func(t *testing.T) {
			inEachForm(t, c.text, func(t *testing.T, file string) {
				stdout, stderr, _ := matchCSV(t, file, "--count", "flow>10&day>2024-03-01")
				assert.Equal(t, "2\n", stdout, stderr)
				assert.Contains(t, stderr, c.warning)
				assert.Equal(t, c.warning == "", stderr == "", stderr)
			})
		})
	}
}

func TestCSVDatesThatNameTheirMonth(t *testing.T) {
	for _, date := range []string{
		"Apr 7 2021", "April 7th, 2021", "7-APR-21", "07Apr2021", "2021-Apr-07", "Wed, 7 Apr 2021 00:00:00 GMT",
		"Wed Apr  7 00:00:00 2021", "Apr. 7, 2021 12:00 AM", "Wednesday, April 7, 2021",
	} {
		stdout, stderr, _ := matchCSV(t, "name,day\na,\""+date+"\"\nb,Feb 9 2022\n", "--count", "day>2021-04-06&day<2021-04-08")
		assert.Equal(t, "1\n", stdout, date)
		assert.Empty(t, stderr, date)
	}
	_, stderr, _ := matchCSV(t, "name,day\na,Apr 2021\nb,Feb 2022\n", "day>2021-06-01")
	assert.Contains(t, stderr, "compared as text")
}

func TestCSVHeaderThatIsInDoubt(t *testing.T) {
	const text = "Site,Upper weir\nOwner,Water board\ngauge,flow\nnorth,9\nsouth,14\n"
	_, stderr, status := matchCSV(t, text, "flow>10")
	assert.Equal(t, 1, status)
	assert.Contains(t, stderr, "add --header-line 3")

	stdout, stderr, _ := matchCSV(t, text, "--header-line", "3", "flow>10")
	assert.Equal(t, "gauge,flow\nsouth,14\n", stdout)
	assert.Empty(t, stderr)

	_, stderr, _ = matchCSV(t, text, "--header-line", "9", "flow>10")
	assert.Contains(t, stderr, "--header-line must be")
}

func TestCSVRecordsWithoutNumbersAreNeitherHeaderNorLegend(t *testing.T) {
	const text = "gauge,flow,level\nwest,,\neast,,\nnorth,9,1\nlost,NA,NA\nsouth,14,2\nnew,,\n"
	stdout, stderr, _ := matchCSV(t, text, "--count", "gauge=*")
	assert.Equal(t, "6\n", stdout)
	assert.Empty(t, stderr)
}

func TestCSVKeepsALineBreakInsideQuotes(t *testing.T) {
	const text = "n,note\r\n1,\"shut\r\nvalve\"\r\n2,\"shut\nvalve\"\r\n"
	for lineBreak, want := range map[string]string{`\r\n`: "1", `\n`: "2"} {
		stdout, _, _ := matchCSV(t, text, "--from", "mongo", `db.rows.find({note: "shut`+lineBreak+`valve"}, {n: 1})`)
		assert.Equal(t, "n\n"+want+"\n", stdout)
	}
}

func TestCSVHeaderMayDifferFromTheSchemaInCaseAndSpaces(t *testing.T) {
	schema := filepath.Join(t.TempDir(), "schema.yaml")
	require.NoError(t, os.WriteFile(schema, []byte("fields: {name: string, peakFlow: int}"), 0o600))
	inEachForm(t, "NAME¦Peak Flow\nnorth¦9\nsouth¦14\n", func(t *testing.T, file string) {
		stdout, stderr, _ := matchCSV(t, file, "--schema", schema, "--count", "peakFlow>10&name=south")
		assert.Equal(t, "1\n", stdout, stderr)
	})
	stdout, _, _ := matchCSV(t, "Name,name\nx,north\n", "--schema", schema, "--count", "name=north")
	assert.Equal(t, "1\n", stdout, "the exact name wins")
}
