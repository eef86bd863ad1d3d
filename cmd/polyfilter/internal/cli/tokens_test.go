package cli

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/ir"
)

func TestAStoredTokensFileOpens(t *testing.T) {
	a := &app{schema: "../../../../testdata/v2/schema.yaml"}
	require.NoError(t, a.loadSchema())
	file, err := a.readTokens("../../../../testdata/v2/tokens.yaml")
	require.NoError(t, err)
	tokens, err := parseTokens(a.given.Schema(), file.text, func(string) bool { return false })
	require.NoError(t, err)
	scopes := map[string]string{}
	for token, scope := range tokens {
		q, err := ir.NewQuery(a.given.Schema(), scope)
		require.NoError(t, err)
		scopes[token] = q.String()
	}
	assert.Equal(t, map[string]string{"first-token": `tenant = "north"`, "second-token": `state = "idle" AND (tenant = "north" OR tenant = "007")`}, scopes)
}
