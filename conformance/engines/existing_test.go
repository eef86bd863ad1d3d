package engines

import (
	dbsql "database/sql"
	"encoding/json"
	"fmt"
	"net/url"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/mongo/options"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/conformance/internal/sqltest"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/elasticstore"
	"github.com/polyfilter/polyfilter/stores/mongostore"
	"github.com/polyfilter/polyfilter/stores/sqlstore"
)

// existing is a table that was made without polyfilter in mind.
type existing struct {
	// address is what --data takes.
	address, name string
	// records holds what the rows mean, which the test states apart from how they are stored.
	records  []json.RawMessage
	describe func() (stores.Description, error)
	open     func(*ir.Schema) (stores.Store, error)
}

// nativeColumn has a type in an engine's own words, and the values that its rows take in turn, as JSON.
type nativeColumn struct {
	name, typ, values string
	// stored spells a value for an insert. It may be nil.
	stored func(value string) string
}

func (c nativeColumn) at(row, column int) string {
	var values []json.RawMessage
	if err := json.Unmarshal([]byte("["+c.values+"]"), &values); err != nil {
		panic(c.name + ": " + err.Error())
	}
	return string(values[(row+row/len(values)*column)%len(values)])
}

// rowsOf returns each row's meaning, and what spell makes of its cells. Row i has the id i+1.
func rowsOf(columns []nativeColumn, rows int, spell func(c nativeColumn, value string) string) (records []json.RawMessage, cells [][]string) {
	for row := range rows {
		members, own := []jsonx.Member{jsonx.M("id", jsonx.Int(row+1))}, []string{fmt.Sprint(row + 1)}
		for i, c := range columns {
			value := c.at(row, i)
			if members = append(members, jsonx.M(c.name, jsonx.Raw(value))); c.stored != nil && value != "null" {
				own = append(own, c.stored(unquoted(value)))
			} else {
				own = append(own, spell(c, value))
			}
		}
		records, cells = append(records, json.RawMessage(jsonx.ObjectOf(members...))), append(cells, own)
	}
	return records, cells
}

func unquoted(value string) string {
	_ = json.Unmarshal([]byte(value), &value) // anything but a string stays as it is
	return value
}

func sqlLiteral(c nativeColumn, value string) string {
	if value[0] == '[' && strings.HasSuffix(c.typ, "[]") {
		value = "{" + value[1:len(value)-1] + "}"
	} else if !strings.ContainsAny(value[:1], `"[{`) {
		return value
	}
	return "'" + strings.ReplaceAll(unquoted(value), "'", "''") + "'"
}

func sqlTable(t testing.TB, e sqltest.Engine, address string, columns []nativeColumn, rows int, first ...string) existing {
	definitions := []string{"id integer PRIMARY KEY"}
	for _, c := range columns {
		definitions = append(definitions, c.name+" "+c.typ)
	}
	records, cells := rowsOf(columns, rows, sqlLiteral)
	var tuples []string
	for _, row := range cells {
		tuples = append(tuples, "("+strings.Join(row, ", ")+")")
	}
	execute(t, e.DB, append(first, "CREATE TABLE devices ("+strings.Join(definitions, ", ")+")", "INSERT INTO devices VALUES "+strings.Join(tuples, ", "))...)
	for _, c := range columns {
		if !strings.HasPrefix(c.typ, "json") && e.Dialect != sql.MySQL || e.Dialect == sql.MySQL && c.typ != "json" && !strings.HasPrefix(c.typ, "text") {
			execute(t, e.DB, fmt.Sprintf("CREATE INDEX by_%s ON devices (%[1]s)", c.name))
		}
	}
	return existing{
		address, "devices", records,
		func() (stores.Description, error) { return sqlstore.Describe(t.Context(), e.DB, e.Dialect, "devices") },
		func(schema *ir.Schema) (stores.Store, error) { return e.Open(t.Context(), schema) },
	}
}

func firstCell(t testing.TB, db *dbsql.DB, statement string) string {
	return textOf(t, db, statement, nil)[0]
}

func postgresURL(t testing.TB, e sqltest.Engine) string {
	u, err := url.Parse(address(t, "postgres"))
	require.NoError(t, err)
	u.Path = firstCell(t, e.DB, "SELECT current_database()")
	return u.String()
}

func inPostgres(t testing.TB, columns []nativeColumn, rows int) existing {
	e := postgres(t, "LOCALE_PROVIDER icu ICU_LOCALE 'en-US'", true)
	return sqlTable(t, e, postgresURL(t, e), columns, rows,
		"CREATE EXTENSION citext", "CREATE EXTENSION hstore", "CREATE EXTENSION ltree", "CREATE TYPE mode AS ENUM ('idle', 'active', 'Broken')", "CREATE DOMAIN percent AS smallint CHECK (VALUE BETWEEN 0 AND 100)")
}

func inSQLite(t testing.TB, columns []nativeColumn, rows int) existing {
	file := filepath.Join(t.TempDir(), "plant #1.db")
	return sqlTable(t, sqliteAt(t, file), file, columns, rows)
}

