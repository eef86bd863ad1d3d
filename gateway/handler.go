package gateway

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

// Handler is a whole list endpoint. It reads a request, restricts it to the
// caller's scope, runs it on a store, and answers as the dialect's vendor does.
type Handler struct {
	// Translator needs a schema with a key, since pages need a fixed order.
	Translator *polyfilter.Translator
	// Dialect and HostParameters are as for an [Endpoint].
	Dialect        polyfilter.Dialect
	HostParameters []string
	// Store must have been opened with the translator's schema.
	Store stores.Store
	// Scope returns what the caller may see, and is called before the request is
	// read. [ErrUnauthorized] is answered with 401, and any other error with 500.
	// With no Scope, every caller sees every record.
	Scope func(*http.Request) (ir.Restriction, error)
	// Logger gets each error that is not the caller's. The default is slog.Default.
	Logger *slog.Logger
}

// ErrUnauthorized is the error for a caller who has not shown who they are.
var ErrUnauthorized = errors.New("the request has no valid token")

// ServeHTTP implements [http.Handler]. A query ends when the request's context does.
func (h Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	endpoint := Endpoint{Translator: h.Translator, Dialect: h.Dialect, HostParameters: h.HostParameters}
	err := h.serve(w, r, endpoint)
	if err == nil {
		return
	}
	if p := problemOf(err); p.masked && !errors.Is(r.Context().Err(), context.Canceled) {
		cmp.Or(h.Logger, slog.Default()).ErrorContext(r.Context(), "a request failed", "path", r.URL.Path, "status", p.status, "error", err)
	}
	endpoint.WriteError(w, err)
}

func (h Handler) serve(w http.ResponseWriter, r *http.Request, endpoint Endpoint) error {
	d, err := endpoint.spec()
	if err != nil {
		return err
	}
	if h.Store == nil || len(h.Translator.Schema().Key()) == 0 {
		return errors.New("gateway: a handler needs a store, and a schema with a key")
	}
	var scope ir.Restriction
	if h.Scope != nil {
		if scope, err = h.Scope(r); err != nil {
			return internalError{err}
		}
	}
	q, err := endpoint.Read(r)
	if err != nil {
		return err
	}
	if h.Scope != nil {
		if q, err = q.Restrict(scope); err != nil {
			return internalError{err}
		}
	}
	result, err := h.run(r.Context(), q, overHTTP(d).NeedsTotal)
	if err != nil {
		return err
	}
	return endpoint.Write(w, r, q, result)
}

func (h Handler) run(ctx context.Context, q *ir.Query, needsTotal bool) (result Result, err error) {
	if q.Count != nil {
		result.Counts, result.Warnings, err = h.Store.Count(ctx, q)
		return result, err
	}
	result.Page, err = stores.ReadPage(ctx, h.Store, h.Translator, q)
	if err != nil || !needsTotal {
		return result, err
	}
	endsHere := !result.More && (len(result.Records) > 0 || q.Offset == 0)
	if endsHere && q.After == nil {
		result.Counts.Number = int64(q.Offset + len(result.Records))
	} else {
		result.Counts, _, err = h.Store.Count(ctx, q)
	}
	return result, err
}
