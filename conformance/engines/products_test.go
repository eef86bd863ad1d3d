package engines

import (
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/conformance/internal/random"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/sqlstore"
)

// everyPage walks through a server's records with Cognite's cursors.
func (s serving) everyPage(t testing.TB, request string) (records []string) {
	for cursor := ""; ; {
		status, answer := s.send(t, "/api/v1/projects/p/assets/list", fmt.Sprintf(`{"limit":2,"cursor":%q%s}`, cursor, request))
		require.Equal(t, 200, status, "%s\n%s", answer, s.logged(t))
		var page struct {
			Items      []json.RawMessage
			NextCursor string
		}
		require.NoError(t, json.Unmarshal([]byte(answer), &page))
		for _, item := range page.Items {
			records = append(records, string(item))
		}
		if cursor = page.NextCursor; cursor == "" {
			return records
		}
	}
}

func valuesIn(records []string, key string) string {
	var values []string
	for _, record := range records {
		values = append(values, fmt.Sprint(suite.Decode([]byte(record))[key]))
	}
	return strings.Join(values, " ")
}

func TestALoRaWANTableIsServedWithNoSchemaFile(t *testing.T) {
	onEachSQLEngine(t, func(t *testing.T, d sqlDatabase) {
		bytes, literal, other, value, printed := "binary(8)", "X'%s'", "point", "POINT(1, 2)", "POINT(1 2)"
		switch d.name {
		case "postgres":
			bytes, literal, other, value, printed = "bytea", `'\x%s'`, "interval", "'90 minutes'", "01:30:00"
		case "sqlite":
			bytes, other, value, printed = "BLOB", "ANY", "NULL", "<nil>"
		}
		execute(t, d.DB, "CREATE TABLE device (dev_eui "+bytes+" NOT NULL PRIMARY KEY, name varchar(40), other "+other+")")
		for _, eui := range []string{"70b3d57ed0000002", "0004a30b001c0530", "70b3d57ed0000001", "ff00000000000000", "70b3d57ed00000a0"} {
			execute(t, d.DB, fmt.Sprintf("INSERT INTO device VALUES ("+literal+", 'node', %s)", eui, value))
		}
		s := serve(t, "--data", d.address, "--table", "device")
		all := s.everyPage(t, "")
		assert.Equal(t, "0004a30b001c0530 70b3d57ed0000001 70b3d57ed0000002 70b3d57ed00000a0 ff00000000000000", valuesIn(all, "dev_eui"))
		assert.Equal(t, printed, valuesIn(all[:1], "other"))
		assert.Len(t, s.everyPage(t, `,"advancedFilter":{"prefix":{"property":["dev_eui"],"value":"70B3D"}}`), 3)
		_, answer := s.list(t, "dev_eui=70B3D57ED00000A0,nonsense")
		assert.Equal(t, 1, strings.Count(answer, "dev_eui"))
		status, answer := s.list(t, "other=x")
		assert.Equal(t, 422, status)
		assert.Contains(t, answer, "is not filterable")
	})
}

func TestTimesInSecondsAndJSONInText(t *testing.T) {
	const texts = `{"a": 1}|{"a": "pump", "inner": {"a": [1, {"b": null}], "A": -1.5e3}} |"pump"|5|[5, true]|{"a": "q\"\\\u00e9"}`
	const notJSON = `|pump|{"a": 1|{"a": 1,}|{'a': 1}|[1 2]|{"a": 01}|{1: 2}|"a" "b"`
	onEachSQLEngine(t, func(t *testing.T, d sqlDatabase) {
		execute(t, d.DB, "CREATE TABLE history (id integer PRIMARY KEY, clock integer, updated double precision, info varchar(200))",
			"CREATE INDEX by_clock ON history (clock)")
		var records []json.RawMessage
		for i, text := range strings.Split(texts+"|"+notJSON, "|") {
			clock, updated := 1714550400+i%4, []string{"1714550400.1234567", "1714550400.25", "1714550401", "1714550400.1234565"}[i%4]
			place := map[string]string{"postgres": "$1"}[d.name]
			_, err := d.DB.ExecContext(t.Context(), fmt.Sprintf("INSERT INTO history VALUES (%d, %d, %s, %s)", i, clock, updated, cmp.Or(place, "?")), text)
			require.NoError(t, err)
			if !json.Valid([]byte(text)) {
				text = "null"
			}
			records = append(records, fmt.Appendf(nil, `{"id":%d,"clock":%d,"updated":%s,"info":%s}`, i, clock, updated, text))
		}
		table := d.table(t, "{table: history, key: id, fields: {id: int, clock: {type: time, stored: seconds}, updated: {type: time, stored: seconds}, "+
			"info: {type: json, postgres: varchar, mysql: text, sqlite: text}}}")
		table.Records = records
		assert.Equal(t, "0 4 8 12", matching(t, table, "updated=2024-05-01T08:00:00.1234567Z"))
		assert.Equal(t, "0", matching(t, table, "info.a=1"))
		assert.Equal(t, "0 1 2 3 4 5", matching(t, table, "info IS NOT NULL"))
		random.Storage{}.Over(table.Schema(), records).CompareOn(t, table, 1, *filters/4, new(random.Tally))
		checkWalks(t, table, 3)
	})
}

