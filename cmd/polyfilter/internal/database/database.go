// Package database connects to the engine that --data names. It holds the command's drivers.
package database

import (
	"cmp"
	"context"
	dbsql "database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"regexp"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

// Source is a place that holds tables.
type Source struct {
	Describe func(ctx context.Context, table string) (stores.Description, error)
	Check    func(context.Context, *ir.Schema) ([]stores.Finding, error)
	// CheckAll also reads every record, and reports how many it has read.
	CheckAll func(ctx context.Context, schema *ir.Schema, progress func(int64)) ([]stores.Finding, error)
	Open     func(context.Context, *ir.Schema) (stores.Store, error)
	// Ping fails while the source cannot be reached.
	Ping  func(context.Context) error
	Close func() error
	// Pool is nil for an engine without SQL.
	Pool func() dbsql.DBStats
}

// Options bounds what is asked of the engine.
type Options struct {
	Connections int
	// QueryTime is 0 for no limit. It bounds the wait for a lock, which a context cannot stop.
	QueryTime time.Duration
}

const connectTime = 5 * time.Second

// connectionLife lets the connections follow a host name that a failover has moved.
const connectionLife = 5 * time.Minute

type connector struct {
	engine string
	// caOption names the file of the authority that signed the server's certificate.
	caOption string
	connect  func(context.Context, *url.URL, Options) (Source, error)
}

var connectors = map[string]connector{
	"postgres": {"PostgreSQL", "sslrootcert", postgres}, "postgresql": {"PostgreSQL", "sslrootcert", postgres},
	"mysql": {"MySQL", "ca_file", mySQL}, "mariadb": {"MariaDB", "ca_file", mySQL},
	"mongodb": {"MongoDB", "tlsCAFile", mongoDB}, "mongodb+srv": {"MongoDB", "tlsCAFile", mongoDB},
	"http": {"Elasticsearch", "ca_file", elastic}, "https": {"Elasticsearch", "ca_file", elastic},
}

// serverAddress also matches the drivers' own forms, so that their passwords never show as a file's name.
var serverAddress = regexp.MustCompile(`://|@(tcp|unix)?\(|\b(password|host|dbname)=`)

// Is reports whether an address is that of a server or of an SQLite file.
func Is(address string) bool { return isSQLite(address) || isServer(address) }

func isServer(address string) bool {
	_, err := os.Stat(address)
	return err != nil && serverAddress.MatchString(address)
}

// Connect returns once the engine has answered. Its errors hold no password.
func Connect(ctx context.Context, address string, options Options) (Source, error) {
	if !isServer(address) {
		return sqliteFile(address, options)
	}
	scheme, _, _ := strings.Cut(address, "://")
	c, known := connectors[scheme]
	if !known {
		return Source{}, errors.New("a server's address must start with postgres://, mysql://, mongodb://, http:// or https://")
	}
	u, err := parse(address)
	if err != nil {
		return Source{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, connectTime)
	defer cancel()
	source, err := c.connect(ctx, u, options)
	if err == nil {
		if err = source.Ping(ctx); err != nil {
			_ = source.Close() // it never opened
		}
	}
	if err != nil {
		return Source{}, fmt.Errorf("cannot connect to %s at %s: %s", c.engine, cmp.Or(u.Host, "its default address"), c.cause(err))
	}
	return source, nil
}

var errAddress = errors.New("the server's address is malformed; percent-encode any @, /, ?, # or % in its user and password")

// parse reads the hosts itself, since there may be several.
func parse(address string) (*url.URL, error) {
	scheme, rest, _ := strings.Cut(address, "://")
	end := strings.IndexAny(rest+"/", "/?#")
	start := strings.LastIndexByte(rest[:end], '@') + 1
	u, err := url.Parse(scheme + "://" + rest[:start] + "host" + rest[end:])
	if err != nil || strings.Contains(rest[end:], "@") { // the @ ends a password that was cut short
		return nil, errAddress
	}
	u.Host = rest[start:end]
	return u, nil
}

// password returns the address's password, or else that in the first variable that has one.
func password(u *url.URL, variables ...string) string {
	secret, _ := u.User.Password()
	for _, name := range variables {
		secret = cmp.Or(secret, os.Getenv(name))
	}
	return secret
}
