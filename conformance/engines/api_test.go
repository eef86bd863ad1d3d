package engines

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/golang-jwt/jwt/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// serveAPI serves assets and events. Its token is signed, and sees the odd ids.
func serveAPI(t *testing.T, flags ...string) serving {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	require.NoError(t, err)
	provider := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprintf(w, `{"keys":[{"kty":"RSA","kid":"one","use":"sig","e":"AQAB","n":%q}]}`, base64.RawURLEncoding.EncodeToString(key.N.Bytes()))
	}))
	t.Cleanup(provider.Close)
	token := jwt.NewWithClaims(jwt.SigningMethodRS256, jwt.MapClaims{"iss": "login", "aud": "plant", "exp": time.Now().Add(time.Hour).Unix(), "org": "north"})
	token.Header["kid"] = "one"
	signed, err := token.SignedString(key)
	require.NoError(t, err)

	e := plainPostgres(t)
	execute(t, e.DB, `CREATE TABLE devices AS SELECT i::bigint AS id, 'tag-' || i AS external_id, 'Pump ' || i AS name, ARRAY['wet'] AS labels,
nullif(i, 3) * 1.5 AS weight, TIMESTAMPTZ '2024-05-01 00:00Z' + i * INTERVAL '1 hour' AS created_time, '{"hall": "B"}'::jsonb AS metadata,
CASE WHEN i % 2 = 1 THEN 'north' ELSE 'south' END AS tenant FROM generate_series(1, 30) AS i`,
		"CREATE TABLE alarms AS SELECT id + 100 AS id, 'leak' AS type, created_time, tenant FROM devices WHERE id < 6")
	const common = "key: id, scope: [tenant], columns: snake_case, fields: {id: int, createdTime: time, tenant: {type: string, hidden: true}, "
	return serve(t, append(flags, "--data", postgresURL(t, e), "--tokens", fileWith(t, "south-secret: {tenant: south}"),
		"--schema", "assets="+fileWith(t, "{table: devices, search: [name], "+common+"externalId: string, name: string, labels: list<string>, weight: decimal, metadata: map<string>}}"),
		"--schema", "events="+fileWith(t, "{"+common+"type: string}}"), "--table", "events=alarms",
		"--schema", "thngs="+fileWith(t, "{table: devices, "+common+"name: string}}"),
		"--jwks", provider.URL, "--issuer", "login", "--audience", "plant", "--claim", "tenant=org")...).as(signed)
}

func TestVendorsClientsUseAWholeAPI(t *testing.T) {
	s := serveAPI(t)
	assert.JSONEq(t, `{"list": `+northern+`, "by id": "Pump 3", "by external id": 5, "another tenant's": null, "several": [7, 1, 3],
"known only": [1], "not found": [{"id": 2}], "events": [101, 103, 105], "other resource": 404}`, outputOf(t, "python/venv/bin/python", "python/whole_api.py", s.url, s.token))
	assert.JSONEq(t, `{"siemens": "Pump 3", "evrythng": "Pump 5", "found of another tenant": [false, false]}`, outputOf(t, "node", "node/by_id.js", s.url, s.token))
	assert.NotContains(t, s.logged(t), s.token[len(s.token)-20:])

	request := s.as("").request(t.Context(), "/v3/assets?size=1&page=1&sort=id,desc", "")
	request.Header.Set("x-api-key", "south-secret")
	got, err := roundTrip(request)
	require.NoError(t, err)
	assert.Contains(t, got.body, `{"content":[{"id":28,`)
}

func TestAPageOnAnotherOriginCallsTheServer(t *testing.T) {
	blank := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = fmt.Fprint(w, "<!doctype html>") })
	listed, unlisted := httptest.NewServer(blank), httptest.NewServer(blank)
	defer listed.Close()
	defer unlisted.Close()
	s := serveAPI(t, "--cors", listed.URL)
	assert.JSONEq(t, `[{"ids": [1, 3], "link": true, "refusal": 401}, "blocked"]`, outputOf(t, "node", "node/cors.js", s.url, s.token, listed.URL, unlisted.URL))
}

func TestMetricsHoldNothingOfATenant(t *testing.T) {
	s := serveAPI(t, "--metrics", "127.0.0.1:0")
	for _, path := range []string{"/thngs/3", "/thngs/north", "/thngs?filter=north%3D1", "/north", "/north/../thngs/north"} {
		s.send(t, path, "")
	}
	s.as("north").send(t, "/thngs", "")
	for name, want := range map[string]float64{
		`polyfilter_requests_total{route="GET /thngs/{id}",status="200"}`: 1,
		`polyfilter_request_duration_seconds_count{route="GET /thngs"}`:   2,
		`polyfilter_refusals_total{code="unknown-field"}`:                 1,
		`polyfilter_refusals_total{code="unauthorized"}`:                  1,
		`polyfilter_pool_limit`:                                           16,
	} {
		assert.Equal(t, want, s.metric(t, name), name)
	}
	assert.NotContains(t, s.metrics(t), "north")
}

func TestResponsesMatchTheOpenAPIDocument(t *testing.T) {
	for _, s := range []serving{serveAPI(t), serve(t)} {
		_, text := s.send(t, "/openapi.json", "")
		assert.NotContains(t, text, "tenant")
		doc, err := openapi3.NewLoader().LoadFromData([]byte(text))
		require.NoError(t, err)
		require.NoError(t, doc.Validate(t.Context()))
		var answered int
		for path, item := range doc.Paths.Map() {
			for method, operation := range item.Operations() {
				var body []byte
				if operation.RequestBody != nil {
					body, err = json.Marshal(operation.RequestBody.Value.Content.Get("application/json").Example)
					require.NoError(t, err)
				}
				id := "1"
				if strings.Contains(path, "events") && s.token != "" {
					id = "101"
				}
				request := s.request(t.Context(), regexp.MustCompile(`\{\w+\}`).ReplaceAllString(path, id), string(body))
				got, err := roundTrip(request)
				require.NoError(t, err)
				route := &routers.Route{Spec: doc, Path: path, PathItem: item, Method: method, Operation: operation}
				input := &openapi3filter.ResponseValidationInput{
					RequestValidationInput: &openapi3filter.RequestValidationInput{Request: request, Route: route}, Status: got.status, Header: got.header,
				}
				assert.NoError(t, openapi3filter.ValidateResponse(t.Context(), input.SetBodyBytes([]byte(got.body))), path)
				if method == http.MethodGet || strings.Contains(path, "/assets/") { // the examples are for assets
					assert.Equal(t, http.StatusOK, got.status, "%s %s", path, got.body)
					answered++
				}
			}
		}
		assert.Greater(t, answered, 10)
	}
}
