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
	"time"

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
	{"s2", `text COLLATE "C"`, `"pump", "P", null, "10", "ärm"`, nil}, {"n2", "bigint", "5, null, 0, 40", nil},
	{"t2", "timestamptz", `"2024-05-01T09:00:00Z", "2023-12-31T23:59:59.999Z", null, "2024-01-01T00:00:00Z", "2024-03-31T00:00:00Z", "2024-04-29T00:00:00Z"`, nil},
	{"b", "boolean", "true, false, null", nil}, {"t", "timestamptz", someMillis, nil},
	{"tags", "text[]", `["pump", "a%"], [], null, ["Pump"], ["10", "", "pump"]`, nil}, {"ints", "bigint[]", "[1, 40], [5], [], null, [-1, 0, 5]", nil},
	{"m", "jsonb", `{"a": "pump"}, {"a": "Pump", "b": "10"}, {}, null, {"a": null}`, nil},
	{"j", "jsonb", `{"a": "pump", "in": {"a": 5}}, {"a": 5, "list": [1, "pump"]}, {"a": true}, null, {"a": "true", "in": "x"}, {"a": [5, 40]}, {"a": 2.5, "list": []}`, nil},
}

const readbackSchema = `{table: devices, key: id, fields: {id: int, s2: string, n2: int, t2: time, s: string, n: int, f: float, b: bool, t: time, tags: list<string>, ints: list<int>, m: map<string>, j: json,
site: {type: object, fields: {s: string, n: int}}, probes: {type: list<object>, fields: {s: string, n: int, ints: list<int>}}}}`

var sqlValues = map[string][]string{
	"s": {"'pump'", "'Pump'", "''", "'it''s'", "'a%'", "'Ärm'", `'b\'`, "'10'", `E'pump\n'`, "'q'", "'true'"},
	"n": {"0", "1", "-1", "5", "4.5", "40", "'5'", "+5", "4e1", "9007199254740992", "9007199254740993", "99999999999999999999"},
	"f": {"0", "0.1", ".1", "2.5", "-2.5", "40.", "1e30", "'2.5'", "1000000000000000000000000000001"},
	"b": {"TRUE", "false", "'t'", "'no'"},
	"t": {"'2024-05-01T09:00:00Z'", "TIMESTAMPTZ '2024-05-01 11:00:00+02'", "DATE '2024-05-02 10:00'", "TIMESTAMP '2024-05-01 09:00:00+05'", "'2024-05-01 09:00:00.123001Z'::timestamptz"},
}

func (w writer) sqlValue(column string) string {
	if w.IntN(15) == 0 {
		return "NULL"
	}
	return w.of(sqlValues[column]...)
}

