package polyfilter_test

import (
	"context"
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/ir"
)

type requestID struct{}

func TestResolver(t *testing.T) {
	errDown := errors.New("the asset service is down")
	tr := devices(t, polyfilter.WithResolver("assetSubtreeIds", func(ctx context.Context, lookup *ir.Lookup) ([]ir.Value, error) {
		assert.Equal(t, "r1", ctx.Value(requestID{}))
		return map[string][]ir.Value{"hall": {ir.ValueOf(4), ir.ValueOf(6)}, "typed": {ir.ValueOf("4")}}[lookup.ExternalIDs[0]],
			map[string]error{"down": errDown}[lookup.ExternalIDs[0]]
	}))
	where := func(externalID string) (string, error) {
		q, err := tr.Parse(context.WithValue(t.Context(), requestID{}, "r1"), polyfilter.Cognite, []byte(`{"filter":{"assetSubtreeIds":[{"externalId":"`+externalID+`"}]}}`))
		if err != nil {
			return "", err
		}
		plan, err := q.Plan(1)
		return plan.Where.String(), err
	}
	for externalID, want := range map[string]string{"hall": "assetId IN (4, 6)", "nowhere": "FALSE"} {
		got, err := where(externalID)
		require.NoError(t, err)
		assert.Equal(t, want, got)
	}
	_, err := where("down")
	require.ErrorIs(t, err, errDown)
	_, err = where("typed")
	require.ErrorContains(t, err, "a value of type string for a field of type int")
}

func TestTheLibraryTakesOnlyUTF8(t *testing.T) {
	for _, input := range []string{"\uFEFFname=a", "name=\xe4", "\xff\xfen\x00=\x00a\x00", "n\x00a\x00m\x00e\x00=\x00a\x00", "?filter=name%3D%E4"} {
		_, err := devices(t).Parse(t.Context(), polyfilter.Evrythng, []byte(input))
		assert.Equal(t, ir.CodeEncoding, inputErr(t, err).Code, "%q", input)
	}
}
