package release

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/ir"
)

// The files in testdata/v1, v2 and v3 are what users have stored. They never change.
func stored(t *testing.T, name string) []byte {
	text, err := os.ReadFile(root + "/testdata/" + name)
	require.NoError(t, err)
	return text
}

func storedTranslator(t *testing.T, options ...polyfilter.Option) *polyfilter.Translator {
	schema, err := polyfilter.ParseSchema(stored(t, "v1/schema.yaml"))
	require.NoError(t, err)
	tr, err := polyfilter.New(schema, options...)
	require.NoError(t, err)
	return tr
}

func TestVersion1SchemasOpen(t *testing.T) {
	assert.Equal(t, ir.SchemaSpec{
		Table: "plant.meters", Key: []string{"id"}, Order: []string{"-seen"}, Search: []string{"name"},
		UnknownFields: ir.Ignore, Dialect: "cognite-sequences", KeywordSubfields: true,
		Fields: []ir.Field{
			{Name: "id", Type: ir.Int},
			{Name: "name", Type: ir.String, IgnoreCase: true, Column: "title", Path: []string{"info", "name"}, MongoPath: []string{"n"}, ElasticsearchPath: []string{"a.b", "c"}},
			{Name: "kind", Type: ir.String},
			{Name: "flow", Type: ir.Float},
			{Name: "on", Type: ir.Bool},
			{Name: "seen", Type: ir.Time, Stored: ir.AsMillis, Required: true, Names: map[string]string{"evrythng": "createdAt"}},
			{Name: "tags", Type: ir.String, Shape: ir.List, Stored: ir.AsJSON},
			{Name: "above", Type: ir.Int, Shape: ir.List},
			{Name: "labels", Type: ir.String, Shape: ir.Map},
			{Name: "extra", Shape: ir.JSON},
			{Name: "extra.at", Type: ir.Time},
			{Name: "tenant", Type: ir.String, Hidden: true},
		},
		Hierarchies: map[string]ir.Hierarchy{
			"hasType":         {Field: "kind", Parents: map[string]string{"gas": "meter"}},
			"assetSubtreeIds": {Field: "id", Ancestors: "above", ExternalIDs: map[string]string{"hall": "3"}},
		},
	}, storedTranslator(t).Schema().Spec())

	extended, err := polyfilter.ParseSchema(stored(t, "v1/schema.json"))
	require.NoError(t, err)
	path, _ := extended.Path("deviceId")
	assert.Equal(t, "device_id", path.Root.Column)
}

func TestVersion1IROpens(t *testing.T) {
	q, err := storedTranslator(t).Parse(t.Context(), polyfilter.IR, stored(t, "v1/query.json"))
	require.NoError(t, err)
	assert.Equal(t, strings.TrimSpace(string(stored(t, "v1/query.txt"))), q.String())
}

func TestVersion1CursorsOpen(t *testing.T) {
	var samples []struct{ Key, Request, Cursor, After string }
	require.NoError(t, json.Unmarshal(stored(t, "v1/cursors.json"), &samples))
	require.Len(t, samples, 2)
	for _, sample := range samples {
		tr := storedTranslator(t)
		if sample.Key != "" {
			tr = storedTranslator(t, polyfilter.WithCursorKey([]byte(sample.Key)))
		}
		q, err := tr.Parse(t.Context(), polyfilter.Siemens, []byte(sample.Request))
		require.NoError(t, err)
		q, err = tr.Resume(q, sample.Cursor)
		require.NoError(t, err)
		assert.Equal(t, sample.After, fmt.Sprint(q.After))
	}
}

