package sqlstore

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/inspect"
)

// Check compares a schema with the catalogue, for its table and those of its relations.
func Check(ctx context.Context, db DB, dialect sql.Dialect, schema *ir.Schema) ([]stores.Finding, error) {
	w, err := newWatcher(db, dialect, schema)
	if err != nil {
		return nil, err
	}
	c, err := w.check(ctx)
	if err != nil {
		return nil, err
	}
	return c.findings, nil
}

// checker holds what one look finds.
type checker struct {
	*watcher
	tables   map[string]*table
	findings []stores.Finding
	// indexes says what each field's indexes serve.
	indexes []stores.Finding
	// readable names the fields that do not match, but whose values are still read rightly.
	readable       map[string]bool
	keyMayBeAbsent bool
	// spec is the schema's, with the scope's columns and the indexes as the catalogue has them.
	spec ir.SchemaSpec
}

func (w *watcher) check(ctx context.Context) (*checker, error) {
	c := &checker{watcher: w, tables: map[string]*table{}, readable: map[string]bool{}, spec: w.schema.Spec()}
	t, err := c.table(ctx, w.schema.Table())
	if err != nil {
		return nil, err
	}
	if t.columns == nil {
		return nil, noTable(ctx, c.db, c.engine, t.name)
	}
	c.key(t)
	return c, c.fields(ctx, t, w.schema, c.spec.Fields, "")
}

// table reads each table once. It has no columns if there is no such table.
func (c *checker) table(ctx context.Context, name string) (t *table, err error) {
	if name == "" {
		return &table{}, nil
	}
	if c.tables[name] == nil {
		c.tables[name], err = c.engine.table(ctx, c.db, name, c.samples[name])
	}
	return c.tables[name], err
}

func (c *checker) note(name, problem, mend string) {
	c.findings = append(c.findings, stores.Finding{Field: name, Problem: problem, Mend: mend})
}

func (c *checker) wrong(name, problem, mend string) {
	c.findings = append(c.findings, stores.Finding{Field: name, Problem: problem, Mend: mend, Wrong: true})
}

func (c *checker) key(t *table) {
	var columns []string
	for _, path := range c.schema.Key() {
		columns = append(columns, path.Root.Column)
		if stored := t.column(path.Root.Column); stored != nil && !stored.Required {
			c.keyMayBeAbsent = true
		}
	}
	if columns == nil || t.isUnique(columns) {
		return
	}
	c.findings = append(c.findings, inspect.UnprovenKey(c.schema.Key()[0].Root.Name))
	for _, path := range c.schema.Key() {
		if path.Root.Collated {
			c.wrong(path.Root.Name, "is a collated key with no unique index, so two keys could tie and a cursor lose one", "take away collated")
		}
	}
}

