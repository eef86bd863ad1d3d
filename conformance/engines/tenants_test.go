package engines

import (
	"encoding/json"
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/elasticstore"
)

// asTenant parses a statement in SQL, and restricts it.
func asTenant(t testing.TB, table *suite.Table, tenant, statement string) *ir.Query {
	q, err := table.Parse(t.Context(), polyfilter.SQL, []byte(statement))
	require.NoError(t, err)
	q, err = q.Restrict(ir.Equal("tenant", tenant))
	require.NoError(t, err)
	q.Limit = 100
	return q
}

func recordsFor(t testing.TB, table *suite.Table, q *ir.Query) []json.RawMessage {
	records, _, err := table.Search(t.Context(), q)
	require.NoError(t, err)
	return records
}

func countsBy(t testing.TB, table *suite.Table, q *ir.Query, field string) string {
	q, err := q.Counting(ir.CountValues, field)
	require.NoError(t, err)
	counts, _, err := table.Store.Count(t.Context(), q)
	require.NoError(t, err)
	return fmt.Sprint(counts.Values)
}

func TestAScopeCoversRelatedTablesWithNoEditToTheSchema(t *testing.T) {
	onEachSQLEngine(t, func(t *testing.T, d sqlDatabase) {
		execute(t, d.DB, "CREATE TABLE rigs (id integer PRIMARY KEY, tenant varchar(9), room varchar(9), site_id integer)",
			"CREATE TABLE notes (rig_id integer, tenant varchar(9), body varchar(9))", "CREATE TABLE sites (id integer PRIMARY KEY, tenant varchar(9), city varchar(9))",
			"INSERT INTO rigs VALUES (1, 'north', 'B', 1), (2, 'south', 'B', 1), (3, 'north', 'C', 2)",
			"INSERT INTO notes VALUES (1, 'north', 'ours'), (1, 'south', 'theirs')", "INSERT INTO sites VALUES (1, 'south', 'Aalborg'), (2, 'north', 'Bergen')")
		table := d.table(t, `{table: rigs, key: id, scope: [tenant], fields: {id: int, tenant: {type: string, hidden: true},
  notes: {type: list<object>, table: notes, join: {id: rig_id}, fields: {body: string}},
  site: {type: object, table: sites, join: {site_id: id}, fields: {city: string}},
  peers: {type: list<int>, table: rigs, join: {room: room}, column: id}}}`)

		all := asTenant(t, table, "north", "id > 0")
		assert.Equal(t, `[{"id":1,"notes":[{"body":"ours"}],"peers":[1]} {"id":3,"notes":[],"site":{"city":"Bergen"},"peers":[3]}]`, fmt.Sprintf("%s", recordsFor(t, table, all)))
		for statement, want := range map[string]string{
			"notes.body = 'theirs'": "", "notes.body = 'ours'": "1", "2 = ANY(peers)": "", "site.city = 'Aalborg'": "", "site IS NULL": "1",
			"SELECT * FROM rigs ORDER BY site.city NULLS LAST": "3 1",
		} {
			assert.Equal(t, want, idsIn(recordsFor(t, table, asTenant(t, table, "north", statement))), statement)
		}
		assert.Equal(t, `[{"ours" 1}]`, countsBy(t, table, all, "notes.body"))
		assert.Equal(t, `[{"Bergen" 1}]`, countsBy(t, table, all, "site.city"))
		assert.Equal(t, `[{1 1} {3 1}]`, countsBy(t, table, all, "peers"))
	})
}

func TestAJoinOnTheTenantIsExactUnderAnyCollation(t *testing.T) {
	onEachSQLEngine(t, func(t *testing.T, d sqlDatabase) {
		anyCase, declared := "varchar(9) COLLATE utf8mb4_general_ci", "string"
		switch d.name {
		case "postgres":
			execute(t, d.DB, "CREATE EXTENSION citext")
			anyCase, declared = "citext", "{type: string, postgres: citext}"
		case "sqlite":
			anyCase = "text COLLATE NOCASE"
		}
		execute(t, d.DB, "CREATE TABLE rigs (id integer, tenant "+anyCase+")", "CREATE TABLE notes (rig_id integer, owner "+anyCase+", body varchar(9))",
			"INSERT INTO rigs VALUES (1, 'acme'), (1, 'ACME')", "INSERT INTO notes VALUES (1, 'acme', 'ours'), (1, 'ACME', 'theirs')")
		table := d.table(t, `{table: rigs, key: id, scope: [tenant], fields: {id: int, tenant: `+declared+`,
  notes: {type: list<string>, table: notes, join: {id: rig_id, tenant: owner}, column: body}}}`)
		assert.Equal(t, `[{"id":1,"tenant":"acme","notes":["ours"]}]`, fmt.Sprintf("%s", recordsFor(t, table, asTenant(t, table, "acme", "id = 1"))))
		assert.Empty(t, recordsFor(t, table, asTenant(t, table, "acme", "'theirs' = ANY(notes)")))
	})
}

func onEachSearchEngine(t *testing.T, test func(*testing.T, searchEngine)) {
	for _, name := range []string{"elasticsearch", "opensearch"} {
		t.Run(name, func(t *testing.T) { test(t, searchEngine{name: name}.at(t)) })
	}
}

// index makes one from a mapping's members and some documents.
func (e searchEngine) index(t testing.TB, name, body string, documents ...string) string {
	var records []json.RawMessage
	for _, document := range documents {
		records = append(records, json.RawMessage(document))
	}
	require.NoError(t, e.create(t, name, []byte(body), records))
	return name
}

func (e searchEngine) table(t testing.TB, name, schemaKeys string) *suite.Table {
	tr := translatorFor(t, "{table: '"+name+"', "+schemaKeys+"}")
	store, err := elasticstore.Open(t.Context(), e, tr.Schema())
	require.NoError(t, err)
	return &suite.Table{Translator: tr, Store: store}
}

func TestANewIndexBehindAPatternIsCheckedBeforeItIsSearched(t *testing.T) {
	const exact = `{"mappings":{"properties":{"id":{"type":"long"},"tenant":{"type":"keyword"}}}}`
	onEachSearchEngine(t, func(t *testing.T, e searchEngine) {
		name := scratchName()
		e.index(t, name+"-1", exact, `{"id":1,"tenant":"north"}`)
		table := e.table(t, name+"-*", "key: id, scope: [tenant], fields: {id: int, tenant: string, level: int}")
		q := asTenant(t, table, "north", "SELECT * FROM events ORDER BY level")
		assert.Equal(t, "1", idsIn(recordsFor(t, table, q)))

		e.index(t, name+"-2", exact, `{"id":2,"tenant":"north","level":4}`)
		assert.Equal(t, "2 1", idsIn(recordsFor(t, table, q)), "an index that suits the schema is searched at once")

		require.NoError(t, call(t.Context(), http.MethodPut, e.server+"/"+name+"-3", nil, nil))
		assert.Equal(t, "2 1", idsIn(recordsFor(t, table, q)))
		require.NoError(t, fill(t.Context(), e.server+"/"+name+"-3", 3, []json.RawMessage{[]byte(`{"id":3,"tenant":"North Sea"}`)}))
		records, _, err := table.Search(t.Context(), q)
		assert.Empty(t, records)
		assert.ErrorIs(t, err, stores.ErrUnavailable)
		assert.ErrorContains(t, err, `field "tenant"`)
		_, _, err = table.Store.Count(t.Context(), q)
		assert.ErrorIs(t, err, stores.ErrUnavailable)
		require.NoError(t, call(t.Context(), http.MethodDelete, e.server+"/"+name+"-3", nil, nil))
	})
}
