package gateway_test

import (
	"encoding/json"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
)

func TestODataAnswers(t *testing.T) {
	h, _ := pumps(t, polyfilter.OData)
	const context = `{"@odata.context":"http://example.com/odata/$metadata#pumps`
	for target, want := range map[string]string{
		"?$filter=id+eq+3":                                   context + `","value":[{"id":3,"made":null,"labels":[],"site":null}]}`,
		"?$select=labels&$top=1&$count=true":                 context + `(labels)","@odata.count":3,"value":[{"id":1,"labels":["wet"]}]}`,
		"?$select=id&$orderby=made+ne+null+desc,made&$top=1": context + `(id)","value":[{"id":1}]}`,
		"?$top=0&$count=true&$skip=1":                        context + `","@odata.count":3,"value":[]}`,
		"?$select=id&$skip=5&$count=true":                    context + `(id)","@odata.count":3,"value":[]}`,
		"(1)?$select=site":                                   context + `(site)/$entity","id":1,"site":{"opened":"1970-01-01T00:00:02Z"}}`,
		"/$count?$filter=id+gt+1&$top=1&$skip=9":             "2",
	} {
		response := ask(t, h, "/odata/pumps"+target, "")
		assert.JSONEq(t, want, response.Body.String(), target)
		assert.Equal(t, "4.0", response.Header().Get("Odata-Version"))
		assert.Empty(t, response.Header().Values("Polyfilter-Warning"), target)
	}
	for target, status := range map[string]int{
		"(2)": 404, "('x')": 400, "(1,2)": 400, "(1)?$top=0": 400, "?$top=-1": 400, "?$top=1&TOP=1": 400, "?$count=yes": 400, "?$count=true&count=true": 400,
		"?$filter=tenant+eq+'south'": 400, "?a=1;b=2": 400, "?$skiptoken=x": 400, "?$apply=x": 501, "?$filter=id+add+1+eq+2": 501,
	} {
		response := ask(t, h, "/odata/pumps"+target, "")
		var failure struct {
			Error struct{ Code, Message string }
		}
		require.NoError(t, json.Unmarshal(response.Body.Bytes(), &failure), target)
		assert.Equal(t, status, response.Code, target)
		assert.NotEmpty(t, failure.Error.Code, target)
		assert.NotEmpty(t, failure.Error.Message, target)
		assert.Equal(t, "en", response.Header().Get("Content-Language"))
	}
}

type identified []struct{ ID int }

func TestODataNextLinksCarryWhatIsLeftOfTop(t *testing.T) {
	h, _ := pumps(t, polyfilter.OData)
	for query, want := range map[string]identified{
		"":                                   {{1}, {3}, {4}},
		"$top=2":                             {{1}, {3}},
		"SKIP=1&Top=9&$count=true":           {{3}, {4}},
		"$orderby=made+desc,id+desc&$top=03": {{1}, {4}, {3}},
		"$filter=made+ne+now()&$select=made": {{1}, {3}, {4}},
	} {
		var found identified
		for link := "/odata/pumps?" + query; link != ""; {
			request, response := httptest.NewRequestWithContext(t.Context(), "GET", link, nil), httptest.NewRecorder()
			request.Header.Set("Prefer", "return=minimal, odata.maxpagesize=1")
			h.ServeHTTP(response, request)
			var page struct {
				Value identified
				Next  string `json:"@odata.nextLink"`
			}
			require.NoError(t, json.Unmarshal(response.Body.Bytes(), &page))
			require.Len(t, page.Value, 1, response.Body.String())
			assert.Equal(t, "odata.maxpagesize=1", response.Header().Get("Preference-Applied"))
			found, link = append(found, page.Value...), page.Next
		}
		assert.Equal(t, want, found, query)
	}
}

func TestAIPPages(t *testing.T) {
	h, _ := pumps(t, polyfilter.AIP)
	type page struct {
		Pumps         identified
		NextPageToken string
		TotalSize     int
	}
	list := func(query string) (p page) {
		response := ask(t, h, "/v1/pumps?"+query, "")
		require.Equal(t, 200, response.Code, response.Body.String())
		require.NoError(t, json.Unmarshal(response.Body.Bytes(), &p))
		return p
	}
	assert.Contains(t, ask(t, h, "/v1/admin/pumps", "").Body.String(), `"totalSize":3`, "the host's path names no record")
	first := list("order_by=id+desc&pageSize=1")
	assert.Equal(t, identified{{4}}, first.Pumps)
	next := "orderBy=id+desc&page_token=" + first.NextPageToken
	assert.Equal(t, page{identified{{3}, {1}}, "", 3}, list(next+"&page_size=99999999"))
	assert.Equal(t, page{identified{{1}}, "", 3}, list(next+"&skip=1&page_size=0"))
	assert.Equal(t, page{identified{}, "", 0}, list(next+"&skip=7&total_size=false"))
	assert.Equal(t, 400, ask(t, h, "/v1/pumps?filter=id>1&"+next, "").Code)
	assert.JSONEq(t, `{"labels":["wet"]}`, ask(t, h.ByID(), "/v1/pumps/1?read_mask=labels", "").Body.String())
	assert.Contains(t, ask(t, h.ByID(), "/v1/pumps/2", "").Body.String(), `"status":"NOT_FOUND"`)
	assert.JSONEq(t, `{"error":{"code":400,"message":"the function \"f\" is not supported (at column 18 of the URL)","status":"INVALID_ARGUMENT","details":[{
"@type":"type.googleapis.com/google.rpc.ErrorInfo","reason":"UNSUPPORTED_OPERATOR","domain":"polyfilter",
"metadata":{"detail":"the function \"f\" is not supported (at column 18 of the URL)"}}]}}`, ask(t, h, "/v1/pumps?filter=f(id)", "").Body.String())
}
