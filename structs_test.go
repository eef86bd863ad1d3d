package polyfilter_test

import (
	dbsql "database/sql"
	"encoding/json"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/memory"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/gateway"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/memstore"
)

type audit struct {
	MadeAt time.Time `json:"madeAt" filter:""`
}

type probe struct {
	Kind  string  `json:"kind" filter:"members=flow|heat"`
	Value float64 `json:"value,omitempty" filter:""`
}

type pump struct {
	audit
	ID      int64             `json:"id" filter:"key"`
	Name    string            `json:"name" db:"label" filter:"search, ignoreCase"`
	Battery int               `json:"battery,omitempty" filter:""`
	Weight  *float64          `json:"weight" filter:""`
	Serial  uuid.UUID         `json:"serial" filter:""`
	Price   json.Number       `json:"price,omitempty" filter:""`
	Tags    []string          `json:"tags" filter:""`
	Labels  map[string]string `json:"labels" filter:""`
	Probes  []probe           `json:"probes" filter:""`
	Notes   string            `json:"notes"`
	Tenant  string            `json:"-" db:"tenant" filter:"scope"`
	Secret  string            `json:"-"`
	Done    chan struct{}     `db:"-" json:"-"`
}

func pumpTranslator(t *testing.T) *polyfilter.Translator {
	schema, err := polyfilter.SchemaOf[pump]("pumps")
	require.NoError(t, err)
	tr, err := polyfilter.New(schema)
	require.NoError(t, err)
	return tr
}

func north(t *testing.T, tr *polyfilter.Translator, input string) *ir.Query {
	q, err := parse(t, tr, polyfilter.AIP, input).Restrict(ir.Equal("tenant", "north"))
	require.NoError(t, err)
	return q
}

func TestAStructsTagsDeclareItsFields(t *testing.T) {
	tr := pumpTranslator(t)
	declared := map[string]string{}
	for _, path := range tr.Schema().Fields() {
		declared[path.Root.Name] = path.Root.Column + " " + path.Root.TypeName()
	}
	assert.Equal(t, map[string]string{
		"madeAt": "made_at time", "id": "id int", "name": "label string", "battery": "battery int", "weight": "weight float",
		"serial": "serial uuid", "price": "price decimal", "tags": "tags list<string>", "labels": "labels map<string>",
		"probes": "probes list<object>", "notes": "notes string", "tenant": "tenant string",
	}, declared)
	for _, input := range []string{"notes = a", "order_by=notes", "tenant = south", "Secret = a", "probes.kind:cold"} {
		_, err := tr.Parse(t.Context(), polyfilter.AIP, []byte(input))
		require.Error(t, err, input)
	}
}

type tree struct {
	Children []tree `filter:""`
}

func TestAStructThatCannotBeASchema(t *testing.T) {
	errorOf := func(_ *ir.Schema, err error) error { return err }
	require.ErrorContains(t, errorOf(polyfilter.SchemaOf[int]("")), "int is no struct")
	require.ErrorContains(t, errorOf(polyfilter.SchemaOf[tree]("")), "holds itself")
	require.ErrorContains(t, errorOf(polyfilter.SchemaOf[struct{ Name dbsql.NullString }]("")), "Name: the type of sql.NullString is not known")
	require.ErrorContains(t, errorOf(polyfilter.SchemaOf[struct {
		ID int `filter:"requird"`
	}]("")), `did you mean "required"?`)
}

func TestFilteringStructsKeepsZeroValuesAndTheScope(t *testing.T) {
	tr, heavy := pumpTranslator(t), 40.0
	pumps := []pump{
		{ID: 1, Name: "Fan", Tenant: "north", Weight: &heavy, Battery: 90, Tags: []string{"wet"}},
		{ID: 2, Name: "pump", Tenant: "north", Probes: []probe{{Kind: "flow"}}, Secret: "kept"},
		{ID: 3, Name: "Pump", Tenant: "south"},
		{ID: 4, Name: "PUMP", Tenant: "north", Battery: 5, audit: audit{time.Unix(9, 0)}},
	}
	for input, want := range map[string][]pump{
		"battery < 20":                            {pumps[1], pumps[3]},
		"probes.value:0":                          {pumps[1]},
		"weight:* tags:wet":                       {pumps[0]},
		`madeAt > "1970-01-01T00:00:00Z"`:         {pumps[3]},
		"filter=name=Pump&order_by=id desc":       {pumps[3], pumps[1]},
		"order_by=battery&skip=1&page_size=1":     {pumps[3]},
		"order_by=battery&skip=7&page_size=10000": {},
	} {
		got, err := memory.Select(north(t, tr, input), pumps)
		require.NoError(t, err)
		assert.Equal(t, want, got, input)
	}
	_, err := memory.Select(parse(t, tr, polyfilter.AIP, ""), pumps)
	require.Error(t, err, "the query has no scope")
}

func TestPagesOfStructs(t *testing.T) {
	tr := pumpTranslator(t)
	store, err := memstore.Open(tr.Schema(), []json.RawMessage{
		[]byte(`{"id":1,"name":"a","notes":"oiled","tenant":"north"}`), []byte(`{"id":2,"tenant":"south"}`), []byte(`{"id":3,"tenant":"north"}`),
	})
	require.NoError(t, err)
	pumps, page, err := stores.ReadPageOf[pump](t.Context(), store, tr, north(t, tr, "page_size=1"))
	require.NoError(t, err)
	assert.Equal(t, []pump{{ID: 1, Name: "a", Notes: "oiled"}}, pumps)
	pumps, page, err = stores.ReadPageOf[pump](t.Context(), store, tr, north(t, tr, "page_size=1&page_token="+page.Next))
	require.NoError(t, err)
	assert.Equal(t, []pump{{ID: 3}}, pumps)
	assert.Empty(t, page.Next)
}

func TestACallersBadSortKeyIsA400(t *testing.T) {
	q := parse(t, pumpTranslator(t), polyfilter.AIP, "")
	for _, key := range []string{"-nmae", "tenant", "tags", "notes", ""} {
		_, err := q.OrderBy(key)
		response := httptest.NewRecorder()
		gateway.WriteError(response, err)
		assert.Equal(t, 400, response.Code, key)
	}
}

func TestSelectingOnlyTheDeclaredFields(t *testing.T) {
	q := parse(t, translator(t, "{table: t, fields: {id: int, j: json, j.a: int}}"), polyfilter.AIP, "")
	statement, err := sql.Postgres.Statement(q.SelectDeclared())
	require.NoError(t, err)
	assert.Equal(t, `SELECT "id", "j" FROM "t"`, statement.SQL)
	assert.Empty(t, q.Select)
}
