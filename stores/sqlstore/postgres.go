package sqlstore

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

type postgres struct{}

var postgresTraits = traits{
	types: coltype.Postgres, indexPlacesNulls: true, keepsPlans: true,
	castServes: castServes, hasArrays: true, hasUUID: true, namesCountCase: true,
	plainNames: []string{"text", "bigint", "numeric", "timestamptz", "uuid"}, holdDecimals: []ir.Type{ir.Int},
}

func (postgres) traits() traits {
	return postgresTraits
}

func (postgres) quote(name string) string { return quoteWith(`"`, name) }

func (p postgres) cell(f *ir.Field, column string, inJSON bool) string {
	isCast := f.Stored == ir.AsCast
	base := coltype.Postgres.TypeOf(f).Base
	switch {
	case base == "hstore":
		return column + "::jsonb::text"
	case isDocument(p, f):
		return column + "::text"
	case f.Shape == ir.List && isCast && f.Type == ir.String:
		return "to_json(" + column + "::text[])"
	case f.Shape == ir.List && f.Form == ir.Bytes:
		return "CASE WHEN " + column + " IS NOT NULL THEN to_json(ARRAY(SELECT encode(_b, 'hex') FROM unnest(" + column + ") AS _b)) END"
	case f.Shape == ir.List:
		return "to_json(" + column + ")"
	case f.Form == ir.Bytes:
		return "encode(" + column + ", 'hex')"
	case base == "inet": // a cast would add /32 to a single host
		return "abbrev(" + column + ")"
	case base == "money":
		return column + "::numeric::text"
	case base == "time": // which a driver may turn into a date
		return column + "::text"
	case isCast || f.Form != ir.AnyText || f.Type == ir.Decimal:
		return column + "::text"
	case inJSON && f.Type == ir.Time && f.Stored == ir.Native && base != "date":
		return "extract(epoch FROM " + column + ")" // the zone of an old time has seconds
	}
	return column
}

func (postgres) printed(_ *column, column string) string { return column + "::text" }

func (postgres) array(items []string) string {
	return "to_json(ARRAY[to_json(" + strings.Join(items, "), to_json(") + ")])"
}

func (postgres) aggregate(item string) string { return "json_agg(" + item + ")" }

func (postgres) plainServes(f *ir.Field, stored coltype.Type) bool {
	return stored.Base == "text" ||
		f.Shape == ir.Single && slices.Contains([]string{"varchar", "smallint", "integer", "timestamp"}, stored.Base)
}

func (postgres) tables(ctx context.Context, db *connection) ([]string, error) {
	return firstCells(
		texts(ctx, db, `SELECT CASE WHEN n.nspname = ANY (current_schemas(false)) THEN '' ELSE n.nspname || '.' END || c.relname
FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
	WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT c.relispartition AND n.nspname !~ '^(pg_|information_schema$)' ORDER BY 1`))
}

// postgresColumns follows each column's domains and its array down to a base type.
const postgresColumns = `WITH RECURSIVE chain(attnum, depth, oid, in_array, domain_inside) AS (
	SELECT attnum, 0, atttypid, false, false FROM pg_attribute WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped
	UNION ALL
	SELECT attnum, depth + 1, CASE WHEN t.typtype = 'd' THEN t.typbasetype ELSE t.typelem END, in_array OR t.typtype <> 'd', t.typtype = 'd'
	FROM chain JOIN pg_type t USING (oid) WHERE t.typtype = 'd' OR t.typcategory = 'A')
SELECT DISTINCT ON (a.attnum) a.attname, format_type(a.atttypid, a.atttypmod), t.typname, in_array, domain_inside, a.attnotnull,
	(SELECT json_agg(enumlabel ORDER BY enumsortorder)::text FROM pg_enum WHERE enumtypid = t.oid),
	NOT coalesce(c.collisdeterministic, true),
	CASE WHEN c.collname = 'default' AND coalesce(to_jsonb(d) ->> 'datlocprovider', 'c') = 'c' THEN d.datcollate::text
		WHEN c.collprovider = 'c' THEN c.collcollate::text END,
	a.attndims > 1, has_column_privilege(a.attrelid, a.attnum, 'SELECT'),
	EXISTS (SELECT 1 FROM pg_inherits i JOIN pg_class p ON p.oid = i.inhparent WHERE p.oid = a.attrelid AND p.relkind <> 'p'),
	(SELECT quote_ident(nspname) || '.' || quote_ident(c.collname) FROM pg_namespace WHERE oid = c.collnamespace)
FROM chain JOIN pg_type t USING (oid) JOIN pg_attribute a ON a.attrelid = to_regclass($1) AND a.attnum = chain.attnum
LEFT JOIN pg_collation c ON c.oid = a.attcollation JOIN pg_database d ON d.datname = current_database()
ORDER BY a.attnum, depth DESC`

