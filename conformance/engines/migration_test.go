package engines

import (
	"encoding/json"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/sqlstore"
)

// settle waits until every store must have noticed a change.
func settle() { time.Sleep(5 * time.Second) }

func (s serving) list(t testing.TB, filter string) (status int, answer string) {
	status, answer = s.send(t, "/thngs?"+url.Values{"filter": {filter}}.Encode(), "")
	return status, strings.TrimSpace(answer)
}

// selects checks the ids that a filter gives.
func (s serving) selects(t testing.TB, filter, want string) {
	t.Helper()
	status, answer := s.list(t, filter)
	var records []json.RawMessage
	if assert.Equal(t, http.StatusOK, status, "%s\n%s\n%s", filter, answer, s.logged(t)) && assert.NoError(t, json.Unmarshal([]byte(answer), &records)) {
		assert.Equal(t, want, idsIn(records), filter)
	}
}

// refuses checks that a filter gets a plain 503, and that the log says more.
func (s serving) refuses(t testing.TB, filter, logged string) {
	t.Helper()
	status, answer := s.list(t, filter)
	assert.Equal(t, http.StatusServiceUnavailable, status, "%s: %s", filter, answer)
	assert.NotContains(t, answer, "field")
	assert.EventuallyWithT(t, func(c *assert.CollectT) { assert.Contains(c, s.logged(t), logged) }, 5*time.Second, 20*time.Millisecond)
}

func (s serving) health(t testing.TB) int {
	status, _ := s.send(t, "/healthz", "")
	return status
}

// bothWays serves a table with the schema file that "schema --data" prints, and with none.
func bothWays(t *testing.T, address, table string) (withFile, following serving) {
	schema, status := command(t, "schema", "--data", address, "--table", table)
	require.Zero(t, status, schema)
	return serve(t, "--data", address, "--schema", fileWith(t, schema)), serve(t, "--data", address, "--table", table)
}

func TestAMigrationGivesRightRowsOrAnError(t *testing.T) {
	onEachSQLEngine(t, func(t *testing.T, d sqlDatabase) {
		state, changes := "enum('idle', 'active')", []string{
			"ALTER TABLE rigs MODIFY state enum('idle', 'active', 'paused'), MODIFY level integer, MODIFY hits bigint",
		}
		switch d.name {
		case "postgres":
			execute(t, d.DB, "CREATE TYPE state AS ENUM ('idle', 'active')")
			state, changes = "state", []string{"ALTER TYPE state ADD VALUE 'paused'", "ALTER TABLE rigs ALTER level DROP NOT NULL, ALTER hits TYPE bigint"}
		case "sqlite":
			state, changes = "text", []string{
				"CREATE TABLE next (id integer PRIMARY KEY, state text, level integer, hits bigint)", "INSERT INTO next SELECT * FROM rigs",
				"DROP TABLE rigs", "ALTER TABLE next RENAME TO rigs",
			}
		}
		execute(t, d.DB, "CREATE TABLE rigs (id integer PRIMARY KEY, state "+state+", level integer NOT NULL, hits smallint)", "INSERT INTO rigs VALUES (1, 'idle', 3, 5)",
			"CREATE TABLE tools (id integer PRIMARY KEY, name varchar(20))", "INSERT INTO tools VALUES (1, 'saw')")
		withFile, following := bothWays(t, d.address, "rigs")
		toolsWithFile, toolsFollowing := bothWays(t, d.address, "tools")
		for _, s := range []serving{withFile, following, toolsWithFile, toolsFollowing} {
			s.selects(t, "id>0", "1")
		}

		execute(t, d.DB, append(changes, "INSERT INTO rigs VALUES (2, 'paused', NULL, 90000)", "ALTER TABLE tools RENAME COLUMN name TO title")...)
		toolsWithFile.refuses(t, "id>0", "column: title") // at once, after the engine's own error
		assert.Equal(t, http.StatusServiceUnavailable, toolsWithFile.health(t))
		settle()

		for _, filter := range []string{"state=p*", "!level=3", "hits=90000"} {
			following.selects(t, filter, "2")
		}
		toolsFollowing.selects(t, "title=saw", "1")
		assert.Equal(t, http.StatusOK, toolsFollowing.health(t))

		withFile.selects(t, "id>0", "1 2")
		assert.Equal(t, http.StatusOK, withFile.health(t))
		withFile.refuses(t, "!level=3", "declare it as level: ")
		if d.name == "sqlite" {
			withFile.selects(t, "state=p*", "2")
		} else {
			withFile.refuses(t, "state=p*", "members: [idle, active, paused]")
		}
		if d.name == "postgres" {
			withFile.refuses(t, "hits=90000", "declare it as hits: int")
		} else {
			withFile.selects(t, "hits=90000", "2")
		}
	})
}

func TestAPreparedStatementOutlivesAChangeOfType(t *testing.T) {
	d := sqlDatabase{Engine: plainPostgres(t)}
	execute(t, d.DB, "CREATE TABLE rigs (id integer PRIMARY KEY, name varchar(10))", "INSERT INTO rigs VALUES (1, 'saw')")
	d.DB.SetMaxIdleConns(8)
	table := d.table(t, "{table: rigs, key: id, fields: {id: int, name: string}}")
	askAtOnce := func() {
		var requests sync.WaitGroup
		for range 50 {
			requests.Go(func() { assert.Equal(t, "1", matching(t, table, "name=saw")) })
		}
		requests.Wait()
	}
	askAtOnce()
	execute(t, d.DB, "ALTER TABLE rigs ALTER name TYPE text")
	askAtOnce()
}

