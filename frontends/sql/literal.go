package sql

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/frontends/internal/syntax"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

var simpleEscapes = map[byte]string{'b': "\b", 'f': "\f", 'n': "\n", 'r': "\r", 't': "\t"}

func (r *reader) constant(n *node) value {
	v := textAt(r.Span(n), unquote(n.Text))
	switch {
	case n.Type == syntax.Number:
		v.literal.Kind = readkit.Number
		v.literal.Text = plainNumber(n.Text)
		v.typ = ir.Decimal
		if _, err := strconv.ParseInt(n.Text, 10, 64); err == nil {
			v.typ = ir.Int
		}
	case n.Text == "NULL":
		v.kind = null
	case n.Type == syntax.Keyword:
		v.literal.Kind = readkit.Boolean
		v.literal.Text = strings.ToLower(n.Text)
	case !isQuoted(n.Text):
		v.literal.Text = r.unescape(n.Text[len("E'"):len(n.Text)-1], v.at)
	}
	return v
}

// ownType returns the type that a constant shows, or Untyped for plain text.
func (v *value) ownType() ir.Type {
	if v.literal.Kind == readkit.Boolean {
		return ir.Bool
	}
	return v.typ
}

// valueOf reads a constant as a type.
func (r *reader) valueOf(v value, typ ir.Type) ir.Value {
	l := r.as(v.literal, typ, "")
	switch {
	case typ == ir.Time && l.Instant:
		return ir.ValueOf(r.TimeOf(l))
	case typ == ir.Bool && l.Kind == readkit.Boolean:
		return ir.ValueOf(l.Text == "true")
	case typ == ir.String && l.Kind == readkit.Quoted && !l.Instant:
		return ir.ValueOf(l.Text)
	case !typ.IsNumber() || l.Kind != readkit.Number:
		r.Fail(ir.CodeWrongType, v.at, "%s is no %s", message.Quote(l.Text), typ)
	}
	number, err := ir.ParseDecimal(l.Text)
	if err != nil {
		r.Fail(ir.CodeBadValue, v.at, "this number has too large an exponent")
	}
	return number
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
			r.Unsupported(at, "an escape that is not a whole character at its full length")
		}
		text.WriteRune(c)
		i = len(escaped) - len(rest) - 1
	}
	return text.String()
}

// plainNumber writes +1, .5 and 5. as JSON would.
func plainNumber(text string) string {
	if readkit.IsPlainDecimal(text) {
		return text
	}
	digits, negative := strings.CutPrefix(strings.TrimPrefix(text, "+"), "-")
	digits, exponent, _ := strings.Cut(strings.ToLower(digits), "e")
	whole, fraction, _ := strings.Cut(digits, ".")
	sign := ""
	if negative {
		sign = "-"
	}
	return sign + cmp.Or(strings.TrimLeft(whole, "0"), "0") + strings.TrimSuffix("."+fraction, ".") + strings.TrimSuffix("e"+exponent, "e")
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
	case typ.IsNumber() && isNumber(text):
		l.Text, l.Kind = plainNumber(text), readkit.Number
	case typ != ir.String:
		r.Fail(ir.CodeWrongType, l.Span, "%s is no %s", message.Quote(l.Text), typ)
	}
	if typ == ir.Float && l.Kind == readkit.Number && len(l.Text) > floatDigits { // it is rounded before it is compared
		if number, err := strconv.ParseFloat(l.Text, 64); err == nil {
			l.Text = strconv.FormatFloat(number, 'e', -1, 64)
		}
	}
	return l
}

// A float keeps any number with this many digits.
const floatDigits = 15

func isNumber(text string) bool {
	if strings.HasPrefix(text, "-") || strings.HasPrefix(text, "+") {
		text = text[1:]
	}
	return text != "" && numberSize(text) == len(text)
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
		r.Warn(ir.CodeStoredValue, at, "", "this time keeps all its decimals, where PostgreSQL would round it to microseconds")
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
		r.Unsupported(v.at, "anything but ARRAY[…] or '{…}' in this place")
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