const postgresLinks = `SELECT c.conname, CASE WHEN c.conrelid = to_regclass($1) THEN $2 ELSE replace(c.conrelid::regclass::text, '"', '') END,
	CASE WHEN c.confrelid = to_regclass($1) THEN $2 ELSE replace(c.confrelid::regclass::text, '"', '') END, own.attname, theirs.attname
FROM pg_constraint c CROSS JOIN unnest(c.conkey, c.confkey) k(own, theirs)
JOIN pg_attribute own ON own.attrelid = c.conrelid AND own.attnum = k.own
JOIN pg_attribute theirs ON theirs.attrelid = c.confrelid AND theirs.attnum = k.theirs
WHERE c.contype = 'f' AND c.conparentid = 0 AND to_regclass($1) IN (c.conrelid, c.confrelid) ORDER BY 2, 1`

func (p postgres) table(ctx context.Context, db *connection, name string, _ *table) (*table, error) {
	t, quoted := &table{name: name}, quoteTable(p, name)
	columns, err := texts(ctx, db, postgresColumns, quoted)
	if err != nil {
		return nil, err
	}
	for _, row := range columns {
		t.columns = append(t.columns, postgresColumn(row))
		t.inherited = row[11] == "true"
	}
	return t, p.readIndexes(ctx, db, t)
}

func (p postgres) foreignKeys(ctx context.Context, db *connection, name string) ([]link, error) {
	return linksIn(texts(ctx, db, postgresLinks, quoteTable(p, name), name))
}

// isDenied is false, since the catalogue shows every column, with the user's privilege on it.
func (postgres) isDenied(context.Context, *connection, string, string) bool { return false }

var postgresTypes = map[string]ir.Field{
	"text": {Type: ir.String}, "int8": {Type: ir.Int}, "float8": {Type: ir.Float}, "bool": {Type: ir.Bool}, "numeric": {Type: ir.Decimal},
	"timestamptz": {Type: ir.Time}, "uuid": {Type: ir.String, Form: ir.UUID}, "jsonb": {Shape: ir.JSON},
	"json":    {Shape: ir.JSON, Native: ir.NativeTypes{Postgres: "json"}},
	"varchar": coltype.Postgres.Field(ir.String, "varchar"), "bpchar": coltype.Postgres.Field(ir.String, "char"),
	"citext": coltype.Postgres.Field(ir.String, "citext"), "int2": coltype.Postgres.Field(ir.Int, "smallint"),
	"int4": coltype.Postgres.Field(ir.Int, "integer"), "float4": coltype.Postgres.Field(ir.Float, "real"),
	"bytea": {Type: ir.String, Form: ir.Bytes}, "money": coltype.Postgres.Field(ir.Decimal, "money"),
	"hstore": {Type: ir.String, Shape: ir.Map, Native: ir.NativeTypes{Postgres: "hstore"}},
	"date":   coltype.Postgres.Field(ir.Time, "date"), "timestamp": coltype.Postgres.Field(ir.Time, "timestamp"),
}

// printedTypes stand for the text that they print.
var printedTypes = []string{"inet", "cidr", "macaddr", "macaddr8", "ltree", "time"}

// byCodePoint lists the collations that order as "C" does.
var byCodePoint = []string{"C", "POSIX", "C.UTF-8", "C.utf8"}

func postgresColumn(row []string) column {
	typeName := row[2]
	inArray := row[3] == "true"
	domainInside := row[4] == "true"
	members := row[6]
	nondeterministic := row[7] == "true"
	collation := row[8]
	f, known := postgresTypes[typeName]
	switch {
	case members != "":
		f = coltype.Postgres.Field(ir.String, "enum")
		known = json.Unmarshal([]byte(members), &f.Members) == nil
	case slices.Contains(printedTypes, typeName):
		f, known = coltype.Postgres.Field(ir.String, typeName), true
	case nondeterministic:
		f.Native.Postgres = "nondeterministic"
	case slices.Contains(byCodePoint, collation) && typeName != "citext" && !inArray:
		f.Native.Postgres = cmp.Or(f.Native.Postgres, "text") + " C"
	}
	if inArray {
		known = known && f.Shape == ir.Single && typeName != "money" && row[9] != "true" // a list has one dimension
		f.Shape = ir.List
	}
	if domainInside && (inArray || members != "") { // such a domain has no operators of its own
		known, f.Stored, f.Native = known && f.Type != ir.Time && f.Form != ir.Bytes && typeName != "inet", ir.AsCast, ir.NativeTypes{}
	}
	f.Name, f.Required = row[0], row[5] == "true"
	c := column{Field: f, declared: row[1], denied: row[10] != "true", collation: row[12]}
	if !known {
		c.why = "no test is exact on the type " + c.declared
	}
	return c
}

// castServes reports whether PostgreSQL's cast of a column keeps its meaning.
func castServes(f *ir.Field, stored *column) bool {
	switch {
	case irtree.HoldsKeys(f.Shape) != irtree.HoldsKeys(stored.Shape) || (f.Shape == ir.List) != (stored.Shape == ir.List):
		return false
	case f.Form == ir.Bytes:
		return false
	case f.Type == ir.Time: // the cast would put a time with a zone into the session's
		return stored.Type == ir.Time && coltype.Postgres.TypeOf(&stored.Field).IsPlain() != (f.Shape == ir.Single)
	case f.Type == ir.Float || f.Type == ir.Decimal:
		return stored.Type.IsNumber()
	}
	return f.Type == ir.String || f.Type == ir.Untyped || f.Shape == ir.Map || f.Type == stored.Type
}
