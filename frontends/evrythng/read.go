package evrythng

import (
	"strings"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

func read(p *readkit.Parser, text readkit.Text) {
	r := reader{p}
	if strings.ContainsAny(text.S[:1], `{["'`) {
		r.objectNotation(p.JSON(text))
		return
	}
	if end := indexUnescaped(text.S, lineBreaks); end < len(text.S) {
		p.FailHint(ir.CodeSyntax, text.From(end).Trim().Where(), "join clauses with &", "there is text after the filter's line")
	}
	url, isURL := readkit.CutURL(text)
	if !isURL {
		url.Query = text
	}
	query := url.Query
	switch {
	case isEncoded(query.S) && strings.HasPrefix(strings.ToUpper(query.S), "IDS%3D"):
		p.Warn(ir.CodeSampleTypo, query.Span(0, len("ids%3D")), "write ids=", "the = after ids is encoded, and is read as if it were not")
		r.request([]readkit.Parameter{{Name: "ids", Value: p.Decode(query.From(len("ids%3D"))), At: query.Where()}})
	case isURL || isQueryString(query.S):
		r.request(p.Parameters(query, parameters...))
	case isEncoded(query.S):
		r.filter(r.decodeAgain(p.Decode(query)))
	default:
		r.filter(query)
	}
}

func (r reader) request(given []readkit.Parameter) {
	selected := false
	for _, param := range given {
		switch param.Name {
		case "filter", "ids":
			if param.Name == "filter" && param.Value.S == "" {
				continue
			}
			if selected {
				r.Fail(ir.CodeConflict, param.At, "a request takes filter or ids, not both")
			}
			selected = true
			if param.Name == "ids" {
				r.ids(param)
			} else {
				r.filter(r.decodeAgain(param.Value))
			}
		case "project":
			r.Require(r.In(param.At, r.Field("project", param.At), false, param.Word()))
		case "perPage":
			r.Limit(param.Word(), "perPage", maxPerPage)
		case "sortOrder":
			descending := r.Choice(param.Value.S, param.At, "sortOrder", "ASCENDING", "DESCENDING") == 1
			r.Sort(param.At, r.Field(creationTime, param.At), descending, descending)
		default:
			r.Option(param.At, param.Name, param.Value.S)
		}
	}
	r.Defaults(defaultPerPage)
}

func (r reader) ids(param readkit.Parameter) {
	if param.Value.S == "" {
		r.Fail(ir.CodeValueCount, param.At, "ids must not be empty")
	}
	var ids []readkit.Literal
	for rest, more := param.Value, true; more; {
		var id readkit.Text
		id, rest, more = rest.Cut(",")
		if id.S == "" {
			r.FailHint(ir.CodeSyntax, param.At, "remove the stray comma", "one of the ids is empty")
		}
		ids = append(ids, readkit.Literal{Text: id.S, Span: id.Where(), Kind: readkit.Word})
		if len(ids) > maxIDs {
			r.Fail(ir.CodeVendorLimit, id.Where(), "EVRYTHNG takes at most %d ids", maxIDs)
		}
	}
	field := readkit.Field{At: param.At}
	if key := r.Schema.Key(); len(key) == 1 {
		field.Path = key[0]
	}
	if _, declared := r.Schema.PathIn("evrythng", "id"); declared || field.Path.IsZero() {
		field = r.Field("id", param.At)
	}
	r.Require(r.In(param.At, field, false, ids...))
}

// decodeAgain undoes the second encoding that evrythng.js 5 and 6 give to keys
// and values. A comma comes back as a separator, since that SDK encodes the
// commas of a list; an operator or an & comes back as text.
func (r reader) decodeAgain(text readkit.Text) readkit.Text {
	if !strings.Contains(text.S, "%") {
		return text
	}
	first := -1
	decoded := text.Rewrite(func(rest string) (string, int) {
		b, escaped := readkit.Unescape(rest)
		switch {
		case rest[0] == '\\' && len(rest) > 1:
			return rest[:2], 2
		case !escaped:
			return rest[:1], 1
		case first < 0:
			first = len(text.S) - len(rest)
		}
		if strings.IndexByte(`&=<>!\`, b) >= 0 {
			return string([]byte{'\\', b}), 3
		}
		return string([]byte{b}), 3
	})
	if first < 0 || !utf8.ValidString(decoded.S) {
		return text
	}
	r.Warn(ir.CodeDoubleEncoding, text.Span(first, first+3), `if the % is part of the value, put a backslash before it`,
		"the filter is percent-encoded twice, and was decoded twice")
	return decoded
}

// literalAnd escapes each & that is not escaped yet.
var literalAnd = strings.NewReplacer(`\\`, `\\`, `\&`, `\&`, `&`, `\&`)

// objectNotation reads the SDK's object form. A string keeps its lists, ranges
// and wildcards, and an array is a list of plain values.
func (r reader) objectNotation(root jsonx.Node) {
	all := r.Gather(r.At(root))
	for key, value := range root.Members() {
		at := r.AtMember(value)
		name, negated := strings.CutPrefix(r.String(key, "a key"), "!")
		f := r.Field(name, r.At(key))
		var test ir.Expr
		if value.Kind() == jsonx.Array {
			literals := r.Literals(r.NotEmpty(value, "a list of values"), "a list of values")
			for i := range literals {
				literals[i].Kind = readkit.Word
			}
			test = r.In(at, f, false, literals...)
		} else {
			literal := r.Literal(value)
			text := readkit.TextAt("_="+literalAnd.Replace(literal.Text), literal.Span)
			clauses, tokens := r.clauses(text)
			test = r.test(text, f, clauses[0], at)
			tokens.release()
		}
		if negated {
			test = r.Tree.Not(at, test)
		}
		r.Add(test)
	}
	r.Require(r.Gathered(all, true))
}
