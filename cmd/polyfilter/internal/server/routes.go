package server

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"strings"

	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/dialects"
	"github.com/polyfilter/polyfilter/gateway"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/stores"
)

// site serves the resources as their files were at one time.
type site struct {
	Config
	queue     *gateway.Queue
	resources []*follower
}

func (c Config) routes(ctx context.Context, resources []Resource, queue *gateway.Queue) *http.ServeMux {
	s := &site{Config: c, queue: queue}
	for _, r := range resources {
		s.resources = append(s.resources, newFollower(ctx, r, c.Logger))
	}
	mux := http.NewServeMux()
	for _, d := range dialects.All.Served() {
		s.addDialect(mux, d)
	}
	mux.HandleFunc("GET /openapi.json", s.signedIn(nil, func(w http.ResponseWriter, r *http.Request) {
		body, _ := json.Marshal(s.openAPI(r)) // it is plain data
		sendJSON(w, body)
	}))
	mux.HandleFunc("GET /healthz", s.health)
	if !c.NeedsToken {
		playground := func(w http.ResponseWriter, r *http.Request) {
			s.resources[0].current(r.Context()).playground.ServeHTTP(w, r)
		}
		mux.HandleFunc("GET /{$}", playground)
		mux.HandleFunc("/playground/", playground)
	}
	return mux
}

func (s *site) addDialect(mux *http.ServeMux, d *dialect.Spec) {
	for _, route := range d.HTTP.Routes {
		mux.HandleFunc(route.Pattern, func(w http.ResponseWriter, r *http.Request) { s.serveRoute(w, r, d, route) })
	}
	for pattern, body := range d.HTTP.Greetings {
		mux.HandleFunc(pattern, s.signedIn(d, func(w http.ResponseWriter, _ *http.Request) { sendJSON(w, []byte(body)) }))
	}
	for pattern, describe := range d.HTTP.Documents {
		mux.HandleFunc(pattern, s.signedIn(d, func(w http.ResponseWriter, r *http.Request) {
			contentType, body := describe(dialect.BaseURL(r, s.BaseURL).String(), s.described(r.Context()))
			for name, value := range readkit.LooseParameters(r.URL.RawQuery) {
				if name != "$format" || !strings.Contains(contentType, strings.ToLower(value)) {
					s.writeError(w, d, unsupported("this parameter is not supported here: "+message.Quote(name)))
					return
				}
			}
			maps.Copy(w.Header(), d.HTTP.Header.Clone())
			send(w, contentType, []byte(body))
		}))
	}
	if d.HTTP.Prefix != "" {
		mux.HandleFunc(d.HTTP.Prefix, s.signedIn(d, func(w http.ResponseWriter, r *http.Request) {
			if r.Method == http.MethodGet && !strings.Contains(r.URL.Path, ")/") {
				s.writeError(w, d, gateway.ErrNotFound)
			} else {
				s.writeError(w, d, unsupported("only reading a list or a whole record is supported"))
			}
		}))
	}
	if d.HTTP.OptionsRoute != "" {
		mux.HandleFunc(d.HTTP.OptionsRoute, s.signedIn(d, func(w http.ResponseWriter, r *http.Request) {
			v := s.find(r.Context(), d.HTTP.Routes[0].Resource, false)
			if v == nil {
				s.writeError(w, d, gateway.ErrNotFound)
				return
			}
			options, _ := json.Marshal(gateway.FilterOptions(v.Translator.Schema())) // they are strings
			sendJSON(w, options)
		}))
	}
}

// unsupported is about the request's URL, so its text is shown to the caller.
func unsupported(text string) error {
	return &ir.Error{Code: ir.CodeUnsupportedOperator, Message: text, Line: 1}
}

func (s *site) serveRoute(w http.ResponseWriter, r *http.Request, d *dialect.Spec, route dialect.Route) {
	name, _, _ := strings.Cut(cmp.Or(route.Resource, r.PathValue("resource")), "(") // a key may follow
	v := s.find(r.Context(), name, route.OwnName)
	if v == nil {
		s.signedIn(d, func(w http.ResponseWriter, _ *http.Request) { s.writeError(w, d, gateway.ErrNotFound) })(w, r)
		return
	}
	h := gateway.Handler{
		Translator: v.Translator, Store: v.Store, Dialect: polyfilter.Dialect(d.ID),
		Scope: s.scopeIn(v), Queue: s.queue, BaseURL: s.BaseURL, Logger: s.Logger,
	}
	if route.ByID {
		h.ByID().ServeHTTP(w, r)
	} else {
		h.ServeHTTP(w, r)
	}
}

// find returns the resource that answers to a name, or nil.
func (s *site) find(ctx context.Context, name string, ownNameOnly bool) *version {
	for _, f := range s.resources {
		if f.name == name || f.name == "" && (!ownNameOnly || f.latest.Load().ownName() == name) {
			return f.current(ctx)
		}
	}
	return nil
}

func (r Resource) ownName() string {
	table := r.Translator.Schema().Table()
	return cmp.Or(r.Name, dialect.Identifier(table[strings.LastIndexByte(table, '.')+1:]))
}

func (s *site) described(ctx context.Context) (resources []dialect.Resource) {
	for _, f := range s.resources {
		v := f.current(ctx)
		resources = append(resources, dialect.Resource{Name: v.ownName(), Schema: v.Translator.Schema()})
	}
	return resources
}

// writeError takes the dialect whose clients ask, or nil.
func (s *site) writeError(w http.ResponseWriter, d *dialect.Spec, err error) {
	if d == nil {
		gateway.WriteError(w, err)
		return
	}
	gateway.Endpoint{Translator: s.resources[0].latest.Load().Translator, Dialect: polyfilter.Dialect(d.ID)}.WriteError(w, err)
}

func (s *site) health(w http.ResponseWriter, r *http.Request) {
	if err := s.check(r.Context()); err != nil {
		s.Logger.ErrorContext(r.Context(), "the server is not healthy", "error", err)
		gateway.WriteError(w, stores.ErrUnavailable)
		return
	}
	sendJSON(w, []byte(`{"status":"ok"}`))
}

// check does not wait for a connection: a server that uses them all is busy, and not broken.
func (s *site) check(ctx context.Context) error {
	if running, _ := s.queue.Load(); running >= s.Connections {
		return nil
	}
	if err := s.Ping(ctx); err != nil {
		return err
	}
	for _, f := range s.resources {
		if _, err := look(ctx, f.current(ctx).Store); err != nil {
			return err
		}
	}
	return nil
}

func sendJSON(w http.ResponseWriter, body []byte) { send(w, "application/json", body) }

func send(w http.ResponseWriter, contentType string, body []byte) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	_, _ = fmt.Fprintf(w, "%s\n", body) // it fails only if the caller has gone
}
