package sql

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

var simpleEscapes = map[byte]string{'b': "\b", 'f': "\f", 'n': "\n", 'r': "\r", 't': "\t"}

func (r *reader) constant(t lexer.Token) value {
	v := value{at: r.spanOf(t), kind: constant}
	v.literal = readkit.Literal{Span: v.at, Kind: readkit.Quoted, Text: unquote(t.Value), Verbatim: true}
	switch {
	case t.Type == tokenNumber:
		v.literal.Kind = readkit.Number
		v.literal.Text = plainNumber(t.Value)
	case strings.EqualFold(t.Value, "NULL"):
		v.kind = null
	case t.Type == tokenKeyword:
		v.literal.Kind = readkit.Boolean
		v.literal.Text = strings.ToLower(t.Value)
	case !isQuoted(t.Value):
		v.literal.Text = r.unescape(t.Value[len("E'"):len(t.Value)-1], v.at)
	}
	return v
}

func (r *reader) unescape(escaped string, at ir.Span) string {
	var text strings.Builder
	for i := 0; i < len(escaped); i++ {
		if escaped[i] != '\\' && escaped[i] != '\'' {
			text.WriteByte(escaped[i])
			continue
		}
		i++
		if strings.IndexByte("01234567xuU", escaped[i]) < 0 {
			text.WriteString(cmp.Or(simpleEscapes[escaped[i]], escaped[i:i+1]))
			continue
		}
		c, multibyte, rest, err := strconv.UnquoteChar(escaped[i-1:], 0)
		if err != nil || !multibyte && c >= utf8.RuneSelf {
			r.unsupported(at, "an escape that is not a whole character at its full length")
		}
		text.WriteRune(c)
		i = len(escaped) - len(rest) - 1
	}
	return text.String()
}

// plainNumber writes +1, .5 and 5. as JSON would.
func plainNumber(text string) string {
	digits, negative := strings.CutPrefix(strings.TrimPrefix(text, "+"), "-")
	digits, exponent, _ := strings.Cut(strings.ToLower(digits), "e")
	whole, fraction, _ := strings.Cut(digits, ".")
	sign := ""
	if negative {
		sign = "-"
	}
	return sign + cmp.Or(strings.TrimLeft(whole, "0"), "0") + strings.TrimSuffix("."+fraction, ".") + strings.TrimSuffix("e"+exponent, "e")
}

// types holds what each type that may be cast to is here. JSON and identifiers are text until they meet a column.
var types = map[string]ir.Type{
	"text": ir.String, "varchar": ir.String, "character varying": ir.String, "uuid": ir.String, "json": ir.String, "jsonb": ir.String,
	"smallint": ir.Int, "int": ir.Int, "integer": ir.Int, "bigint": ir.Int, "int2": ir.Int, "int4": ir.Int, "int8": ir.Int,
	"numeric": ir.Decimal, "decimal": ir.Decimal, "float": ir.Float, "float8": ir.Float,
	"double precision": ir.Float, "bool": ir.Bool, "boolean": ir.Bool,
	"date": ir.Time, "timestamp": ir.Time, "timestamp without time zone": ir.Time,
	"timestamptz": ir.Time, "timestamp with time zone": ir.Time,
}

func (r *reader) cast(v value, to lexer.Token) value {
	name := strings.ToLower(strings.Join(strings.Fields(to.Value), " "))
	typ, known := types[name]
	switch {
	case !known:
		r.unsupported(r.spanOf(to), "the type "+message.Quote(to.Value))
	case v.kind == column:
		return r.castColumn(v, name, typ)
	case v.kind == constant && typ == ir.String && v.literal.Kind != readkit.Quoted, v.kind == array, v.kind == condition:
		r.unsupported(v.at, "this cast")
	case v.kind == constant && name == "uuid":
		v.literal.Text = strings.ToLower(v.literal.Text)
	case v.kind == constant:
		v.literal = r.as(v.literal, typ, name)
		if typ == ir.Int && strings.ContainsAny(v.literal.Text, ".e") {
			r.unsupported(v.at, "a cast that rounds")
		}
	}
	return v
}

// castColumn takes only a cast that changes no value, or one that types a path in JSON.
func (r *reader) castColumn(v value, name string, typ ir.Type) value {
	own, isPath := v.field.Path.Field.Type, v.asText || v.asJSON
	switch {
	case v.isUntypedJSON() && isPath && (typ.IsNumber() || typ == ir.Bool):
		r.Warn(ir.CodeStoredValue, v.field.At, "declare the path's type in the schema",
			"a value at %s that is stored as text is not converted to %s", r.Name(v.field), name)
	case v.field.Path.Shape() != ir.Single || typ == ir.Time || strings.HasPrefix(name, "json") || v.asJSON && typ == ir.String,
		own != typ && (!own.IsNumber() || typ != ir.Decimal):
		r.unsupported(v.at, "a cast that changes a column's values")
	}
	v.asText, v.asJSON = false, false
	return v
}

