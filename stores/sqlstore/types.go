package sqlstore

import (
	"slices"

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
	types := c.engine.traits().types
	return f.Type == ir.Int || f.Type == ir.Decimal ||
		f.Type == ir.String && f.Form == ir.AnyText && types.TypeOf(f).IsPadded() == types.TypeOf(other).IsPadded()
}

// serves reports whether a declared field is exact where another is known to be.
func (c *checker) serves(f, exact *ir.Field) bool {
	traits := c.engine.traits()
	declared := traits.types.TypeOf(f)
	stored := traits.types.TypeOf(exact)
	typ := irtree.StoredType(&ir.Path{Field: f}, f.Type)
	storedType := irtree.StoredType(&ir.Path{Field: exact}, exact.Type)
	isText := exact.Form == ir.AnyText && exact.Members == nil
	switch {
	case declared.Base == "hstore" || declared.Base == "set" || stored.Base == "hstore" || stored.Base == "set":
		return declared.Base == stored.Base && f.TypeName() == exact.TypeName()
	case isDocument(c.engine, f) && declared.IsText():
		return exact.TypeName() == "string" && (stored.IsPlain() || stored.IsText() || stored.Base == "numeric")
	case f.Stored == ir.AsSeconds:
		return exact.Shape == ir.Single && exact.Type.IsNumber() && !stored.IsFloat32() && stored.Base != "money" && stored.Base != "year"
	case (f.Form == ir.Bytes) != (exact.Form == ir.Bytes):
		return false
	case isDocument(c.engine, f) || exact.Shape == ir.JSON:
		return isDocument(c.engine, f) && exact.Shape == ir.JSON && (declared.Base == "json") == (stored.Base == "json")
	case f.Shape != exact.Shape || exact.Stored == ir.AsCast:
		return false
	case typ != storedType:
		return declared.Base == "" && stored.Base != "year" && f.Shape == ir.Single && (traits.comparesAnyNumbers && storedType == ir.Int &&
			typ != ir.String && typ != ir.Time || typ == ir.Decimal && slices.Contains(traits.holdDecimals, storedType))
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
	return declared == stored || stored.Base == "" && slices.Contains(traits.plainNames, *traits.types.Name(f))
}
