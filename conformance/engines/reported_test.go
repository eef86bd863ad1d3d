package engines

import (
	"context"
	"fmt"
	"net"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/ir"
)

// TestReportedFaults holds the cases that users have reported against tools of this kind, with the right rows written out.
func TestReportedFaults(t *testing.T) {
	const first, second = "0b7e1c1a-0000-4fff-8000-ffffffffffff", "a0000000-0000-1001-b000-000000000005"
	twoUUIDs := fmt.Sprintf("%q, %q", first, second)
	byUUID := map[string]string{"v=" + strings.ToUpper(first): "1", "!v=" + first: "2", "v=0b7e*": "1", "v=nothing": ""}
	times := `"2024-05-01T07:00:00Z", "2024-05-01T09:00:00Z", "2024-05-02T01:00:00Z"`
	byTime := map[string]string{"v=2024-05-01T09:00:00Z": "2", "v>2024-05-01T08:00:00Z": "2 3", "v<2024-05-01T09:00:00.001Z": "1 2"}
	elastic := inSearch("elasticsearch")
	type inputErr struct {
		create func(testing.TB, []nativeColumn, int) existing
		column nativeColumn
		want   map[string]string
	}
	inputErrs := map[string]inputErr{
		"postgres uuid":     {inPostgres, nativeColumn{"v", "uuid", twoUUIDs, nil}, byUUID},
		"postgres enum":     {inPostgres, nativeColumn{"v", "mode", `"idle", "active", "Broken"`, nil}, map[string]string{"v=active": "2", "v<b": "2 3", "v=gone": ""}},
		"postgres char":     {inPostgres, nativeColumn{"v", "char(6)", `"AB", "AB", "ABC", "B"`, nil}, map[string]string{"v=AB": "1 2", `{"v": "AB "}`: ""}},
		"postgres real":     {inPostgres, nativeColumn{"v", "real", "0.1, 20.7, 20.7, 33.3", nil}, map[string]string{"v=20.7": "2 3", "v>20.7": "4"}},
		"postgres smallint": {inPostgres, nativeColumn{"v", "smallint", "1, 32767", nil}, map[string]string{"v<40000": "1 2", "v=40000": ""}},
		"postgres numeric":  {inPostgres, nativeColumn{"v", "numeric(30,10)", "123456789012.0000000001, 123456789012.0000000002", nil}, map[string]string{"v=123456789012.0000000002": "2"}},
		"mariadb uuid":      {mariaDB.existing, nativeColumn{"v", "uuid", twoUUIDs, nil}, byUUID},
		"sqlite datetime":   {inSQLite, nativeColumn{"v", "TEXT", times, wrapped("datetime('%s')")}, byTime},
		"mongo objectid":    {inMongo, nativeColumn{"v", "", `"65f0a1b2c3d4e5f60123456a", "000000000000000000000001"`, wrapped(`{"$oid":%q}`)}, map[string]string{"!v=65F0A1B2C3D4E5F60123456A": "2"}},
		"mongo decimal":     {inMongo, nativeColumn{"v", "", "19.99, 0.1", wrapped(`{"$numberDecimal":%q}`)}, map[string]string{"v=19.99": "1", "!v=0.1": "1"}},
		"mongo uuid":        {inMongo, nativeColumn{"v", "", twoUUIDs, wrapped(`{"$uuid":%q}`)}, byUUID},
		"elastic format":    {elastic, nativeColumn{"v", `{"type":"date","format":"yyyy-MM-dd HH:mm:ss"}`, times, formatted(`"2006-01-02 15:04:05"`, 0)}, byTime},
		"elastic seconds":   {elastic, nativeColumn{"v", `{"type":"date","format":"epoch_second"}`, times, epochSeconds}, byTime},
		"elastic nanos":     {elastic, nativeColumn{"v", `{"type":"date_nanos"}`, `"2024-05-01T09:00:00.1239Z", "2024-05-01T09:00:00.1231Z"`, nil}, map[string]string{"v>2024-05-01T09:00:00.1235Z": "1"}},
		"elastic keyword":   {elastic, nativeColumn{"v", `{"type":"keyword"}`, `"Pump 1", "pump"`, nil}, map[string]string{"v=Pump 1": "1"}},
		"elastic subfield":  {elastic, nativeColumn{"v", `{"type":"text","fields":{"exact":{"type":"keyword"}}}`, `"Pump 1", "pump"`, nil}, map[string]string{"v=Pump 1": "1", "v=pump": "2"}},
		"elastic too long":  {elastic, nativeColumn{"v", "", fmt.Sprintf(`"a", "a%0300d"`, 0), nil}, map[string]string{"v=a*": "1 2"}},
	}
	for _, server := range mysqlServers {
		for name, f := range map[string]inputErr{
			"unsigned":  {server.existing, nativeColumn{"v", "bigint unsigned", "18446744073709551614, 18446744073709551615", nil}, map[string]string{"v=18446744073709551614": "1"}},
			"latin1":    {server.existing, nativeColumn{"v", "varchar(9) CHARACTER SET latin1", `"Köln", "Bonn"`, nil}, map[string]string{"v=Köln": "1", "v=Łódź": "", "!v=Łódź": "1 2"}},
			"utf8mb3":   {server.existing, nativeColumn{"v", "varchar(9) CHARACTER SET utf8mb3", `"Köln", "?"`, nil}, map[string]string{"v=Köln": "1", "v=😀": ""}},
			"binary":    {server.existing, nativeColumn{"v", "binary(16)", twoUUIDs, sixteenBytes}, byUUID},
			"timestamp": {server.existing, nativeColumn{"v", "timestamp", times, twoHoursOn}, byTime},
			"float":     {server.existing, nativeColumn{"v", "float", "20.7, 3", nil}, map[string]string{"v=20.7": "1"}},
			"tinyint":   {server.existing, nativeColumn{"v", "tinyint(1)", "true, false", wrapped("2 * %s")}, map[string]string{"v=true": "1", "v=false": "2"}},
		} {
			inputErrs[string(server)+" "+name] = f
		}
	}
	for name, c := range inputErrs {
		t.Run(name, func(t *testing.T) {
			table := c.create(t, []nativeColumn{c.column}, strings.Count(c.column.values, ",")+1).inferred(t)
			for filter, want := range c.want {
				assert.Equal(t, want, matching(t, table, filter), filter)
			}
			checkWalks(t, table, 1)
		})
	}
}

