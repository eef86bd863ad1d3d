package sql_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/sql"
)

// The engines' tests show these bugs by their rows. This one needs no server.
func TestMySQLAvoidsShapesWithKnownBugs(t *testing.T) {
	schema, err := polyfilter.ParseSchema([]byte("{table: t, fields: {tags: list<string>, m: map<float>, j: json, parts: {type: list<object>, fields: {n: int, tags: list<string>}}}}"))
	require.NoError(t, err)
	tr, err := polyfilter.New(schema)
	require.NoError(t, err)
	for _, filter := range []string{
		`{"op":"in","path":["tags"],"reach":"element","values":["a"]}`,
		`{"op":"in","path":["j","größen"],"reach":"element","values":["a",1]}`,
		`{"op":"range","path":["m"],"reach":"value","gt":1}`,
		`{"op":"not","operand":{"op":"some","path":["parts"],"filter":{"op":"prefix","path":["tags"],"reach":"element","text":"a"}}}`,
	} {
		q, err := tr.Parse(t.Context(), polyfilter.IR, []byte(`{"version":2,"filter":`+filter+`}`))
		require.NoError(t, err)
		statement, err := sql.MySQL.Inline(q)
		require.NoError(t, err)
		assert.Contains(t, statement.SQL, "JSON_TABLE(")
		assert.NotRegexp(t, `(EXISTS|IN) \(SELECT`, statement.SQL, "a semijoin over JSON_TABLE loses the outer row (MySQL bug 114897)")
		for _, rest := range strings.Split(statement.SQL, "JSON_TABLE(")[1:] {
			document, _, _ := strings.Cut(rest, " COLUMNS")
			assert.NotContains(t, document, "SELECT", "MySQL takes no subquery in the document of a JSON_TABLE")
		}
	}
}
