package gateway_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/polyfilter/polyfilter"
)

func TestAnotherTenantsRecordLooksLikeAMissingOne(t *testing.T) {
	for _, dialect := range []polyfilter.Dialect{polyfilter.Akenza, polyfilter.Siemens, polyfilter.Evrythng, polyfilter.SQL} {
		h, _ := pumps(t, dialect)
		assert.JSONEq(t, `{"id":3}`, ask(t, h.ByID(), "/assets/3", "").Body.String(), dialect)
		assert.NotRegexp(t, "tenant|code", ask(t, h.ByID(), "/assets/1", "").Body.String(), dialect)
		missing := ask(t, h.ByID(), "/assets/9", "")
		assert.Equal(t, http.StatusNotFound, missing.Code, dialect)
		for _, id := range []string{"2", "pump", "3%20OR%201", "99999999999999999999"} {
			assert.Equal(t, missing, ask(t, h.ByID(), "/assets/"+id, ""), "%s %s", dialect, id)
		}
	}
}

func TestCognitesRecordsComeInTheOrderAsked(t *testing.T) {
	h, _ := pumps(t, polyfilter.Cognite)
	const times = `"createdTime":null,"lastUpdatedTime":null`
	for body, want := range map[string]string{
		`{"items":[{"id":4},{"id":3}]}`:                         `{"items":[{"id":4,` + times + `},{"id":3,` + times + `}]}`,
		`{"items":[{"id":2},{"id":3}],"ignoreUnknownIds":true}`: `{"items":[{"id":3,` + times + `}]}`,
		`{"items":[{"id":2}],"ignoreUnknownIds":true}`:          `{"items":[]}`,
		`{"items":[{"id":2},{"id":3},{"id":9}]}`:                `{"error":{"code":400,"message":"2 of the ids were not found","missing":[{"id":2},{"id":9}]}}`,
	} {
		assert.JSONEq(t, want, ask(t, h.ByID(), "/sequences/byids", body).Body.String(), body)
	}
	for _, body := range []string{"", "{}", `{"items":[]}`, `{"items":[{}]}`, `{"items":[{"externalId":"a"}]}`, `{"items":[{"tenant":"south"}]}`} {
		assert.Equal(t, http.StatusBadRequest, ask(t, h.ByID(), "/sequences/byids", body).Code, body)
	}
}
