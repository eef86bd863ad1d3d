package sql

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// index is one index on a table.
type index struct {
	suffix string
	// definition is what follows the table's name in CREATE INDEX.
	definition string
}

// table is one table to create.
type table struct {
	name    string
	columns []*ir.Field
	// key names the columns of the primary key, and joins each set that a relation looks rows up by.
	key   []string
	joins [][]string
}

// DDL returns the statements that create the table which the queries expect and
// those of its relations, and an index for each kind of test that the engine can
// serve from one. Keep the indexes that your filters need: each one slows writes.
func (d Dialect) DDL(schema *ir.Schema) ([]string, error) {
	if schema == nil || schema.Table() == "" {
		return nil, errors.New("sql: CREATE TABLE needs a table in the schema")
	}
	engine, err := d.engine()
	if err != nil {
		return nil, err
	}
	w := &writer{engine: engine, query: &ir.Query{Schema: schema}, style: inline}
	tables := []*table{{name: schema.Table()}}
	for _, path := range schema.Key() {
		tables[0].key = append(tables[0].key, path.Root.Column)
	}
	var statements []string
	for i, t := range collect(tables, tables[0], schema) {
		statements = append(statements, w.createTable(t))
		var leading []string // the columns that lead an index
		if len(t.key) > 0 {
			leading = append(leading, t.key[0])
		}
		if order := w.defaultOrder(); i == 0 && len(order) > 1 {
			statements = append(statements, w.createIndex(t, index{"default_order", "(" + strings.Join(order, ", ") + ")"}))
			if len(schema.Order()) > 0 {
				leading = append(leading, schema.Order()[0].Path.Root.Column)
			}
		}
		statements = append(statements, w.createIndexes(t, leading)...)
	}
	if w.err != nil {
		return nil, w.err
	}
	return statements, nil
}

func (t *table) column(name string) *ir.Field {
	if i := slices.IndexFunc(t.columns, func(f *ir.Field) bool { return f.Column == name }); i >= 0 {
		return t.columns[i]
	}
	return nil
}

func (t *table) add(f *ir.Field) {
	if t.column(f.Column) == nil {
		t.columns = append(t.columns, f)
	}
}

// collect gives a table the schema's columns, and adds the tables of its relations.
func collect(tables []*table, t *table, schema *ir.Schema) []*table {
	for _, path := range schema.Fields() {
		if len(path.Keys) == 0 && path.Root.Table == "" {
			t.add(path.Root)
		}
	}
	for _, path := range schema.Fields() {
		f := path.Root
		if f.Table == "" {
			continue
		}
		i := slices.IndexFunc(tables, func(other *table) bool { return other.name == f.Table })
		if i < 0 {
			i, tables = len(tables), append(tables, &table{name: f.Table})
		}
		if f.Shape == ir.List {
			tables[i].add(childColumn(f).Root)
		} else {
			tables = collect(tables, tables[i], f.Element())
		}
		t.join(tables[i], f)
	}
	return tables
}

// join gives each side of a join the columns that no field declares, with the type of the other side.
func (t *table) join(child *table, relation *ir.Field) {
	var theirs []string
	for _, own := range slices.Sorted(maps.Keys(relation.Join)) {
		theirs = append(theirs, relation.Join[own])
		model := cmp.Or(t.column(own), child.column(relation.Join[own]), &ir.Field{Type: ir.Int})
		like := func(column string) *ir.Field {
			return &ir.Field{
				Column: column, Type: model.Type, Form: model.Form, Stored: model.Stored, Native: model.Native, Members: model.Members,
			}
		}
		t.add(like(own))
		child.add(like(relation.Join[own]))
	}
	if relation.Shape == ir.Object && child.key == nil {
		child.key = theirs
	} else if !slices.Equal(child.key, theirs) && !slices.ContainsFunc(child.joins,
		func(join []string) bool { return slices.Equal(join, theirs) }) {
		child.joins = append(child.joins, theirs)
	}
}

func (t *table) identifies(column string) bool {
	return slices.Contains(slices.Concat(append(t.joins, t.key)...), column)
}

func (w *writer) quoted(names ...string) string {
	return w.capture(func() {
		for i, name := range names {
			w.putIf(i > 0, ", ")
			w.identifier(w, name)
		}
	})
}

func (w *writer) createTable(t *table) string {
	var lines []string
	for _, f := range t.columns {
		w.nativeType(f)
		if f.Stored == ir.AsCast && w.casts && w.err == nil {
			w.err = &ir.Error{
				Code:    ir.CodeBadSchema,
				Message: fmt.Sprintf("field %q is stored: cast, so the schema does not say its column's type", f.Name),
			}
		}
		line := w.quoted(f.Column) + " " + w.columnType(f, t.identifies(f.Column))
		if f.Required {
			line += " NOT NULL"
		}
		lines = append(lines, line)
	}
	if t.key != nil {
		lines = append(lines, "PRIMARY KEY ("+w.quoted(t.key...)+")")
	}
	return "CREATE TABLE " + w.capture(func() { w.table(t.name) }) + " (\n  " + strings.Join(lines, ",\n  ") + "\n)" + w.tableOptions
}

func (w *writer) createIndexes(t *table, leading []string) (statements []string) {
	for _, join := range t.joins {
		statements = append(statements, w.createIndex(t, index{strings.Join(join, "_"), "(" + w.quoted(join...) + ")"}))
		leading = append(leading, join[0])
	}
	for _, f := range t.columns {
		for _, index := range w.indexes(w, &ir.Path{Root: f, Field: f}, t.identifies(f.Column)) {
			if index.suffix != "" || !slices.Contains(leading, f.Column) {
				index.suffix = f.Column + index.suffix
				statements = append(statements, w.createIndex(t, index))
			}
		}
	}
	return statements
}

// defaultOrder returns the terms of an index that serves as much of the schema's order as one can.
func (w *writer) defaultOrder() (terms []string) {
	schema := w.query.Schema
	for _, key := range (&ir.Query{Schema: schema, Sort: schema.Order()}).Order() {
		if key.Path.InDocument() || irtree.IsRelated(key.Path) || !w.indexOrdersText && key.Type == ir.String {
			break
		}
		term := w.quoted(key.Path.Root.Column)
		if key.Descending {
			term += " DESC"
		}
		terms = append(terms, term)
	}
	return terms
}

// PostgreSQL cuts a longer name short, and MySQL refuses it.
const maxNameBytes = 63

func (w *writer) createIndex(t *table, index index) string {
	table := t.name
	dot := strings.LastIndexByte(table, '.') + 1
	name := table[dot:] + "_" + index.suffix + "_idx"
	if len(name) > maxNameBytes {
		name = fmt.Sprintf("%s_%08x", strings.ToValidUTF8(name[:maxNameBytes-9], ""), crc32.ChecksumIEEE([]byte(name)))
	}
	return w.capture(func() {
		w.put("CREATE INDEX ")
		if w.qualifiesIndex && dot > 0 {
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