func TestAScopeExcludesByObjectID(t *testing.T) {
	table := inMongo(t, nil, 3).inferred(t)
	q, err := ir.NewQuery(table.Schema())
	require.NoError(t, err)
	q, err = q.Restrict(ir.NoneOf(ir.Equal("_id", objectID(2))))
	require.NoError(t, err)
	rows, _, err := table.Search(t.Context(), q)
	require.NoError(t, err)
	assert.Equal(t, "1 3", idsIn(rows))
}

func TestCastColumnsStillWork(t *testing.T) {
	table := inPostgres(t, []nativeColumn{
		{"code", "char(6)", `"AB", "AB", "ABC", "B"`, nil}, {"level", "real", "0.1, 20.7, 20.7, 33.3", nil}, {"serial", "uuid", someUUIDs, nil},
		{"state", "mode", someModes, nil}, {"built", "date", someDates, dayOnly}, {"tags", "varchar(20)[]", someTags, nil},
	}, 4).with(t, `{table: devices, key: id, fields: {id: int, code: {type: string, stored: cast}, level: {type: float, stored: cast}, serial: {type: string, stored: cast},
state: {type: string, stored: cast}, built: {type: time, stored: cast}, tags: {type: list<string>, stored: cast}}}`)
	for filter, want := range map[string]string{"code=AB": "1 2", "level=20.7": "2 3", "serial=a0*": "3", "state=active": "2", "built>2024-02-29": "2", "tags=wet": "1 4"} {
		assert.Equal(t, want, matching(t, table, filter), filter)
	}
	checkWalks(t, table, 1)
}

