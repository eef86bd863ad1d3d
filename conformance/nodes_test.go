package conformance_test

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/elasticsearch"
	"github.com/polyfilter/polyfilter/backends/mongo"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

const nodesSchema = `{table: rigs, key: id, search: [name], hierarchies: {hasType: {field: name, parents: {saw: tool}}},
fields: {id: int, name: string, level: int, tags: list<string>, parts: {type: list<object>, fields: {kind: string}}}}`

var nodesRecords = []json.RawMessage{
	[]byte(`{"id":1,"name":"saw","level":3,"tags":["a","b"],"parts":[{"kind":"blade"}]}`),
	[]byte(`{"id":2,"name":"drill","level":1,"tags":["a"],"parts":[{"kind":"bit"}]}`),
	[]byte(`{"id":3}`),
}

// nodes holds, for each type of node, one in IR JSON and the records that it selects.
var nodes = map[string]struct{ filter, ids string }{
	"Const":           {`{"op":"true"}`, "1 2 3"},
	"And":             {`{"op":"and","operands":[{"op":"exists","path":["name"]},{"op":"range","path":["id"],"gt":1}]}`, "2"},
	"Or":              {`{"op":"or","operands":[{"op":"in","path":["name"],"values":["saw"]},{"op":"range","path":["id"],"gt":2}]}`, "1 3"},
	"Not":             {`{"op":"not","operand":{"op":"in","path":["name"],"values":["saw"]}}`, "2 3"},
	"Exists":          {`{"op":"exists","path":["name"]}`, "1 2"},
	"In":              {`{"op":"in","path":["name"],"values":["saw"]}`, "1"},
	"ContainsAll":     {`{"op":"containsAll","path":["tags"],"values":["a","b"]}`, "1"},
	"Range":           {`{"op":"range","path":["level"],"lt":2}`, "2"},
	"Match":           {`{"op":"prefix","path":["name"],"text":"dr"}`, "2"},
	"Pattern":         {`{"op":"pattern","path":["name"],"like":"%r_l%l"}`, "2"},
	"Size":            {`{"op":"size","path":["tags"],"min":2}`, "1"},
	"FieldComparison": {`{"op":"compare","path":["level"],"is":">","other":{"path":["id"]}}`, "1"},
	"Partition":       {`{"op":"partition","path":["id"],"index":1,"count":2}`, "1 3"},
	"Some":            {`{"op":"some","path":["parts"],"filter":{"op":"in","path":["kind"],"values":["bit"]}}`, "2"},
	"Search":          {`{"op":"search","text":"RILL"}`, "2"},
	"Lookup":          {`{"op":"lookup","name":"hasType","values":["tool"]}`, "1"},
}

func TestEveryNodeIsListed(t *testing.T) {
	source, err := os.ReadFile("../ir/expr.go")
	require.NoError(t, err)
	declared := regexp.MustCompile(`func \(\*(\w+)\) sealed\(`).FindAllSubmatch(source, -1)
	assert.Len(t, nodes, len(declared))
	for _, match := range declared {
		assert.Contains(t, nodes, string(match[1]))
	}
}

// TestEveryNodeOnEveryTarget takes the right rows or a refusal, also under a NOT.
// The engines' own module runs the targets that need a server.
func TestEveryNodeOnEveryTarget(t *testing.T) {
	schema := translator(t, nodesSchema).Schema()
	inMemory, err := suite.Memory.NewTable(t.Context(), schema, nodesRecords)
	require.NoError(t, err)
	inSQLite, err := sqlite(t).Backend().NewTable(t.Context(), schema, nodesRecords)
	require.NoError(t, err)
	selected := func(table *suite.Table, dialect polyfilter.Dialect, input string) string {
		q := parse(t, table.Translator, dialect, input)
		q.Sort, q.Limit = nil, len(nodesRecords)
		records, _, err := table.Search(t.Context(), q)
		require.NoError(t, err, input)
		return strings.Join(suite.IDs(schema, records), " ")
	}
	answeredOrRefused := func(_ any, err error) {
		for _, refusal := range message.InputErrors(err) {
			assert.True(t, refusal.Unsupported(), refusal)
		}
		assert.Equal(t, err == nil, message.InputErrors(err) == nil, err)
	}

	for name, node := range nodes {
		plain := `{"version":2,"filter":` + node.filter + "}"
		assert.Equal(t, "*ir."+name, fmt.Sprintf("%T", parse(t, inMemory.Translator, polyfilter.IR, plain).Filter))
		assert.Equal(t, node.ids, selected(inMemory, polyfilter.IR, plain), name)

		for _, input := range []string{plain, `{"version":2,"filter":{"op":"not","operand":` + node.filter + "}}"} {
			q := parse(t, inMemory.Translator, polyfilter.IR, input)
			want := selected(inMemory, polyfilter.IR, input)
			assert.Equal(t, want, selected(inSQLite, polyfilter.IR, input), input)
			answeredOrRefused(sql.Postgres.Statement(q))
			answeredOrRefused(sql.MySQL.Statement(q))
			answeredOrRefused(mongo.Find(q))
			answeredOrRefused(elasticsearch.Search(q))
			for _, d := range writable {
				out, err := inMemory.Write(d, q, polyfilter.WriteOptions{})
				answeredOrRefused(out, err)
				if err == nil {
					assert.Equal(t, want, selected(inMemory, d, out.Text), "%s as %s", input, d)
				}
			}
		}
	}
}

func TestANodeFromOutsideIsAnError(t *testing.T) {
	type foreign struct{ *ir.Exists }
	tr := translator(t, nodesSchema)
	name, _ := tr.Schema().Path("name")
	q := &ir.Query{Schema: tr.Schema(), Filter: &foreign{&ir.Exists{Path: name}}}
	assert.ErrorContains(t, q.Validate(), "is no node of this package")
}

func TestAQueryWithNoFilterIsWrittenAsEverything(t *testing.T) {
	tr := translator(t, nodesSchema)
	for _, d := range writable {
		for _, mode := range []polyfilter.Mode{polyfilter.Exact, polyfilter.Approximate} {
			out, err := tr.Write(d, (&ir.Query{Schema: tr.Schema()}).Approximate(), polyfilter.WriteOptions{Mode: mode})
			require.NoError(t, err, d)
			records, err := suite.InMemory(parse(t, tr, d, out.Text), nodesRecords)
			require.NoError(t, err)
			assert.Len(t, records, len(nodesRecords), d)
		}
	}
}
