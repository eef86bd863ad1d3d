package sqlstore

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/inspect"
)

// Describe reads the schema of a table or a view from the catalogue. A dot may qualify its name.
func Describe(ctx context.Context, db DB, dialect sql.Dialect, name string) (stores.Description, error) {
	e, err := engineFor(dialect)
	if err != nil {
		return stores.Description{}, err
	}
	conn := newConnection(db)
	t, err := readTable(ctx, conn, e, name)
	if err != nil {
		return stores.Description{}, err
	}
	d := stores.Description{Spec: ir.SchemaSpec{Table: name, ExactSorts: true}}
	if t.sampled > 0 {
		d.Notes = append(d.Notes, fmt.Sprintf("The types are those of %d rows.", t.sampled))
	}
	for _, c := range t.columns {
		if c.denied {
			d.Notes = append(d.Notes, inspect.LeftOut(c.Name, grant(e, name, c.Name)))
		} else if c.why != "" {
			d.Notes = append(d.Notes, inspect.NotFilterable(c.Name, c.why))
		}
	}
	d.Spec.Fields = t.fields(nil)
	if err := t.typeDocuments(ctx, conn, e, d.Spec.Fields); err != nil {
		return stores.Description{}, err
	}
	if err := t.complete(&d); err != nil {
		return stores.Description{}, err
	}
	for i, f := range d.Spec.Fields {
		c := t.column(cmp.Or(f.Column, f.Name))
		isUnprovenKey := slices.Contains(d.Spec.Key, f.Name) && !t.isUnique(d.Spec.Key)
		d.Spec.Fields[i].Collated = t.needsCollating(c) && !isUnprovenKey && d.Spec.Fields[i].Shape == ir.Single
	}
	d.Related, err = t.related(ctx, conn, e, d.Spec.Fields)
	return d, err
}

// complete takes the rowid for the key only if no column can be.
func (t *table) complete(d *stores.Description) error {
	keyed := *d
	err := inspect.Complete(&keyed, t.keys()...)
	if err != nil || keyed.Spec.Key != nil || t.rowid == nil {
		*d = keyed
		return err
	}
	d.Spec.Fields = slices.Insert(d.Spec.Fields, 0, t.rowid.Field)
	d.Notes = append(d.Notes, "The key is the rowid. VACUUM may change it, so a cursor does not outlast one.")
	return inspect.Complete(d, inspect.Key{Fields: []string{t.rowid.Name}})
}

// keys lists the sets of columns that may identify a row, the best first.
func (t *table) keys() (keys []inspect.Key) {
	var nullable []inspect.Key
	for _, index := range t.unique {
		key := inspect.Key{Fields: index}
		allowsNull := slices.ContainsFunc(index, func(name string) bool { return t.column(name) == nil || !t.column(name).Required })
		if t.inherited {
			key.Doubt = "the rows of the tables that inherit from this one may repeat it"
		} else if allowsNull {
			key.Doubt = "it is unique, but may be null"
		}
		if allowsNull && !slices.Equal(index, t.primary) {
			nullable = append(nullable, key)
		} else {
			keys = append(keys, key)
		}
	}
	return slices.Concat(keys, []inspect.Key{inspect.GuessKey("id")}, nullable)
}

// fields returns a field for each column that has one, but for those to skip.
func (t *table) fields(skip map[string]string) (fields []ir.Field) {
	for _, c := range t.columns {
		if _, skipped := skip[c.Name]; skipped || c.denied {
			continue
		}
		if c.why != "" {
			c.Field = onlyPrinted(c.Field)
		}
		if !inspect.CanName(c.Name) {
			c.Column, c.Name = c.Name, strings.ReplaceAll(c.Name, ".", "_")
		}
		c.Indexes = c.indexes
		fields = append(fields, c.Field)
	}
	return fields
}

// onlyPrinted returns the field that gives a column's text.
func onlyPrinted(f ir.Field) ir.Field {
	return ir.Field{Name: f.Name, Column: f.Column, Type: ir.String, Unfilterable: true}
}

const sampledDocuments = 1000

// typeDocuments declares each JSON column that holds lists as what they are, since json has no test on itself.
func (t *table) typeDocuments(ctx context.Context, db *connection, e engine, fields []ir.Field) error {
	for i, f := range fields {
		if f.Shape != ir.JSON {
			continue
		}
		var seen inspect.Sample
		name, d := e.quote(cmp.Or(f.Column, f.Name)), newDecoder(e)
		statement := fmt.Sprintf("SELECT %s FROM %s LIMIT %d", e.cell(&f, name, false), quoteTable(e, t.name), sampledDocuments)
		if err := db.query(ctx, statement, nil, func(cells []any) error {
			d.used = 0
			if cells[0] != nil {
				seen.Add(d.json(&f, cells[0]), kindInColumn)
			}
			return nil
		}); err != nil {
			return err
		}
		list, _, why := seen.Field("")
		if why == "" && seen.Kinds == inspect.List && list.Shape != ir.JSON {
			list.Name, list.Column = f.Name, f.Column
			list.Native, list.Indexes = f.Native, f.Indexes
			if list.Shape == ir.List && e.traits().hasArrays {
				list.Stored = ir.AsJSON
			}
			fields[i] = list
		}
	}
	return nil
}

