package servers

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"syscall"
)

// PgBouncer pools, by transaction, the connections to the database at a URL.
func PgBouncer(ctx context.Context, database string) (*Server, error) {
	u, err := url.Parse(database)
	if err != nil {
		return nil, err
	}
	return startWith(ctx, "pgbouncer", func(s *Server, ctx context.Context) error {
		if err := s.runAs("postgres"); err != nil {
			return err
		}
		settings := fmt.Sprintf(`[databases]
* = host=%s port=%s user=%s
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %s
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 4
`, u.Hostname(), u.Port(), u.User.Username(), s.port)
		u.Host = s.host()
		s.Address = u.String()
		return s.proxy(ctx, settings, "/usr/sbin/pgbouncer", "settings")
	})
}

// Nginx passes requests on to a URL, with its default buffers and the given directives.
func Nginx(ctx context.Context, upstream func(own string) string, directives string) (*Server, error) {
	return startWith(ctx, "nginx", func(s *Server, ctx context.Context) error {
		s.Address = "http://" + s.host()
		settings := fmt.Sprintf(`daemon off;
master_process off;
pid pid;
events {}
http {
  access_log off;
  client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;
  server { listen %s; %s location / { proxy_pass %s; } }
}`, s.host(), directives, upstream(s.Address))
		return s.proxy(ctx, settings, "/usr/sbin/nginx", "-p", s.dir, "-c", "settings", "-e", "stderr")
	})
}

func (s *Server) proxy(ctx context.Context, settings, name string, args ...string) error {
	if err := os.WriteFile(filepath.Join(s.dir, "settings"), []byte(settings), 0o644); err != nil {
		return err
	}
	return s.serve(ctx, s.accepts, syscall.SIGKILL, name, args...)
}
