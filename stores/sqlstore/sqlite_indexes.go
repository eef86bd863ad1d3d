package sqlstore

import (
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/internal/indexing"
)

const sqliteIndexes = `SELECT l.name, l."unique", l.partial, i.name, upper(i.coll), i.desc,
	(SELECT sql FROM sqlite_master m WHERE m.name = l.name)
FROM pragma_index_list(?1, ?2) l, pragma_index_xinfo(l.name, ?2) i WHERE i.key ORDER BY l.origin <> 'pk', l.name, i.seqno`

var indexCondition = regexp.MustCompile(`(?is)\)\s*WHERE\s+(.*)`)

// readIndexes takes the column that is the rowid, or "".
func (sqlite) readIndexes(ctx context.Context, db *connection, t *table, database, name, rowid string) error {
	rows, err := texts(ctx, db, sqliteIndexes, name, database)
	if c := t.column(rowid); c != nil {
		t.addPart(indexing.Index{Name: "rowid", Unique: true}, indexing.Part{Column: rowid, IsColumn: true, Serves: plainUses(c)})
	}
	for i := range t.columns {
		c := &t.columns[i]
		indexedUnder := func(collation string) bool {
			return slices.ContainsFunc(rows, func(row []string) bool { return row[3] == c.Name && row[4] == collation })
		}
		if c.TypeName() == "string" && c.Native.SQLite == "" && indexedUnder("NOCASE") && !indexedUnder("BINARY") {
			c.Native.SQLite = "nocase"
		}
	}
	for _, row := range rows {
		index := indexing.Index{Name: row[0], Unique: row[1] == "1"}
		if row[2] == "1" {
			index.Condition = "its condition"
		}
		if match := indexCondition.FindStringSubmatch(row[6]); match != nil && row[2] == "1" {
			index.Condition = match[1]
		}
		part := indexing.Part{Column: row[3], IsColumn: row[3] != "", Descending: row[5] == "1"}
		if c := t.column(part.Column); c != nil {
			part.Serves = sqliteUses(c, row[4])
		}
		t.addPart(index, part)
	}
	t.findUnique()
	return err
}

func sqliteUses(c *column, collation string) indexing.Use {
	const foldedUses = indexing.FoldedEquality | indexing.FoldedPrefixes
	native := coltype.SQLite.TypeOf(&c.Field).Base
	switch {
	case native == "text": // a time in any form is looked up by its day
		return indexing.Equality | indexing.Ranges
	case native == "numeric":
		return indexing.Equality
	case collation == "BINARY":
		return plainUses(c)
	case collation == "NOCASE" && native == "nocase":
		return indexing.Equality | indexing.CollatedSorts | foldedUses
	case collation == "NOCASE" && c.Type == ir.String:
		return foldedUses
	}
	return 0
}

func (sqlite) canCollate(*column) bool { return true }

func (s sqlite) indexPart(need indexing.Need, c *column) (method, part string) {
	for _, collation := range []string{"BINARY", "NOCASE"} {
		if !sqliteUses(c, collation).Has(need.Use) {
			continue
		}
		if c.Type == ir.String {
			return "", s.quote(c.Name) + " COLLATE " + collation
		}
		return "", s.quote(c.Name)
	}
	return "", ""
}

var sqliteStep = regexp.MustCompile(`^(SEARCH|SCAN) (\S+)(?: USING (?:COVERING )?INDEX (\S+))?`)

func (sqlite) explain(ctx context.Context, db *connection, statement sql.Fragment, isPlainPage bool, plan *indexing.Plan) error {
	rows, err := texts(ctx, db, "EXPLAIN QUERY PLAN "+statement.SQL, statement.Args...)
	sorts := slices.ContainsFunc(rows, func(row []string) bool { return row[3] == "USE TEMP B-TREE FOR ORDER BY" })
	plan.Sorts = plan.Sorts || sorts
	for _, row := range rows {
		plan.Texts = append(plan.Texts, row[3])
		step := sqliteStep.FindStringSubmatch(row[3])
		switch {
		case step == nil || strings.Contains(row[3], "VIRTUAL TABLE") || step[2] == "CONSTANT" || step[2] == "_d" || step[2] == "_found":
		case step[1] == "SCAN" && (!isPlainPage || sorts), strings.Contains(row[3], "AUTOMATIC"):
			plan.Scans = append(plan.Scans, step[2])
		case step[3] == "":
			plan.Seeks = append(plan.Seeks, "the primary key")
		default:
			plan.Seeks = append(plan.Seeks, step[3])
		}
	}
	return err
}
