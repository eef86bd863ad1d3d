package server

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/dialects"
	"github.com/polyfilter/polyfilter/gateway"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

func (c Config) routes() http.Handler {
	mux, scope := http.NewServeMux(), c.scope()
	fixed := func(pattern string, body []byte) {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			if scope != nil {
				if _, err := scope(r); err != nil {
					gateway.WriteError(w, err)
					return
				}
			}
			sendJSON(w, body)
		})
	}
	for _, d := range dialects.All.Served() {
		for _, pattern := range d.HTTP.Routes {
			mux.Handle(pattern, gateway.Handler{
				Translator: c.Translator, Dialect: polyfilter.Dialect(d.ID), Store: c.Store, Scope: scope, Logger: c.Logger,
			})
		}
		for pattern, body := range d.HTTP.Greetings {
			fixed(pattern, []byte(body))
		}
		if d.HTTP.OptionsRoute != "" {
			options, _ := json.Marshal(gateway.FilterOptions(c.Translator.Schema())) // they are strings
			fixed(d.HTTP.OptionsRoute, options)
		}
	}
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, r *http.Request) {
		err := c.Ping(r.Context())
		if err == nil {
			_, err = look(r.Context(), c.Store)
		}
		if err != nil {
			c.Logger.ErrorContext(r.Context(), "the server is not healthy", "error", err)
			gateway.WriteError(w, stores.ErrUnavailable)
			return
		}
		sendJSON(w, []byte(`{"status":"ok"}`))
	})
	if c.Tokens == nil {
		c.Playground.addTo(mux)
	}
	return mux
}

func sendJSON(w http.ResponseWriter, body []byte) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	_, _ = fmt.Fprintf(w, "%s\n", body) // it fails only if the caller has gone
}

// scope compares digests, and all of them, so that its time tells nothing of any token.
func (c Config) scope() func(*http.Request) (ir.Restriction, error) {
	if c.Tokens == nil {
		return nil
	}
	var digests [][sha256.Size]byte
	var scopes []ir.Restriction
	for token, scope := range c.Tokens {
		digests = append(digests, sha256.Sum256([]byte(token)))
		scopes = append(scopes, scope)
	}
	return func(r *http.Request) (ir.Restriction, error) {
		token := r.Header.Get("Authorization")
		if scheme, rest, _ := strings.Cut(token, " "); strings.EqualFold(scheme, "Bearer") {
			token = strings.TrimSpace(rest)
		}
		sent, found := sha256.Sum256([]byte(token)), -1
		for i := range digests {
			found = subtle.ConstantTimeSelect(subtle.ConstantTimeCompare(sent[:], digests[i][:]), i, found)
		}
		if found < 0 {
			return ir.Restriction{}, gateway.ErrUnauthorized
		}
		return scopes[found], nil
	}
}
