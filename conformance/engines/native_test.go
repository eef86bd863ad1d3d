package engines

import (
	"context"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/conformance/internal/random"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/sqlstore"
)

const (
	someUUIDs     = `"0b7e1c1a-ffff-1000-8000-00000000000a", "0b7e1c1a-0000-4fff-8000-ffffffffffff", "a0000000-0000-1001-b000-000000000005", null, "ffffffff-ffff-4fff-bfff-ffffffffffff"`
	someNames     = `"Köln", "köln", "Koln", "Bonn", "bonn ", "", null, "ÅS", "a_b", "Zug"`
	someReals     = `0.1, 20.7, 20.7, 33.3, -17.9, null, 0, 1000000`
	someAmounts   = `12345678901234567890.0000000001, 12345678901234567890.0000000002, 19.99, -0.5, 0, null, 20`
	someDates     = `"2024-02-29T00:00:00Z", "2024-03-01T00:00:00Z", null, "1999-12-31T00:00:00Z"`
	someSeconds   = `"2024-05-01T07:00:00Z", "2024-05-01T09:00:00Z", "2024-05-02T00:00:00Z", null, "2024-05-01T09:00:01Z"`
	someMillis    = someSeconds + `, "2024-05-01T09:00:00.12Z", "2024-05-01T09:00:00.123Z"`
	someMicros    = someMillis + `, "2024-05-01T09:00:00.1239Z", "2024-05-01T09:00:00.123101Z"`
	someNanos     = someMicros + `, "2024-05-01T09:00:00.123101001Z"`
	someModes     = `"idle", "active", null, "Broken"`
	someTags      = `["wet", "Wet"], ["dry"], null, ["wet", "a b"]`
	someBytes     = `"0004a30b001c0530", "0004a30b001c05ff", "00", "", null, "ff", "70b3d57ed0", "0004"`
	someAddresses = `"10.0.0.1", "10.0.0.20", "9.1.1.1", null, "2001:db8::ff", "192.168.0.1"`
	someScalars   = `5, "5", true, "pump", 2.5, null, {"a": 1}, [5]`
	someJSON      = `{"a": 1, "inner": {"a": "x"}}, {"a": "pump", "list": [1, 2]}, null, {"A": true}`
)

func wrapped(format string) func(string) string {
	return func(value string) string { return fmt.Sprintf(format, value) }
}

// formatted spells a time in a layout, some hours ahead of UTC.
func formatted(layout string, hours int) func(string) string {
	return func(value string) string {
		instant, _ := time.Parse(time.RFC3339, value)
		return instant.In(time.FixedZone("", hours*3600)).Format(layout)
	}
}

func epochSeconds(value string) string {
	instant, _ := time.Parse(time.RFC3339, value)
	return fmt.Sprint(instant.Unix())
}

var (
	inUTC        = formatted("'2006-01-02 15:04:05.999999'", 0)
	twoHoursOn   = formatted("'2006-01-02 15:04:05.999999'", 2)
	dayOnly      = formatted("'2006-01-02'", 0)
	sixteenBytes = wrapped("UNHEX(REPLACE('%s', '-', ''))")
)

