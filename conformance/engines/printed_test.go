package engines

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
)

// These tests are about the storage that polyfilter prints, where the suite's small tables cannot show a fault.

func engineCalled(name string) engine {
	return engines[slices.IndexFunc(engines, func(e engine) bool { return e.name == name })]
}

func printedTable(t *testing.T, engine, schemaFile string, records ...string) (*suite.Table, error) {
	var raw []json.RawMessage
	for _, record := range records {
		raw = append(raw, json.RawMessage(record))
	}
	return engineCalled(engine).backend(t, true).NewTable(t.Context(), translatorFor(t, schemaFile).Schema(), raw)
}

func TestAPrefixOnAnIndexedKeyFindsEveryEnding(t *testing.T) {
	records := []string{`{"id":"a"}`, `{"id":"a\tb"}`, `{"id":"a😀"}`}
	for i := range 600 {
		records = append(records, fmt.Sprintf(`{"id":"k%d"}`, i))
	}
	for _, server := range mysqlServers {
		table, err := printedTable(t, string(server), "{table: keyed, key: id, fields: {id: string}}", records...)
		require.NoError(t, err)
		assert.Equal(t, "a a\tb a😀", matching(t, table, "id=a*"), server)
	}
}

// MySQL's default collation finds ß and ss equal and skips control characters, and the printed one does neither.
func TestAnIndexIsAskedForEachAlternative(t *testing.T) {
	for _, server := range mysqlServers {
		table, err := printedTable(t, string(server), "{table: towns, key: id, fields: {id: int, name: {type: string, ignoreCase: true}}}",
			`{"id":1,"name":"Gießen"}`, `{"id":2,"name":"GIESSEN"}`, `{"id":3,"name":"GIEẞEN"}`, `{"id":4,"name":"Giesen"}`,
			`{"id":5,"name":"Bonn"}`, `{"id":6,"name":"Bo\u0001nn"}`, `{"id":7,"name":"Bo\u007fnn"}`)
		require.NoError(t, err)
		for filter, want := range map[string]string{"name=gießen": "1 3", "name=gießen,giessen": "1 2 3", "name=bonn,bo\x01nn": "5 6", "name=bonn,bo\x7fnn": "5 7"} {
			q, err := table.Parse(t.Context(), polyfilter.Evrythng, []byte(filter))
			require.NoError(t, err)
			rows, err := withoutStore(table.Store)(t.Context(), q)
			require.NoError(t, err)
			assert.ElementsMatch(t, strings.Fields(want), strings.Fields(idsIn(rows)), "%s: %s", server, filter)
		}
	}
}

// The planner merges the subquery on the child table into the outer query, and must still see which row the JSON comes from.
func TestJSONInAChildTableBelongsToItsRow(t *testing.T) {
	const schema = "{table: rigs, key: id, fields: {id: int, parts: {type: list<object>, table: parts, join: {id: rig}, " +
		"fields: {tags: list<string>, sizes: map<int>, bolts: {type: list<object>, fields: {turns: int}}}}}}"
	for _, server := range mysqlServers {
		table, err := printedTable(t, string(server), schema,
			`{"id":1,"parts":[{"tags":["dry"],"sizes":{"höhe":1},"bolts":[{"turns":1}]}]}`, `{"id":2,"parts":[{"tags":["wet"],"sizes":{"höhe":2},"bolts":[{"turns":2}]}]}`)
		require.NoError(t, err)
		for _, filter := range []string{`{"parts.tags": "wet"}`, `{"parts.sizes.höhe": 2}`, `{"parts.bolts.turns": 2}`} {
			assert.Equal(t, "2", matching(t, table, filter), "%s: %s", server, filter)
		}
	}
}

func TestACursorFromASourceFinerThanTheIndexMovesOn(t *testing.T) {
	sources := []string{`{"id":1,"at":"2024-05-01T00:00:00.123900Z"}`, `{"id":2,"at":"2024-05-01T00:00:00.123100Z"}`, `{"id":3,"at":"2024-05-01T00:00:01Z"}`}
	table, err := printedTable(t, "elasticsearch", "{table: fine, key: id, fields: {id: int, at: time}}", sources...)
	require.NoError(t, err)
	for direction, want := range map[string]string{"asc": "1 2 3", "desc": "3 1 2"} {
		q, err := table.Parse(t.Context(), polyfilter.Siemens, []byte("size=1&sort=at,"+direction))
		require.NoError(t, err)
		var seen []json.RawMessage
		for range len(sources) + 1 {
			page, err := withoutStore(table.Store)(t.Context(), q)
			require.NoError(t, err)
			if seen = append(seen, page...); len(page) > 0 {
				cursor, err := table.Cursor(q, page[0])
				require.NoError(t, err)
				q, err = table.Resume(q, cursor)
				require.NoError(t, err)
			}
		}
		assert.Equal(t, want, idsIn(seen))
	}
}

func keys(n int, value string) string {
	return repeat(n, func(i int) string { return fmt.Sprintf(`"k%d":%s`, i, value) })
}

func TestManyValuesOnAMapWithManyKeys(t *testing.T) {
	for _, engine := range []string{"elasticsearch", "opensearch"} {
		table, err := printedTable(t, engine, "{table: wide, key: id, fields: {id: int, m: map<string>}}", `{"id":1,"m":{`+keys(600, `"v7"`)+`}}`, `{"id":2,"m":{"k1":"w"}}`)
		require.NoError(t, err)
		values := repeat(40, func(i int) string { return fmt.Sprintf(`"v%d"`, i) })
		assert.Equal(t, "1", matching(t, table, `{"version":1,"filter":{"op":"in","path":["m"],"reach":"value","values":[`+values+`]}}`))
	}
}

// TestTheDocumentedLimitsOnInserting holds docs/targets.md to what the engines refuse.
func TestTheDocumentedLimitsOnInserting(t *testing.T) {
	var noise strings.Builder // which does not compress
	for i := 0; noise.Len() < 40_000; i++ {
		fmt.Fprintf(&noise, "%x", sha256.Sum256(fmt.Append(nil, i)))
	}
	text := func(field string, n int) string { return fmt.Sprintf(field, noise.String()[:n]) }
	for _, c := range []struct{ engine, fits, refused string }{
		{"postgres", text(`"s":%q`, 2600), text(`"s":%q`, 3000)},
		{"elasticsearch", `"m":{"fw":"1","fw_v":"2"}`, `"m":{"fw":"1","fw.v":"2"}`},
		{"elasticsearch", `"j":{` + keys(300, "1") + "}", `"j":{` + keys(340, "1") + "}"},
		{"elasticsearch", text(`"j":{"a":%q}`, 32_766), text(`"j":{"a":%q}`, 32_767)},
	} {
		const schema = "{table: limited, key: id, fields: {id: int, s: string, m: map<string>, j: json}}"
		_, err := printedTable(t, c.engine, schema, `{"id":1,`+c.fits+"}")
		require.NoError(t, err)
		_, err = printedTable(t, c.engine, schema, `{"id":1,`+c.refused+"}")
		assert.Error(t, err, "%.40s", c.refused)
	}
}
