package mongo

import (
	"encoding/hex"
	"strings"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/polyfilter/polyfilter/backends/internal/coerce"
	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// storedForm returns the form of an identifier that has a BSON type of its own.
func storedForm(path *ir.Path) ir.Form {
	if coltype.Mongo.TypeOf(path.Field).Base == "string" {
		return ir.AnyText
	}
	return path.Field.Form
}

// needsText reports whether a test looks at the characters of such an identifier.
func needsText(leaf ir.Expr, path *ir.Path) bool {
	switch leaf.(type) {
	case *ir.Match, *ir.Partition:
		return storedForm(path) != ir.AnyText
	case ir.Connective, *ir.Exists, *ir.In, *ir.ContainsAll, *ir.Range, *ir.Some, *ir.Search, *ir.Lookup:
	}
	return false
}

const digitsInDecimal128 = 34

func coerced(e ir.Expr) ir.Expr {
	if path := ir.PathOf(e); path != nil && path.Field.Type == ir.Decimal {
		return coerce.Values(e, coerce.Floating(digitsInDecimal128))
	}
	return e
}

// native converts a value to its BSON type. The plan holds only well-formed
// identifiers, and a decimal has been coerced, so no conversion fails.
func native(path *ir.Path, v ir.Value) any {
	v = irtree.Stored(path, v)
	switch {
	case v.Type() == ir.Time:
		return bson.DateTime(v.Time().UnixMilli())
	case v.Type() == ir.Decimal:
		exact, _ := bson.ParseDecimal128(v.String())
		return exact
	case storedForm(path) == ir.ObjectID:
		id, _ := bson.ObjectIDFromHex(v.Text())
		return id
	case storedForm(path) == ir.UUID:
		id, _ := hex.DecodeString(strings.ReplaceAll(v.Text(), "-", ""))
		return bson.Binary{Subtype: bson.TypeBinaryUUID, Data: id}
	}
	return v.Native()
}