func (w writer) sqlCondition(depth int) string {
	if depth == 0 || w.IntN(3) == 0 {
		return w.of(w.sqlTest(), w.sqlFunctionTest())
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

// sqlFunctionTest draws the forms that are rewritten: functions of a column, two columns, and constant expressions.
func (w writer) sqlFunctionTest() string {
	operator, equality, not := w.of(" = ", " <> ", " < ", " <= ", " > ", " >= "), w.of(" = ", " <> "), w.of(" ", " NOT ")
	small := func() string {
		return w.of("0", "1", "2", "3", "1.5", "-1", "NULL", "4", "7 / 2", "2 * -1 + 3", "7 % 4")
	}
	number := func() string {
		return w.of("5", "4 * 10", "10 / 4", "10 / 4.0", "-(2 + 3) * -1", "1 - 1", "CAST('5' AS integer)", "0.05 * 2", "coalesce(NULL, 5)", "length('pump') + 1")
	}
	text := func() string {
		return w.of("'pump'", "'PUMP'", "'Pump'", "'p'", "'pu'", "'um'", "''", "'10'", "lower('PumP')", "upper('pu')", "'pu' || 'mp'", "1 || '0'", "NULL")
	}
	moment := func() string {
		start := w.of("now()", "current_date", "current_timestamp", "DATE '2024-03-31'", "CAST('2024-05-01' AS date)", "date_trunc('year', now())",
			"TIMESTAMPTZ '2024-05-01 09:00:00Z'", "(current_date - 1)", "now()::date", "date_trunc('week', now())")
		return start + w.of("", "", " - interval '1 day'", " - interval '1' month", " + '2 hours 30 min'::interval", " - 2 * interval '1 mon 00:00:01'", " + interval '1 month ago'")
	}
	pattern := func() string {
		return "'" + w.several("", func() string { return w.of("%", "_", "p", "P", "um", "m", `\_`, "a", "b", "1", ".") }) + "'"
	}
	stamp, list := w.of("t", "t2"), w.of("tags", "ints")
	size := w.of("cardinality("+list+")", "array_length("+list+", 1)", "coalesce(array_length("+list+", 1), 0)", "jsonb_array_length(j -> 'list')", "length(s)")
	part := w.of("lower(s)", "upper(s)", "substr(s, 1, 2)", "left(s, 1)", "substring(s FROM 2 FOR 2)", "substr(s, 2)", "lower(left(s, 2))", "left(upper(s::text), 4)", "lower(coalesce(s, s2, ''))")
	period := w.of("date("+stamp+")", stamp+"::date", "date_trunc('"+w.of("second", "hour", "day", "week", "month", "quarter", "year")+"', "+stamp+")",
		"CAST("+stamp+" AT TIME ZONE 'UTC' AS date)", stamp, stamp+" + interval '1 day'")
	pair := strings.Fields(w.of("s s2", "n n2", "n f", "f n2", "t t2", "b b", "devices.n2 devices.n"))
	return w.of(
		size+operator+small(), small()+operator+size, size+not+"IN ("+w.several(", ", small)+")", size+" IS"+not+"NULL", size+not+"BETWEEN 1 AND "+small(),
		list+equality+"'{}'", "tags"+equality+"ARRAY[]::text[]", "j -> 'list'"+equality+"'[]'",
		part+equality+text(), part+not+"IN ("+w.several(", ", text)+")", w.of("s", "lower(s)", "upper(s)", "coalesce(s, 'pump')", "'pump'")+not+w.of("LIKE ", "ILIKE ")+pattern(),
		"s LIKE '%' || "+text()+" || '%'", period+operator+moment(), period+not+"BETWEEN "+moment()+" AND "+moment(),
		w.of("EXTRACT(YEAR FROM "+stamp+")", "date_part('year', "+stamp+")")+operator+w.of("2024", "2023", "2023.5", "0", "10000", "extract(year from now())"),
		"to_char("+stamp+", 'YYYY-MM')"+operator+w.of("'2024-05'", "'2024-01'"),
		pair[0]+operator+pair[1], pair[0]+" IS"+not+"DISTINCT FROM "+pair[1], "n"+not+"BETWEEN n2 AND "+w.of("f", "40"), "5"+not+"BETWEEN n AND n2", "n"+not+"IN (n2, 1)",
		w.of("n", "f", "coalesce(n, 0)", "coalesce(n, n2)", "coalesce(n, n2, 5)")+operator+w.of(number(), "coalesce(n2, 1)"), "coalesce(b, false)",
		number()+operator+number(), text()+operator+text(), moment()+operator+moment(),
	)
}

// The instant that both sides take for now.
const readbackNow = "2024-05-02T09:00:00Z"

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
		case choice == 4 && fields["probes.s"] != "":
			members["$expr"] = w.mongoExpression(depth)
		case choice == 5 && fields["probes.s"] != "":
			members[w.of("tags", "ints", "probes", "j.list", "probes.ints")+w.of(".0", ".1", ".2")] = w.of(`{"$exists":true}`, `{"$exists":false}`)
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
		literal := w.of("pump", "P", "UM", `a\.`, "är", "[Pp]", "(um)p", `b\\`, "(pump|10|)", "(a|p)(%|u)", "pu?m")
		wild, options := w.of("p.mp", "p.*p", ".", "a.b", ".+m", "(p|ä)..", ".{4}", "P.*m.?"), w.of("s", "is")
		if w.IntN(2) == 0 { // with no s, a dot is warned of
			wild, options = literal, w.of("", "i")
		}
		return fmt.Sprintf(`{"$regularExpression":{"pattern":%q,"options":%q}}`, w.of("", "^", ".*")+w.of(literal, literal, wild)+w.of("", "$", `\z`, ".*"), options)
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
		operators = append(operators, `"$elemMatch":{`+w.of(bound("gt")+","+bound("lt"), `"$eq":`+value(), bound("gt"))+"}",
			`"$size":`+w.of("0", "1", "2", "3"), w.of(`"$eq":[]`, `"$ne":[]`, `"$gt":[]`, `"$in":[[],null]`))
	}
	return w.of(item(), "{"+w.of(operators...)+"}", "{"+w.of(operators...)+"}", `{"$not":{`+w.of(operators...)+"}}")
}

