package gateway_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/gateway"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/memstore"
)

// watched counts a store's counts, and fails with its error if it has one.
type watched struct {
	stores.Store
	counts int
	err    error
}

func (w *watched) Count(ctx context.Context, q *ir.Query) (ir.Counts, []*ir.Error, error) {
	w.counts++
	return w.Store.Count(ctx, q)
}

func (w *watched) Find(ctx context.Context, q *ir.Query, each func(json.RawMessage) error) ([]*ir.Error, error) {
	if w.err != nil {
		return nil, w.err
	}
	return w.Store.Find(ctx, q, each)
}

func pumps(t *testing.T, dialect polyfilter.Dialect) (gateway.Handler, *watched) {
	schema, err := polyfilter.ParseSchema([]byte(`{key: id, scope: [tenant], fields: {id: int, tenant: {type: string, hidden: true},
made: {type: time, names: {cognite: createdTime, evrythng: createdAt}}, labels: list<string>,
site: {type: object, fields: {code: {type: string, hidden: true}, opened: {type: time, names: {evrythng: since}}}}}}`))
	require.NoError(t, err)
	tr, err := polyfilter.New(schema)
	require.NoError(t, err)
	store, err := memstore.Open(schema, []json.RawMessage{
		[]byte(`{"id":1,"tenant":"north","made":"1970-01-01T00:00:01Z","labels":["wet"],"site":{"code":"x","opened":2000}}`),
		[]byte(`{"id":2,"tenant":"south"}`),
		[]byte(`{"id":3,"tenant":"north"}`),
		[]byte(`{"id":4,"tenant":"north"}`),
	})
	require.NoError(t, err)
	w := &watched{Store: store}
	north := func(*http.Request) (ir.Restriction, error) { return ir.Equal("tenant", "north"), nil }
	return gateway.Handler{Translator: tr, Dialect: dialect, Store: w, Scope: north, Logger: slog.New(slog.DiscardHandler)}, w
}

func ask(t *testing.T, h http.Handler, target, body string) *httptest.ResponseRecorder {
	response := httptest.NewRecorder()
	h.ServeHTTP(response, httptest.NewRequestWithContext(t.Context(), "POST", target, strings.NewReader(body)))
	return response
}

var anyCursor = regexp.MustCompile(`("nextCursor":"|cursor%3D)[\w-]+`)

func TestEachVendorsAnswer(t *testing.T) {
	const stored = `{"id":1,"made":"1970-01-01T00:00:01Z","labels":["wet"],"site":{"opened":"1970-01-01T00:00:02Z"}}`
	for _, c := range []struct {
		dialect            polyfilter.Dialect
		target, body, want string
		counts             int
	}{
		{polyfilter.Cognite, "/sequences/list", `{"limit":1}`, `{"items":[{"id":1,"createdTime":1000,"labels":[{"externalId":"wet"}],"site":{"opened":2000},"lastUpdatedTime":null}],"nextCursor":"C"}`, 0},
		{polyfilter.Cognite, "/documents/search", `{"filter":{"equals":{"property":["id"],"value":3}}}`, `{"items":[{"item":{"id":3,"createdTime":null,"sourceFile":null}}]}`, 0},
		{polyfilter.Cognite, "/assets/aggregate", `{}`, `{"items":[{"count":3}]}`, 1},
		{polyfilter.Cognite, "/assets/aggregate", `{"aggregate":"uniqueValues","properties":[{"property":["createdTime"]}]}`, `{"items":[{"count":1,"values":[1000]}]}`, 1},
		{polyfilter.Evrythng, "/thngs?perPage=2", "", `[{"id":1,"createdAt":1000,"labels":["wet"],"site":{"since":2000}},{"id":3}]`, 0},
		{polyfilter.Akenza, "/list?size=1", "{}", `{"content":[` + stored + `],"totalElements":3,"totalPages":3,"number":0,"size":1,"numberOfElements":1,"first":true,"last":false,"empty":false,"nextCursor":"C"}`, 1},
		{polyfilter.Akenza, "/list?size=2&page=7", "{}", `{"content":[],"totalElements":3,"totalPages":2,"number":7,"size":2,"numberOfElements":0,"first":false,"last":true,"empty":true}`, 1},
		{polyfilter.Siemens, "/assets?page=1&size=2", "", `{"_embedded":{"assets":[{"id":4}]},"page":{"size":2,"totalElements":3,"totalPages":2,"number":1},"_links":{
"first":{"href":"http://example.com/assets?size=2&page=0"},"prev":{"href":"http://example.com/assets?size=2&page=0"},
"self":{"href":"http://example.com/assets?size=2&page=1"},"last":{"href":"http://example.com/assets?size=2&page=1"}}}`, 0},
		{polyfilter.SQL, "/pumps?limit=1&filter=id<3", "", `{"items":[` + stored + `]}`, 0},
	} {
		h, store := pumps(t, c.dialect)
		assert.JSONEq(t, c.want, anyCursor.ReplaceAllString(ask(t, h, c.target, c.body).Body.String(), "${1}C"), c.target)
		assert.Equal(t, c.counts, store.counts, c.target)
	}
}