var nativeTables = []struct {
	engine  string
	create  func(testing.TB, []nativeColumn, int) existing
	columns []nativeColumn
}{
	{"postgres", inPostgres, []nativeColumn{
		{"name", "varchar(40)", someNames, nil}, {"serial", "uuid", someUUIDs, nil}, {"state", "mode", someModes, nil}, {"battery", "percent", "0, 20, null, 100", nil},
		{"qty", "smallint", "-32768, 5, 32767, null", nil}, {"hours", "integer", "2147483647, 0, -1", nil}, {"level", "real", someReals, nil},
		{"price", "numeric(30,10)", someAmounts, nil}, {"code", "char(6)", `"AB", "AB", "ABC", "B", null, "ab", ""`, nil}, {"mail", "citext", someNames, nil},
		{"built", "date", someDates, dayOnly}, {"seen", "timestamp", someMicros, inUTC}, {"sent", "timestamptz(3)", someMillis, nil}, {"extra", "json", someJSON, nil},
		{"tags", "varchar(20)[]", someTags, nil}, {"ports", "smallint[]", "[80, 443], [], null, [80]", nil}, {"levels", "real[]", "[20.7, 0.1], [33.3], null", nil},
		{"modes", "mode[]", `["idle"], ["active", "Broken"], null`, nil}, {"peers", "uuid[]", `["a0000000-0000-1001-b000-000000000005"], [], null`, nil},
		{"days", "date[]", `["2024-02-29T00:00:00Z"], null, ["2024-03-01T00:00:00Z", "2024-02-29T00:00:00Z"]`, nil}, {"prices", "numeric[]", "[19.99, 20], [0.1], null", nil},
		{"codes", "char(4)[]", `["AB", "B"], ["ABC"], null`, nil}, {"mails", "citext[]", someTags, nil},
		{"eui", "bytea", someBytes, wrapped(`'\x%s'`)}, {"ip", "inet", someAddresses + `, "10.0.0.1/8"`, nil}, {"net", "cidr", `"10.0.0.0/8", "9.0.0.0/24", null`, nil},
		{"mac", "macaddr", `"08:00:2b:01:02:03", "ff:00:2b:01:02:0a", null`, nil}, {"tree", "ltree", `"top.Hall_2", "top", null, "Top.a"`, nil},
		{"opens", "time", `"08:00:00", "24:00:00", "08:00:00.5", null`, nil}, {"cost", "money", "19.99, -0.5, 0, null, 20", nil},
		{"ips", "inet[]", `["10.0.0.1", "::1"], [], null, ["9.1.1.1/8"]`, nil},
		{"vars", "hstore", `{"a": "pump", "x y": "5"}, {}, null, {"A": "Pump"}`, func(object string) string {
			return "'" + strings.NewReplacer("{", "", "}", "", ":", "=>").Replace(object) + "'"
		}},
	}},
	{"mysql", mySQL.existing, append([]nativeColumn{
		{"modern", "varchar(40) COLLATE utf8mb4_0900_ai_ci", someNames + `, "a😀", "Straße", "strasse"`, nil}, {"exact", "varchar(40) COLLATE utf8mb4_0900_bin", someNames + `, "a😀"`, nil},
	}, mysqlColumns...)},
	{"mariadb", mariaDB.existing, append([]nativeColumn{{"serial", "uuid", someUUIDs, nil}}, mysqlColumns...)},
	{"sqlite", inSQLite, []nativeColumn{
		{"name", "TEXT COLLATE NOCASE", someNames, nil}, {"level", "REAL", someReals, nil}, {"online", "BOOLEAN", "true, false, null", nil},
		{"seen", "DATETIME", someSeconds, wrapped("datetime('%s')")}, {"built", "DATE", someDates, wrapped("date('%s')")}, {"epoch", "TIMESTAMP", someSeconds, epochSeconds},
		{"bygo", "TIMESTAMP", someMicros, formatted("'2006-01-02 15:04:05.999999999-07:00'", 2)}, {"printed", "TIMESTAMP", someMillis, formatted("'2006-01-02 15:04:05.999999999 -0700 UTC'", 0)},
		{"tags", "json", someTags, nil}, {"eui", "BLOB", someBytes, wrapped("X'%s'")},
		{"alchemy", "DATETIME", someMicros, formatted("'2006-01-02 15:04:05.000000'", 0)},
	}},
	{"mongod", inMongo, []nativeColumn{
		{"name", "", someNames, nil}, {"owner", "", `"65f0a1b2c3d4e5f60123456a", null, "000000000000000000000001"`, wrapped(`{"$oid":%q}`)}, {"serial", "", someUUIDs, wrapped(`{"$uuid":%q}`)},
		{"price", "", someAmounts, wrapped(`{"$numberDecimal":%q}`)}, {"level", "", someReals, nil}, {"seen", "", someMillis, wrapped(`{"$date":%q}`)}, {"tags", "", someTags, nil},
		{"probes", "", `[{"kind": "temp", "value": 50.5}, {"kind": "flow", "value": 60}], [{"kind": "temp", "value": 56}], null`, nil},
		{"reading", "", someScalars, nil}, {"eui", "", someBytes, func(digits string) string {
			data, _ := hex.DecodeString(digits)
			return fmt.Sprintf(`{"$binary":{"base64":%q,"subType":"00"}}`, base64.StdEncoding.EncodeToString(data))
		}},
	}},
	{"elasticsearch", inSearch("elasticsearch"), append([]nativeColumn{tooLongToIndex, flattened}, searchColumns...)},
	{"opensearch", inSearch("opensearch"), searchColumns},
}

