package gateway_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/gateway"
	"github.com/polyfilter/polyfilter/ir"
)

func endpoint(t *testing.T, dialect polyfilter.Dialect) gateway.Endpoint {
	schema, err := polyfilter.ParseSchema([]byte(`{key: id, fields: {id: int, name: {type: string, names: {akenza: title}}, on: bool, tenant: {type: string, hidden: true}}}`))
	require.NoError(t, err)
	tr, err := polyfilter.New(schema, polyfilter.WithLimits(ir.Limits{InputBytes: 1000}))
	require.NoError(t, err)
	return gateway.Endpoint{Translator: tr, Dialect: dialect, HostParameters: []string{"token"}}
}

func request(t *testing.T, url, body string) *http.Request {
	return httptest.NewRequestWithContext(t.Context(), http.MethodPost, url, strings.NewReader(body))
}

func gzipped(t *testing.T, body string) *http.Request {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := w.Write([]byte(body))
	require.NoError(t, errors.Join(err, w.Close()))
	r := request(t, "/sequences/list", packed.String())
	r.Header.Set("Content-Encoding", "gzip")
	return r
}

func TestRead(t *testing.T) {
	for _, c := range []struct {
		dialect polyfilter.Dialect
		request *http.Request
		want    string
	}{
		{polyfilter.Cognite, request(t, "/list?token=1", `{"filter":{"name":"a"}}`), `name = "a" LIMIT 100`},
		{polyfilter.CogniteSequences, gzipped(t, `{"limit":3}`), `TRUE LIMIT 3`},
		{polyfilter.CogniteRecords, request(t, "/streams/s1/records/filter", ""), `TRUE LIMIT 10`},
		{polyfilter.Akenza, request(t, "/?page=2&token=1&size=5&sort=title,desc", "\n{}\n"), `TRUE ORDER BY name DESC LIMIT 5 OFFSET 10`},
		{polyfilter.Siemens, request(t, `/assets?filter={"name":"a&token=b"}&token=c`, ""), `name = "a&token=b" LIMIT 10`},
		{polyfilter.Evrythng, request(t, "/thngs?ids%3D1%2C2&token=c", `{"name":"an update"}`), `id IN (1, 2) LIMIT 30`},
		{polyfilter.Evrythng, request(t, `/thngs?token={"&filter=name%3Da`, ""), `name = "a" LIMIT 30`},
		{polyfilter.Evrythng, request(t, "/name=a", ""), `TRUE LIMIT 30`},
	} {
		q, err := endpoint(t, c.dialect).Read(c.request)
		require.NoError(t, err, c.want)
		assert.Equal(t, c.want, strings.ReplaceAll(q.String(), "\n", " "))
	}
}

func TestCursorParameterReplacesThePage(t *testing.T) {
	e := endpoint(t, polyfilter.Siemens)
	first, err := e.Read(request(t, "/?size=2", ""))
	require.NoError(t, err)
	cursor, err := e.Translator.Cursor(first, []byte(`{"id":9}`))
	require.NoError(t, err)
	next, err := e.Read(request(t, "/?page=3&cursor="+cursor+"&size=2", ""))
	require.NoError(t, err)
	assert.Equal(t, "id > 9\nLIMIT 2", next.String())
}

func answer(t *testing.T, err error) (problem map[string]any) {
	w := httptest.NewRecorder()
	gateway.WriteError(w, err)
	require.NoError(t, json.Unmarshal(w.Body.Bytes(), &problem))
	assert.Equal(t, "application/problem+json", w.Header().Get("Content-Type"))
	assert.EqualValues(t, w.Code, problem["status"])
	assert.NotContains(t, w.Body.String(), "<")
	return problem
}

func TestProblems(t *testing.T) {
	type problem = map[string]any
	for _, c := range []struct {
		dialect polyfilter.Dialect
		request *http.Request
		want    problem
	}{
		{polyfilter.Cognite, request(t, "/", "{\n \"limit\": 0}"), problem{"status": 400., "code": "bad-value", "in": "body", "line": 2., "column": 11., "pointer": "/limit"}},
		{polyfilter.Cognite, request(t, "/?cursor=a", "{}"), problem{"code": "unknown-key", "in": "url"}},
		{polyfilter.Cognite, request(t, "/", `{"<script>":1}`), problem{"code": "unknown-key"}},
		{polyfilter.Cognite, request(t, "/", strings.Repeat(" ", 1000)), problem{"status": 413., "code": "limit"}},
		{polyfilter.Cognite, gzipped(t, strings.Repeat(" ", 100_000)), problem{"status": 413.}},
		{polyfilter.Siemens, request(t, "/?token=1&size=x", ""), problem{"in": "url", "column": 11.}},
		{polyfilter.Siemens, request(t, "/?cursor=abc", ""), problem{"code": "bad-cursor", "column": 3.}},
		{polyfilter.Siemens, request(t, "/?cursor=a&cursor=b", ""), problem{"code": "duplicate-key"}},
		{polyfilter.Siemens, request(t, `/?filter={"hasType":"a"}`, ""), problem{"status": 422., "code": "needs-lookup"}},
		{polyfilter.IR, request(t, "/", "{}"), problem{"status": 500.}},
	} {
		q, err := endpoint(t, c.dialect).Read(c.request)
		if err == nil {
			_, err = sql.SQLite.Statement(q)
		}
		assert.Subset(t, answer(t, err), c.want, "%v", err)
	}
}

func TestTheProgramsOwnErrorsSayNothing(t *testing.T) {
	q, err := endpoint(t, polyfilter.Siemens).Read(request(t, "/", ""))
	require.NoError(t, err)
	_, err = q.Restrict(ir.Equal("tenant", 7))
	assert.Equal(t, map[string]any{"status": 500., "title": "Internal Server Error"}, answer(t, err))
	assert.NotContains(t, answer(t, q.Errorf(ir.CodeInexpressible, ir.Span{}, "cannot test tenant"))["detail"], "tenant")
}

func TestFilterOptions(t *testing.T) {
	options := gateway.FilterOptions(endpoint(t, polyfilter.Akenza).Translator.Schema())
	require.Len(t, options, 3)
	assert.Equal(t, "title", options[1].Field)
	assert.Equal(t, gateway.FilterOption{Field: "on", Type: "bool", Predicates: []string{"EQUALS", "NOT_EQUALS", "IN", "NOT_IN", "IS_NULL", "IS_NOT_NULL"}}, options[2])
}

func TestBulkTargets(t *testing.T) {
	q, err := endpoint(t, polyfilter.Evrythng).Read(request(t, "/?perPage=2", ""))
	require.NoError(t, err)
	among := func(stored int) ([]int, error) {
		return gateway.BulkTargets(q, func(all *ir.Query) ([]int, error) { return make([]int, min(stored, all.Limit)), nil })
	}
	found, err := among(500)
	require.NoError(t, err)
	assert.Len(t, found, 500)
	found, err = among(501)
	assert.Empty(t, found)
	assert.Equal(t, "vendor-limit", answer(t, err)["code"])
}