func TestAReplacedSQLiteFileIsReadByEveryConnection(t *testing.T) {
	create := func(id string) string {
		file := filepath.Join(t.TempDir(), "plant.db")
		execute(t, sqliteAt(t, file).DB, "CREATE TABLE rigs (id integer PRIMARY KEY)", "INSERT INTO rigs VALUES ("+id+")")
		return file
	}
	file := create("1")
	withFile, following := bothWays(t, file, "rigs")
	pool := sqlDatabase{Engine: sqliteAt(t, file)}
	pool.DB.SetMaxOpenConns(8)
	pool.DB.SetMaxIdleConns(8)
	table := pool.table(t, "{table: rigs, key: id, fields: {id: int}}")
	conn, err := sqliteAt(t, file).DB.Conn(t.Context())
	require.NoError(t, err)
	defer func() { require.NoError(t, conn.Close()) }()
	single, err := sqlstore.Open(t.Context(), conn, pool.Dialect, table.Schema())
	require.NoError(t, err)
	askAtOnce := func(want string) {
		var requests sync.WaitGroup
		for range 40 {
			requests.Go(func() {
				withFile.selects(t, "id>0", want)
				following.selects(t, "id>0", want)
				assert.Equal(t, want, matching(t, table, "id>0"))
			})
		}
		requests.Wait()
	}

	askAtOnce("1")
	require.NoError(t, os.Rename(create("2"), file))
	askAtOnce("2")
	_, _, err = single.Count(t.Context(), &ir.Query{Schema: table.Schema()})
	assert.ErrorIs(t, err, stores.ErrUnavailable)
}

func TestAChangeOfTypeInDocumentsIsNoticed(t *testing.T) {
	db := mongoDatabase(t)
	rigs := db.Collection("rigs")
	_, err := rigs.InsertOne(t.Context(), bson.M{"id": 1, "level": 3})
	require.NoError(t, err)
	withFile, following := bothWays(t, mongoURL(t, db), "rigs")

	file := filepath.Join(t.TempDir(), "plant.db")
	sqlite := sqliteAt(t, file)
	execute(t, sqlite.DB, "CREATE TABLE rigs (id integer PRIMARY KEY, at datetime)", "INSERT INTO rigs VALUES (1, '2025-01-01 10:00:00')")
	timesWithFile, timesFollowing := bothWays(t, file, "rigs")

	_, err = rigs.UpdateMany(t.Context(), bson.M{}, bson.M{"$set": bson.M{"level": "high", "room": "B"}})
	require.NoError(t, err)
	execute(t, sqlite.DB, "INSERT INTO rigs VALUES (2, '2025-01-01T09:00:00+02:00')")
	settle()

	following.selects(t, "level=high&room=B", "1")
	withFile.refuses(t, "level=3", "declare it as level: string")
	withFile.selects(t, "id=1", "1")
	timesFollowing.selects(t, "at<2025-01-01T08:00:00Z", "2")
	timesWithFile.refuses(t, "at<2025-01-01T08:00:00Z", "sqlite: text")
}

// TestTheGuideServesTwoTenantsThroughAMigration takes the guide's three steps.
func TestTheGuideServesTwoTenantsThroughAMigration(t *testing.T) {
	e := plainPostgres(t)
	address := postgresURL(t, e)
	execute(t, e.DB, "CREATE TABLE rigs (id integer PRIMARY KEY, tenant text NOT NULL, name text)",
		"CREATE TABLE notes (id integer PRIMARY KEY, rig_id integer REFERENCES rigs, tenant text, body text)",
		"CREATE TABLE photos (rig_id integer REFERENCES rigs, file text)",
		"INSERT INTO rigs VALUES (1, 'north', 'saw'), (2, 'south', 'drill')", "INSERT INTO photos VALUES (1, 'a.png')",
		"INSERT INTO notes VALUES (1, 1, 'north', 'ours'), (2, 1, 'south', 'theirs')")
	printed, _ := command(t, "schema", "--data", address, "--table", "rigs")
	require.Contains(t, printed, "scope: {tenant: tenant}")
	schema := fileWith(t, "scope: [tenant]\n"+strings.NewReplacer("  # ", "  ", "returned: false", "returned: true").Replace(printed))
	matched, _ := command(t, "match", "--data", address, "--schema", schema, "--scope", "tenant=north", "notes.body=ours")
	assert.Contains(t, matched, `"notes":[{"id":1,"tenant":"north","body":"ours"}]`)
	s := serve(t, "--data", address, "--schema", schema, "--tokens", fileWith(t, "n: {tenant: north}"))
	s.token = "n"
	s.selects(t, "notes.body=theirs", "")

	execute(t, e.DB, "ALTER TABLE photos ADD tenant varchar(9) DEFAULT 'north'", "INSERT INTO photos VALUES (1, 'b.png', 'south')", "ALTER TABLE rigs ADD age integer")
	settle()
	_, answer := s.list(t, "id>0")
	assert.JSONEq(t, `[{"id":1,"tenant":"north","name":"saw","notes":[{"id":1,"tenant":"north","body":"ours"}],"photos":["a.png"]}]`, answer)

	execute(t, e.DB, "ALTER TABLE photos RENAME tenant TO owner")
	s.refuses(t, "id>0", `needs the column \"tenant\", which photos lacks`)
	_, answer = s.send(t, "/api/v1/projects/p/assets/aggregate", `{"aggregate":"count"}`)
	assert.JSONEq(t, `{"items":[{"count":1}]}`, answer)
}
