package sqlstore

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/schemafile"
	"github.com/polyfilter/polyfilter/ir"
)

// relationScope names one field of the scope in one relation.
type relationScope struct{ relation, field string }

// scope returns a relation's column for each field of the scope, with the type that the catalogue gives it.
func (c *checker) scope(ctx context.Context, t *table, relation *ir.Field, name string) map[string]ir.Field {
	if relation.Shared {
		for _, field := range c.spec.Scope {
			if path, _ := c.schema.Path(field); t.column(path.Root.Column) != nil {
				c.note(name, "is shared, so it shows every tenant's rows, although "+t.name+" has a column for the scope's field "+message.Quote(field),
					"if each row belongs to one tenant, remove shared: true")
			}
		}
		return nil
	}
	fields := slices.AppendSeq(slices.Clone(c.spec.Scope), maps.Keys(relation.Scope))
	slices.Sort(fields)
	columns := map[string]ir.Field{}
	for _, field := range slices.Compact(fields) {
		path, _ := c.schema.Path(field) // the schema has checked it
		key := relationScope{name, field}
		column := cmp.Or(relation.Scope[field].Column, c.scopeColumns[key])
		if column == "" && (t.name == c.schema.Table() || name == path.Root.Name) { // the schema restricts it in another way
			continue
		}
		if found := t.column(path.Root.Column); column == "" && found != nil {
			column = found.Name
		}
		if column == "" && c.engine.isDenied(ctx, c.db, t.name, path.Root.Column) {
			c.wrong(name, "may have a column for the scope's field "+message.Quote(field)+" that the user cannot see",
				grant(c.engine, t.name, path.Root.Column)+"; if there is no such column, add shared: true")
			continue
		}
		if column == "" {
			c.note(name, "shows its rows to everyone, since "+t.name+" has no column for the scope's field "+message.Quote(field),
				"if that is right, add shared: true; if not, add "+scopeLine(field, "COLUMN"))
			continue
		}
		c.scopeColumns[key] = column
		columns[field] = c.scopeColumn(ctx, t, column, name, field)
	}
	return columns
}

func scopeLine(field, column string) string {
	return "scope: {" + schemafile.Word(field) + ": " + schemafile.Word(column) + "}"
}

// scopeColumn returns the field that tests a related column exactly for the values of a scope's field.
func (c *checker) scopeColumn(ctx context.Context, t *table, column, relation, field string) ir.Field {
	stored := c.find(ctx, t, column, relation, func(renamed string) string { return "give it " + scopeLine(field, renamed) })
	if stored == nil || stored.untyped {
		return ir.Field{Column: column}
	}
	path, _ := c.schema.Path(field) // the schema has checked it
	for _, exact := range append([]ir.Field{stored.Field}, stored.alternatives...) {
		if exact.Shape == ir.JSON && isDocument(c.engine, path.Root) {
			exact.Type = path.Root.Type
			exact.Shape = path.Root.Shape
			exact.Form = path.Root.Form
			exact.Stored = path.Root.Stored
			if exact.Shape == ir.List && c.engine.traits().hasArrays {
				exact.Stored = ir.AsJSON
			}
		}
		if stored.why == "" && exact.Type.ComparesWith(path.Root.Type) {
			exact.Column = stored.Name
			return exact
		}
	}
	c.wrong(relation, "is restricted on the column "+message.Quote(column)+" of "+t.name+", which is "+stored.declared+
		", and the scope's field "+message.Quote(field)+" is "+path.Root.TypeName(),
		"name another column with "+scopeLine(field, "COLUMN")+", or add shared: true")
	return ir.Field{Column: column}
}
