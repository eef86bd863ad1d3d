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

// multiValued matches the expression of such an index, with its column, its path and its type.
var multiValued = regexp.MustCompile("^cast\\((?:json_extract\\()?`([^`]+)`(?:,\\w*\\\\?'([^'\\\\]+)\\\\?'\\))? as (char|unsigned|signed).* array\\)$")

func (mysql) readIndexes(ctx context.Context, db *connection, t *table, database, name string, isMariaDB bool) error {
	own := "EXPRESSION, IS_VISIBLE = 'YES'"
	if isMariaDB {
		own = "NULL, IGNORED = 'NO'"
	}
	rows, err := texts(ctx, db, "SELECT INDEX_NAME, NON_UNIQUE = 0, COLUMN_NAME, COLLATION, SUB_PART, INDEX_TYPE, "+own+
		" FROM information_schema.STATISTICS WHERE "+mysqlTable+" ORDER BY INDEX_NAME <> 'PRIMARY', INDEX_NAME, SEQ_IN_INDEX", database, name)
	for _, row := range rows {
		part := indexing.Part{Column: row[2], IsColumn: row[2] != "", Descending: row[3] == "D"}
		isUsable := row[5] == "BTREE" && row[7] == "1"
		if c := t.column(part.Column); c != nil && isUsable {
			part.Serves = mysqlUses(c, row[4] != "")
		} else if isUsable {
			part = multiValuedPart(t, row[6])
		}
		t.addPart(indexing.Index{Name: row[0], Unique: row[1] == "1"}, part)
	}
	t.findUnique()
	for _, index := range t.indexes {
		t.addOrders(index)
	}
	return err
}

// mysqlUses takes a column, of which the index may have only the start.
func mysqlUses(c *column, isCutShort bool) indexing.Use {
	uses, native := plainUses(c), coltype.MySQL.TypeOf(&c.Field)
	isExact := native.Base == "varchar" && (native.Collation == "utf8mb4_nopad_bin" || native.Collation == "utf8mb4_0900_bin")
	switch {
	case c.Type != ir.String || uses == 0:
	case c.Members != nil:
		uses = indexing.Equality | indexing.Ranges | indexing.Prefixes | indexing.Substrings
	case native.Base == "uuid" || native.Base == "time":
		uses = indexing.Equality | indexing.CollatedSorts
	case native.Collation != "" && !isExact:
		uses = indexing.Equality | indexing.Prefixes | indexing.CollatedSorts
	}
	if native.IgnoresCase() {
		uses |= indexing.FoldedEquality | indexing.FoldedPrefixes
	}
	if isCutShort {
		uses &^= indexing.Sorts
	}
	if isCutShort || !(mysql{}).canCollate(c) {
		uses &^= indexing.CollatedSorts
	}
	return uses
}

func multiValuedPart(t *table, expression string) indexing.Part {
	match := multiValued.FindStringSubmatch(expression)
	if match == nil || t.column(match[1]) == nil {
		return indexing.Part{}
	}
	c, index := t.column(match[1]), ir.Index{Kind: coltype.Integers, Path: match[2]}
	if match[3] == "char" {
		index.Kind = coltype.Strings
	}
	part := indexing.Part{Column: c.Name}
	if coltype.IndexProblem(index) == "" {
		c.addIndex(index)
		part.Serves = indexing.Elements
	}
	if keys := keysIn(index.Path); len(keys) > 0 {
		part.Keys = keys
	}
	return part
}

// addOrders notes, for each column of an index that a page may be sorted by, whether the key comes next.
func (t *table) addOrders(index indexing.Index) {
	for i, part := range index.Parts {
		before, usable := index.Before(i)
		c := t.column(part.Column)
		isLastOfUnique := index.Unique && i == len(index.Parts)-1
		if !usable || !part.Serves.Has(indexing.Sorts) || c.Type == ir.String || isLastOfUnique && index.Name == "PRIMARY" {
			continue
		}
		// InnoDB ends each index with the primary key.
		keyFollows := len(t.unique) > 0 && !slices.ContainsFunc(index.Parts[i+1:], func(next indexing.Part) bool {
			return next.Descending || !slices.Contains(t.unique[0], next.Column)
		})
		kind := coltype.Sorted
		if keyFollows && part.Descending {
			kind = coltype.Descending
		} else if keyFollows && t.sortsAsStored(t.unique[0]) {
			kind = coltype.Ascending
		}
		c.addIndex(ir.Index{Kind: kind, After: before})
	}
}

func (t *table) sortsAsStored(columns []string) bool {
	return !slices.ContainsFunc(columns, func(name string) bool { return !t.usesOf(name).Has(indexing.Sorts) })
}

// canCollate is false for a long column, since the server sorts by only the first 1,024 bytes of its weights.
func (mysql) canCollate(c *column) bool {
	native := coltype.MySQL.TypeOf(&c.Field)
	return native.Base != "text" && native.Base != "enum" && native.Size <= 512
}

func (m mysql) indexPart(need indexing.Need, c *column) (method, part string) {
	name, native := m.quote(c.Name), coltype.MySQL.TypeOf(&c.Field)
	isText := native.Base == "text" || strings.HasSuffix(c.declared, "blob")
	switch {
	case need.Use == indexing.Elements && need.Path.Field.Type == ir.String && len(need.Path.Keys) == 0 && c.declared == "json":
		return "", "(CAST(" + name + " AS CHAR(255) ARRAY))"
	case need.Use == indexing.Elements && need.Path.Field.Type == ir.Int && len(need.Path.Keys) == 0 && c.declared == "json":
		return "", "(CAST(" + name + " AS SIGNED ARRAY))"
	case !mysqlUses(c, isText).Has(need.Use):
		return "", ""
	case isText:
		return "", name + "(191)"
	}
	return "", name
}

func (mysql) explain(ctx context.Context, db *connection, statement sql.Fragment, isPlainPage bool, plan *indexing.Plan) error {
	rows, err := texts(ctx, db, mariaDBSettings+"EXPLAIN FORMAT=TRADITIONAL "+statement.SQL, statement.Args...)
	hasBound := slices.ContainsFunc(rows, func(row []string) bool { return row[1] == "SUBQUERY" })
	for _, row := range rows {
		if len(row) == 12 { // MariaDB has no column for the partitions
			row = slices.Delete(row, 3, 4)
		}
		table, access, key, extra := row[2], row[3], row[5], row[len(row)-1]
		plan.Texts = append(plan.Texts, strings.Join([]string{row[1], table, access, key, "rows " + row[8], extra}, " | "))
		sorts := strings.Contains(extra, "filesort")
		plan.Sorts = plan.Sorts || sorts && !hasBound
		switch {
		case access == "" || strings.HasPrefix(table, "<") || strings.Contains(extra, "Table function"):
		case access == "ALL", access == "index" && (!isPlainPage || sorts):
			plan.Scans = append(plan.Scans, table)
		default:
			plan.Seeks = append(plan.Seeks, key)
		}
	}
	return err
}
