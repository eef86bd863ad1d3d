package engines

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/conformance/internal/random"
	"github.com/polyfilter/polyfilter/conformance/internal/sqltest"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/ir"
)

// These tests give one random filter to its own engine and to polyfilter's reader, and compare the rows.

// writer draws the text of a filter.
type writer struct{ *rand.Rand }

func (w writer) of(choices ...string) string { return choices[w.IntN(len(choices))] }

func (w writer) several(separator string, item func() string) string {
	items := []string{item()}
	for w.IntN(2) == 0 {
		items = append(items, item())
	}
	return strings.Join(items, separator)
}

var readbackColumns = []nativeColumn{
	{"s", `text COLLATE "C"`, `"pump", "Pump", "pump\n", "a%", "a_b", "", null, "it's", "Ärm", "b\\", "10", "a.b", "ärm"`, nil},
	{"n", "bigint", "0, 1, -1, 5, null, 40, 9007199254740993", nil}, {"f", "double precision", "0, 0.1, 2.5, null, -2.5, 40, 1e30", nil},
	{"b", "boolean", "true, false, null", nil}, {"t", "timestamptz", someMillis, nil},
	{"tags", "text[]", `["pump", "a%"], [], null, ["Pump"], ["10", "", "pump"]`, nil}, {"ints", "bigint[]", "[1, 40], [5], [], null, [-1, 0, 5]", nil},
	{"m", "jsonb", `{"a": "pump"}, {"a": "Pump", "b": "10"}, {}, null, {"a": null}`, nil},
	{"j", "jsonb", `{"a": "pump", "in": {"a": 5}}, {"a": 5, "list": [1, "pump"]}, {"a": true}, null, {"a": "true", "in": "x"}, {"a": [5, 40]}, {"a": 2.5, "list": []}`, nil},
}

const readbackSchema = `{table: devices, key: id, fields: {id: int, s: string, n: int, f: float, b: bool, t: time, tags: list<string>, ints: list<int>, m: map<string>, j: json,
site: {type: object, fields: {s: string, n: int}}, probes: {type: list<object>, fields: {s: string, n: int, ints: list<int>}}}}`

var sqlValues = map[string][]string{
	"s": {"'pump'", "'Pump'", "''", "'it''s'", "'a%'", "'Ärm'", `'b\'`, "'10'", `E'pump\n'`, "'q'", "'true'"},
	"n": {"0", "1", "-1", "5", "4.5", "40", "'5'", "+5", "4e1", "9007199254740992", "9007199254740993", "99999999999999999999"},
	"f": {"0", "0.1", ".1", "2.5", "-2.5", "40.", "1e30", "'2.5'", "1000000000000000000000000000001"},
	"b": {"TRUE", "false", "'t'", "'no'"},
	"t": {"'2024-05-01T09:00:00Z'", "TIMESTAMPTZ '2024-05-01 11:00:00+02'", "DATE '2024-05-02 10:00'", "TIMESTAMP '2024-05-01 09:00:00+05'", "'2024-05-01 09:00:00.1230004Z'::timestamptz"},
}

func (w writer) sqlValue(column string) string {
	if w.IntN(15) == 0 {
		return "NULL"
	}
	return w.of(sqlValues[column]...)
}

func (w writer) sqlCondition(depth int) string {
	if depth == 0 || w.IntN(3) == 0 {
		return w.sqlTest()
	}
	inner := func() string { return w.sqlCondition(depth - 1) }
	switch w.IntN(7) {
	case 0:
		return "NOT " + inner()
	case 1:
		return "not (" + inner() + ")"
	case 2:
		return "(" + inner() + ") IS " + w.of("", "NOT ") + w.of("TRUE", "FALSE", "UNKNOWN", "NULL")
	case 3:
		return "(" + inner() + " /* a /* nested */ note */ OR " + inner() + ")"
	}
	return inner() + w.of(" AND ", " or ", " -- a note\nAND ") + inner()
}

