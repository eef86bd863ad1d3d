package cli

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func matchCSV(t *testing.T, text string, args ...string) (stdout, stderr string, status int) {
	file := filepath.Join(t.TempDir(), "rows.csv")
	require.NoError(t, os.WriteFile(file, []byte(text), 0o600))
	var out, piped, problems strings.Builder
	status = Run(append([]string{"match", "--data", file}, args...), nil, &out, &problems)
	assert.Equal(t, status, Run(append([]string{"match"}, args...), strings.NewReader(text), &piped, io.Discard))
	assert.Equal(t, out.String(), piped.String())
	return out.String(), problems.String(), status
}

func TestCSVIsReadInEachOrdinaryForm(t *testing.T) {
	for name, c := range map[string]struct{ before, header, other, wanted string }{
		"commas":                {"", "name,weight,seen", "Fan,900.5,2025-04-20", "Köln,1200.5,2025-04-03"},
		"semicolons":            {"", "name;weight;seen", "Fan;900,5;20.04.2025", "Köln;1.200,5;03.04.2025"},
		"tabs":                  {"", "name\tweight\tseen", "Fan\t900,5\t20/04/2025", "Köln\t1 200,5\t3/4/2025"},
		"American":              {"", "name,weight,seen", "Fan,900.5,4/20/2025 1:00 PM", `Köln,"1,200.50",4/3/2025 12:00 AM`},
		"a mark":                {"\uFEFF", "name,weight,seen\r", "Fan,,\r", "Köln,1200.5,2025/04/03\r"},
		"a title":               {"Pumps, by weight\n\n", "name;weight;seen", ";;\n\nFan;n/a;", "Köln;1200,5;2025-04-03"},
		"a padded title":        {"Report;;\nMade:;2025-05-01;\n;;\n", "name;weight;seen", "Fan;1;", "Köln;1200,5;2025-04-03"},
		"a declared delimiter":  {"sep=;\n", "name;weight;seen", "Fan;1;", "Köln;1200,5;2025-04-03"},
		"spaces":                {"", "weight, name, seen", "1, Fan, ", `1200.5, "Köln", 2025-04-03`},
		"padding":               {"", "name ,weight ,seen", "Fan  ,1      ,", "Köln ,1200.5 ,3 Apr 2025"},
		"money and short years": {"", "name,weight,seen,note,note", "Fan,$9.00,4/20/25,,", `Köln,"$1,200.50",4/3/25,,`},
		"an index":              {"", ",name,weight,seen", "0,Fan,1,", "1,Köln,1200.5,2025-04-03"},
		"quotes":                {"", "name,weight,seen,note", `5" pipe,1,,`, "Köln,1200.5,2025-04-03,\"a, \"\"b\"\"\nc\""},
	} {
		stdout, stderr, _ := matchCSV(t, c.before+c.header+"\n"+c.other+"\n"+c.wanted+"\n", "name = 'Köln' AND weight = 1200.5 AND seen = '2025-04-03'")
		assert.Equal(t, c.header+"\n"+c.wanted+"\n", stdout, name)
		assert.Empty(t, stderr, name)
	}
}

func TestCSVInOtherEncodings(t *testing.T) {
	for text, warning := range map[string]string{"a\nK\xf6ln\n": "Windows-1252", "\xff\xfea\x00\n\x00K\x00\xf6\x00l\x00n\x00\n\x00": ""} {
		stdout, stderr, _ := matchCSV(t, text, "a=Köln")
		assert.Equal(t, "a\nKöln\n", stdout)
		assert.Contains(t, stderr, warning)
	}
}

func TestCSVValues(t *testing.T) {
	const rows = "id,zip,weight,seen\n1,0150,9,03/04/2025\n2,150,,05/04/2025\n3,5003,10,\n"
	for filter, want := range map[string]string{
		"zip=0150": "1,0150,9,03/04/2025\n", "weight IS NULL": "2,150,,05/04/2025\n", "weight > 0 ORDER BY weight DESC LIMIT 1": "3,5003,10,\n", "id=9": "",
	} {
		stdout, _, _ := matchCSV(t, rows, filter)
		assert.Equal(t, "id,zip,weight,seen\n"+want, stdout)
	}
	for want, args := range map[string][]string{
		"zip,id\n150,2\n": {"SELECT zip, id FROM rows WHERE id = 2"}, "1\n": {"--count", "--dates", "month-first", "seen>2025-05-01"}, "0\n": {"--count", "--dates", "day-first", "seen>2025-05-01"},
	} {
		stdout, _, _ := matchCSV(t, rows, args...)
		assert.Equal(t, want, stdout)
	}
	stdout, _, _ := matchCSV(t, "weight\n1,5\n12,5\n", "weight>2")
	assert.Equal(t, "weight\n12,5\n", stdout)
}

func TestCSVThatCannotBeReadSurely(t *testing.T) {
	for text, want := range map[string]string{
		"a,b\n03/04/2025,1\n":    `:2:1: the date "03/04/2025" in the column "a" does not say which part is the month`,
		"a,b\n\"1,200\",x\n":     `:2:1: "1,200" in the column "a" may be a fraction or thousands`,
		"a,b\n1,2\n1,2\n1,2,3\n": ":4:1: this row has 3 cells",
		"a,b\n1,\"x\n2,y\n":      ":2:1: a quoted cell is not closed",
		"a,a\n1,2\n":             `:1:1: the header has "a" twice`,
		"1,2\n3,4\n":             ":1:1: this is no header",
	} {
		stdout, stderr, status := matchCSV(t, text, "a IS NOT NULL")
		assert.Empty(t, stdout)
		assert.Contains(t, stderr, want)
		assert.Equal(t, 1, status)
	}
	_, stderr, _ := matchCSV(t, "a,b\n5,x\n12,x\nheavy,x\n", "a>7")
	assert.Contains(t, stderr, `:4:1: warning: the column "a" is compared as text`)
}

func TestCSVRowsThatAreNoRecords(t *testing.T) {
	stdout, stderr, _ := matchCSV(t, "name,weight\r,kg\rFan,5\rPump,12\rTotal,17\r", "weight>7")
	assert.Equal(t, "name,weight\nPump,12\n", stdout)
	assert.Contains(t, stderr, ":2:1: warning: this row is taken for units or a total")
}