func (w writer) mongoExpression(depth int) string {
	inner := func() string { return w.mongoExpression(depth - 1) }
	if depth > 0 && w.IntN(3) == 0 {
		return w.of(`{"$and":[`+w.several(",", inner)+"]}", `{"$or":[`+w.several(",", inner)+"]}", `{"$not":[`+inner()+"]}")
	}
	moved := fmt.Sprintf(`{"%s":{"startDate":%s,"unit":"%s","amount":%s}}`,
		w.of("$dateAdd", "$dateSubtract"), w.of(`"$$NOW"`, `{"$date":"2024-03-31T00:00:00Z"}`), w.of("month", "day", "hour"), w.of("1", "-1", "24"))
	operands := w.of(
		`"$s","$s2"`, `"$n","$n2"`, `"$f","$n"`, `"$t","$t2"`, `"$site.n","$n2"`, `"$n",`+w.of(mongoValues["n"]...), w.of(mongoValues["s"]...)+`,"$s"`,
		`"$n",{"$multiply":[4,{"$add":[7,3]}]}`, "1,"+w.of("1", "2.5"), `"$t",`+w.of(moved, `"$$NOW"`, `{"$subtract":["$$NOW",86400000]}`),
		`{"$size":{"$ifNull":["$`+w.of("tags", "probes")+`",[]]}},`+w.of("0", "1", "2", "1.5"), `{"$year":"$t2"},`+w.of("2023", "2024"),
	)
	return w.of(
		`{"$`+w.of("eq", "ne", "gt", "gte", "lt", "lte")+`":[`+operands+"]}", `{"$`+w.of("eq", "gt", "lte")+`":[`+operands+"]}",
		w.of(`{"$in":["$n",[5,"$n2"]]}`, `{"$eq":[{"$toLower":"$s"},`+w.of(`"pump"`, `"Pump"`, `""`)+"]}"),
	)
}

var mongoFields = map[string]string{
	"s": "s", "n": "n", "f": "f", "b": "b", "t": "t", "tags": "s", "ints": "n", "m.a": "s", "j.a": "j", "j.in.a": "j", "j.list": "j",
	"site.s": "s", "site.n": "n", "probes.s": "s", "probes.n": "n", "probes.ints": "n",
}

// compareReadings draws filters until so many are read. A filter that the engine or the reader refuses does not count.
func compareReadings(t *testing.T, dialect polyfilter.Dialect, records []json.RawMessage, draw func(writer) string, inEngine func(filter string) (string, error)) {
	now, _ := time.Parse(time.RFC3339, readbackNow)
	tr, err := polyfilter.New(translatorFor(t, readbackSchema).Schema(), polyfilter.WithClock(func() time.Time { return now }))
	require.NoError(t, err)
	w := writer{rand.New(rand.NewPCG(uint64(random.Seed()), 1))}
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
		stopped := "'" + readbackNow + "'::timestamptz"
		statement = strings.NewReplacer("now()", stopped, "current_timestamp", stopped, "current_date", stopped+"::date").Replace(statement)
		err = e.DB.QueryRowContext(t.Context(), "SELECT coalesce(string_agg(id::text, ' ' ORDER BY id), '') FROM ("+statement+") AS found").Scan(&ids)
		return ids, err
	})
}

// mongoSelects stores some records, and returns what gives the ids that a filter selects of them.
func mongoSelects(t *testing.T, records []json.RawMessage) func(filter string) (string, error) {
	collection, timed := mongoDatabase(t).Collection("devices"), regexp.MustCompile(`("t2?"):("[^"]*")`)
	for _, record := range records {
		var document bson.D
		require.NoError(t, bson.UnmarshalExtJSON(timed.ReplaceAll(record, []byte(`$1:{"$$date":$2}`)), false, &document))
		_, err := collection.InsertOne(t.Context(), document)
		require.NoError(t, err)
	}
	return func(text string) (string, error) {
		var filter bson.D
		text = strings.ReplaceAll(text, `"$$NOW"`, `{"$date":"`+readbackNow+`"}`)
		require.NoError(t, bson.UnmarshalExtJSON([]byte(text), false, &filter), text)
		var ids []int
		err := collection.Distinct(t.Context(), "id", filter).Decode(&ids)
		slices.Sort(ids)
		return strings.Trim(fmt.Sprint(ids), "[]"), err
	}
}

// The documents have no stored null, which $exists warns of.
func TestFiltersAreReadAsMongoDBReadsThem(t *testing.T) {
	records, _ := documentsOf(append(slices.Clone(readbackColumns),
		nativeColumn{"site", "", `{"s": "pump", "n": 5}, {"n": 0}, {}, null`, nil},
		nativeColumn{"probes", "", `[{"s": "pump", "n": 1}, {"s": "Pump", "n": 40, "ints": [1, 40]}], [{"n": 5, "ints": []}], [], null, [{"s": "10", "ints": [5]}, {}]`, nil}), 80)
	for i, record := range records {
		records[i] = regexp.MustCompile(`,"\w+":null|"a": null`).ReplaceAll(record, nil)
	}
	compareReadings(t, polyfilter.Mongo, records, func(w writer) string { return w.mongoFilter(2, mongoFields) }, mongoSelects(t, records))
}
