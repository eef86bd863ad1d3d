package recordfile

import (
	"bufio"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestRecordsAreFoundInEachWrapping(t *testing.T) {
	const first, second = `{"id":1}`, `{"id":2}`
	const list = "[" + first + ",\n" + second + "]"
	for _, file := range []string{
		first + "\r\n\n" + second, list, `{"items":` + list + `,"nextCursor":"a"}`, `{"content":` + list + `,"last":true}`,
		`{"_embedded":{"assets":` + list + `},"_links":{}}`,
	} {
		r := New(bufio.NewReader(strings.NewReader(file)), func(name string) bool { return name == "id" })
		var records []string
		for record := range r.All {
			records = append(records, string(record))
		}
		require.NoError(t, r.Err, file)
		assert.Equal(t, []string{first, second}, records, file)
	}
}