func TestALinkKeepsWhatARouterCutOff(t *testing.T) {
	h, _ := pumps(t, polyfilter.Evrythng)
	link := ask(t, http.StripPrefix("/v1", h), "/v1/thngs?perPage=1", "").Header().Get("Link")
	assert.Equal(t, `<http%3A%2F%2Fexample.com%2Fv1%2Fthngs%3FperPage%3D1%26cursor%3DC>; rel="next"`, anyCursor.ReplaceAllString(link, "${1}C"))
}

func TestALinkStartsWithTheBaseURL(t *testing.T) {
	h, _ := pumps(t, polyfilter.Siemens)
	h.BaseURL = "https://api.example/plant/"
	assert.Contains(t, ask(t, h, "/assets?size=1", "").Body.String(), `"next":{"href":"https://api.example/plant/assets?size=1&page=1"}`)
}

func TestALinkKeepsEscapesAndNamesThePageOnce(t *testing.T) {
	h, _ := pumps(t, polyfilter.Siemens)
	body := ask(t, h, "/a%2Fb/assets?p%61ge=1&size=1", "").Body.String()
	assert.Contains(t, body, `"next":{"href":"http://example.com/a%2Fb/assets?size=1&page=2"}`)
}

func TestACallerLearnsNothingOfTheInside(t *testing.T) {
	inside := errors.New(`SELECT tenant FROM pumps`)
	for status, breakIt := range map[int][]func(*gateway.Handler, *watched){
		401: {func(h *gateway.Handler, _ *watched) {
			h.Scope = func(*http.Request) (ir.Restriction, error) { return ir.Restriction{}, gateway.ErrUnauthorized }
		}},
		422: {func(_ *gateway.Handler, w *watched) {
			w.err = &ir.Error{Code: ir.CodeInexpressible, Message: "tenant", Hint: "change the schema"}
		}},
		500: {
			func(_ *gateway.Handler, w *watched) { w.err = inside },
			func(h *gateway.Handler, _ *watched) { h.Scope = nil },
			func(h *gateway.Handler, _ *watched) { h.Store = nil },
			func(h *gateway.Handler, _ *watched) {
				h.Scope = func(*http.Request) (ir.Restriction, error) { return ir.Equal("tenant", 7), nil }
			},
			func(h *gateway.Handler, _ *watched) {
				h.Scope = func(*http.Request) (ir.Restriction, error) { return ir.Restriction{}, nil }
			},
		},
		503: {func(_ *gateway.Handler, w *watched) { w.err = errors.Join(stores.ErrUnavailable, inside) }},
		504: {func(_ *gateway.Handler, w *watched) { w.err = errors.Join(context.DeadlineExceeded, inside) }},
	} {
		for _, change := range breakIt {
			h, store := pumps(t, polyfilter.Cognite)
			change(&h, store)
			response := ask(t, h, "/assets/list", "{}")
			assert.Equal(t, status, response.Code)
			assert.Contains(t, response.Body.String(), fmt.Sprintf(`"error":{"code":%d,"message":"`, status))
			assert.NotRegexp(t, `tenant|SELECT|schema`, response.Body.String())
		}
	}
	h, _ := pumps(t, polyfilter.Siemens)
	for target, status := range map[string]int{`/assets?filter={"hasType":"pump"}`: 422, "/assets?size=999999": 400} {
		response := ask(t, h, target, "")
		assert.Equal(t, status, response.Code)
		assert.NotRegexp(t, `schema|resolver|Limits`, response.Body.String())
	}
}

func TestAWarningIsAHeader(t *testing.T) {
	h, _ := pumps(t, polyfilter.Evrythng)
	assert.Regexp(t, `^epoch-seconds; detail=".*1970-01-20"$`, ask(t, h, "/thngs?filter=createdAt>1714550400", "").Header().Get("Polyfilter-Warning"))
}
