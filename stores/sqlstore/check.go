package sqlstore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/inspect"
)

// Check compares a schema with the catalogue, for its table and those of its relations.
func Check(ctx context.Context, db DB, dialect sql.Dialect, schema *ir.Schema) ([]stores.Finding, error) {
	e, err := engineFor(dialect)
	if err != nil || schema == nil {
		return nil, cmp.Or(err, errors.New("sqlstore: the schema is nil"))
	}
	c := checker{db: newConnection(db), engine: e}
	t, err := readTable(ctx, c.db, e, schema.Table())
	if err != nil {
		return nil, err
	}
	var key []string
	for _, path := range schema.Key() {
		key = append(key, path.Root.Column)
	}
	if key != nil && !t.isUnique(key) {
		c.add(schema.Key()[0].Root.Name, false, "is the key, but no unique index says that it is unique", "if it is not, cursors skip rows")
	}
	err = c.fields(ctx, t, schema, "")
	return c.findings, err
}

type checker struct {
	db       *connection
	engine   engine
	findings []stores.Finding
}

func (c *checker) add(name string, wrong bool, problem, mend string) {
	c.findings = append(c.findings, stores.Finding{Field: name, Problem: problem, Mend: mend, Wrong: wrong})
}

func (c *checker) fields(ctx context.Context, t *table, schema *ir.Schema, prefix string) (err error) {
	for _, path := range schema.Fields() {
		switch f := path.Root; {
		case len(path.Keys) > 0:
		case f.Table != "":
			err = c.relation(ctx, t, f, prefix+f.Name)
		default:
			err = c.field(ctx, t, f, prefix+f.Name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *checker) relation(ctx context.Context, t *table, f *ir.Field, name string) error {
	other, err := readTable(ctx, c.db, c.engine, f.Table)
	if err != nil {
		return fmt.Errorf("field %q: %w", name, err)
	}
	theirs := slices.Sorted(maps.Values(f.Join))
	for _, own := range slices.Sorted(maps.Keys(f.Join)) {
		c.find(t, own, name)
		c.find(other, f.Join[own], name)
	}
	if f.Shape == ir.Object && !other.isUnique(theirs) {
		c.add(name, false, "is one object, but no unique index on "+other.name+" says so", "if several rows can match, declare it as list<object>")
	} else if !slices.ContainsFunc(theirs, func(column string) bool { return slices.Contains(other.leading, column) }) {
		c.add(name, false, "has no index on the columns of "+other.name+" that it joins", "")
	}
	if f.Shape == ir.List {
		return c.field(ctx, other, elementOf(f), name)
	}
	return c.fields(ctx, other, f.Element(), name+".")
}

func (c *checker) find(t *table, column, field string) *column {
	found := t.column(column)
	if found != nil && (found.Name == column || !c.engine.traits().namesCountCase) {
		return found
	}
	var names []string
	for _, other := range t.columns {
		names = append(names, other.Name)
	}
	c.add(field, true, "needs the column "+message.Quote(column)+", which "+t.name+" lacks", message.Choose(column, names))
	return nil
}

func (c *checker) field(ctx context.Context, t *table, f *ir.Field, name string) error {
	stored, key := c.find(t, f.Column, name), c.engine.traits().key
	if stored == nil {
		return nil
	}
	problem, mend := "is "+f.TypeName()+", and its column is "+stored.declared, inspect.Mend(*f, stored.Field, key)
	switch exact := slices.ContainsFunc(append(stored.alternatives, stored.Field), func(other ir.Field) bool { return c.serves(f, &other) }); {
	case key.Problem(f) != "":
		c.add(name, true, "has a wrong type: "+key.Problem(f), mend)
	case f.Stored == ir.AsCast && c.engine.traits().casts && castServes(f, stored):
		if stored.why == "" && stored.Stored != ir.AsCast {
			c.add(name, false, "is cast, so no plain index serves it", mend)
		}
	case stored.untyped:
	case stored.why != "":
		c.add(name, true, "cannot be read: "+stored.why, "take it out of the schema")
	case !exact && f.Type == ir.Float && stored.Type == ir.Decimal && f.Shape == ir.Single:
		c.add(name, false, problem+", so a value of more than 15 digits would be rounded", mend)
	case !exact:
		c.add(name, true, problem+", on which it would give wrong rows or fail", mend)
	case !slices.Contains(t.leading, stored.Name):
		c.findings = append(c.findings, inspect.NoIndex(name))
	}
	if !f.Required || stored.Required {
		return nil
	}
	nulls, err := texts(ctx, c.db, "SELECT 1 FROM "+quoteTable(c.engine, t.name)+" WHERE "+c.engine.quote(f.Column)+" IS NULL LIMIT 1")
	if nulls != nil {
		c.add(name, true, "must always be there, but its column holds a null", "take it out of the key, or take away required")
	}
	return err
}

// castServes reports whether PostgreSQL's cast of a column keeps its meaning.
func castServes(f *ir.Field, stored *column) bool {
	switch {
	case (f.Shape >= ir.Map) != (stored.Shape == ir.JSON) || (f.Shape == ir.List) != (stored.Shape == ir.List):
		return false
	case f.Type == ir.Time: // the cast would put a time with a zone into the session's
		return stored.Type == ir.Time && (stored.Native.Postgres != "") == (f.Shape == ir.Single)
	case f.Type == ir.Float || f.Type == ir.Decimal:
		return stored.Type.IsNumber()
	}
	return f.Type == ir.String || f.Type == ir.Untyped || f.Shape == ir.Map || f.Type == stored.Type
}

// serves reports whether a declared field is exact where another is known to be.
func (c *checker) serves(f, exact *ir.Field) bool {
	traits := c.engine.traits()
	declared, stored := coltype.Parse(*traits.key.Name(f)), coltype.Parse(*traits.key.Name(exact))
	typ, storedType := irtree.StoredType(&ir.Path{Field: f}, f.Type), irtree.StoredType(&ir.Path{Field: exact}, exact.Type)
	isText := exact.Form == ir.AnyText && exact.Members == nil
	switch {
	case isDocument(c.engine, f) || exact.Shape == ir.JSON:
		return isDocument(c.engine, f) && exact.Shape == ir.JSON && (declared.Base == "json") == (stored.Base == "json")
	case f.Shape != exact.Shape || exact.Stored == ir.AsCast:
		return false
	case typ != storedType:
		return declared.Base == "" && f.Shape == ir.Single && (traits.looseNumbers && storedType == ir.Int && typ != ir.String && typ != ir.Time || typ == ir.Decimal && slices.Contains(traits.holdDecimals, storedType))
	case exact.Members != nil && !slices.Equal(slices.Sorted(slices.Values(f.Members)), slices.Sorted(slices.Values(exact.Members))):
		return false
	case f.Form != exact.Form && (!isText || f.Form == ir.UUID && declared.Base == "" && traits.hasUUID):
		return false
	case declared.Base == "":
		return stored.Base == "" || c.engine.plainServes(f, stored)
	}
	if declared.Collation == "" && stored.Collation == "C" { // which only makes the queries shorter
		stored.Collation = ""
	}
	return declared == stored || stored.Base == "" && slices.Contains(traits.plainNames, *traits.key.Name(f))
}