func (w writer) sqlTest() string {
	column := w.of("s", "s", "n", "f", "b", "t")
	name, not := w.of(column, strings.ToUpper(column), `"`+column+`"`, "devices."+column), w.of("", "NOT ")
	if column == "s" && w.IntN(3) == 0 {
		name = w.of("m ->> 'a'", "(m->>'b')")
	}
	value, operator := func() string { return w.sqlValue(column) }, w.of("=", "<>", "!=", "<", "<=", ">", ">=")
	if column == "b" {
		operator = w.of("=", "<>")
	}
	list, element := "tags", func() string { return w.of("'pump'", "'Pump'", "''", "'10'", "'q'") }
	if w.IntN(2) == 0 {
		list, element = "ints", func() string { return w.of("0", "1", "5", "40", "7") }
	}
	array := "ARRAY[" + w.several(", ", element) + "]::" + map[string]string{"tags": "text[]", "ints": "bigint[]"}[list]
	pattern := func() string {
		return "'" + w.of("", "%") + w.of("pump", "P", "UM", "", `a\%`, `a\_`, "a!%", "a.", `b\\`, "rm") + w.of("", "%", "%%") + "'"
	}
	return w.of(
		name+" "+operator+" "+value(), value()+" "+operator+" "+name, name+" "+not+"IN ("+w.several(", ", value)+")",
		name+" "+not+"BETWEEN "+w.of("", "SYMMETRIC ")+value()+" AND "+value(), name+w.of(" IS NULL", " IS NOT NULL", " NOTNULL"), name+" IS "+not+"DISTINCT FROM "+value(),
		w.of("s", "m->>'a'")+" "+not+w.of("LIKE ", "ILIKE ")+pattern()+w.of("", "", " ESCAPE '!'"), "s "+not+"LIKE "+w.of("ANY", "ALL")+" (ARRAY["+w.several(", ", pattern)+"])",
		w.of("b", "b IS TRUE", "b IS NOT FALSE", "TRUE", "NULL", "1 = 1", "'a' > 'B'"), "n "+operator+w.of(" ANY", " ALL")+" ("+w.of("ARRAY[1, 5]", "'{0,NULL}'", "'{}'")+")",
		element()+" "+operator+w.of(" ANY(", " ALL(")+list+")", list+w.of(" @> ", " && ")+w.of(array, "'{}'", "'{10,NULL}'", `'{"5", 1}'`), array+" <@ "+list,
		"j ->> 'a' "+w.of("= ", "<> ")+w.of("'pump'", "'true'", "'5'"), "j -> 'in' ->> 'a' IS "+not+"NULL", "j -> 'a' "+w.of("= ", "<> ")+w.of(`'"pump"'`, "'5'", "'true'"),
		"j @> "+w.of(`'{"a": 5}'`, `'{"in": {"a": 5.0}}'`, `'{"list": [1, "pump"]}'`, `'{"a": [5]}'`), `m @> '{"a": "pump"}'`,
	)
}

var mongoValues = map[string][]string{
	"s": {`"pump"`, `"Pump"`, `""`, `"a%"`, `"Ärm"`, `"10"`, `"q"`}, "n": {"0", "1", "-1", "5", "4.5", "40", `{"$numberLong":"9007199254740993"}`, `{"$numberDecimal":"5.0"}`},
	"f": {"0", "0.1", "2.5", "40", "1e30"}, "b": {"true", "false"}, "t": {`{"$date":"2024-05-01T09:00:00Z"}`, `{"$date":{"$numberLong":"1714554000123"}}`},
	"j": {`"pump"`, "5", "40", "2.5", "1", `"true"`},
}

func (w writer) mongoFilter(depth int, fields map[string]string) string {
	members := map[string]string{}
	for range 1 + w.IntN(2) {
		name := w.of(slices.Sorted(maps.Keys(fields))...)
		switch choice := w.IntN(8); {
		case depth > 0 && choice < 3:
			members[w.of("$and", "$or", "$nor")] = "[" + w.several(",", func() string { return w.mongoFilter(depth-1, fields) }) + "]"
		case depth > 0 && choice == 3 && fields["probes.s"] != "":
			members["probes"] = fmt.Sprintf(w.of(`{"$elemMatch":%s}`, `{"$not":{"$elemMatch":%s}}`), w.mongoFilter(depth-1, map[string]string{"s": "s", "n": "n", "ints": "n"}))
		default:
			members[name] = w.mongoTest(name, fields[name])
		}
	}
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(members)) {
		parts = append(parts, strconv.Quote(name)+":"+members[name])
	}
	return "{" + strings.Join(parts, ",") + "}"
}

func (w writer) mongoTest(name, kind string) string {
	regex := func() string {
		return fmt.Sprintf(`{"$regularExpression":{"pattern":%q,"options":%q}}`, w.of("", "^", ".*")+w.of("pump", "P", "UM", `a\.`, "är", "[Pp]", "(um)p", `b\\`)+w.of("", "$", `\z`, ".*"), w.of("", "i", "s"))
	}
	value := func() string { return w.of(append([]string{"null"}, mongoValues[kind]...)...) }
	item := func() string {
		if (kind == "s" || kind == "j") && w.IntN(4) == 0 {
			return regex()
		}
		return value()
	}
	bound := func(side string) string { return fmt.Sprintf(`"$%s%s":%s`, side, w.of("", "e"), value()) }
	operators := []string{
		`"$eq":` + value(), `"$ne":` + value(), w.of(`"$in":[`, `"$nin":[`, `"$all":[`) + w.several(",", item) + "]", w.of(`"$in":[]`, `"$all":[]`), `"$exists":` + w.of("true", "false", "1"),
	}
	if kind != "b" {
		operators = append(operators, bound("gt"), bound("lt"), bound("gt")+","+bound("lt"))
	}
	if strings.HasSuffix(name, "ints") || name == "tags" || name == "j.a" {
		operators = append(operators, `"$elemMatch":{`+w.of(bound("gt")+","+bound("lt"), `"$eq":`+value(), bound("gt"))+"}")
	}
	return w.of(item(), "{"+w.of(operators...)+"}", "{"+w.of(operators...)+"}", `{"$not":{`+w.of(operators...)+"}}")
}