func TestVersion2FilesOpen(t *testing.T) {
	schema, err := polyfilter.ParseSchema(stored(t, "v2/schema.yaml"))
	require.NoError(t, err)
	assert.Equal(t, ir.SchemaSpec{
		Table: "plants", Key: []string{"serial"}, Scope: []string{"tenant"}, IgnoreUnknownIn: []string{"siemens"},
		Fields: []ir.Field{
			{Name: "serial", Type: ir.String, Form: ir.UUID, Native: ir.NativeTypes{MySQL: "binary(16)", Mongo: "string"}},
			{Name: "batch", Type: ir.String, Form: ir.ObjectID},
			{Name: "price", Type: ir.Decimal, Native: ir.NativeTypes{MySQL: "decimal(30,10)", Elasticsearch: ir.ElasticsearchType{Type: "double"}}},
			{Name: "state", Type: ir.String, Members: []string{"idle", "active"}, Native: ir.NativeTypes{Postgres: "enum"}},
			{Name: "built", Type: ir.Time, Native: ir.NativeTypes{Postgres: "date", SQLite: "date", Elasticsearch: ir.ElasticsearchType{Format: "yyyy-MM-dd"}}},
			{Name: "town", Type: ir.String, IgnoreCase: true, Native: ir.NativeTypes{Elasticsearch: ir.ElasticsearchType{Subfield: "raw", IgnoreAbove: 256, Lowercase: true}}},
			{Name: "notes", Type: ir.String, Shape: ir.Map},
			{Name: "tenant", Type: ir.String, Hidden: true},
			{Name: "tags", Type: ir.String, Shape: ir.List, Table: "plant_tags", Join: map[string]string{"serial": "plant"}, Column: "tag"},
			{Name: "probes", Shape: ir.ObjectList, Table: "probes", Join: map[string]string{"serial": "plant"}, Fields: []ir.Field{
				{Name: "kind", Type: ir.String}, {Name: "part", Shape: ir.Object, Fields: []ir.Field{{Name: "size", Type: ir.Int}}},
			}},
		},
	}, schema.Spec())

	tr, err := polyfilter.New(schema)
	require.NoError(t, err)
	q, err := tr.Parse(t.Context(), polyfilter.IR, stored(t, "v2/query.json"))
	require.NoError(t, err)
	assert.Equal(t, strings.TrimSpace(string(stored(t, "v2/query.txt"))), q.String())

	q, err = tr.Parse(t.Context(), polyfilter.Siemens, []byte("sort=price"))
	require.NoError(t, err)
	q, err = tr.Resume(q, strings.TrimSpace(string(stored(t, "v2/cursor.txt"))))
	require.NoError(t, err)
	assert.Equal(t, `[12345678901234567890.01 "0b7e1c1a-0000-4000-8000-00000000000a"]`, fmt.Sprint(q.After))
}

func TestVersion3FilesOpen(t *testing.T) {
	schema, err := polyfilter.ParseSchema(stored(t, "v3/schema.yaml"))
	require.NoError(t, err)
	field := func(name string) *ir.Field {
		path, found := schema.Path(name)
		require.True(t, found, name)
		return path.Root
	}
	assert.True(t, field("serial").Collated)
	assert.True(t, field("name").Unreturned)
	assert.Len(t, field("name").Indexes, 1)
	assert.True(t, field("note").Unfilterable)
	assert.Equal(t, "bytes", field("seal").TypeName())
	assert.Equal(t, ir.AsSeconds, field("seen").Stored)
	assert.Equal(t, "owner", field("readings").Scope["tenant"].Column)
	assert.True(t, field("maker").Shared)

	tr, err := polyfilter.New(schema)
	require.NoError(t, err)
	q, err := tr.Parse(t.Context(), polyfilter.IR, stored(t, "v3/query.json"))
	require.NoError(t, err)
	assert.Equal(t, strings.TrimSpace(string(stored(t, "v3/query.txt"))), q.String())

	q, err = tr.Parse(t.Context(), polyfilter.SQL, []byte("seen > now() - interval '1 day' ORDER BY used"))
	require.NoError(t, err)
	q, err = tr.Resume(q, strings.TrimSpace(string(stored(t, "v3/cursor.txt"))))
	require.NoError(t, err)
	assert.Equal(t, `[41 "m-7"]`, fmt.Sprint(q.After))
	assert.Equal(t, "seen > 2026-02-28T12:00:00Z", q.Filter.String(), "the cursor keeps its first page's now")
}
