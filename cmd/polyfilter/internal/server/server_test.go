package server

import (
	"context"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/gateway"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/memstore"
)

func testServer(t *testing.T, tokens map[string]ir.Restriction) (ask func(target, host, token string) (int, string), log *strings.Builder) {
	schema, err := polyfilter.ParseSchema([]byte("{key: id, fields: {id: int, tenant: {type: string, hidden: true}}}"))
	require.NoError(t, err)
	log = &strings.Builder{}
	c := Config{NeedsToken: tokens != nil, Connections: 1, QueryTime: time.Minute, Ping: func(context.Context) error { return nil }, Logger: NewLogger(log)}
	r := Resource{Tokens: tokens}
	r.Translator, err = polyfilter.New(schema)
	require.NoError(t, err)
	r.Store, err = memstore.Open(schema, []json.RawMessage{[]byte(`{"id":1,"tenant":"north"}`), []byte(`{"id":2,"tenant":"south"}`)})
	require.NoError(t, err)
	handler := c.handler(nil, c.routes(t.Context(), []Resource{r}, gateway.NewQueue(1)).ServeHTTP)
	return func(target, host, token string) (int, string) {
		request, response := httptest.NewRequestWithContext(t.Context(), "GET", target, nil), httptest.NewRecorder()
		request.Host = host
		request.Header.Set("Authorization", token)
		handler.ServeHTTP(response, request)
		assert.Contains(t, log.String(), " id="+response.Header().Get("X-Request-Id")+"\n")
		return response.Code, strings.TrimSpace(response.Body.String())
	}, log
}

func TestTokens(t *testing.T) {
	ask, log := testServer(t, map[string]ir.Restriction{"n-secret": ir.Equal("tenant", "north"), "s-secret": ir.Equal("tenant", "south")})
	for token, want := range map[string]string{"n-secret": `[{"id":1}]`, "Bearer s-secret": `[{"id":2}]`, "bearer  n-secret": `[{"id":1}]`, "Basic bWU6cy1zZWNyZXQ=": `[{"id":2}]`} {
		_, body := ask("/thngs", "gateway.example", token)
		assert.Equal(t, want, body)
	}
	for _, target := range []string{"/thngs", "/thngs?filter=tenant&access_token=n-secret", "/access", "/thngs/1", "/openapi.json", "/v3/assets/filter-options"} {
		for _, token := range []string{"", "Bearer ", "n-secre", "N-SECRET", "Basic n-secret"} {
			status, _ := ask(target, "localhost", token)
			assert.Equal(t, http.StatusUnauthorized, status, "%s with %q", target, token)
		}
	}
	for target, want := range map[string]int{"/healthz": http.StatusOK, "/": http.StatusNotFound, "/playground/setup": http.StatusNotFound} {
		status, _ := ask(target, "localhost", "")
		assert.Equal(t, want, status, target)
	}
	assert.Contains(t, log.String(), "path=/thngs status=401")
	assert.NotContains(t, log.String(), "secre")
}

func TestAnOpenServerAnswersOnlyToLoopback(t *testing.T) {
	ask, _ := testServer(t, nil)
	for host, want := range map[string]int{"localhost:8080": 200, "127.0.0.1": 200, "[::1]:80": 200, "pages.example": 403, "127.0.0.1.example:8080": 403, "": 403} {
		for _, target := range []string{"/", "/thngs"} {
			status, _ := ask(target, host, "")
			assert.Equal(t, want, status, host)
		}
	}
}
