package database

import (
	"cmp"
	"context"
	dbsql "database/sql"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/go-sql-driver/mysql"
	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	_ "modernc.org/sqlite" // the driver "sqlite"

	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/sqlstore"
)

func sqlSource(db *dbsql.DB, dialect sql.Dialect, options Options) Source {
	db.SetMaxOpenConns(options.Connections)
	db.SetMaxIdleConns(options.Connections)
	db.SetConnMaxIdleTime(time.Minute)
	db.SetConnMaxLifetime(connectionLife)
	return Source{
		Describe: func(ctx context.Context, table string) (stores.Description, error) {
			return sqlstore.Describe(ctx, db, dialect, table)
		},
		Check: func(ctx context.Context, schema *ir.Schema) ([]stores.Finding, error) {
			return sqlstore.Check(ctx, db, dialect, schema)
		},
		CheckAll: func(ctx context.Context, schema *ir.Schema, progress func(int64)) ([]stores.Finding, error) {
			return sqlstore.CheckAll(ctx, db, dialect, schema, progress)
		},
		Open: func(ctx context.Context, schema *ir.Schema) (stores.Store, error) {
			return sqlstore.Open(ctx, db, dialect, schema)
		},
		Ping: db.PingContext, Close: db.Close, Pool: db.Stats,
	}
}

// postgres needs no time limit of its own, since the driver cancels a query whose context has ended.
func postgres(_ context.Context, u *url.URL, options Options) (Source, error) {
	config, err := pgx.ParseConfig(u.String())
	if err != nil {
		return Source{}, invalidOption(u, func(address string) error {
			_, err := pgx.ParseConfig(address)
			return err
		})
	}
	config.StatementCacheCapacity = min(config.StatementCacheCapacity, cachedStatements)
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, connectTime)
	return sqlSource(dbsql.OpenDB(postgresConnector{stdlib.GetConnector(*config)}), sql.Postgres, options), nil
}

func mySQL(_ context.Context, u *url.URL, options Options) (Source, error) {
	settings := u.Query()
	authorities := settings.Get("ca_file")
	settings.Del("ca_file")
	config, err := mysql.ParseDSN("tcp(" + u.Host + ")/?" + settings.Encode())
	if err != nil {
		return Source{}, errors.New("one of its options is not valid: " + err.Error()) // the text has no password
	}
	if authorities != "" {
		if config.TLS, err = trusting(authorities); err != nil {
			return Source{}, err
		}
	}
	config.DBName = strings.TrimPrefix(u.Path, "/")
	if config.DBName == "" {
		return Source{}, errNoDatabase
	}
	config.User = u.User.Username()
	config.Passwd = password(u, "MYSQL_PWD")
	config.Logger = &mysql.NopLogger{}
	config.Timeout = cmp.Or(config.Timeout, connectTime)
	connector, err := mysql.NewConnector(config)
	if err != nil {
		return Source{}, err
	}
	return sqlSource(dbsql.OpenDB(connector), sql.MySQL, options), nil
}

var errNoDatabase = errors.New("the address names no database; end it with /NAME")

func isSQLite(path string) bool {
	const magic = "SQLite format 3\x00"
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() { // to read a pipe would take its start
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	head, _ := io.ReadAll(io.LimitReader(file, int64(len(magic)))) // the reader of records reports an error
	return file.Close() == nil && string(head) == magic
}

func sqliteFile(path string, options Options) (Source, error) {
	wait := 5 * time.Second // for a lock, which nothing can interrupt
	if options.QueryTime > 0 {
		wait = min(time.Second, options.QueryTime/2)
	}
	db, err := dbsql.Open("sqlite", fmt.Sprintf("file:%s?mode=ro&_pragma=busy_timeout(%d)", url.PathEscape(path), wait.Milliseconds()))
	if err != nil {
		return Source{}, err
	}
	return sqlSource(db, sql.SQLite, options), nil
}
