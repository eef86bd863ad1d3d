package sql

import (
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/ir"
)

// index is one index on a table.
type index struct {
	suffix string
	// definition is what follows the table's name in CREATE INDEX.
	definition string
}

// DDL returns the statements that create the table which the queries expect,
// and an index for each kind of test that the engine can serve from one. Keep
// the indexes that your filters need: each one slows writes.
func (d Dialect) DDL(schema *ir.Schema) ([]string, error) {
	if schema == nil || schema.Table() == "" {
		return nil, errors.New("sql: CREATE TABLE needs a table in the schema")
	}
	spec := schema.Spec()
	if i := slices.IndexFunc(spec.Fields, func(f ir.Field) bool { return f.Stored == ir.AsCast }); i >= 0 && d == Postgres {
		return nil, &ir.Error{Code: ir.CodeBadSchema, Message: fmt.Sprintf("field %q is stored: cast, so the schema does not say its column's type", spec.Fields[i].Name)}
	}
	w, err := d.newWriter(&ir.Query{Schema: schema}, inline)
	if err != nil {
		return nil, err
	}
	defer w.release()
	var columns []ir.Path
	for _, path := range schema.Fields() {
		if len(path.Keys) == 0 && !slices.ContainsFunc(columns, func(earlier ir.Path) bool { return earlier.Root.Column == path.Root.Column }) {
			columns = append(columns, path)
		}
	}
	statements := []string{w.createTable(columns)}
	leading := slices.Clone(schema.Key()[:min(1, len(schema.Key()))]) // the fields that lead an index
	if order := w.defaultOrder(); order != "" {
		statements = append(statements, w.createIndex(index{"default_order", "(" + order + ")"}))
		if len(schema.Order()) > 0 {
			leading = append(leading, schema.Order()[0].Path)
		}
	}
	for _, path := range columns {
		for _, index := range w.indexes(w, &path) {
			if index.suffix == "" && slices.ContainsFunc(leading, path.Equal) {
				continue
			}
			index.suffix = path.Root.Column + index.suffix
			statements = append(statements, w.createIndex(index))
		}
	}
	return statements, nil
}

func (w *writer) createTable(columns []ir.Path) string {
	schema := w.query.Schema
	var lines, key []string
	for _, path := range columns {
		line := w.columnName(&path) + " " + w.columnType(path.Root, slices.ContainsFunc(schema.Key(), path.Equal))
		if path.Root.Required {
			line += " NOT NULL"
		}
		lines = append(lines, line)
	}
	for _, path := range schema.Key() {
		key = append(key, w.columnName(&path))
	}
	if key != nil {
		lines = append(lines, "PRIMARY KEY ("+strings.Join(key, ", ")+")")
	}
	text := "CREATE TABLE " + w.capture(func() { w.table(schema.Table()) }) + " (\n  " + strings.Join(lines, ",\n  ") + "\n)"
	if w.engine == mysqlEngine {
		text += " CHARACTER SET utf8mb4 COLLATE " + caseless
	}
	return text
}

// defaultOrder returns the columns of an index that serves the schema's order,
// or "" if the engine has no such index.
func (w *writer) defaultOrder() string {
	schema := w.query.Schema
	var terms []string
	for _, key := range (&ir.Query{Schema: schema, Sort: schema.Order()}).Order() {
		if key.Path.InDocument() || w.engine == mysqlEngine && key.Type == ir.String {
			break
		}
		term := w.columnName(&key.Path)
		if key.Descending {
			term += " DESC"
		}
		terms = append(terms, term)
	}
	if len(terms) < 2 {
		return ""
	}
	return strings.Join(terms, ", ")
}

// PostgreSQL cuts a longer name short, and MySQL refuses it.
const longestName = 63

func (w *writer) createIndex(index index) string {
	table := w.query.Schema.Table()
	dot := strings.LastIndexByte(table, '.') + 1
	name := table[dot:] + "_" + index.suffix + "_idx"
	if len(name) > longestName {
		name = fmt.Sprintf("%s_%08x", strings.ToValidUTF8(name[:longestName-9], ""), crc32.ChecksumIEEE([]byte(name)))
	}
	return w.capture(func() {
		w.put("CREATE INDEX ")
		if w.engine == sqliteEngine && dot > 0 { // here the index is qualified, not its table
			w.table(table[:dot-1])
			w.put(".")
			table = table[dot:]
		}
		w.identifier(w, name)
		w.put(" ON ")
		w.table(table)
		w.put(" " + index.definition)
	})
}
