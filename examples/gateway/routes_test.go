package main

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	idPattern     = regexp.MustCompile(`"id":(\d+)`)
	cursorPattern = regexp.MustCompile(`(?:"nextCursor":"|cursor=|cursor%3D)([\w-]+)`)
)

func send(t *testing.T, handler http.Handler, tenant, method, target, body string) (ids []string, cursor string, status int) {
	r, w := httptest.NewRequestWithContext(t.Context(), method, target, strings.NewReader(body)), httptest.NewRecorder()
	r.Header.Set("Authorization", tenant)
	handler.ServeHTTP(w, r)
	assert.NotContains(t, w.Body.String(), `"tenantId":`)
	for _, match := range idPattern.FindAllStringSubmatch(w.Body.String(), -1) {
		ids = append(ids, match[1])
	}
	if match := cursorPattern.FindStringSubmatch(w.Body.String() + w.Header().Get("Link")); match != nil {
		cursor = match[1]
	}
	return ids, cursor, w.Code
}

func TestEveryVendorPagesThroughTheSamePumps(t *testing.T) {
	handler, err := newHandler(t.Context())
	require.NoError(t, err)
	for _, r := range [][3]string{
		{"POST", "/api/v1/projects/p/sequences/list", `{"advancedFilter":{"prefix":{"property":["name"],"value":"Pump"}},"limit":3,"cursor":"CURSOR"}`},
		{"POST", "/v3/assets/list?size=3&cursor=CURSOR", `{"search":"PUMP"}`},
		{"GET", "/api/assetmanagement/v3/assets?size=3&cursor=CURSOR&filter=" + url.QueryEscape(`{"hasType":"plant.pump"}`)},
		{"GET", "/thngs?filter=tags%3Dwet&perPage=3&sortOrder=ASCENDING&cursor=CURSOR"},
	} {
		for tenant, want := range map[string][]string{"north": {"3", "9", "1", "7", "13", "19", "11", "17"}, "south": {"15", "5"}, "North": nil} {
			var all []string
			for cursor, more := "", true; more; more = cursor != "" {
				var ids []string
				ids, cursor, _ = send(t, handler, tenant, r[0], strings.ReplaceAll(r[1], "CURSOR", cursor), strings.ReplaceAll(r[2], "CURSOR", cursor))
				all = append(all, ids...)
			}
			assert.Equal(t, want, all, r[1])
		}
	}
}

func TestDeleteKeepsToTheTenant(t *testing.T) {
	handler, err := newHandler(t.Context())
	require.NoError(t, err)
	_, _, status := send(t, handler, "", "DELETE", "/thngs?ids=4,5", "")
	assert.Equal(t, http.StatusUnauthorized, status)
	send(t, handler, "north", "DELETE", "/thngs?ids=4,5", "")
	for tenant, want := range map[string][]string{"north": nil, "south": {"5"}} {
		ids, _, _ := send(t, handler, tenant, "GET", "/thngs?ids=4,5", "")
		assert.Equal(t, want, ids)
	}
}
