package mongostore

import (
	"bytes"
	"math"
	"slices"
	"strconv"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/internal/inspect"
	"github.com/polyfilter/polyfilter/stores/internal/recordjson"
)

// appendDocument writes a document as JSON. Numbers are plain, and any other
// type that JSON lacks is in Extended JSON. Marked keeps the types
// apart: a Decimal128 stays one, and a double has a point.
func appendDocument(dst []byte, document bson.Raw, marked bool) []byte {
	elements, _ := document.Elements() // the driver has checked the document
	dst = append(dst, '{')
	for _, element := range elements {
		dst = append(jsonx.AppendQuoted(dst, element.Key()), ':')
		dst = append(appendValue(dst, element.Value(), marked), ',')
	}
	return append(bytes.TrimSuffix(dst, []byte(",")), '}')
}

func appendValue(dst []byte, v bson.RawValue, marked bool) []byte {
	wrapped := func(key string, v ir.Value) []byte {
		return append(recordjson.AppendValue(append(dst, `{"`+key+`":`...), v), '}')
	}
	switch v.Type {
	case bson.TypeString:
		return jsonx.AppendQuoted(dst, v.StringValue())
	case bson.TypeInt32, bson.TypeInt64:
		return strconv.AppendInt(dst, v.AsInt64(), 10)
	case bson.TypeBoolean:
		return strconv.AppendBool(dst, v.Boolean())
	case bson.TypeNull, bson.TypeUndefined:
		return append(dst, "null"...)
	case bson.TypeEmbeddedDocument:
		return appendDocument(dst, v.Document(), marked)
	case bson.TypeArray:
		items, _ := v.Array().Values() // as for a document
		return recordjson.AppendEach(dst, slices.Values(items), func(dst []byte, item bson.RawValue) []byte {
			return appendValue(dst, item, marked)
		})
	case bson.TypeDateTime:
		return wrapped("$date", ir.ValueOf(v.Time()))
	case bson.TypeObjectID:
		return wrapped("$oid", ir.ValueOf(v.ObjectID().Hex()))
	case bson.TypeDouble:
		f := v.Double()
		switch {
		case math.IsNaN(f) || math.IsInf(f, 0):
		case marked && f == math.Trunc(f) && math.Abs(f) < 1<<53:
			return strconv.AppendFloat(dst, f, 'f', 1, 64)
		default:
			return recordjson.AppendValue(dst, ir.ValueOf(f))
		}
	case bson.TypeDecimal128:
		if exact, err := ir.ParseDecimal(v.Decimal128().String()); err == nil && !marked {
			return recordjson.AppendValue(dst, exact)
		}
	case bson.TypeBinary:
		if subtype, data := v.Binary(); subtype == bson.TypeBinaryUUID && len(data) == 16 {
			return wrapped("$uuid", ir.ValueFrom([16]byte(data)))
		}
	case bson.TypeRegex, bson.TypeDBPointer, bson.TypeJavaScript, bson.TypeSymbol, bson.TypeCodeWithScope,
		bson.TypeTimestamp, bson.TypeMinKey, bson.TypeMaxKey:
	}
	return append(dst, v.String()...)
}

// kindOf tells the kinds in a marked document apart.
func kindOf(n jsonx.Node) inspect.Kind {
	kind := inspect.KindInJSON(n)
	switch {
	case kind == inspect.TimeText: // MongoDB compares it as text
		return inspect.Text
	case kind != inspect.Object || n.Len() == 0:
		return kind
	case n.First().Text() == "$numberDouble": // not a finite one
		return inspect.Fraction
	case n.First().Text() == "$numberDecimal":
		return inspect.Decimal
	case slices.Contains([]string{
		"$binary", "$timestamp", "$regularExpression", "$code", "$symbol", "$minKey", "$maxKey", "$dbPointer",
	}, n.First().Text()):
		return inspect.Other
	default:
		return kind
	}
}
