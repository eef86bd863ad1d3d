package gateway

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

// Handler is a whole list endpoint. It reads a request, restricts it to the
// caller's scope, runs it on a store, and answers as the dialect's vendor does.
type Handler struct {
	// Translator needs a schema with a key, since pages need a fixed order.
	Translator *polyfilter.Translator
	// Dialect, HostParameters and BaseURL are as for an [Endpoint].
	Dialect        polyfilter.Dialect
	HostParameters []string
	BaseURL        string
	// Store must have been opened with the translator's schema.
	Store stores.Store
	// Scope returns what the caller may see, and is called before the request is
	// read. [ErrUnauthorized] is answered with 401, and any other error with 500.
	// With no Scope, every caller sees every record.
	Scope func(*http.Request) (ir.Restriction, error)
	// Queue, unless nil, bounds the requests that run and wait, and keeps any caller from taking all connections.
	Queue *Queue
	// Logger gets each error that is not the caller's. The default is slog.Default.
	Logger *slog.Logger
}

// ErrUnauthorized is the error for a caller who has not shown who they are.
var ErrUnauthorized = errors.New("the request has no valid token")

// ServeHTTP implements [http.Handler]. A query ends when the request's context does.
// A large page waits in a temporary file, so memory stays bounded.
func (h Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) { h.handle(w, r, h.servePage) }

func (h Handler) endpoint() Endpoint {
	return Endpoint{Translator: h.Translator, Dialect: h.Dialect, HostParameters: h.HostParameters, BaseURL: h.BaseURL}
}

// exchange is one request from a known caller.
type exchange struct {
	http.ResponseWriter
	*http.Request
	spec *dialect.Spec
	// scope is nil if the handler has none.
	scope []ir.Restriction
}

func (h Handler) handle(w http.ResponseWriter, r *http.Request, serve func(exchange) error) {
	x, err := h.identify(w, r)
	if err == nil {
		err = serve(x)
	}
	switch {
	case err == nil:
		return
	case errors.Is(r.Context().Err(), context.Canceled):
		err = errHungUp
	case problemOf(err).masked:
		logger := cmp.Or(h.Logger, slog.Default())
		logger.ErrorContext(r.Context(), "a request failed", "path", r.URL.Path, "status", problemOf(err).status, "error", err)
	}
	h.endpoint().WriteError(w, err)
}

func (h Handler) identify(w http.ResponseWriter, r *http.Request) (exchange, error) {
	d, err := h.endpoint().spec()
	if err != nil {
		return exchange{}, err
	}
	if h.Store == nil || len(h.Translator.Schema().Key()) == 0 {
		return exchange{}, errors.New("gateway: a handler needs a store, and a schema with a key")
	}
	x := exchange{ResponseWriter: w, Request: r, spec: d}
	if h.Scope == nil {
		return x, nil
	}
	scope, err := h.Scope(r)
	if err != nil {
		return x, internalError{err}
	}
	x.scope = []ir.Restriction{scope}
	return x, nil
}

func (x exchange) restricted(q *ir.Query) (*ir.Query, error) {
	if x.scope == nil {
		return q, nil
	}
	q, err := q.Restrict(x.scope...)
	if err != nil {
		return nil, internalError{err}
	}
	return q, nil
}

// inTurn calls run once the queue lets it.
func (h Handler) inTurn(ctx context.Context, q *ir.Query, run func() error) error {
	if h.Queue == nil {
		return run()
	}
	var caller string
	if q.Scope != nil {
		caller = q.Scope.String()
	}
	if err := h.Queue.enter(ctx, caller, len(q.Source)); err != nil {
		return err
	}
	defer h.Queue.leave(caller)
	return run()
}

func (h Handler) servePage(x exchange) error {
	vendor := overHTTP(x.spec)
	if vendor.HasID != nil && vendor.HasID(x.URL.EscapedPath()) {
		return h.serveByID(x)
	}
	q, err := h.endpoint().Read(x.Request)
	if err != nil {
		return err
	}
	if q, err = x.restricted(q); err != nil {
		return err
	}
	needsTotal := vendor.NeedsTotal
	if vendor.Prepare != nil {
		_, needsTotal = vendor.Prepare(x.Request, h.Translator.Limits().PageSize)
	}
	found := newRecords(x.spec, x.URL.Path, q)
	defer found.close()
	var result Result
	err = h.inTurn(x.Context(), q, func() (err error) {
		result, err = h.run(x.Context(), q, found, needsTotal)
		return err
	})
	if err == nil {
		h.endpoint().writePage(x.ResponseWriter, x.Request, q, result, found)
	}
	return err
}

func (h Handler) run(ctx context.Context, q *ir.Query, found *records, needsTotal bool) (result Result, err error) {
	if q.Count != nil {
		result.Counts, result.Warnings, err = h.Store.Count(ctx, q)
		return result, err
	}
	result.Page, err = stores.StreamPage(ctx, h.Store, h.Translator, q, found.add)
	if err != nil || !needsTotal {
		return result, err
	}
	endsHere := !result.More && (found.count > 0 || q.Offset == 0)
	if endsHere && q.After == nil {
		result.Counts.Number = int64(q.Offset + found.count)
	} else {
		result.Counts, _, err = h.Store.Count(ctx, q)
	}
	return result, err
}
