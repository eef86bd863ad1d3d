package sqlstore

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/ir"
)

type sqlite struct{}

var sqliteTraits = traits{
	types: coltype.SQLite, comparesAnyNumbers: true, columnHolding: sqliteColumnHolding, loopsOverOuter: true, qualifiesIndex: true,
	plainNames: []string{"nocase"}, holdDecimals: []ir.Type{ir.Float},
	fileQuery: "SELECT file FROM pragma_database_list WHERE name = 'main'",
}

func (sqlite) traits() traits { return sqliteTraits }

func (sqlite) quote(name string) string { return quoteWith("`", name) }

func (sqlite) cell(f *ir.Field, column string, inJSON bool) string {
	if f.Form == ir.Bytes && f.Shape == ir.Single {
		return "CASE WHEN " + column + " IS NOT NULL THEN lower(hex(" + column + ")) END"
	}
	if inJSON && f.Shape == ir.Single && (f.Type == ir.Float || f.Type == ir.Decimal || f.Stored == ir.AsSeconds) { // JSON has only 15 digits of a float
		return "nullif(quote(" + column + "), 'NULL')"
	}
	return "+" + column // as an expression it has no declared type, from which a driver would guess a time
}

func (sqlite) printed(_ *column, column string) string {
	return "CASE typeof(" + column + ") WHEN 'blob' THEN lower(hex(" + column + ")) ELSE CAST(" + column + " AS TEXT) END"
}

func (sqlite) array(items []string) string { return "json_array(" + strings.Join(items, ", ") + ")" }

func (sqlite) aggregate(item string) string { return "json_group_array(" + item + ")" }

func (sqlite) plainServes(_ *ir.Field, stored coltype.Type) bool { return stored.Base == "nocase" }

func (sqlite) tables(ctx context.Context, db *connection) ([]string, error) {
	return firstCells(
		texts(ctx, db, "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND substr(name, 1, 7) <> 'sqlite_' ORDER BY 1"))
}

const (
	sqliteColumns = `SELECT name, upper(type), "notnull", pk FROM pragma_table_xinfo(?, ?) WHERE hidden <> 1`
	sqliteLinks   = `SELECT k.id, m.name, k."table", k."from",
		coalesce(k."to", (SELECT name FROM pragma_table_info(k."table") WHERE pk = k.seq + 1))
	FROM sqlite_master m, pragma_foreign_key_list(m.name) k WHERE m.type = 'table' AND ? IN (m.name, k."table") ORDER BY 2, 1`

	// A column takes any value whatever its declared type, so this many rows at each end of the table are read.
	rowsAtEachEnd = 10_000
	// A later look adds this many of the newest rows.
	newestRows = 100
)

func (s sqlite) table(ctx context.Context, db *connection, name string, earlier *table) (*table, error) {
	dot := strings.LastIndexByte(name, '.') + 1
	t := &table{name: name}
	database := cmp.Or(strings.TrimSuffix(name[:dot], "."), "main")
	own := name[dot:]
	columns, err := texts(ctx, db, sqliteColumns, own, database)
	if err != nil || columns == nil {
		return t, err
	}
	var cells, primary []string
	for _, row := range slices.SortedStableFunc(slices.Values(columns), func(a, b []string) int { return strings.Compare(a[3], b[3]) }) {
		if row[3] != "0" {
			primary = append(primary, row[0])
		}
	}
	for _, row := range columns {
		cells = append(cells, "+"+s.quote(row[0]))
	}
	seen, err := t.sample(ctx, db, "SELECT "+strings.Join(cells, ", ")+" FROM "+quoteTable(s, name), len(cells), earlier.kindsIn(columns))
	t.primary = primary
	var rowid string
	for i, row := range columns {
		c := sqliteColumn(row[1], seen[i])
		c.Name = row[0]
		if row[1] == "INTEGER" && slices.Equal(primary, row[:1]) {
			rowid = c.Name
		}
		c.Required = row[2] == "1" || c.Name == rowid
		t.columns = append(t.columns, c)
	}
	if rowid == "" && t.column("rowid") == nil && s.hasRowid(ctx, db, name) {
		t.rowid = &column{Field: ir.Field{Name: "rowid", Type: ir.Int, Required: true}, declared: "INTEGER"}
		rowid = t.rowid.Name
	}
	return t, cmp.Or(err, s.readIndexes(ctx, db, t, database, own, rowid))
}

// hasRowid is false for a view, and for a table WITHOUT ROWID.
func (s sqlite) hasRowid(ctx context.Context, db *connection, table string) bool {
	rows, err := firstCells(texts(ctx, db, "SELECT rowid IS NULL FROM "+quoteTable(s, table)+" LIMIT 1"))
	return err == nil && !slices.Contains(rows, "1")
}

func (sqlite) foreignKeys(ctx context.Context, db *connection, name string) ([]link, error) {
	return linksIn(texts(ctx, db, sqliteLinks, name))
}

func (sqlite) isDenied(context.Context, *connection, string, string) bool { return false }
