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
	switch e := leaf.(type) {
	case *ir.Match, *ir.Pattern, *ir.Partition:
		return storedForm(path) != ir.AnyText
	case *ir.Range: // the server orders bytes by their number first
		return storedForm(path) == ir.Bytes && !e.Collated
	case ir.Connective, *ir.Exists, *ir.In, *ir.ContainsAll, *ir.Size, *ir.FieldComparison, *ir.Some, *ir.Search, *ir.Lookup:
	}
	return false
}

const digitsInDecimal128 = 34

func coerced(e ir.Expr) ir.Expr {
	if path := ir.PathOf(e); path != nil && path.Field.Type == ir.Decimal {
		return coerce.Values(e, coerce.Floating(digitsInDecimal128))
	}
	if path := ir.PathOf(e); path != nil && path.Field.Stored == ir.AsSeconds {
		return coerce.Values(e, coerce.Seconds)
	}
	return e
}

// textOf returns the expression for the text of an identifier. That of bytes needs MongoDB 8.0.
func textOf(path *ir.Path, value any) bson.D {
	if storedForm(path) != ir.Bytes {
		return doc("$toString", value)
	}
	digits := doc("$toLower", doc("$convert", bson.D{{Key: "input", Value: current}, {Key: "to", Value: "string"}, {Key: "format", Value: "hex"}}))
	return let(value, cond(isOf(current, "binData"), digits, nil))
}

// asText returns a test on an identifier as one on its text.
func asText(leaf ir.Expr, path *ir.Path) ir.Expr {
	field, plain := *path.Field, *path
	field.Form = ir.AnyText
	plain.Field = &field
	return ir.OnPath(leaf, plain)
}

// isAnyValue reports whether a field's bytes are those of a BSON value, after its type.
func isAnyValue(path *ir.Path) bool { return coltype.Mongo.TypeOf(path.Field).Base == "bson" }

// beyondValue compares such a field with a cursor. Unlike a query operator, an expression orders values of all types.
func (b *builder) beyondValue(e ir.Expr, name string) bson.D {
	position, isRange := e.(*ir.Range)
	if !isRange || position.Lower.Value.IsZero() {
		b.refuse(ir.CodeInexpressible, "can only page by %s", irtree.PathOf(e))
		return nil
	}
	data, _ := hex.DecodeString(position.Lower.Value.Text()) // the plan has left only digits
	var value bson.RawValue
	if len(data) > 0 {
		value = bson.RawValue{Type: bson.Type(data[0]), Value: data[1:]}
	}
	if value.Validate() != nil && b.err == nil {
		b.err = b.query.Errorf(ir.CodeBadCursor, ir.Span{}, "the cursor holds a value that does not suit its field")
	}
	return doc("$expr", doc("$gt", bson.A{"$" + name, doc("$literal", value)}))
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
	case storedForm(path) == ir.Bytes:
		data, _ := hex.DecodeString(v.Text())
		return bson.Binary{Data: data}
	case storedForm(path) == ir.UUID:
		id, _ := hex.DecodeString(strings.ReplaceAll(v.Text(), "-", ""))
		return bson.Binary{Subtype: bson.TypeBinaryUUID, Data: id}
	}
	return v.Native()
}
