package mongo

import (
	"encoding/base64"
	"slices"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// typeKeys lists Extended JSON's keys, without their $.
var typeKeys = []string{
	"date", "oid", "uuid", "binary", "numberInt", "numberLong", "numberDouble", "numberDecimal",
	"regularExpression", "timestamp", "minKey", "maxKey", "symbol", "code", "undefined",
}

// constant is a value. Form marks an identifier that has a BSON type of its own.
type constant struct {
	readkit.Literal
	form ir.Form
}

func isOperator(key jsonx.Node) bool { return strings.HasPrefix(key.Text(), "$") }

// typeOf returns the key of a value that Extended JSON wraps in an object, or "".
func typeOf(n jsonx.Node) string {
	if n.Kind() == jsonx.Object && n.Len() == 1 && isOperator(n.First()) && slices.Contains(typeKeys, n.First().Text()[1:]) {
		return n.First().Text()
	}
	return ""
}

func hasOperators(n jsonx.Node) bool {
	return n.Kind() == jsonx.Object && n.Len() > 0 && isOperator(n.First()) && typeOf(n) == ""
}

func (r *reader) constant(n jsonx.Node) constant {
	key, at := typeOf(n), r.At(n)
	switch {
	case key == "" && n.Kind() == jsonx.Array:
		r.FailHint(ir.CodeUnsupportedOperator, at, "to test a list's elements, use $in or $all",
			"comparing with a whole array is not supported")
	case key == "" && n.Kind() == jsonx.Object:
		r.FailHint(ir.CodeUnsupportedOperator, at, `name each field inside it, as in "site.country"`,
			"comparing with a whole document is not supported")
	case key == "":
		l := r.Literal(n)
		l.Verbatim = true
		return constant{Literal: l}
	}
	inner := n.First().Value()
	c := constant{Literal: readkit.Literal{Span: at, Kind: readkit.Quoted}}
	switch key {
	case "$date":
		if typeOf(inner) == "$numberLong" {
			c = r.constant(inner)
		} else {
			c.Literal = r.Literal(inner)
		}
		if reading, ok := isotime.Parse(c.Text); ok && reading.Time.Nanosecond()%1e6 != 0 { // a BSON date has no more
			c.Text = reading.Time.Truncate(time.Millisecond).Format(isotime.Millis)
		}
		c.Instant, c.Span = true, at
	case "$numberInt", "$numberLong", "$numberDouble", "$numberDecimal":
		c.Text, c.Kind = r.Literal(inner).Text, readkit.Number
		if _, err := ir.ParseDecimal(c.Text); err != nil {
			r.unsupported(at, "the number "+message.Quote(c.Text))
		}
	case "$oid":
		c.Text, c.form = r.String(inner, key), ir.ObjectID
	case "$uuid":
		c.Text, c.form = r.String(inner, key), ir.UUID
	case "$binary":
		c.Text, c.form = r.binaryUUID(inner), ir.UUID
	default:
		r.unsupported(at, "a value of the type "+key+" in this place")
	}
	if !c.form.Holds(c.Text) {
		r.Fail(ir.CodeBadValue, at, "%s is no %s", message.Quote(c.Text), (&ir.Field{Form: c.form}).TypeName())
	}
	return c
}

func (r *reader) binaryUUID(n jsonx.Node) string {
	m := r.Object(n, "$binary", "base64", "subType")
	data, err := base64.StdEncoding.DecodeString(r.String(r.Need(n, m[0], "base64"), "base64"))
	if err != nil || len(data) != 16 || strings.TrimPrefix(r.String(r.Need(n, m[1], "subType"), "subType"), "0") != "4" {
		r.unsupported(r.At(n), "binary data other than a UUID")
	}
	return ir.ValueFrom([16]byte(data)).Text()
}

// typed returns a value for a field, and the field with what the value tells of an undeclared one.
// MongoDB finds no date or identifier by its text, so that is refused rather than read as one.
func (r *reader) typed(f readkit.Field, n jsonx.Node) (readkit.Field, readkit.Literal) {
	c, declared := r.constant(n), f.Path.Field
	storedForm := declared.Form
	if isStoredAsText(declared) || f.Path.InDocument() {
		storedForm = ir.AnyText
	}
	isDate := declared.Type == ir.Time && !irtree.IsEpoch(declared) && !f.Path.InDocument()
	isGuess := declared.Type == ir.Untyped || declared.Names[readkit.Assumed] != ""
	switch {
	case isGuess && c.form != ir.AnyText && !f.Path.InDocument() && !irtree.IsRelated(f.Path):
		identifier := *declared
		identifier.Type, identifier.Form = ir.String, c.form
		f.Path.Root, f.Path.Field = &identifier, &identifier
	case isDate && !c.Instant:
		r.FailHint(ir.CodeWrongType, c.Span, `write ISODate("…") or {"$date": "…"}`,
			"%s holds dates, which no other type of value equals", r.Name(f))
	case c.form != storedForm && c.form != declared.Form, c.form == ir.AnyText && storedForm != ir.AnyText:
		r.FailHint(ir.CodeWrongType, c.Span, `an identifier is written as ObjectId("…") or UUID("…"), and text in plain quotes`,
			"%s is %s, which this value is not", r.Name(f), declared.TypeName())
	}
	return f, c.Literal
}

func isStoredAsText(f *ir.Field) bool { return coltype.Mongo.TypeOf(f).Base == "string" }