var mysqlColumns = []nativeColumn{
	{"name", "varchar(40) CHARACTER SET latin1", someNames, nil}, {"town", "varchar(40) CHARACTER SET utf8mb3 COLLATE utf8mb3_unicode_ci", someNames + `, "Łódź"`, nil},
	{"german", "varchar(40) COLLATE latin1_german2_ci", someNames + `, "Koeln"`, nil}, {"note", "text COLLATE utf8mb4_unicode_520_ci", someNames + `, "a😀"`, nil},
	{"packed", "binary(16)", someUUIDs, sixteenBytes}, {"state", "enum('idle','active','Broken')", someModes, nil},
	{"level", "float", someReals, nil}, {"price", "decimal(30,10)", someAmounts, nil}, {"hits", "bigint unsigned", "18446744073709551614, 18446744073709551615, 0, null", nil},
	{"qty", "int unsigned", "4294967295, 0, 7", nil}, {"online", "tinyint(1)", "true, false, null", func(on string) string { return map[string]string{"true": "2", "false": "0"}[on] }},
	{"code", "char(6)", `"AB", "ABC", "B", null, "ab"`, nil}, {"built", "date", someDates, dayOnly}, {"seen", "datetime", someSeconds, inUTC}, {"fine", "datetime(6)", someMicros, inUTC},
	{"sent", "timestamp NULL", someSeconds, twoHoursOn}, {"got", "timestamp(3) NULL", someMillis, twoHoursOn}, {"extra", "json", someJSON, nil},
	{"eui", "varbinary(8)", someBytes, wrapped("X'%s'")}, {"flag", "bit(1)", "true, false, null", nil}, {"made", "year", "1901, 2069, 2005, null, 0", nil},
	{"modes", "set('wet','dry','a b')", `["wet", "dry"], [], null, ["a b"]`, func(list string) string {
		return "'" + strings.NewReplacer("[", "", "]", "", `"`, "", ", ", ",").Replace(list) + "'"
	}},
	{"volts", "float(5,2)", "17.9, 0.1, -3.35, null, 20", nil}, {"amps", "double(8,2)", "17.9, 0.1, null, 20", nil}, {"opens", "time", `"08:00:00", "100:00:00", "-01:30:00", null`, nil},
}

var searchColumns = []nativeColumn{
	{"name", "", someNames, nil}, {"plain", `{"type":"keyword"}`, someNames, nil}, {"town", `{"type":"text","fields":{"raw":{"type":"keyword"}}}`, someNames, nil},
	{"mail", `{"type":"keyword","normalizer":"lower"}`, `"Ann", "ann", "BOB", null`, nil},
	{"level", `{"type":"float"}`, someReals, nil}, {"qty", `{"type":"short"}`, "-32768, 5, 32767, null", nil},
	{"seen", `{"type":"date","format":"yyyy-MM-dd HH:mm:ss"}`, someSeconds, formatted(`"2006-01-02 15:04:05"`, 0)}, {"epoch", `{"type":"date","format":"epoch_second"}`, someSeconds, epochSeconds},
	{"ip", `{"type":"ip"}`, someAddresses, nil}, {"half", `{"type":"half_float"}`, "0.1, 20.7, -17.9, null, 0, 1000", nil},
	{"unsorted", `{"type":"keyword","doc_values":false}`, someNames, nil},
	{"fine", `{"type":"date_nanos"}`, someNanos, nil}, {"tags", `{"type":"keyword"}`, someTags, nil},
	{"probes", `{"type":"nested","properties":{"kind":{"type":"keyword"},"value":{"type":"double"}}}`, `[{"kind": "temp", "value": 50.5}, {"kind": "flow", "value": 60}], [{"kind": "temp", "value": 56}], null`, nil},
}

