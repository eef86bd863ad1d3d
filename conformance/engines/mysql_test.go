package engines

import (
	dbsql "database/sql"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/go-sql-driver/mysql"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/conformance/internal/sqltest"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
)

// mysqlServer names one of the two servers that take the MySQL dialect.
type mysqlServer string

const (
	mySQL   mysqlServer = "mysql"
	mariaDB mysqlServer = "mariadb"
)

var mysqlServers = []mysqlServer{mySQL, mariaDB}

func (s mysqlServer) config(t testing.TB) *mysql.Config {
	config, err := mysql.ParseDSN(address(t, string(s)))
	require.NoError(t, err)
	return config
}

func (s mysqlServer) open(t testing.TB, settings map[string]string) sqltest.Engine {
	config := s.config(t)
	open := func() *dbsql.DB {
		connector, err := mysql.NewConnector(config)
		require.NoError(t, err)
		return dbsql.OpenDB(connector)
	}
	config.DBName, config.Params = scratchDatabase(t, open(), ""), settings
	return sqltest.Engine{DB: closeLater(t, open()), Dialect: sql.MySQL}
}

func (s mysqlServer) url(t testing.TB, e sqltest.Engine) string {
	config := s.config(t)
	return (&url.URL{Scheme: "mysql", User: url.UserPassword(config.User, config.Passwd), Host: config.Addr, Path: firstCell(t, e.DB, "SELECT DATABASE()")}).String()
}

func (s mysqlServer) backend(t testing.TB, indexed bool) suite.Backend {
	return forced(s.open(t, nil), indexed).Backend()
}

// binaryBackend has case-sensitive columns, and reads a backslash as itself.
func (s mysqlServer) binaryBackend(t testing.TB, indexed bool) suite.Backend {
	engine := s.open(t, map[string]string{"sql_mode": "'ANSI,NO_BACKSLASH_ESCAPES'"})
	engine.EditDDL = func(statement string) string {
		return strings.ReplaceAll(statement, "utf8mb4_general_ci", "utf8mb4_bin")
	}
	return forced(engine, indexed).Backend()
}

// existing reads through a connection that is two hours ahead of UTC.
func (s mysqlServer) existing(t testing.TB, columns []nativeColumn, rows int) existing {
	e := s.open(t, map[string]string{"time_zone": "'+02:00'"})
	return sqlTable(t, e, s.url(t, e), columns, rows)
}

var (
	createdIndex = regexp.MustCompile("^CREATE INDEX (`[^`]+`) ON (`[^`]+`)")
	createdKey   = regexp.MustCompile("(?s)^CREATE TABLE (`[^`]+`).*PRIMARY KEY")
	readTable    = regexp.MustCompile("FROM (`\\w+`)( AS `?\\w+`?)?")
)

// forced makes the server use an index wherever it can, or gives it none.
func forced(e sqltest.Engine, indexed bool) sqltest.Engine {
	indexes, edit := map[string][]string{}, e.EditDDL
	e.Unindexed = !indexed
	e.EditDDL = func(statement string) string {
		if match := createdIndex.FindStringSubmatch(statement); match != nil {
			indexes[match[2]] = append(indexes[match[2]], match[1])
		} else if match := createdKey.FindStringSubmatch(statement); match != nil && indexed {
			indexes[match[1]] = []string{"PRIMARY"}
		}
		if edit != nil {
			return edit(statement)
		}
		return statement
	}
	e.EditQuery = func(statement string) string {
		return readTable.ReplaceAllStringFunc(statement, func(from string) string {
			if names := indexes[readTable.FindStringSubmatch(from)[1]]; names != nil {
				return from + " FORCE INDEX (" + strings.Join(names, ", ") + ")"
			}
			return from
		})
	}
	return e
}
