// Package servers starts engines on Linux, each on a loopback port with its
// data in a temporary folder. It runs from conformance/engines, where the
// install script puts what it needs.
package servers

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"

	_ "github.com/go-sql-driver/mysql" // to see that MySQL or MariaDB is up
	_ "github.com/jackc/pgx/v5/stdlib" // to see that PostgreSQL is up
)

// Server is a running engine.
type Server struct {
	// Address is a URL, or a DSN for MySQL and MariaDB.
	Address string

	dir, port string
	account   *syscall.Credential
	stop      func()
	again     func(context.Context) error
	// parts are the other processes of a cluster.
	parts []*Server
}

var starters = map[string]func(*Server, context.Context) error{
	"postgres":       (*Server).postgres,
	"postgres18":     (*Server).postgres18,
	"mongod-auth":    (*Server).mongodWithUsers,
	"mongos":         (*Server).mongos,
	"elasticsearch9": (*Server).elasticsearch9,
	"mysql":          (*Server).mySQL,
	"mariadb":        (*Server).mariaDB,
	"mongod":         (*Server).mongod,
	"elasticsearch":  (*Server).elasticsearch,
	"opensearch":     (*Server).openSearch,
}

// Names lists the engines that can be started.
func Names() []string { return slices.Sorted(maps.Keys(starters)) }

// Start returns once the engine answers.
func Start(ctx context.Context, name string) (*Server, error) {
	start := starters[name]
	if start == nil {
		return nil, fmt.Errorf("no engine is called %q; there are %v", name, Names())
	}
	return startWith(ctx, name, start)
}

func startWith(ctx context.Context, name string, start func(*Server, context.Context) error) (*Server, error) {
	s := &Server{stop: func() {}}
	var err error
	if s.port, err = freePort(ctx); err != nil {
		return nil, err
	}
	if s.dir, err = os.MkdirTemp("", "polyfilter-"+name+"-"); err != nil {
		return nil, err
	}
	if err := start(s, ctx); err != nil {
		return nil, errors.Join(err, s.Stop())
	}
	return s, nil
}

// Stop ends the engine, and removes its data.
func (s *Server) Stop() error {
	s.stop()
	err := os.RemoveAll(s.dir)
	for _, part := range s.parts {
		err = errors.Join(err, part.Stop())
	}
	return err
}

func pings(driver, address string) func(context.Context) error {
	return func(ctx context.Context) error {
		db, err := sql.Open(driver, address)
		if err != nil {
			return err
		}
		return errors.Join(db.PingContext(ctx), db.Close())
	}
}

func answers(url string) func(context.Context) error {
	return func(ctx context.Context) error {
		request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
		if err != nil {
			return err
		}
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			return err
		}
		if response.StatusCode != http.StatusOK {
			err = errors.New(response.Status)
		}
		return errors.Join(err, response.Body.Close())
	}
}

func (s *Server) postgres(ctx context.Context) error {
	found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb") // the pattern is well-formed
	if len(found) == 0 {
		return errors.New("PostgreSQL is not installed")
	}
	return s.postgresFrom(ctx, found[len(found)-1])
}

func (s *Server) postgres18(ctx context.Context) error {
	return s.postgresFrom(ctx, "/var/tmp/polyfilter-postgresql/bin/initdb")
}

func (s *Server) postgresFrom(ctx context.Context, initdb string) error {
	if err := s.runAs("postgres"); err != nil {
		return err
	}
	if err := s.run(ctx, initdb, "-D", "data", "-U", "postgres", "--auth=trust",
		"--encoding=UTF8", "--locale=C.UTF-8", "--no-sync"); err != nil {
		return err
	}
	s.Address = "postgres://postgres@127.0.0.1:" + s.port + "/postgres?sslmode=disable"
	return s.serve(ctx, pings("pgx", s.Address), syscall.SIGINT, filepath.Join(filepath.Dir(initdb), "postgres"),
		"-D", "data", "-h", "127.0.0.1", "-p", s.port, "-k", "", "-F", "-c", "shared_buffers=1GB", "-c", "maintenance_work_mem=512MB")
}

