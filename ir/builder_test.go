package ir_test

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/ir"
)

type tenantID string

type deviceID [16]byte

func TestRestrictionsTakeAnyGoType(t *testing.T) {
	schema, err := ir.NewSchema(ir.SchemaSpec{Fields: []ir.Field{
		{Name: "s", Type: ir.String}, {Name: "n", Type: ir.Int}, {Name: "f", Type: ir.Float}, {Name: "d", Type: ir.Decimal},
		{Name: "id", Type: ir.String, Form: ir.UUID}, {Name: "tags", Type: ir.String, Shape: ir.List},
		{Name: "parts", Shape: ir.ObjectList, Fields: []ir.Field{{Name: "kind", Type: ir.String}, {Name: "size", Type: ir.Int}}},
	}})
	require.NoError(t, err)
	for want, restriction := range map[string]ir.Restriction{
		`s IN ("a", "b")`:                             ir.Is[tenantID]("s", "a", "b"),
		`n > 3 AND n <= 9`:                            ir.AllOf(ir.Compare("n", ir.Greater, uint8(3)), ir.Compare("n", ir.LessOrEqual, int16(9))),
		`1.1 <= f <= 17.9`:                            ir.Between[float32]("f", 1.1, 17.9),
		`d = 18446744073709551615`:                    ir.Is("d", uint64(math.MaxUint64)),
		`id = "ab000000-0000-0000-0000-000000000001"`: ir.Is("id", deviceID{0: 0xab, 15: 1}),
		`tags[*] = "a" AND tags[*] = "b"`:             ir.HasAll("tags", "a", "b"),
		`s ENDS WITH "a" IGNORING CASE OR s CONTAINS "b" IGNORING CASE`: ir.IgnoringCase(ir.AnyOf(ir.EndsWith("s", "a"), ir.Contains("s", "b"))),
		`parts[*] MATCHES (kind = "seal" AND size = 2)`:                 ir.Element("parts", ir.Is("kind", "seal"), ir.Is("size", 2)),
		`parts[*].kind = "seal"`:                                        ir.Is("parts.kind", "seal"),
	} {
		q, err := ir.NewQuery(schema, restriction)
		require.NoError(t, err, want)
		assert.Equal(t, want, q.String())
	}
	for _, restriction := range []ir.Restriction{ir.Is("n", uint64(math.MaxUint64)), ir.Compare("n", "~", 1), ir.Element("s"), ir.Is("parts", 1), ir.IgnoringCase(ir.Restriction{})} {
		_, err := ir.NewQuery(schema, restriction)
		assert.Error(t, err)
	}
}

func TestAScopeMustBindEveryAlternative(t *testing.T) {
	schema, err := ir.NewSchema(ir.SchemaSpec{Scope: []string{"site.owner"}, Fields: []ir.Field{
		{Name: "open", Type: ir.Bool}, {Name: "site", Shape: ir.Object, Fields: []ir.Field{{Name: "name", Type: ir.String}, {Name: "owner", Type: ir.String, Hidden: true}}},
	}})
	require.NoError(t, err)
	mine, open := ir.Is("site.owner", "me"), ir.Is("open", true)
	plans := func(restrictions ...ir.Restriction) bool {
		filtered, err := ir.NewQuery(schema, mine)
		require.NoError(t, err)
		q, err := filtered.Restrict(restrictions...)
		require.NoError(t, err)
		_, err = q.Plan(time.Second)
		return err == nil
	}
	for _, tied := range []ir.Restriction{mine, ir.AllOf(open, mine), ir.NoneOf(mine), ir.Is[string]("site.owner"), ir.Element("site", ir.Is("owner", "me"))} {
		assert.True(t, plans(tied))
	}
	for _, loose := range []ir.Restriction{ir.AllOf(), open, ir.AnyOf(open, mine), ir.NoneOf(ir.Is[string]("site.owner")), ir.Element("site", ir.Is("name", "x"))} {
		assert.False(t, plans(loose))
	}
}