func documentsOf(columns []nativeColumn, rows int) (records, documents []json.RawMessage) {
	records, cells := rowsOf(columns, rows, func(_ nativeColumn, value string) string { return value })
	for _, row := range cells {
		members := []jsonx.Member{jsonx.M("id", jsonx.Raw(row[0]))}
		for i, c := range columns {
			members = append(members, jsonx.M(c.name, jsonx.Raw(row[i+1])))
		}
		documents = append(documents, json.RawMessage(jsonx.ObjectOf(members...)))
	}
	return records, documents
}

func objectID(row int) string { return fmt.Sprintf("65f0a1b2c3d4e5f6%08x", row) }

// inMongo gives the collection a collation that ignores case, as some applications do.
func inMongo(t testing.TB, columns []nativeColumn, rows int) existing {
	db := mongoDatabase(t)
	require.NoError(t, db.CreateCollection(t.Context(), "devices", options.CreateCollection().SetCollation(&options.Collation{Locale: "en", Strength: 2})))
	records, documents := documentsOf(columns, rows)
	for i, text := range documents {
		var document bson.D
		require.NoError(t, bson.UnmarshalExtJSON(fmt.Appendf(nil, `{"_id":{"$oid":%q},%s`, objectID(i+1), text[1:]), false, &document))
		_, err := db.Collection("devices").InsertOne(t.Context(), document)
		require.NoError(t, err)
		records[i] = fmt.Appendf(nil, `{"_id":%q,%s`, objectID(i+1), records[i][1:])
	}
	return existing{
		mongoURL(t, db), "devices", records,
		func() (stores.Description, error) { return mongostore.Describe(t.Context(), db, "devices") },
		func(schema *ir.Schema) (stores.Store, error) { return mongostore.Open(t.Context(), db, schema) },
	}
}

// inSearch leaves a column with no type to dynamic mapping.
func inSearch(engine string) func(testing.TB, []nativeColumn, int) existing {
	return func(t testing.TB, columns []nativeColumn, rows int) existing {
		e, name := searchEngine{name: engine}.at(t), scratchName()
		var properties []jsonx.Member
		for _, c := range columns {
			properties = append(properties, jsonx.M(c.name, jsonx.Raw(c.typ)))
		}
		records, documents := documentsOf(columns, rows)
		body := `{"settings":{"analysis":{"normalizer":{"lower":{"type":"custom","filter":["lowercase"]}}}},"mappings":{"properties":` + jsonx.ObjectOf(properties...) + "}}"
		require.NoError(t, e.create(t, name, []byte(body), documents))
		for i, record := range records {
			records[i] = fmt.Appendf(nil, `{"_id":"%d",%s`, i+1, record[1:])
		}
		return existing{
			e.server, name, records,
			func() (stores.Description, error) { return elasticstore.Describe(t.Context(), e, name) },
			func(schema *ir.Schema) (stores.Store, error) {
				store, err := elasticstore.Open(t.Context(), e, schema)
				return scriptless{store, e.server + "/" + name}, err
			},
		}
	}
}

// inferred opens the table with the schema file that "schema --data" prints, but in the order of code points, which memory has too.
func (e existing) inferred(t testing.TB) *suite.Table {
	described, err := e.describe()
	require.NoError(t, err)
	return e.with(t, strings.ReplaceAll(string(described.YAML()), ", collated: true", ""))
}

func (e existing) with(t testing.TB, schemaFile string) *suite.Table {
	tr := translatorFor(t, schemaFile)
	store, err := e.open(tr.Schema())
	require.NoError(t, err, schemaFile)
	return &suite.Table{Translator: tr, Records: e.records, Store: store}
}

func translatorFor(t testing.TB, schemaFile string) *polyfilter.Translator {
	schema, err := polyfilter.ParseSchema([]byte(schemaFile))
	require.NoError(t, err, schemaFile)
	tr, err := polyfilter.New(schema)
	require.NoError(t, err)
	return tr
}

// idsIn returns the ids of some records, as in "1 3".
func idsIn(records []json.RawMessage) string {
	var ids []string
	for _, record := range records {
		ids = append(ids, fmt.Sprint(suite.Decode(record)["id"]))
	}
	return strings.Join(ids, " ")
}

// matching runs a filter of EVRYTHNG's, and returns the ids in the key's order.
func matching(t testing.TB, table *suite.Table, filter string) string {
	q, err := table.Parse(t.Context(), polyfilter.Detect([]byte(filter))[0], []byte(filter))
	require.NoError(t, err)
	q.Limit = 1000
	rows, _, err := table.Search(t.Context(), q)
	require.NoError(t, err, filter)
	return idsIn(rows)
}

func checkWalks(t testing.TB, table *suite.Table, size int) {
	require.NoError(t, table.CheckWalks(t.Context(), size, func(q *ir.Query) (stores.Page, error) {
		return stores.ReadPage(t.Context(), table.Store, table.Translator, q)
	}))
}
