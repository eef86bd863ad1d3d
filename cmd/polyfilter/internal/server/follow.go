package server

import (
	"context"
	"net/http"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/polyfilter/polyfilter/stores"
)

// look returns the fingerprint of a store's database, or "" if it has none for now. It fails while a plain list would.
func look(ctx context.Context, store stores.Store) (fingerprint string, err error) {
	if watching, ok := store.(interface {
		Look(context.Context) (string, error)
	}); ok {
		return watching.Look(ctx)
	}
	return "", nil
}

// follower serves the site that suits the database as it is now.
type follower struct {
	latest  atomic.Pointer[version]
	reloads singleflight.Group
}

// version is the site for one fingerprint.
type version struct {
	config      Config
	handler     http.Handler
	fingerprint string
	// retryAt is when to load again, after an attempt that failed.
	retryAt time.Time
}

const (
	reloadTimeout = time.Minute
	reloadPause   = 5 * time.Second
)

// following returns the routes, which change with the database if the configuration can be reloaded.
func (c Config) following(ctx context.Context) http.Handler {
	if c.Reload == nil {
		return c.routes()
	}
	fingerprint, _ := look(ctx, c.Store) // without one, the first request reloads
	f := &follower{}
	f.latest.Store(&version{config: c, handler: c.routes(), fingerprint: fingerprint})
	return f
}

func (f *follower) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	f.current(r.Context()).handler.ServeHTTP(w, r)
}

// current may return a version that is out of date. Its store then refuses what it cannot answer rightly.
func (f *follower) current(ctx context.Context) *version {
	v := f.latest.Load()
	fingerprint, _ := look(ctx, v.config.Store) // the request meets the error too
	if fingerprint == "" || fingerprint == v.fingerprint || time.Now().Before(v.retryAt) {
		return v
	}
	done := f.reloads.DoChan("", func() (any, error) {
		if f.latest.Load() == v {
			f.latest.Store(v.reloaded(context.WithoutCancel(ctx), fingerprint))
		}
		return nil, nil
	})
	select {
	case <-done:
	case <-ctx.Done():
	}
	return f.latest.Load()
}

// reloaded takes the fingerprint from before it reads the schema, so that a change in between is not missed.
func (v version) reloaded(ctx context.Context, fingerprint string) *version {
	ctx, cancel := context.WithTimeout(ctx, reloadTimeout)
	defer cancel()
	site, err := v.config.Reload(ctx)
	if err != nil {
		v.config.Logger.ErrorContext(ctx, "the database has changed, and its new schema cannot be served", "error", err)
		v.retryAt = time.Now().Add(reloadPause)
		return &v
	}
	v.config.Logger.InfoContext(ctx, "the database has changed, so its schema was read again")
	v.config.Site = site
	return &version{config: v.config, handler: v.config.routes(), fingerprint: fingerprint}
}