func TestAnSQLiteTableWithNoKeyPagesByItsRowid(t *testing.T) {
	file := t.TempDir() + "/log.db"
	execute(t, sqliteAt(t, file).DB, "CREATE TABLE log (note TEXT)", "INSERT INTO log VALUES ('b'), ('a'), ('a'), ('a'), ('c')")
	s := serve(t, "--data", file, "--table", "log")
	assert.Equal(t, "2 3 4 1 5", valuesIn(s.everyPage(t, `,"sort":[{"property":["note"]}]`), "rowid"))
}

func TestMySQLPagesPastZeroDatesAndPartitionsAnUnsignedKey(t *testing.T) {
	for _, server := range mysqlServers {
		e := server.open(t, map[string]string{"sql_mode": "''"})
		execute(t, e.DB, "CREATE TABLE rigs (id bigint unsigned PRIMARY KEY, seen datetime NOT NULL, KEY (seen))",
			"INSERT INTO rigs VALUES (1, '2024-05-01'), (2, 0), (3, 0), (4, '0001-01-01'), (18446744073709551615, 0)")
		s := serve(t, "--data", server.url(t, e), "--table", "rigs")
		assert.Equal(t, "2 3 18446744073709551615 4 1", valuesIn(s.everyPage(t, `,"sort":[{"property":["seen"]}]`), "id"))
		assert.Equal(t, "1 4 2 3 18446744073709551615", valuesIn(s.everyPage(t, `,"sort":[{"property":["seen"],"order":"desc"}]`), "id"))
		assert.Equal(t, "1 3 18446744073709551615", valuesIn(s.everyPage(t, `,"partition":"2/2"`), "id"))
	}
}

func TestTheOfferedRelationsAreValidAndLargeOnesNeedNoSetting(t *testing.T) {
	onEachSQLEngine(t, func(t *testing.T, d sqlDatabase) {
		execute(t, d.DB, "CREATE TABLE site (id integer PRIMARY KEY, name varchar(9))", "CREATE TABLE rigs (id integer PRIMARY KEY)",
			`CREATE TABLE moves (rig integer, origin integer, target integer, note text, FOREIGN KEY (rig) REFERENCES rigs (id),
				FOREIGN KEY (origin) REFERENCES site (id), FOREIGN KEY (target) REFERENCES site (id))`,
			"INSERT INTO site VALUES (1, 'a')", "INSERT INTO rigs VALUES (1), (2)",
			"INSERT INTO moves SELECT 1, 1, 1, '"+strings.Repeat("x", 1000)+"' FROM "+numbers(d.Dialect, 1500))
		description, err := sqlstore.Describe(t.Context(), d.DB, d.Dialect, "rigs")
		require.NoError(t, err)
		offered := regexp.MustCompile(`(?m)^( *)# ?`).ReplaceAllString(string(description.YAML()), "$1")
		first := func(table *suite.Table) json.RawMessage {
			page, err := stores.ReadPage(t.Context(), table.Store, table.Translator, &ir.Query{Schema: table.Schema(), Limit: 1})
			require.NoError(t, err)
			return page.Records[0]
		}
		table := d.table(t, offered)
		assert.Equal(t, "1", matching(t, table, "moves.site_related.name=a"))
		assert.JSONEq(t, `{"id":1}`, string(first(table)))
		assert.Len(t, suite.Decode(first(d.table(t, strings.Replace(offered, "returned: false", "returned: true", 1))))["moves"], 1500)
	})
}

func TestAnOrderMayUseAFieldThatIsNotReturned(t *testing.T) {
	onEachSQLEngine(t, func(t *testing.T, d sqlDatabase) {
		execute(t, d.DB, "CREATE TABLE rigs (id integer PRIMARY KEY, level integer)", "INSERT INTO rigs VALUES (1, 9), (2, NULL), (3, 4), (4, 4)")
		records, err := walk(t, d.table(t, "{table: rigs, key: id, fields: {id: int, level: {type: int, returned: false}}}"), "level")
		require.NoError(t, err)
		assert.Equal(t, `[{"id":3} {"id":4} {"id":1} {"id":2}]`, fmt.Sprintf("%s", records))
	})
}

func TestEqualityOnTheOtherTypesKeepsItsIndex(t *testing.T) {
	e := plainPostgres(t)
	execute(t, e.DB, "CREATE EXTENSION hstore", "CREATE EXTENSION ltree",
		"CREATE TABLE hosts (eui bytea PRIMARY KEY, ip inet, mac macaddr, tree ltree, cost money, vars hstore)",
		`INSERT INTO hosts SELECT int8send(i), inet '10.0.0.0' + i, lpad(to_hex(i), 12, '0')::macaddr, ('top.n' || i)::ltree, i, hstore('site', 's' || i) FROM `+numbers(e.Dialect, 20_000),
		"CREATE INDEX ON hosts (ip)", "CREATE INDEX ON hosts (mac)", "CREATE INDEX ON hosts USING gist (tree)", "CREATE INDEX ON hosts (cost)",
		"CREATE INDEX ON hosts USING gin (vars)", "ANALYZE hosts")
	o := described(t, e, "hosts", false)
	for _, filter := range []string{"eui=00000000000000FF", "ip=10.0.0.255", "mac=00:00:00:00:00:ff", "tree=top.n255", "cost=255", "vars.site=s255"} {
		q, err := o.Parse(t.Context(), polyfilter.Evrythng, []byte(filter))
		require.NoError(t, err)
		q.Limit = pageSize
		assert.Len(t, o.page(t, q).Records, 1, filter)
		assert.Equal(t, 1, rowsRead(t, e, o.sent[0]), filter)
	}
}
