package ir_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/ir"
)

func schemaOf(t *testing.T, text string) *ir.Schema {
	schema, err := polyfilter.ParseSchema([]byte(text))
	require.NoError(t, err)
	return schema
}

func planOf(t *testing.T, schema *ir.Schema, filter ir.Restriction, scope ...ir.Restriction) ir.Plan {
	q, err := ir.NewQuery(schema, filter)
	require.NoError(t, err)
	q, err = q.Restrict(scope...)
	require.NoError(t, err)
	plan, err := q.Plan(time.Nanosecond)
	require.NoError(t, err)
	return plan
}

func withRelation(t *testing.T, relation string) (*ir.Schema, *ir.Field) {
	schema := schemaOf(t, `{table: rigs, scope: [tenant], fields: {id: int, team: int, tenant: {type: string, column: org}, r: {type: list<object>, `+relation+`}}}`)
	path, _ := schema.Path("r")
	return schema, path.Root
}

func TestTheFirstRuleThatFitsGivesARelationItsScope(t *testing.T) {
	for relation, want := range map[string]string{
		`table: logs, join: {org: org}, shared: true, fields: {org: string}`:           `{<nil> <nil>}`,
		`table: logs, join: {org: org}, scope: {tenant: owner}, fields: {org: string}`: `{<nil> owner = "north"}`,
		`table: rigs, join: {team: team}, fields: {id: int}`:                           `{<nil> tenant = "north"}`,
		`table: logs, join: {id: rig, org: owner}, fields: {org: string}`:              `{<nil> owner = "north"}`,
		`table: logs, join: {id: rig}, fields: {author: {type: string, column: org}}`:  `{author = "north" <nil>}`,
		`table: logs, join: {id: rig}, fields: {tenant: string}`:                       `{<nil> <nil>}`,
		`fields: {org: string}`:                                                    `{<nil> <nil>}`,
		`scope: {tenant: owner}, fields: {owner: string}`:                          `{owner = "north" <nil>}`,
		`table: logs, join: {id: rig}, scope: {team: crew}, fields: {org: string}`: `{org = "north" crew = 7 AND org = "north"}`,
	} {
		schema, field := withRelation(t, relation)
		plan := planOf(t, schema, ir.AllOf(), ir.Equal("team", 7), ir.Equal("tenant", "north"), ir.Equal("id", 1))
		assert.Equal(t, want, fmt.Sprint(plan.ScopeOf(field)), relation)
	}
}

func TestARelationGetsAllThatTheScopeSaysAboutItsField(t *testing.T) {
	schema, field := withRelation(t, `table: logs, join: {id: rig}, fields: {org: string}`)
	north, south, first := ir.Equal("tenant", "north"), ir.Equal("tenant", "south"), ir.Equal("id", 1)
	for want, scope := range map[string]ir.Restriction{
		`org = "north" OR org = "south"`:              ir.AnyOf(ir.AllOf(north, first), south),
		`org STARTS WITH "n" AND NOT (org = "north")`: ir.AllOf(ir.StartsWith("tenant", "n"), ir.NoneOf(north, first)),
		`org = "south"`: ir.AllOf(south, ir.NoneOf(ir.AllOf(north, first))),
		`org EXISTS`:    ir.Present("tenant"),
		`FALSE`:         ir.Equal[string]("tenant"),
	} {
		assert.Equal(t, want, planOf(t, schema, ir.AllOf(), scope).ScopeOf(field).InRecord.String())
	}
}

func TestAScopeNeverLoosensTheProgramsOwnRestriction(t *testing.T) {
	schema, _ := withRelation(t, `table: logs, join: {id: rig}, fields: {org: string, kind: string}`)
	locked := ir.Equal("r.kind", "lock")
	plan := planOf(t, schema, ir.NoneOf(locked), ir.Equal("tenant", "north"), ir.NoneOf(locked))
	assert.Equal(t, `tenant = "north" AND NOT (r[*] MATCHES (kind = "lock")) AND NOT (r[*] MATCHES (org = "north" AND kind = "lock"))`, plan.Where.String())
}

func TestAScopeThatDoesNotSuitARelatedColumnFails(t *testing.T) {
	schema, _ := withRelation(t, `table: logs, join: {id: rig}, fields: {org: int}`)
	q, err := (&ir.Query{Schema: schema}).Restrict(ir.Equal("tenant", "north"))
	require.NoError(t, err)
	_, err = q.Plan(time.Nanosecond)
	assert.ErrorContains(t, err, `do not suit their column in "r"`)
}

func TestMistakesInARelationsScopeHaveTheirLine(t *testing.T) {
	for relation, want := range map[string]string{
		`{type: string, shared: true}`:                                          `3:3: field "r" has a scope or is shared`,
		`{type: object, shared: true, scope: {tenant: a}, fields: {a: string}}`: `3:3: field "r" is shared, so it cannot have a scope`,
		`{type: object, scope: {tenat: a}, fields: {a: string}}`:                `3:29: the scope of "r" names "tenat"`,
		`{type: object, scope: {tenant: b}, fields: {a: string}}`:               `3:29: "r" has no table`,
	} {
		_, err := polyfilter.ParseSchema([]byte("fields:\n  tenant: string\n  r: " + relation))
		assert.ErrorContains(t, err, want)
	}
}
