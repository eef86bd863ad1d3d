package engines

import (
	"encoding/json"
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.mongodb.org/mongo-driver/v2/bson"
)

// onlyAllFinds checks that a value lies outside the sample, and that --all names it.
func onlyAllFinds(t *testing.T, address, schemaFile, finding string) {
	t.Helper()
	schema := fileWith(t, schemaFile)
	output, status := command(t, "check", "--data", address, "--schema", schema)
	assert.Zero(t, status, output)
	output, status = command(t, "check", "--all", "--data", address, "--schema", schema)
	assert.NotZero(t, status, output)
	assert.Contains(t, output, finding)
}

func TestCheckAllNamesTheFirstOddValue(t *testing.T) {
	onEachSQLEngine(t, func(t *testing.T, d sqlDatabase) {
		var rows []string
		for id := range 30_000 {
			rows = append(rows, fmt.Sprintf("(%d, 'idle', '2025-01-01 10:00:00')", id))
		}
		execute(t, d.DB, "CREATE TABLE rigs (id integer PRIMARY KEY, state varchar(9), at varchar(30))", "INSERT INTO rigs VALUES "+strings.Join(rows, ", "),
			"UPDATE rigs SET state = 'paused', at = '01/02/2025' WHERE id = 15000")
		onlyAllFinds(t, d.address, "{table: rigs, key: id, fields: {id: int, state: {type: string, members: [idle]}}}", `the record with id = 15000 holds "paused"`)
		if d.name == "sqlite" {
			onlyAllFinds(t, d.address, "{table: rigs, key: id, fields: {id: int, at: {type: time, sqlite: datetime}}}", `id = 15000 holds "01/02/2025"`)
		}
	})
	t.Run("mongod", func(t *testing.T) {
		db := mongoDatabase(t)
		documents := make([]bson.M, 3000)
		for id := range documents {
			documents[id] = bson.M{"_id": id, "at": time.Unix(0, 0)}
		}
		documents[1500]["at"] = "01/02/2025"
		insert(t, db, "rigs", documents...)
		onlyAllFinds(t, mongoURL(t, db), "{table: rigs, key: _id, fields: {_id: int, at: time}}", `_id = 1500 holds "01/02/2025"`)
	})
	onEachSearchEngine(t, func(t *testing.T, e searchEngine) {
		documents := make([]json.RawMessage, 3000)
		for id := range documents {
			documents[id] = fmt.Appendf(nil, `{"id":%d,"level":1}`, id)
		}
		documents[2500] = []byte(`{"id":2500,"level":[1,2]}`)
		name := scratchName()
		require.NoError(t, e.create(t, name, []byte("{}"), documents))
		onlyAllFinds(t, e.server, "{table: "+name+", key: id, fields: {id: int, level: int}}", `id = 2500 holds [1,2]`)
	})
}

// reader makes a user who may only read some things, and returns the address that logs in as that user.
func (d sqlDatabase) reader(t *testing.T, grants ...string) string {
	user := scratchName()
	create, drop := "CREATE USER "+user+" IDENTIFIED BY 'secret'", []string{"DROP USER " + user}
	if d.name == "postgres" {
		create, drop = "CREATE USER "+user+" PASSWORD 'secret'", []string{"DROP OWNED BY " + user, "DROP USER " + user}
	}
	execute(t, d.DB, create)
	t.Cleanup(func() { execute(t, d.DB, drop...) })
	for _, grant := range grants {
		execute(t, d.DB, "GRANT SELECT "+grant+" TO "+user)
	}
	address, err := url.Parse(d.address)
	require.NoError(t, err)
	address.User = url.UserPassword(user, "secret")
	return address.String()
}

func TestAMissingGrantIsNamedAtTheStart(t *testing.T) {
	const notes = "notes: {type: list<string>, table: notes, join: {id: rig_id}, column: body}"
	onEachSQLEngine(t, func(t *testing.T, d sqlDatabase) {
		if d.name == "sqlite" {
			t.Skip("it has no users")
		}
		execute(t, d.DB, "CREATE TABLE rigs (id integer PRIMARY KEY, tenant varchar(9), cost integer)",
			"CREATE TABLE notes (rig_id integer, tenant varchar(9), body varchar(9))", "CREATE TABLE photos (rig_id integer, file varchar(9), size integer)")
		cases := []struct{ fields, grant, want string }{
			{"cost: int", "ON photos", "GRANT SELECT (.cost.) ON .rigs."},
			{notes, "ON photos", "GRANT SELECT.* ON .notes."},
			{notes, "(rig_id, body) ON notes", "GRANT SELECT (.tenant.) ON .notes."},
		}
		for _, c := range cases {
			schema := fileWith(t, "{table: rigs, key: id, scope: [tenant], fields: {id: int, tenant: string, "+c.fields+"}}")
			address := d.reader(t, "(id, tenant) ON rigs", c.grant)
			output, status := command(t, "serve", "--listen", "127.0.0.1:0", "--data", address, "--schema", schema, "--tokens", fileWith(t, "n: {tenant: north}"))
			assert.NotZero(t, status)
			assert.Regexp(t, strings.NewReplacer("(", `\(`, ")", `\)`).Replace(c.want), output)
		}

		// MySQL does not tell such a user whether a column is missing or denied.
		schema := fileWith(t, "{table: rigs, key: id, scope: [tenant], fields: {id: int, tenant: string, photos: {type: list<string>, table: photos, join: {id: rig_id}, column: file}}}")
		output, status := command(t, "check", "--data", d.reader(t, "(id, tenant) ON rigs", "(rig_id, file) ON photos"), "--schema", schema)
		assert.Equal(t, d.name == "postgres", status == 0, output)
		assert.Contains(t, output, "add shared: true")
	})
}

func TestARelationThatEveryTenantSeesIsNoted(t *testing.T) {
	e := plainPostgres(t)
	execute(t, e.DB, "CREATE TABLE rigs (id bigint PRIMARY KEY, tenant text)", "CREATE TABLE photos (rig_id bigint, file text, tenant text)")
	schema := func(more string) string {
		return fileWith(t, "{table: rigs, key: id, scope: [tenant], fields: {id: int, tenant: string, photos: {type: list<string>, table: photos, join: {id: rig_id}, column: file"+more+"}}}")
	}
	output, _ := command(t, "check", "--data", postgresURL(t, e), "--schema", schema(", shared: true"))
	assert.Contains(t, output, "remove shared: true")
	execute(t, e.DB, "ALTER TABLE photos RENAME tenant TO owner")
	serve(t, "--data", postgresURL(t, e), "--schema", schema(""), "--tokens", fileWith(t, "n: {tenant: north}")).waitForLog(t, "shows its rows to everyone")
}
