// Package server is the HTTP server of the serve command.
package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

// Config is what is served, and how.
type Config struct {
	Site
	// Reload returns the site for a database that has changed. It is nil if the schema is a file.
	Reload func(context.Context) (Site, error)
	// Ping fails while the store cannot be reached.
	Ping      func(context.Context) error
	QueryTime time.Duration
	Logger    *slog.Logger
}

// Site is all that depends on the schema.
type Site struct {
	Translator *polyfilter.Translator
	Store      stores.Store
	// Tokens holds each token's scope. If it is nil, the server is open, but only on loopback.
	Tokens map[string]ir.Restriction
	// Playground is served while the server is open.
	Playground Playground
}

// Listen opens the address, if the configuration is safe there.
func (c Config) Listen(ctx context.Context, address string) (net.Listener, error) {
	host, _, err := net.SplitHostPort(address)
	switch {
	case err != nil:
		return nil, errors.New("--listen needs a host and a port, such as 127.0.0.1:8080")
	case c.Tokens == nil && !isLoopback(host):
		return nil, fmt.Errorf(
			"without --tokens, anyone who reaches %s could read every record; add --tokens, or listen on 127.0.0.1", address)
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
func (c Config) Serve(ctx context.Context, listener net.Listener) error {
	s := &http.Server{
		Handler:  c.logged(c.guarded(c.following(ctx))),
		ErrorLog: slog.NewLogLogger(c.Logger.Handler(), slog.LevelWarn), MaxHeaderBytes: 64 << 10,
		ReadHeaderTimeout: headerTime, ReadTimeout: transferTime, WriteTimeout: c.QueryTime + 2*transferTime, IdleTimeout: idleTime,
	}
	failed := make(chan error, 1)
	go func() { failed <- s.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	c.Logger.Info("stopping")
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), c.QueryTime+headerTime)
	defer cancel()
	if s.Shutdown(ctx) != nil {
		return s.Close()
	}
	return nil
}

// guarded limits each request's time. On an open server it also refuses another
// Host, with which a web page could read the records through a name of its own.
func (c Config) guarded(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if c.Tokens == nil && !isLoopback((&url.URL{Host: r.Host}).Hostname()) {
			http.Error(w, "this server answers only to localhost", http.StatusForbidden)
			return
		}
		ctx, cancel := context.WithTimeout(r.Context(), c.QueryTime)
		defer cancel()
		next.ServeHTTP(w, r.WithContext(ctx))
	})
}
