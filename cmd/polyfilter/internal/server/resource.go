package server

import (
	"context"
	"crypto/sha256"
	"log/slog"
	"net/http"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

// Resource is one table, with all that depends on its schema.
type Resource struct {
	// Name is as in the routes. With "", the table answers every route.
	Name       string
	Translator *polyfilter.Translator
	Store      stores.Store
	// Tokens holds each listed token's scope, and ScopeOf returns that for a signed token's values.
	Tokens  map[string]ir.Restriction
	ScopeOf func(values map[string][]string) (ir.Restriction, error)
	// Playground is served while the server is open.
	Playground Playground
	// Follow returns the resource for a database that has changed. It is nil if the schema is a file.
	Follow func(context.Context) (Resource, error)
}

// look returns the fingerprint of a store's database, or "" if it has none for now. It fails while a plain list would.
func look(ctx context.Context, store stores.Store) (fingerprint string, err error) {
	watching, ok := store.(interface {
		Look(context.Context) (string, error)
	})
	if !ok {
		return "", nil
	}
	return watching.Look(ctx)
}

// follower holds the version of a resource that suits the database as it is now.
type follower struct {
	name    string
	logger  *slog.Logger
	latest  atomic.Pointer[version]
	reloads singleflight.Group
}

// version is a resource for one fingerprint.
type version struct {
	Resource
	fingerprint string
	// scopes is keyed by digests, so that the time of a look-up tells nothing of any token.
	scopes     map[[sha256.Size]byte]ir.Restriction
	playground http.Handler
	// retryAt is when to load again, after an attempt that failed.
	retryAt time.Time
}

const (
	reloadTimeout = time.Minute
	reloadPause   = 5 * time.Second
)

func newFollower(ctx context.Context, r Resource, logger *slog.Logger) *follower {
	fingerprint, _ := look(ctx, r.Store) // without one, the first request reloads
	f := &follower{name: r.Name, logger: logger}
	f.latest.Store(newVersion(r, fingerprint))
	return f
}

func newVersion(r Resource, fingerprint string) *version {
	v := &version{Resource: r, fingerprint: fingerprint, playground: r.Playground.routes()}
	v.scopes = map[[sha256.Size]byte]ir.Restriction{}
	for token, scope := range r.Tokens {
		v.scopes[sha256.Sum256([]byte(token))] = scope
	}
	return v
}

// current may return a version that is out of date. Its store then refuses what it cannot answer rightly.
func (f *follower) current(ctx context.Context) *version {
	v := f.latest.Load()
	if v.Follow == nil {
		return v
	}
	fingerprint, _ := look(ctx, v.Store) // the request meets the error too
	if fingerprint == "" || fingerprint == v.fingerprint || time.Now().Before(v.retryAt) {
		return v
	}
	done := f.reloads.DoChan("", func() (any, error) {
		if f.latest.Load() == v {
			f.latest.Store(f.reloaded(context.WithoutCancel(ctx), *v, fingerprint))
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
func (f *follower) reloaded(ctx context.Context, old version, fingerprint string) *version {
	ctx, cancel := context.WithTimeout(ctx, reloadTimeout)
	defer cancel()
	r, err := old.Follow(ctx)
	if err != nil {
		f.logger.ErrorContext(ctx, "the database has changed, and its new schema cannot be served", "error", err)
		old.retryAt = time.Now().Add(reloadPause)
		return &old
	}
	f.logger.InfoContext(ctx, "the database has changed, so its schema was read again")
	return newVersion(r, fingerprint)
}
