package sql

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// types holds what each type that may be cast to is here. JSON and identifiers are text until they meet a column.
var types = map[string]ir.Type{
	"text": ir.String, "varchar": ir.String, "character varying": ir.String, "uuid": ir.String, "json": ir.String, "jsonb": ir.String,
	"smallint": ir.Int, "int": ir.Int, "integer": ir.Int, "bigint": ir.Int, "int2": ir.Int, "int4": ir.Int, "int8": ir.Int,
	"signed": ir.Int, "unsigned": ir.Int, "numeric": ir.Decimal, "decimal": ir.Decimal,
	"float": ir.Float, "float8": ir.Float, "double": ir.Float, "double precision": ir.Float, "bool": ir.Bool, "boolean": ir.Bool,
	"date": ir.Time, "datetime": ir.Time, "timestamp": ir.Time, "timestamp without time zone": ir.Time,
	"timestamptz": ir.Time, "timestamp with time zone": ir.Time,
}

func (r *reader) cast(v value, to *node) value {
	name, ofArray := strings.CutSuffix(to.Text, "[]")
	typ, known := types[name]
	switch {
	case name == "interval" && !ofArray && v.kind == constant:
		return value{kind: interval, length: r.lengthOf(v.literal.Text, v.at)}
	case !known:
		r.Unsupported(r.Span(to), "the type "+message.Quote(name))
	case len(to.Operands) > 0 && !fitsIn(v, typ, to.Operands[0].Text):
		r.Unsupported(r.Span(to), "a cast to a type with a size")
	case ofArray:
		v = r.asArray(v)
		for i, item := range v.items {
			v.items[i] = r.castTo(item, name, typ)
		}
		return v
	}
	return r.castTo(v, name, typ)
}

// fitsIn reports whether a value is text that varchar(size) would not cut.
func fitsIn(v value, typ ir.Type, size string) bool {
	n, err := strconv.Atoi(size)
	return err == nil && typ == ir.String && v.kind == constant && utf8.RuneCountInString(v.literal.Text) <= n
}

func (r *reader) castTo(v value, name string, typ ir.Type) value {
	switch {
	case v.kind == null:
		return v
	case v.kind == firstPresent:
		return v.mapped(func(item value) value { return r.castTo(item, name, typ) })
	case name == "date":
		return r.dateOf(v)
	case v.kind == column:
		return r.castColumn(v, name, typ)
	case v.kind != constant:
		r.Unsupported(v.at, "this cast")
	case name == "uuid":
		v.literal.Text = strings.ToLower(v.literal.Text)
		return v
	case strings.HasPrefix(name, "json") && v.literal.Kind == readkit.Quoted:
		return v
	case typ == ir.String && v.typ == ir.Int:
		v.literal.Kind = readkit.Quoted
	}
	r.valueOf(v, typ)
	v.literal = r.as(v.literal, typ, name)
	if typ == ir.Int && strings.ContainsAny(v.literal.Text, ".e") {
		r.Unsupported(v.at, "a cast that rounds")
	}
	v.typ, v.isDate = typ, false
	return v
}

// castColumn takes only a cast that changes no value, or one that types a path in JSON.
func (r *reader) castColumn(v value, name string, typ ir.Type) value {
	own, isPath := v.field.Path.Field.Type, v.asText || v.asJSON
	isText := typ == ir.String && name != "uuid" && !strings.HasPrefix(name, "json")
	switch {
	case v.function != nil && v.function.asNumber != nil && typ.IsNumber():
		v.function = v.function.asNumber
	case !v.isPlainColumn():
		r.Unsupported(v.at, "a cast of a function of a column")
	case v.isUntypedJSON() && isPath && (typ.IsNumber() || typ == ir.Bool):
		r.Warn(ir.CodeStoredValue, v.field.At, "declare the path's type in the schema",
			"a value at %s that is stored as text is not converted to %s", r.Name(v.field), name)
	case v.asText && isText, strings.HasPrefix(name, "json") && !v.asText && v.field.Path.Shape() == ir.JSON:
		return v
	case own == ir.Untyped && v.field.Path.Shape() == ir.Single && isText:
		r.Warn(ir.CodeStoredValue, v.field.At, "give a schema", "a value of %s that is no text is not converted", r.Name(v.field))
	case v.field.Path.Shape() != ir.Single || strings.HasPrefix(name, "json") || v.asJSON && typ == ir.String,
		own != typ && (!own.IsNumber() || typ != ir.Decimal):
		r.Unsupported(v.at, "a cast that changes a column's values")
	}
	v.asText, v.asJSON = false, false
	return v
}