func onEachNativeTable(t *testing.T, test func(*testing.T, existing)) {
	for _, native := range nativeTables {
		t.Run(native.engine, func(t *testing.T) {
			table := native.create(t, native.columns, 40)
			inferred := table.inferred(t).Schema()
			for _, c := range native.columns {
				_, found := inferred.Path(c.name)
				require.True(t, found, "%s is left out of the schema", c.name)
			}
			test(t, table)
		})
	}
}

func TestNativeTypesAgreeWithMemory(t *testing.T) {
	onEachNativeTable(t, func(t *testing.T, e existing) {
		table := e.inferred(t)
		var tally random.Tally
		random.Storage{}.Over(table.Schema(), table.Records).CompareOn(t, table, 1, *filters/2, &tally)
		t.Log(tally)
		assert.Greater(t, tally[suite.Exact], *filters/2*7/10)
		checkWalks(t, table, 3)
	})
}

func TestMatchNeedsNoSchemaFile(t *testing.T) {
	onEachNativeTable(t, func(t *testing.T, e existing) {
		output, status := command(t, "match", "--data", e.address, "--table", e.name, "name = 'Köln' AND level >= 0.1 OR id = 2 ORDER BY id")
		require.Zero(t, status, output)
		var want, got []json.RawMessage
		for _, record := range e.records {
			row := suite.Decode(record)
			if level, _ := strconv.ParseFloat(fmt.Sprint(row["level"]), 64); row["name"] == "Köln" && level >= 0.1 || row["id"] == json.Number("2") {
				want = append(want, record)
			}
		}
		for line := range strings.Lines(output) {
			got = append(got, json.RawMessage(line))
		}
		assert.Equal(t, idsIn(want), idsIn(got))
		assert.Greater(t, len(want), 2)

		output, _ = command(t, "match", "--data", e.address, "--table", e.name, "--count", "id>10")
		assert.Equal(t, "30\n", output)
		output, status = command(t, "match", "--data", e.address, "--table", e.name+"x", "id=1")
		assert.Equal(t, 4, status)
		assert.Regexp(t, `^polyfilter: there is no \w+ "\w+x"; did you mean "`+e.name+`"\?\n$`, output)
	})
}

