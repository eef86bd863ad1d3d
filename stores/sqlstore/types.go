package sqlstore

import (
	"slices"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// isExact reports whether every test on a field gives the right rows on a column.
func (c *checker) isExact(f *ir.Field, stored *column) bool {
	return c.serves(f, &stored.Field) || slices.ContainsFunc(stored.alternatives, func(other ir.Field) bool { return c.serves(f, &other) })
}

// readsAlike reports whether two fields turn a column's cells into the same values.
func (c *checker) readsAlike(f, other *ir.Field) bool {
	if f.TypeName() != other.TypeName() || f.Stored != other.Stored {
		return false
	}
	key := c.engine.traits().key
	isPadded := func(f *ir.Field) bool { return coltype.Parse(*key.Name(f)).Base == "char" }
	return f.Type == ir.Int || f.Type == ir.Decimal || f.Type == ir.String && f.Form == ir.AnyText && isPadded(f) == isPadded(other)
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