// TestAWrongSchemaDoesNotOpen gives each store a schema under which rows would be wrong.
func TestAWrongSchemaDoesNotOpen(t *testing.T) {
	elastic := inSearch("elasticsearch")
	for name, c := range map[string]struct {
		create         func(testing.TB, []nativeColumn, int) existing
		column         nativeColumn
		declared, mend string
	}{
		"uuid":                    {inPostgres, nativeColumn{"v", "uuid", someUUIDs, nil}, "string", "v: uuid"},
		"real":                    {inPostgres, nativeColumn{"v", "real", someReals, nil}, "float", "postgres: real"},
		"latin1":                  {mariaDB.existing, nativeColumn{"v", "varchar(9) CHARACTER SET latin1", someNames, nil}, "string", "latin1"},
		"datetime()":              {inSQLite, nativeColumn{"v", "TEXT", someSeconds, wrapped("datetime('%s')")}, "time", "sqlite: datetime"},
		"objectid":                {inMongo, nativeColumn{"v", "", `"65f0a1b2c3d4e5f60123456a"`, wrapped(`{"$oid":%q}`)}, "string", "v: objectid"},
		"text":                    {elastic, nativeColumn{"v", "", someNames, nil}, "string", "subfield: keyword"},
		"long with fractions":     {elastic, nativeColumn{"v", `{"type":"long"}`, "20, 20.5", nil}, "float", ""},
		"a string that is a date": {elastic, nativeColumn{"v", "", `"2024-05-01"`, nil}, "string", "time"},
		"normalizer":              {elastic, nativeColumn{"v", `{"type":"keyword","normalizer":"lower"}`, `"Ann"`, nil}, "string", "ignoreCase"},
	} {
		t.Run(name, func(t *testing.T) {
			e := c.create(t, []nativeColumn{c.column}, 4)
			file := fileWith(t, fmt.Sprintf("{table: %s, key: id, fields: {id: int, v: %s}}", e.name, c.declared))
			output, status := command(t, "check", "--schema", file, "--data", e.address)
			assert.Equal(t, 1, status)
			assert.Regexp(t, `(?m)^wrong: field "v" .*`+regexp.QuoteMeta(c.mend), output)
			output, status = command(t, "match", "--schema", file, "--data", e.address, "id=1")
			assert.Equal(t, 1, status)
			assert.NotContains(t, output, `{"id"`)
		})
	}
}

func TestElasticsearchNamesWhatItsSettingsForbid(t *testing.T) {
	e := inSearch("elasticsearch")(t, []nativeColumn{{"v", `{"type":"keyword"}`, someNames, nil}}, 4)
	allow := func(value string) {
		require.NoError(t, call(context.Background(), "PUT", e.address+"/_cluster/settings", []byte(`{"transient":{"search.allow_expensive_queries":`+value+`}}`), nil))
	}
	if isUsers("elasticsearch") {
		t.Skip("it changes a setting of the whole cluster")
	}
	allow("false")
	defer allow("null")
	output, status := command(t, "match", "--data", e.address, "--table", e.name, "v=K*")
	assert.Equal(t, 3, status)
	assert.Contains(t, output, "search.allow_expensive_queries is off")
}

func TestAFailedConnectionGetsOneLineWithNoSecret(t *testing.T) {
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	closed := listener.Addr().String()
	require.NoError(t, listener.Close())
	known := mySQL.config(t) // to an unknown user, MySQL gives one of several errors at random
	for address, want := range map[string]string{
		"postgres://ann:s3cret@" + closed + "/db": "connection refused", "mysql://ann:s3cret@" + closed + "/db": "connection refused",
		"mongodb://ann:s3cret@" + closed + "/db": "connection refused", "http://ann:s3cret@" + closed: "connection refused",
		"mysql://" + known.User + ":s3cret@" + known.Addr + "/db":                  "Access denied",
		"mysql://ann:s3cret@" + mariaDB.config(t).Addr + "/db":                     "Access denied",
		strings.Replace(address(t, "postgres"), "//postgres@", "//ann:s3cret@", 1): `"ann"`,
		strings.Replace(address(t, "mongod"), "//", "//ann:s3cret@", 1) + "/db":    "Authentication failed",
		"postgres://ann:1/s3cret@" + closed + "/db":                                "percent-encode", "postgress://ann:s3cret@" + closed: "must start with", "ann:s3cret@tcp(" + closed + ")/db": "must start with",
		"postgres://ann@" + closed + "/db?password=s3cret&sslmode=odd": "not valid",
	} {
		output, status := command(t, "match", "--data", address, "--table", "t", "a=1")
		assert.Equal(t, 4, status, address)
		assert.Regexp(t, `^polyfilter: .*`+want+`.*\n$`, output)
		assert.NotContains(t, output, "s3cret")
	}
}

func TestAColumnThatCannotBeExactIsNotFilterable(t *testing.T) {
	e := plainPostgres(t)
	execute(t, e.DB, "CREATE SCHEMA crm", "CREATE TABLE crm.orders (id integer PRIMARY KEY, grid integer[][], address inet)")
	output, _ := command(t, "schema", "--data", postgresURL(t, e), "--table", "orders")
	assert.Contains(t, output, "crm.orders")
	output, _ = command(t, "schema", "--data", postgresURL(t, e), "--table", "crm.orders")
	assert.Contains(t, output, `# "grid" is not filterable: no test is exact on the type integer[]`)
	assert.Contains(t, output, "grid: {type: string, filterable: false}")
	assert.Contains(t, output, "address: {type: string, postgres: inet}")
}