var mongoFields = map[string]string{
	"s": "s", "n": "n", "f": "f", "b": "b", "t": "t", "tags": "s", "ints": "n", "m.a": "s", "j.a": "j", "j.in.a": "j", "j.list": "j",
	"site.s": "s", "site.n": "n", "probes.s": "s", "probes.n": "n", "probes.ints": "n",
}

// compareReadings draws filters until so many are read. A filter that the engine or the reader refuses does not count.
func compareReadings(t *testing.T, dialect polyfilter.Dialect, records []json.RawMessage, draw func(writer) string, inEngine func(filter string) (string, error)) {
	tr, w := translatorFor(t, readbackSchema), writer{rand.New(rand.NewPCG(uint64(random.Seed()), 1))}
	var agreed, refused, invalid, wrong int
	for agreed < *filters && wrong < 5 {
		filter := draw(w)
		want, err := inEngine(filter)
		if err != nil {
			invalid++
			require.Less(t, invalid, 100+agreed, "%s: %v", filter, err)
			continue
		}
		q, err := tr.Parse(t.Context(), dialect, []byte(filter))
		if inputErr, ok := errors.AsType[*ir.Error](err); ok && (inputErr.Unsupported() || strings.Contains(inputErr.Message, "order") || strings.Contains(inputErr.Message, "same type")) {
			refused++
			require.Less(t, refused, 100+agreed/2, "%s: %v", filter, err)
			continue
		}
		require.NoError(t, err, filter)
		rows, err := suite.InMemory(q, records)
		require.NoError(t, err, filter)
		if agreed++; !assert.Equal(t, want, idsIn(rows), "%s\n%s", filter, q) {
			wrong++
		}
	}
	t.Logf("%d agree; polyfilter refused %d more, and the engine %d", agreed, refused, invalid)
}

func TestSQLIsReadAsPostgreSQLReadsIt(t *testing.T) {
	config := postgresConfig(t, "LOCALE 'C'")
	config.RuntimeParams["timezone"], config.DefaultQueryExecMode = "UTC", pgx.QueryExecModeExec
	e := sqltest.Engine{DB: closeLater(t, stdlib.OpenDB(*config)), Dialect: sql.Postgres}
	records := sqlTable(t, e, "", readbackColumns, 80).records
	compareReadings(t, polyfilter.SQL, records, func(w writer) string { return "SELECT id FROM devices WHERE " + w.sqlCondition(3) }, func(statement string) (ids string, err error) {
		err = e.DB.QueryRowContext(t.Context(), "SELECT coalesce(string_agg(id::text, ' ' ORDER BY id), '') FROM ("+statement+") AS found").Scan(&ids)
		return ids, err
	})
}

// The documents have no stored null, which $exists warns of.
func TestFiltersAreReadAsMongoDBReadsThem(t *testing.T) {
	records, _ := documentsOf(append(slices.Clone(readbackColumns),
		nativeColumn{"site", "", `{"s": "pump", "n": 5}, {"n": 0}, {}, null`, nil},
		nativeColumn{"probes", "", `[{"s": "pump", "n": 1}, {"s": "Pump", "n": 40, "ints": [1, 40]}], [{"n": 5, "ints": []}], [], null, [{"s": "10", "ints": [5]}, {}]`, nil}), 80)
	collection, timed := mongoDatabase(t).Collection("devices"), regexp.MustCompile(`"t":("[^"]*")`)
	for i, record := range records {
		records[i] = regexp.MustCompile(`,"\w+":null|"a": null`).ReplaceAll(record, nil)
		var document bson.D
		require.NoError(t, bson.UnmarshalExtJSON(timed.ReplaceAll(records[i], []byte(`"t":{"$$date":$1}`)), false, &document))
		_, err := collection.InsertOne(t.Context(), document)
		require.NoError(t, err)
	}
	compareReadings(t, polyfilter.Mongo, records, func(w writer) string { return w.mongoFilter(2, mongoFields) }, func(text string) (string, error) {
		var filter bson.D
		require.NoError(t, bson.UnmarshalExtJSON([]byte(text), false, &filter), text)
		var ids []int
		err := collection.Distinct(t.Context(), "id", filter).Decode(&ids)
		slices.Sort(ids)
		return strings.Trim(fmt.Sprint(ids), "[]"), err
	})
}