// kindInColumn takes a time inside JSON for the text that SQL compares it as.
func kindInColumn(n jsonx.Node) inspect.Kind {
	kind := inspect.KindInJSON(n)
	switch {
	case n.Kind() == jsonx.Object:
		return inspect.Object
	case kind == inspect.TimeText:
		return inspect.Text
	default:
		return kind
	}
}

// related returns a field for each foreign key from and to the table.
func (t *table) related(ctx context.Context, db *connection, e engine, own []ir.Field) (fields []ir.Field, err error) {
	add := func(f ir.Field) {
		f.Name = freeName(f.Name, slices.Concat(own, fields))
		f.Unreturned = f.Shape != ir.Object // a record may have any number of them
		if f.Shape == ir.List || f.Fields != nil {
			fields = append(fields, f)
		}
	}
	links, err := e.foreignKeys(ctx, db, t.name)
	if err != nil {
		return nil, err
	}
	for _, l := range links {
		if l.child == t.name {
			parent, err := t.parentOf(ctx, db, e, t, l)
			if err != nil {
				return nil, err
			}
			add(parent)
		}
		if l.parent == t.name {
			children, err := t.childrenOf(ctx, db, e, l)
			if err != nil {
				return nil, err
			}
			add(children)
		}
	}
	return fields, nil
}

func freeName(name string, fields []ir.Field) string {
	for slices.ContainsFunc(fields, func(other ir.Field) bool { return other.Name == name }) {
		name += "_related"
	}
	return name
}

func unqualified(table string) string { return table[strings.LastIndexByte(table, '.')+1:] }

var tenantName = regexp.MustCompile(`(?i)^(tenant|org|organi[sz]ation|workspace|account|customer|company)(_?id)?$`)

// tenantColumnsIn returns the scope of a related table: its columns that are named like a tenant's, and like one of this table's.
func (t *table) tenantColumnsIn(related *table) (scope map[string]ir.Field) {
	for _, f := range t.fields(nil) {
		column := related.column(f.Name)
		if column == nil || !tenantName.MatchString(f.Name) {
			continue
		}
		if scope == nil {
			scope = map[string]ir.Field{}
		}
		scope[f.Name] = ir.Field{Column: column.Name}
	}
	return scope
}

var idEnding = regexp.MustCompile(`(.)(_id|_ID|Id|ID)$`)

// parentOf takes the table that has the foreign key.
func (t *table) parentOf(ctx context.Context, db *connection, e engine, own *table, l link) (ir.Field, error) {
	parent, err := e.table(ctx, db, l.parent, nil)
	if err != nil {
		return ir.Field{}, err
	}
	f := ir.Field{Name: unqualified(l.parent), Shape: ir.Object, Table: l.parent, Join: l.columns, Fields: parent.fields(nil)}
	f.Scope = t.tenantColumnsIn(parent)
	for i, inner := range f.Fields {
		f.Fields[i].Indexes = joinIndexes(e, own, parent, &f, parent.column(cmp.Or(inner.Column, inner.Name)))
	}
	for column := range l.columns {
		if len(l.columns) == 1 && idEnding.MatchString(column) && inspect.CanName(column) {
			f.Name = idEnding.ReplaceAllString(column, "$1")
		}
	}
	return f, nil
}

// childrenOf gives a table with one column of its own as a list of values, and
// follows the other foreign keys of a table that links two others.
func (t *table) childrenOf(ctx context.Context, db *connection, e engine, l link) (ir.Field, error) {
	child, err := e.table(ctx, db, l.child, nil)
	if err != nil {
		return ir.Field{}, err
	}
	f := ir.Field{
		Name: unqualified(l.child), Shape: ir.ObjectList, Table: l.child, Join: map[string]string{}, Fields: child.fields(l.columns),
	}
	for theirs, own := range l.columns {
		f.Join[own] = theirs
	}
	f.Scope = t.tenantColumnsIn(child)
	links, err := e.foreignKeys(ctx, db, l.child)
	if err != nil {
		return ir.Field{}, err
	}
	for _, other := range links {
		if other.child != l.child || other.parent == l.parent || l.child == l.parent {
			continue
		}
		parent, err := t.parentOf(ctx, db, e, child, other)
		if err != nil {
			return ir.Field{}, err
		}
		parent.Name = freeName(parent.Name, f.Fields)
		if parent.Fields != nil {
			f.Fields = append(f.Fields, parent)
		}
	}
	if len(f.Fields) == 1 && f.Fields[0].Shape == ir.Single {
		list := f.Fields[0]
		list.Column = cmp.Or(list.Column, list.Name)
		list.Name = f.Name
		list.Shape = ir.List
		list.Table = f.Table
		list.Join = f.Join
		list.Required = false
		list.Scope = f.Scope
		return list, nil
	}
	return f, nil
}
