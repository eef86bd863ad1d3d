package engines

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/sqlstore"
)

// Most of these take two of the tenants for the same.
var tenantTypes = map[string][]string{
	"postgres": {"text", "citext", "text COLLATE anycase", "varchar(9)"},
	"mysql":    {"varchar(9) COLLATE utf8mb4_general_ci", "varchar(9) COLLATE utf8mb4_bin", "varchar(9) COLLATE utf8mb4_0900_ai_ci", "text"},
	"mariadb":  {"varchar(9) COLLATE utf8mb4_general_ci", "varchar(9) COLLATE utf8mb4_bin", "varchar(9) CHARACTER SET latin1", "text"},
	"sqlite":   {"text", "text COLLATE NOCASE", "text COLLATE RTRIM"},
}

// housePlant makes tables by hand. Its schema leaves the scope of a relation to the store wherever it may.
func (d sqlDatabase) housePlant(t *testing.T, r *rand.Rand, links []link) func(tenantRows) *suite.Table {
	if d.name == "postgres" {
		execute(t, d.DB, "CREATE EXTENSION IF NOT EXISTS citext",
			"CREATE COLLATION IF NOT EXISTS anycase (provider = icu, locale = 'und-u-ks-level2', deterministic = false)")
	}
	types := tenantTypes[d.name]
	tenantType := types[r.IntN(len(types))]
	columns := map[string][]ir.Field{}
	for _, table := range plantTables {
		tenant := "tenant"
		if table == "sites" {
			tenant = "owner"
		}
		execute(t, d.DB, "DROP TABLE IF EXISTS "+table,
			fmt.Sprintf("CREATE TABLE %s (id integer PRIMARY KEY, %s %s NOT NULL, parent integer, word varchar(9))", table, tenant, tenantType),
			fmt.Sprintf("CREATE INDEX %s_parent ON %[1]s (parent)", table))
		described, err := sqlstore.Describe(t.Context(), d.DB, d.Dialect, table)
		require.NoError(t, err)
		columns[table] = described.Spec.Fields
	}
	spec := ir.SchemaSpec{Table: "rigs", Key: []string{"id"}, Scope: []string{"tenant"}}
	spec.Fields = slices.Concat(columns["rigs"], relationsInTables(r, links, columns, true))
	spec.Fields[1].Hidden = r.IntN(2) == 0
	schema, err := ir.NewSchema(spec)
	require.NoError(t, err)
	tr, err := polyfilter.New(schema)
	require.NoError(t, err)

	return func(p tenantRows) *suite.Table {
		for table, rows := range p {
			var tuples []string
			for _, row := range rows {
				word := "NULL"
				if row.Word != nil {
					word = "'" + *row.Word + "'"
				}
				tuples = append(tuples, fmt.Sprintf("(%d, '%s', %d, %s)", row.ID, row.Tenant, row.Parent, word))
			}
			execute(t, d.DB, "DELETE FROM "+table, "INSERT INTO "+table+" VALUES "+strings.Join(tuples, ", "))
		}
		store, err := sqlstore.Open(t.Context(), d.DB, d.Dialect, schema)
		require.NoError(t, err)
		return &suite.Table{Translator: tr, Store: store}
	}
}

func relationsInTables(r *rand.Rand, links []link, columns map[string][]ir.Field, mayJoinOnTenant bool) (fields []ir.Field) {
	for _, l := range links {
		f := ir.Field{Fields: slices.Concat(columns[l.table], relationsInTables(r, l.inner, columns, false))}
		if r.IntN(2) == 0 { // the tenant's column is no field
			f.Fields = slices.Delete(f.Fields, 1, 2)
		}
		if l.shape == ir.List {
			f = columns[l.table][3]
			f.Column = f.Name
		}
		f.Name, f.Shape, f.Table, f.Join = l.name, l.shape, l.table, map[string]string{l.own: l.theirs}
		if l.table == "sites" {
			f.Scope = map[string]ir.Field{"tenant": {Column: "owner"}}
		} else if mayJoinOnTenant && r.IntN(3) == 0 {
			f.Join["tenant"] = "tenant"
		}
		fields = append(fields, f)
	}
	return fields
}

// housePlantInDocuments puts each rig's related rows inside it, whoever they belong to.
func housePlantInDocuments(t *testing.T, backend suite.Backend, r *rand.Rand, links []link) func(tenantRows) *suite.Table {
	links = slices.DeleteFunc(links, func(l link) bool { return l.shape == ir.List }) // a plain value has no tenant
	schema, err := ir.NewSchema(ir.SchemaSpec{Table: "rigs", Key: []string{"id"}, Scope: []string{"tenant"}, Fields: fieldsInDocuments(r, links)})
	require.NoError(t, err)
	return func(p tenantRows) *suite.Table {
		var records []json.RawMessage
		for _, rig := range p["rigs"] {
			record, err := json.Marshal(p.document(rig, links))
			require.NoError(t, err)
			records = append(records, record)
		}
		table, err := backend.NewTable(t.Context(), schema, records)
		require.NoError(t, err)
		return table
	}
}

func fieldsInDocuments(r *rand.Rand, links []link) []ir.Field {
	fields := []ir.Field{
		{Name: "id", Type: ir.Int}, {Name: "tenant", Type: ir.String, Hidden: r.IntN(2) == 0},
		{Name: "parent", Type: ir.Int}, {Name: "word", Type: ir.String},
	}
	for _, l := range links {
		scope := map[string]ir.Field{"tenant": {Column: "tenant"}}
		fields = append(fields, ir.Field{Name: l.name, Shape: l.shape, Scope: scope, Fields: fieldsInDocuments(r, l.inner)})
	}
	return fields
}

func (p tenantRows) document(own row, links []link) map[string]any {
	cell := func(r row, column string) int {
		if column == "id" {
			return r.ID
		}
		return r.Parent
	}
	document := map[string]any{"id": own.ID, "tenant": own.Tenant, "parent": own.Parent, "word": own.Word}
	for _, l := range links {
		related := []map[string]any{}
		for _, other := range p[l.table] {
			if cell(other, l.theirs) == cell(own, l.own) {
				related = append(related, p.document(other, l.inner))
			}
		}
		if l.shape == ir.ObjectList {
			document[l.name] = related
		} else if len(related) > 0 {
			document[l.name] = related[0]
		}
	}
	return document
}