func TestExistingIndexesServeTheQueries(t *testing.T) {
	e := plainPostgres(t)
	execute(t, e.DB, "CREATE TYPE mode AS ENUM ('idle', 'active', 'broken')",
		"CREATE TABLE devices (id uuid PRIMARY KEY, state mode NOT NULL, hours integer, built date, level real, code char(8), tags varchar(20)[])",
		`INSERT INTO devices SELECT md5(i::text)::uuid, CASE WHEN i % 2000 = 0 THEN 'broken' ELSE 'idle' END::mode, i, DATE '2000-01-01' + i % 9000, i / 10.0, 'C' || i,
ARRAY['t' || i % 9000] FROM generate_series(1, 60000) AS i`,
		"CREATE INDEX ON devices (state)", "CREATE INDEX ON devices (hours)", "CREATE INDEX ON devices (built)", "CREATE INDEX ON devices (level)",
		"CREATE INDEX ON devices (code)", "CREATE INDEX ON devices USING gin (tags)", "VACUUM ANALYZE devices")
	described, err := sqlstore.Describe(t.Context(), e.DB, sql.Postgres, "devices")
	require.NoError(t, err)
	tr := translatorFor(t, string(described.YAML()))
	for filter, index := range map[string]string{
		"id = 'C4CA4238-A0B9-2382-0DCC-509A6F75849B'": "pkey", "id > 'fff00000-0000-0000-0000-000000000000'": "pkey", "ORDER BY id LIMIT 10": "pkey",
		"state = 'broken'": "state", "state LIKE 'br%'": "state", "hours IN (5, 3000000000)": "hours", "hours BETWEEN 5 AND 9.5": "hours", "ORDER BY hours LIMIT 10": "hours",
		"built = '2001-02-03'": "built", "built > TIMESTAMPTZ '2024-08-01T12:00:00Z'": "built", "level = 20.7": "level", "level < 3.3": "level",
		"code = 'C77'": "code", "code IN ('C1', 'C2')": "code", "'t5' = ANY(tags)": "tags", "tags @> '{t5,t6}'": "tags", "tags && '{t5,t6}'": "tags",
	} {
		q, err := tr.Parse(t.Context(), polyfilter.SQL, []byte(filter))
		require.NoError(t, err)
		for _, write := range []func(*ir.Query) (sql.Statement, error){sql.Postgres.Statement, sql.Postgres.Inline} {
			statement, err := write(q)
			require.NoError(t, err)
			plan := strings.Join(textOf(t, e.DB, "EXPLAIN "+statement.SQL, statement.Args), "\n")
			assert.Contains(t, plan, "devices_"+index, statement.SQL)
			assert.NotContains(t, plan, "Seq Scan", statement.SQL)
		}
	}
}

var flattened = nativeColumn{"labels", `{"type":"flattened"}`, `{"a": "pump", "x y": "5"}, null, {"A": "Pump", "a": "ab"}`, nil}

var tooLongToIndex = nativeColumn{"short", `{"type":"keyword","ignore_above":4}`, `"pump", "pumps", "a", null, "valve 7"`, nil}

// OpenSearch keeps no trace of such a value, so no store can find it.
func TestOpenSearchWarnsOfAValueThatIsTooLongToIndex(t *testing.T) {
	e := inSearch("opensearch")(t, []nativeColumn{tooLongToIndex}, 5)
	output, _ := command(t, "match", "--data", e.address, "--table", e.name, "short=pump*")
	assert.Contains(t, output, "warning: Elasticsearch does not index a value of short over 4 characters")
}

func TestAStoreStopsWithItsContext(t *testing.T) {
	onEachNativeTable(t, func(t *testing.T, e existing) {
		table := e.inferred(t)
		q, err := ir.NewQuery(table.Schema())
		require.NoError(t, err)
		ended, end := context.WithCancel(t.Context())
		end()
		_, _, err = table.Search(ended, q)
		assert.ErrorIs(t, err, context.Canceled)
		_, _, err = table.Store.Count(ended, q)
		assert.ErrorIs(t, err, context.Canceled)
	})
}

func TestACollationDoesNotMakeCitextExact(t *testing.T) {
	e := plainPostgres(t)
	execute(t, e.DB, "CREATE EXTENSION citext", `CREATE TABLE rigs (id integer, a citext COLLATE "C")`, "INSERT INTO rigs VALUES (1, 'x'), (2, 'X'), (3, 'a')")
	tr := translatorFor(t, "{table: rigs, key: id, fields: {id: int, a: {type: string, postgres: citext C}}}")
	for filter, want := range map[string]string{"a=x": "1", "!a=x": "2 3", "a=X*": "2", "a<a": "2"} {
		q, err := tr.Parse(t.Context(), polyfilter.Evrythng, []byte(filter))
		require.NoError(t, err)
		q.Limit = 9
		rows, err := e.Search(t.Context(), q)
		require.NoError(t, err)
		assert.Equal(t, want, idsIn(rows), filter)
	}
}
