package engines

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/Masterminds/squirrel"
	"github.com/jmoiron/sqlx"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	gormpostgres "gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/conformance/internal/sqltest"
	"github.com/polyfilter/polyfilter/ir"
)

// These tests put polyfilter's clauses into a query of the caller's own. Both tables have a column "name".

func plant(t *testing.T) sqltest.Engine {
	e := plainPostgres(t)
	execute(t, e.DB, "CREATE TABLE sites (id bigint PRIMARY KEY, name text)", "CREATE TABLE devices (id bigint PRIMARY KEY, name text, extra jsonb, site_id bigint)",
		"CREATE TABLE tags (device_id bigint, tag text)", "INSERT INTO sites VALUES (1, 'Oslo'), (2, 'Pump hall')",
		`INSERT INTO devices VALUES (1, 'Pump A', '{"why?": 1}', 1), (2, 'Fan', '{"why?": 1}', 2), (3, 'Pump B', '{"why?": 2}', 1), (4, 'Pump C', '{}', NULL)`,
		"INSERT INTO tags VALUES (1, 'wet'), (1, 'wet'), (2, 'wet'), (3, 'wet')")
	return e
}

func pumpQuery(t *testing.T) *ir.Query {
	tr := translatorFor(t, "{table: devices, key: id, fields: {id: int, name: string, extra: json, tags: {type: list<string>, table: tags, join: {id: device_id}, column: tag}}}")
	q, err := tr.Parse(t.Context(), polyfilter.SQL, []byte("name LIKE 'Pump%' AND 'wet' = ANY(tags) AND extra ->> 'why?' IS NOT NULL ORDER BY name DESC LIMIT 10"))
	require.NoError(t, err)
	return q
}

var pumpsAndSites = []string{"Pump B in Oslo", "Pump A in Oslo"}

func TestAJoinWithSquirrel(t *testing.T) {
	db := plant(t).DB
	parts, err := sql.Postgres.Parts(pumpQuery(t), "d")
	require.NoError(t, err)
	statement, args, err := squirrel.Select("d.name || ' in ' || s.name").From("devices d").Join("sites s ON s.id = d.site_id").
		Where(parts.Where).OrderByClause(parts.OrderBy).Limit(uint64(parts.Limit)).PlaceholderFormat(squirrel.Dollar).ToSql()
	require.NoError(t, err)
	assert.Equal(t, pumpsAndSites, textOf(t, db, statement, args))

	builder, err := sql.Postgres.Select(pumpQuery(t))
	require.NoError(t, err)
	statement, args, err = builder.Join("sites ON sites.id = devices.site_id").ToSql()
	require.NoError(t, err)
	assert.Len(t, textOf(t, db, statement, args), 2)
}

func TestAJoinWithGORM(t *testing.T) {
	db, err := gorm.Open(gormpostgres.New(gormpostgres.Config{Conn: plant(t).DB}))
	require.NoError(t, err)
	parts, err := sql.Postgres.Parts(pumpQuery(t), "d")
	require.NoError(t, err)
	var found []string
	require.NoError(t, db.Table("devices d").Select("d.name || ' in ' || s.name").Joins("JOIN sites s ON s.id = d.site_id").
		Where(clause.Expr{SQL: parts.Where.SQL, Vars: parts.Where.Args}).
		Order(clause.OrderBy{Expression: clause.Expr{SQL: parts.OrderBy.SQL, Vars: parts.OrderBy.Args}}).Limit(parts.Limit).Scan(&found).Error)
	assert.Equal(t, pumpsAndSites, found)
}

func TestAJoinWithSqlx(t *testing.T) {
	db := sqlx.NewDb(plant(t).DB, "pgx")
	parts, err := sql.Postgres.Parts(pumpQuery(t), "d")
	require.NoError(t, err)
	statement := "SELECT d.name || ' in ' || s.name FROM devices d JOIN sites s ON s.id = d.site_id WHERE " + parts.Where.SQL + " ORDER BY " + parts.OrderBy.SQL + " LIMIT ?"
	var found []string
	require.NoError(t, db.SelectContext(t.Context(), &found, db.Rebind(statement), slices.Concat(parts.Where.Args, parts.OrderBy.Args, []any{parts.Limit})...))
	assert.Equal(t, pumpsAndSites, found)
}

func TestAJoinWithPgx(t *testing.T) {
	pool, err := pgxpool.New(t.Context(), postgresURL(t, plant(t)))
	require.NoError(t, err)
	defer pool.Close()
	parts, err := sql.Postgres.NumberedParts(pumpQuery(t), "d", 2)
	require.NoError(t, err)
	statement := "SELECT d.name || $1 || s.name FROM devices d JOIN sites s ON s.id = d.site_id WHERE s.id < $2 AND " + parts.Where.SQL + " ORDER BY " + parts.OrderBy.SQL
	rows, err := pool.Query(t.Context(), statement, slices.Concat([]any{" in ", 9}, parts.Where.Args, parts.OrderBy.Args)...)
	require.NoError(t, err)
	found, err := pgx.CollectRows(rows, pgx.RowTo[string])
	require.NoError(t, err)
	assert.Equal(t, pumpsAndSites, found)
}

func TestRelationsComeFromForeignKeys(t *testing.T) {
	for name, engine := range map[string]func() (sqltest.Engine, string){
		"postgres": func() (sqltest.Engine, string) { e := plainPostgres(t); return e, postgresURL(t, e) },
		"mysql":    func() (sqltest.Engine, string) { e := mySQL.open(t, nil); return e, mySQL.url(t, e) },
		"mariadb":  func() (sqltest.Engine, string) { e := mariaDB.open(t, nil); return e, mariaDB.url(t, e) },
		"sqlite": func() (sqltest.Engine, string) {
			file := filepath.Join(t.TempDir(), "a.db")
			return sqliteAt(t, file), file
		},
	} {
		e, address := engine()
		execute(t, e.DB, "CREATE TABLE sites (id integer PRIMARY KEY, country text)",
			"CREATE TABLE devices (id integer PRIMARY KEY, site_id integer, FOREIGN KEY (site_id) REFERENCES sites (id))",
			"CREATE TABLE tags (device_id integer, tag text, FOREIGN KEY (device_id) REFERENCES devices (id))",
			"CREATE TABLE probes (device_id integer, kind text, level integer, FOREIGN KEY (device_id) REFERENCES devices (id))",
			"INSERT INTO sites VALUES (1, 'NO')", "INSERT INTO devices VALUES (1, 1), (2, 1), (3, NULL)", "INSERT INTO tags VALUES (1, 'wet'), (2, 'wet')",
			"INSERT INTO probes VALUES (1, 'temp', 60), (2, 'temp', 20), (2, 'flow', 60)")
		printed, _ := command(t, "schema", "--data", address, "--table", "devices")
		_, status := command(t, "match", "--data", address, "--schema", fileWith(t, printed), "site.country=NO")
		assert.Equal(t, 1, status, "%s exposes a related table by itself", name)
		output, _ := command(t, "match", "--data", address, "--schema", fileWith(t, strings.ReplaceAll(printed, "  # ", "  ")),
			`{"site.country": "NO", tags: "wet", probes: {$elemMatch: {kind: "temp", level: {$gt: 55}}}}`)
		assert.JSONEq(t, `{"id":1,"site_id":1,"site":{"id":1,"country":"NO"}}`, output, printed)
	}
}
