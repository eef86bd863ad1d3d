package engines

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/stores/elasticstore"
)

func TestPagingFollowsTheValuesThatTheIndexHas(t *testing.T) {
	onEachSearchEngine(t, func(t *testing.T, e searchEngine) {
		name := e.index(t, scratchName(), `{"mappings":{"properties":{"id":{"type":"keyword"}}}}`,
			`{"id":7,"host.port":443}`, `{"id":"8","host":{"port":80}}`, `{"id":10,"host.port":22}`, `{"id":"9"}`)
		table := e.table(t, name, "key: id, fields: {id: string, host: {type: object, fields: {port: int}}}")
		for order, want := range map[string]string{"host.port": "10 8 7 9", "id": "10 7 8 9"} {
			records, err := walk(t, table, order)
			require.NoError(t, err)
			assert.Equal(t, want, idsIn(records), order)
		}
	})
}

func TestAFieldThatCannotBeSearchedOrReturnedIsAFinding(t *testing.T) {
	const document = `{"id":1,"level":3,"info":{"room":"B"},"extra":{"site":"Upper Hall"}}`
	cases := []struct{ mapping, fields, problem string }{
		{`{"dynamic":false,"properties":{"id":{"type":"long"}}}`, "level: int", `"level" is not indexed`},
		{`{"properties":{"info":{"type":"object","enabled":false}}}`, "info: {type: object, fields: {room: string}}", `"info.room" is not indexed`},
		{`{"properties":{"info":{"type":"object","enabled":false}}}`, "info: map<string>", `"info" is not indexed`},
		{`{"_source":{"excludes":["level"]}}`, "level: int", `"level" cannot be returned`},
		{`{}`, "extra: json", `"extra" is json, and its path "site" is mapped as`},
	}
	onEachSearchEngine(t, func(t *testing.T, e searchEngine) {
		for _, c := range cases {
			name := e.index(t, scratchName(), `{"mappings":`+c.mapping+`}`, document)
			schema := fileWith(t, "{table: "+name+", key: id, fields: {id: int, "+c.fields+"}}")
			output, status := command(t, "check", "--data", e.server, "--schema", schema)
			assert.NotZero(t, status, output)
			assert.Contains(t, output, c.problem)

			_, err := elasticstore.Open(t.Context(), e, translatorFor(t, "{table: "+name+", fields: {"+c.fields+"}}").Schema())
			assert.ErrorContains(t, err, c.problem)
		}
	})
}

func TestAValueThatTheIndexDropsIsNotAbsent(t *testing.T) {
	onEachSearchEngine(t, func(t *testing.T, e searchEngine) {
		name := e.index(t, scratchName(), `{"mappings":{"properties":{"at":{"type":"date","ignore_malformed":true}}}}`,
			`{"id":1,"at":"yesterday"}`, `{"id":2,"at":"2025-03-01T00:00:00Z"}`, `{"id":3}`)
		assert.Equal(t, "3", matching(t, e.table(t, name, "key: id, fields: {id: int, at: time}"), "at IS NULL"))
	})

	e := searchEngine{name: "elasticsearch"}.at(t) // only it has the setting
	name := e.index(t, scratchName(), `{"settings":{"index.mapping.ignore_above":10},"mappings":{"properties":{"v":{"type":"keyword"}}}}`, `{"id":2,"v":"short"}`, `{"id":3}`)
	table := e.table(t, name, "key: id, fields: {id: int, v: string}")
	require.NoError(t, call(t.Context(), "POST", e.server+"/"+name+"/_doc?refresh=true", []byte(`{"id":1,"v":"`+strings.Repeat("long", 5)+`"}`), nil))
	assert.Equal(t, "3", matching(t, table, "v IS NULL"))
	assert.Equal(t, "1", matching(t, table, "v=long*"))
}
