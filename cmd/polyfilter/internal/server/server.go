// Package server is the HTTP server of the serve command.
package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"strings"
	"sync/atomic"
	"time"

	dbsql "database/sql"

	"github.com/rs/cors"

	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/signin"
	"github.com/polyfilter/polyfilter/gateway"
	"github.com/polyfilter/polyfilter/internal/dialect"
)

// Config is what is served, and how.
type Config struct {
	Resources []Resource
	// Reread returns the resources from their files as they are now.
	Reread func(context.Context) ([]Resource, error)
	// NeedsToken is false for a server that is open, but only on loopback.
	NeedsToken bool
	// Signed is nil if only listed tokens are taken.
	Signed *signin.Verifier
	// Ping fails while the store cannot be reached. Pool may be nil.
	Ping        func(context.Context) error
	Pool        func() dbsql.DBStats
	Connections int
	QueryTime   time.Duration
	// Origins lists the pages that may call the server.
	Origins []string
	BaseURL string
	Logger  *slog.Logger
}

// Listen opens the address, if the configuration is safe there.
func (c Config) Listen(ctx context.Context, address string) (net.Listener, error) {
	host, _, err := net.SplitHostPort(address)
	switch {
	case err != nil:
		return nil, errors.New("--listen needs a host and a port, such as 127.0.0.1:8080")
	case !c.NeedsToken && !isLoopback(host):
		return nil, fmt.Errorf(
			"without --tokens, anyone who reaches %s could read every record; add --tokens or --jwks, or listen on 127.0.0.1", address)
	case host == "localhost": // whatever a resolver makes of it
		address = "127.0.0.1" + strings.TrimPrefix(address, host)
	}
	return new(net.ListenConfig).Listen(ctx, "tcp", address)
}

func isLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && ip.IsLoopback()
}

// The limits on slow clients.
const (
	headerTime   = 5 * time.Second
	transferTime = 30 * time.Second
	idleTime     = 2 * time.Minute
)

// Serve answers requests until the context ends, and then lets those under way finish.
// It reads its files again at each signal from reread. The listener for metrics may be nil.
func (c Config) Serve(ctx context.Context, listener, forMetrics net.Listener, reread <-chan os.Signal) error {
	queue := gateway.NewQueue(c.Connections)
	var routes atomic.Pointer[http.ServeMux]
	routes.Store(c.routes(ctx, c.Resources, queue))
	failed := make(chan error, 2)
	var m *metrics
	if forMetrics != nil {
		m = newMetrics(queue, c.Pool)
		s := c.newServer(m.routes())
		go func() { failed <- s.Serve(forMetrics) }()
		defer func() { _ = s.Close() }() // the main server's error is the one to report
	}
	s := c.newServer(c.handler(m, func(w http.ResponseWriter, r *http.Request) { routes.Load().ServeHTTP(w, r) }))
	go func() { failed <- s.Serve(listener) }()
	for {
		select {
		case err := <-failed:
			return err
		case <-reread:
			routes.Store(cmp.Or(c.reread(ctx, queue), routes.Load()))
		case <-ctx.Done():
			return c.stop(context.WithoutCancel(ctx), s)
		}
	}
}

func (c Config) newServer(handler http.Handler) *http.Server {
	return &http.Server{
		Handler:           handler,
		ErrorLog:          slog.NewLogLogger(c.Logger.Handler(), slog.LevelWarn),
		MaxHeaderBytes:    64 << 10,
		ReadHeaderTimeout: headerTime,
		ReadTimeout:       transferTime,
		WriteTimeout:      c.QueryTime + 2*transferTime,
		IdleTimeout:       idleTime,
	}
}

// reread returns nil if the old routes must stay.
func (c Config) reread(ctx context.Context, queue *gateway.Queue) *http.ServeMux {
	ctx, cancel := context.WithTimeout(ctx, reloadTimeout)
	defer cancel()
	if c.Signed != nil {
		c.Signed.Refresh(ctx)
	}
	resources, err := c.Reread(ctx)
	if err != nil {
		c.Logger.Error("the old schemas and tokens stay in use", "error", err)
		return nil
	}
	defer c.Logger.Info("the schemas and tokens were read again")
	return c.routes(ctx, resources, queue)
}

func (c Config) stop(ctx context.Context, s *http.Server) error {
	c.Logger.Info("stopping")
	ctx, cancel := context.WithTimeout(ctx, c.QueryTime+headerTime)
	defer cancel()
	if s.Shutdown(ctx) != nil {
		return s.Close()
	}
	return nil
}

// handler gives each request an id, a time limit and a line in the log. The metrics may be nil.
func (c Config) handler(m *metrics, routes http.HandlerFunc) http.Handler {
	next := c.guarded(routes)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		start, id := time.Now(), requestID(r)
		w.Header().Set(idHeader, id)
		ctx, cancel := context.WithTimeout(context.WithValue(r.Context(), idKey{}, id), c.QueryTime)
		defer cancel()
		written := &statusWriter{w, http.StatusOK}
		r = r.WithContext(ctx)
		next.ServeHTTP(written, r)
		took := time.Since(start)
		c.logRequest(r, written.status, start, took)
		if m != nil {
			m.observe(r.Pattern, written, took)
		}
	})
}

// guarded keeps out the web pages that are not listed. On an open server it also refuses
// another Host, with which a page could read the records through a name of its own.
func (c Config) guarded(next http.Handler) http.Handler {
	if len(c.Origins) > 0 {
		next = cors.New(cors.Options{
			AllowedOrigins: c.Origins,
			AllowedHeaders: []string{"*"},
			ExposedHeaders: []string{"Link", "Retry-After", idHeader, dialect.CodeHeader, "Polyfilter-Warning", "OData-Version", "Preference-Applied"},
			MaxAge:         600,
		}).Handler(next)
	}
	if c.NeedsToken {
		return next
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !isLoopback((&url.URL{Host: r.Host}).Hostname()) {
			http.Error(w, "this server answers only to localhost", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}