func (s *Server) mySQL(ctx context.Context) error {
	binary, err := filepath.Abs("conda/mysql-server/bin/mysqld")
	if err != nil {
		return err
	}
	// It stays with the caller's account, as another may not be able to read the checkout.
	options := []string{
		"--no-defaults", "--user=" + strconv.Itoa(os.Geteuid()),
		"--datadir=" + filepath.Join(s.dir, "data"), "--innodb-flush-log-at-trx-commit=0",
	}
	if err := s.run(ctx, binary, append(options, "--initialize-insecure")...); err != nil {
		return err
	}
	s.Address = "root@tcp(127.0.0.1:" + s.port + ")/"
	return s.serve(ctx, pings("mysql", s.Address), syscall.SIGKILL, binary, append(options, "--bind-address=127.0.0.1", "--port="+s.port,
		"--socket="+filepath.Join(s.dir, "socket"), "--loose-mysqlx=OFF", "--skip-log-bin", "--innodb-buffer-pool-size=1G")...)
}

func (s *Server) mariaDB(ctx context.Context) error {
	if err := s.runAs("mysql"); err != nil {
		return err
	}
	data := "--datadir=" + filepath.Join(s.dir, "data")
	if err := s.run(ctx, "mariadb-install-db", "--no-defaults", data,
		"--auth-root-authentication-method=normal", "--skip-test-db"); err != nil {
		return err
	}
	s.Address = "root@tcp(127.0.0.1:" + s.port + ")/"
	return s.serve(ctx, pings("mysql", s.Address), syscall.SIGKILL, "/usr/sbin/mariadbd", "--no-defaults", data,
		"--bind-address=127.0.0.1", "--port="+s.port, "--socket="+filepath.Join(s.dir, "socket"), "--character-set-server=utf8mb4",
		"--innodb-buffer-pool-size=1G", "--innodb-flush-log-at-trx-commit=0")
}

func (s *Server) elasticsearch(ctx context.Context) error {
	return s.elasticsearchFrom(ctx, "java", "elasticsearch/lib")
}

func (s *Server) elasticsearch9(ctx context.Context) error {
	found, _ := filepath.Glob("/usr/lib/jvm/*-25-*/bin/java") // the pattern is well-formed
	java, err := filepath.Abs(append(found, "conda/openjdk/bin/java")[0])
	if err != nil {
		return err
	}
	return s.elasticsearchFrom(ctx, java, "elasticsearch/lib9")
}

func (s *Server) elasticsearchFrom(ctx context.Context, java, jars string) error {
	modules, err := filepath.Abs(jars + "/modules")
	err = errors.Join(err, os.Symlink(modules, filepath.Join(s.dir, "modules")))
	for _, folder := range []string{"config", "plugins", "logs"} {
		err = errors.Join(err, os.Mkdir(filepath.Join(s.dir, folder), 0o700))
	}
	if err != nil {
		return err
	}
	return s.searchNode(ctx, java, jars)
}

func (s *Server) openSearch(ctx context.Context) error {
	return s.searchNode(ctx, "java", "opensearch/lib")
}

func (s *Server) searchNode(ctx context.Context, java, jars string) error {
	lib, err := filepath.Abs(jars)
	if err != nil {
		return err
	}
	s.Address = "http://127.0.0.1:" + s.port
	return s.serve(ctx, answers(s.Address+"/_cluster/health?wait_for_status=yellow"),
		syscall.SIGKILL, java, "-Xmx1g", "-XX:TieredStopAtLevel=1",
		"-cp", filepath.Join(lib, "*"), filepath.Join(filepath.Dir(lib), "Launcher.java"), s.dir, s.port)
}

// Restart ends the engine, calls between, and starts it again with the same data and address.
func (s *Server) Restart(ctx context.Context, between func()) error {
	s.stop()
	between()
	return s.again(ctx)
}