var booleans = map[string]string{
	"t": "true", "true": "true", "yes": "true", "y": "true", "on": "true", "1": "true",
	"f": "false", "false": "false", "no": "false", "n": "false", "off": "false", "0": "false",
}

// as reads a quoted constant as a type, as PostgreSQL does for a cast and for the column that it meets.
func (r *reader) as(l readkit.Literal, typ ir.Type, name string) readkit.Literal {
	text := strings.TrimSpace(l.Text)
	switch {
	case l.Kind != readkit.Quoted || l.Instant || typ == ir.Untyped:
	case typ == ir.String && name == "char":
		l.Text = strings.TrimRight(l.Text, " ")
	case typ == ir.Time:
		l.Text, l.Instant = r.timeAs(text, name, l.Span), true
	case typ == ir.Bool && booleans[strings.ToLower(text)] != "":
		l.Text = booleans[strings.ToLower(text)]
		l.Kind = readkit.Boolean
	case typ.IsNumber() && text != "" && numberPattern.FindString(text) == text:
		l.Text, l.Kind = plainNumber(text), readkit.Number
	case typ != ir.String:
		r.Fail(ir.CodeWrongType, l.Span, "%s is no %s", message.Quote(l.Text), typ)
	}
	number, err := strconv.ParseFloat(l.Text, 64)
	if err == nil && typ == ir.Float && l.Kind == readkit.Number { // it is rounded before it is compared
		l.Text = strconv.FormatFloat(number, 'e', -1, 64)
	}
	return l
}

var zone = regexp.MustCompile(`\s*([zZ]|[-+]\d\d(:?\d\d)?)$`)

// timeAs drops what a type has no room for: a date the clock, and a timestamp the zone.
func (r *reader) timeAs(text, name string, at ir.Span) string {
	reading, ok := isotime.Parse(text)
	switch {
	case ok && name == "date":
		return text[:len(time.DateOnly)]
	case reading.HasZone && (name == "timestamp" || name == "timestamp without time zone"):
		if strings.Trim(zone.FindString(text), " zZ+-0:") != "" {
			r.Warn(ir.CodeNoTimeZone, at, "write TIMESTAMPTZ before it to keep its offset",
				"a timestamp has no time zone, so PostgreSQL drops this one's offset, and it is read as UTC")
		}
		return r.timeAs(zone.ReplaceAllString(text, "Z"), "", at)
	case reading.Time.Nanosecond()%1000 != 0:
		return reading.Time.Round(time.Microsecond).Format(time.RFC3339Nano)
	}
	return text
}

var arrayItem = regexp.MustCompile(`(?s)^\s*(?:"((?:[^"\\]|\\.)*)"|([^"{},\\\s](?:[^"{},\\]*[^"{},\\\s])?))\s*(,|$)`)

// asArray takes ARRAY[…] as it is, and reads a constant such as '{a,"b c"}'.
func (r *reader) asArray(v value) value {
	if v.kind == array || v.kind == null {
		return v
	}
	text := strings.TrimSpace(v.literal.Text)
	if v.kind != constant {
		r.unsupported(v.at, "anything but ARRAY[…] or '{…}' in this place")
	} else if !strings.HasPrefix(text, "{") || !strings.HasSuffix(text, "}") {
		r.FailHint(ir.CodeWrongType, v.at, "write ARRAY['a', 'b'] or '{a,b}'", "this is not an array")
	}
	list := value{at: v.at, kind: array}
	for rest, more := text[1:len(text)-1], strings.TrimSpace(text[1:len(text)-1]) != ""; more; {
		match := arrayItem.FindStringSubmatch(rest)
		if match == nil {
			r.Fail(ir.CodeSyntax, v.at, "this array is malformed, or has several dimensions")
		} else if len(list.items) == r.Limits.Values {
			r.TooManyValues(v.at)
		}
		item := v
		item.literal.Text = escapedCharacter.ReplaceAllString(match[1], "$1") + match[2]
		if strings.EqualFold(match[2], "NULL") {
			item.kind = null
		}
		list.items = append(list.items, item)
		rest = rest[len(match[0]):]
		more = match[3] == ","
	}
	return list
}

var escapedCharacter = regexp.MustCompile(`(?s)\\(.)`)
