package main

import (
	"encoding/json"
	"errors"
	"log"
	"net/http"
	"net/url"
	"strings"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/gateway"
	"github.com/polyfilter/polyfilter/ir"
)

type server struct {
	translator *polyfilter.Translator
	assets     store
}

// page is some records, and the cursor for those after them, if there are any.
type page struct {
	records []json.RawMessage
	cursor  string
}

func (s server) routes() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("POST /api/v1/projects/{project}/sequences/list", s.list(polyfilter.CogniteSequences, under("items")))
	mux.Handle("POST /v3/assets/list", s.list(polyfilter.Akenza, under("content")))
	mux.Handle("GET /api/assetmanagement/v3/assets", s.list(polyfilter.Siemens, embedded))
	mux.Handle("GET /thngs", s.list(polyfilter.Evrythng, linked))
	mux.Handle("DELETE /thngs", s.scoped(polyfilter.Evrythng, s.deleteThngs))
	mux.HandleFunc("GET /v3/assets/filter-options", func(w http.ResponseWriter, _ *http.Request) {
		respond(w, gateway.FilterOptions(s.translator.Schema()))
	})
	// evrythng.js asks whose key it holds before it sends anything else.
	mux.HandleFunc("GET /access", func(w http.ResponseWriter, _ *http.Request) { respond(w, json.RawMessage(`{"actor":{"id":"me"}}`)) })
	mux.HandleFunc("GET /operators/me", func(w http.ResponseWriter, _ *http.Request) { respond(w, struct{}{}) })
	return mux
}

// scoped reads a request's query, and confines it to the caller's tenant.
func (s server) scoped(dialect polyfilter.Dialect, serve func(http.ResponseWriter, *http.Request, *ir.Query) error) http.HandlerFunc {
	endpoint := gateway.Endpoint{Translator: s.translator, Dialect: dialect}
	return func(w http.ResponseWriter, r *http.Request) {
		// A real gateway verifies a token here.
		tenant := strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
		if tenant == "" {
			w.Header().Set("WWW-Authenticate", "Bearer")
			http.Error(w, "send Authorization: north, or south", http.StatusUnauthorized)
			return
		}
		q, err := endpoint.Read(r)
		if err == nil {
			q, err = q.Restrict(ir.Equal("tenantId", tenant))
		}
		if err == nil {
			err = serve(w, r, q)
		}
		if err == nil {
			return
		}
		if _, callers := errors.AsType[*ir.Error](err); !callers {
			log.Print(err)
		}
		gateway.WriteError(w, err)
	}
}

func (s server) list(dialect polyfilter.Dialect, answer func(http.ResponseWriter, *http.Request, page)) http.Handler {
	return s.scoped(dialect, func(w http.ResponseWriter, r *http.Request, q *ir.Query) error {
		oneMore := *q // to see whether a next page exists
		oneMore.Limit++
		records, err := s.assets.find(r.Context(), &oneMore)
		found := page{records: records}
		if len(records) > q.Limit {
			found.records = records[:q.Limit]
			found.cursor, err = s.translator.Cursor(q, records[q.Limit-1])
		}
		if err == nil {
			answer(w, r, found)
		}
		return err
	})
}

func (s server) deleteThngs(w http.ResponseWriter, r *http.Request, q *ir.Query) error {
	targets, err := gateway.BulkTargets(q, func(all *ir.Query) ([]json.RawMessage, error) { return s.assets.find(r.Context(), all) })
	if err == nil {
		err = s.assets.delete(r.Context(), targets)
	}
	if err == nil {
		respond(w, map[string]int{"deleted": len(targets)})
	}
	return err
}

func respond(w http.ResponseWriter, body any) {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(body) // it fails only if the caller has gone
}

// under answers as Cognite and Akenza do.
func under(key string) func(http.ResponseWriter, *http.Request, page) {
	return func(w http.ResponseWriter, _ *http.Request, p page) {
		body := map[string]any{key: p.records}
		if p.cursor != "" {
			body["nextCursor"] = p.cursor
		}
		respond(w, body)
	}
}

// embedded answers as Siemens does.
func embedded(w http.ResponseWriter, r *http.Request, p page) {
	links := map[string]map[string]string{}
	if p.cursor != "" {
		links["next"] = map[string]string{"href": nextURL(r, p.cursor)}
	}
	respond(w, map[string]any{"_embedded": map[string][]json.RawMessage{"assets": p.records}, "_links": links})
}

// linked answers as EVRYTHNG does, which percent-encodes its whole link.
func linked(w http.ResponseWriter, r *http.Request, p page) {
	if p.cursor != "" {
		w.Header().Set("Link", "<"+url.QueryEscape(nextURL(r, p.cursor))+`>; rel="next"`)
	}
	respond(w, p.records)
}

// nextURL leaves the caller's parameters as they were sent, so that they mean the same.
func nextURL(r *http.Request, cursor string) string {
	query, _, _ := strings.Cut("&"+r.URL.RawQuery, "&"+gateway.CursorParameter+"=")
	return "http://" + r.Host + r.URL.Path + "?" + strings.TrimLeft(query+"&", "&") + gateway.CursorParameter + "=" + cursor
}