// fields takes a schema with the descriptions of its fields, which are in the same order.
func (c *checker) fields(ctx context.Context, t *table, schema *ir.Schema, specs []ir.Field, prefix string) (err error) {
	for i, path := range schema.Fields() {
		f := path.Root
		switch {
		case len(path.Keys) > 0:
		case f.Table != "":
			err = c.relation(ctx, t, f, &specs[i], prefix+f.Name)
		default:
			err = c.field(ctx, t, f, prefix+f.Name)
			specs[i].Indexes = c.indexesOf(t, f, prefix+f.Name)
			c.findings = append(c.findings, inspect.UnscopedObjects(c.schema, f, prefix+f.Name)...)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *checker) relation(ctx context.Context, t *table, f, spec *ir.Field, name string) error {
	other, err := c.table(ctx, f.Table)
	if err != nil {
		return fmt.Errorf("field %q: %w", name, err)
	}
	if other.columns == nil {
		err := noTable(ctx, c.db, c.engine, f.Table)
		if c.first == nil {
			return fmt.Errorf("field %q: %w", name, err)
		}
		c.wrong(name, "has lost its table", err.Error())
		return nil
	}
	theirs := slices.Sorted(maps.Values(f.Join))
	for _, own := range slices.Sorted(maps.Keys(f.Join)) {
		c.find(ctx, t, own, name, func(renamed string) string { return "join on " + message.Quote(renamed) })
		c.find(ctx, other, f.Join[own], name, func(renamed string) string { return "join on " + message.Quote(renamed) })
	}
	if f.Shape == ir.Object && !other.isUnique(theirs) {
		c.note(name, "is one object, but no unique index on "+other.name+" says so",
			"if several rows can match, declare it as list<object>")
	} else if !slices.ContainsFunc(theirs, other.indexing().Leads) {
		c.note(name, "has no index on the columns of "+other.name+" that it joins", "")
	}
	spec.Scope = c.scope(ctx, other, f, name)
	if f.Shape == ir.List {
		return c.field(ctx, other, f, name)
	}
	err = c.fields(ctx, other, f.Element(), spec.Fields, name+".")
	for i, path := range f.Element().Fields() {
		if stored := other.column(path.Root.Column); stored != nil && path.Root.Table == "" && len(path.Keys) == 0 {
			spec.Fields[i].Indexes = joinIndexes(c.engine, t, other, f, stored)
		}
	}
	return err
}

// indexesOf returns those of the catalogue. It notes any other in the schema, since a backend would rely on it.
func (c *checker) indexesOf(t *table, f *ir.Field, name string) []ir.Index {
	stored := t.column(f.Column)
	if stored == nil {
		return nil
	}
	for _, declared := range f.Indexes {
		exists := slices.ContainsFunc(stored.indexes, func(index ir.Index) bool { return index.Kind == declared.Kind })
		if !exists && declared.Kind != coltype.Join {
			mended := *f
			mended.Indexes = stored.indexes
			c.note(name, "has no index of the kind "+declared.Kind+", which convert would rely on", inspect.Declare(mended))
			break
		}
	}
	return stored.indexes
}

// find returns a column that a field needs, or nil after a finding. Mend gives the advice for a column that was renamed.
func (c *checker) find(ctx context.Context, t *table, name, field string, mend func(renamed string) string) *column {
	found := t.column(name)
	exists := found != nil && (found.Name == name || !c.engine.traits().namesCountCase)
	if exists && !found.denied {
		return found
	}
	denied := "needs the column " + message.Quote(name) + " of " + t.name + ", which the user may not read"
	if exists {
		c.wrong(field, denied, grant(c.engine, t.name, name))
		return nil
	}
	if c.engine.isDenied(ctx, c.db, t.name, name) { // the server gives that user the same error for both
		c.wrong(field, denied+", or which does not exist", grant(c.engine, t.name, name))
		return nil
	}
	var names []string
	for _, other := range t.columns {
		names = append(names, other.Name)
	}
	advice := message.Choose(name, names)
	if renamed := t.successorOf(name, c.first[t.name]); renamed != "" {
		advice = "if it is now " + message.Quote(renamed) + ", " + mend(renamed)
	} else if c.first != nil {
		advice = "take it out of the schema"
	}
	c.wrong(field, "needs the column "+message.Quote(name)+", which "+t.name+" lacks", advice)
	return nil
}

// successorOf returns the new column that stands where one stood in an earlier table, or "".
func (t *table) successorOf(name string, earlier *table) string {
	if earlier == nil {
		return ""
	}
	i := slices.IndexFunc(earlier.columns, func(c column) bool { return strings.EqualFold(c.Name, name) })
	if i < 0 || i >= len(t.columns) || earlier.column(t.columns[i].Name) != nil {
		return ""
	}
	return t.columns[i].Name
}

func (c *checker) field(ctx context.Context, t *table, declared *ir.Field, name string) error {
	stored := c.find(ctx, t, declared.Column, name, func(renamed string) string {
		moved := *declared
		moved.Column = renamed
		return inspect.Declare(moved)
	})
	if stored == nil {
		return nil
	}
	f := declared
	types := c.engine.traits().types
	castServes := c.engine.traits().castServes
	if f.Table != "" {
		f = elementOf(f)
	}
	problem := "is " + f.TypeName() + ", and its column is " + stored.declared
	mend := inspect.Mend(*declared, stored.Field, types)
	exact := c.isExact(f, stored)
	switch {
	case types.Problem(f) != "":
		c.wrong(name, "has a wrong type: "+types.Problem(f), mend)
		return nil
	case isOnlyPrinted(f):
	case f.Stored == ir.AsCast && castServes != nil && castServes(f, stored):
		if stored.why == "" && stored.Stored != ir.AsCast {
			c.note(name, "is cast, so no plain index serves it", mend)
		}
	case stored.untyped:
	case stored.why != "":
		c.wrong(name, "cannot be tested: "+stored.why, inspect.Declare(onlyPrinted(*declared)))
		return nil
	case !exact && f.Type == ir.Float && stored.Type == ir.Decimal && f.Shape == ir.Single:
		c.note(name, problem+", so a value of more than 15 digits would be rounded", mend)
	case !exact:
		c.wrong(name, problem+", on which it would give wrong rows or fail", mend)
		c.readable[name] = c.readsAlike(f, &stored.Field)
		return nil
	case f.Collated && !c.engine.canCollate(stored):
		c.wrong(name, "is collated, but no cursor can follow the order of a column that is "+stored.declared, "take away collated")
	case t.usesOf(stored.Name) == 0:
		c.findings = append(c.findings, t.indexing().Finding(name, stored.Name))
	default:
		c.indexes = append(c.indexes, t.indexing().Finding(name, stored.Name))
	}
	return c.required(ctx, t, f, stored, name)
}

// required checks a field that must be there, if its column allows nulls.
func (c *checker) required(ctx context.Context, t *table, f *ir.Field, stored *column, name string) error {
	if !f.Required || stored.Required {
		return nil
	}
	optional := *f
	optional.Required = false
	isKey := slices.ContainsFunc(c.schema.Key(), func(key ir.Path) bool { return key.Root == f })
	mend := inspect.Declare(optional)
	if isKey {
		mend = "take it out of the key"
	}
	if first := c.first[t.name]; first != nil {
		if before := first.column(f.Column); before != nil && before.Required && !isKey {
			c.wrong(name, "must always be there, but its column is no longer NOT NULL", mend)
			c.readable[name] = true
			return nil
		}
		if isKey || !t.indexing().Leads(stored.Name) { // each cursor walk checks its key, and a scan is too slow to repeat
			return nil
		}
	}
	nulls, err := texts(ctx, c.db, "SELECT 1 FROM "+quoteTable(c.engine, t.name)+" WHERE "+c.engine.quote(f.Column)+" IS NULL LIMIT 1")
	if nulls != nil {
		c.wrong(name, "must always be there, but its column holds a null", mend)
		c.readable[name] = true
	} else if !isKey {
		c.note(name, "must always be there, but its column allows nulls", "a null would give wrong rows; make it NOT NULL, or "+mend)
	}
	return err
}
