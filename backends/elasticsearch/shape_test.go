package elasticsearch_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/elasticsearch"
	"github.com/polyfilter/polyfilter/ir"
)

// Later versions fold beyond ASCII under case_insensitive, so that ı would match I. The suite's servers do not.
func TestCaseInsensitiveIsUsedOnlyWhereVersionsAgree(t *testing.T) {
	schema, err := polyfilter.ParseSchema([]byte("fields: {name: {type: string, ignoreCase: true}}"))
	require.NoError(t, err)
	for text, safe := range map[string]bool{"pump": true, "Fan 7": true, "kit": false, "ı": false, "Äb": false} {
		q, err := ir.NewQuery(schema, ir.Equal("name", text))
		require.NoError(t, err)
		request, err := elasticsearch.Search(q)
		require.NoError(t, err)
		assert.Equal(t, safe, strings.Contains(string(request.Body), "case_insensitive"), "%s", request.Body)
	}
}
