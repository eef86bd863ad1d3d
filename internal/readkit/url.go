package readkit

import (
	"iter"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

// URL is a pasted URL, path or request line, taken apart.
type URL struct {
	Path, Query Text
}

// CutURL reports whether text starts with a URL, a path or a question mark,
// perhaps after an HTTP method, and takes it apart.
func CutURL(text Text) (url URL, found bool) {
	method, rest, spaced := text.Cut(" ")
	if spaced && slices.Contains([]string{"GET", "POST", "PUT", "DELETE"}, method.S) {
		text = rest.Trim()
		if strings.HasSuffix(text.S, " HTTP/1.1") {
			text = text.Slice(0, len(text.S)-len(" HTTP/1.1"))
		}
	}
	isComment := strings.HasPrefix(text.S, "//") || strings.HasPrefix(text.S, "/*")
	absolute := strings.HasPrefix(text.S, "/") && !isComment ||
		strings.HasPrefix(text.S, "http://") || strings.HasPrefix(text.S, "https://")
	if !absolute && !strings.HasPrefix(text.S, "?") {
		return URL{}, false
	}
	url.Path, url.Query, _ = text.Cut("?")
	return url, true
}

// CutBody splits a request into the URL on its first line, if it has one, and
// the JSON body after that.
func CutBody(text Text) (url URL, body Text, hasURL bool) {
	if strings.HasPrefix(text.S, "{") {
		return URL{}, text, false
	}
	end := strings.IndexByte(text.S+"\n", '\n')
	if brace := strings.Index(text.S[:end], " {"); brace >= 0 {
		end = brace
	}
	line := text.Slice(0, end).Trim()
	url, hasURL = CutURL(line)
	if hasURL {
		return url, text.From(end).Trim(), true
	}
	if StartsWithParameter(line.S) {
		return URL{Query: line}, text.From(end).Trim(), true
	}
	return URL{}, text, false
}

// StartsWithParameter reports whether text begins like a query string.
func StartsWithParameter(text string) bool {
	name, _, found := strings.Cut(text, "=")
	return found && name != "" && !strings.ContainsFunc(name, func(r rune) bool { return r|0x20 < 'a' || r|0x20 > 'z' })
}

// Parameter is one part of a query string, decoded.
type Parameter struct {
	Name  string
	Value Text
	// At is the whole parameter.
	At ir.Span
}

// Word returns the parameter's value as a literal.
func (param Parameter) Word() Literal {
	return Literal{Text: param.Value.S, Span: param.At, Kind: Word}
}

// Parameters reads a query string, which may hold only the given names. None
// but sort may come twice.
func (p *Parser) Parameters(query Text, names ...string) []Parameter {
	var parameters []Parameter
	for part := range parts(query) {
		key, value, _ := part.Cut("=")
		name := p.Decode(key).S
		switch {
		case !slices.Contains(names, name):
			hint := message.Choose(name, names)
			if slices.ContainsFunc(parameters, func(earlier Parameter) bool { return earlier.Name == "filter" }) {
				hint = "if it is part of the filter, write the & before it as %26; otherwise " + hint
			}
			_, isField := p.Schema.PathIn(p.naming, name)
			if isField && slices.Contains(names, "filter") && len(parameters) == 0 {
				hint = "beside other parameters, a filter goes under filter=, percent-encoded"
			}
			p.FailHint(ir.CodeUnknownKey, part.Where(), hint, "unknown parameter %s", message.Quote(name))
		case name != "sort" && slices.ContainsFunc(parameters, func(earlier Parameter) bool { return earlier.Name == name }):
			p.Fail(ir.CodeDuplicateKey, part.Where(), "the parameter %q is given twice", name)
		case len(parameters) > len(names)+maxSortKeys:
			p.tooManySortKeys(part.Where())
		}
		parameters = append(parameters, Parameter{name, p.Decode(value), part.Where()})
	}
	return parameters
}

// EachParameter is Parameters for a dialect that checks the names by itself.
func (p *Parser) EachParameter(query Text) iter.Seq[Parameter] {
	return func(yield func(Parameter) bool) {
		for part := range parts(query) {
			key, value, _ := part.Cut("=")
			if !yield(Parameter{p.Decode(key).S, p.Decode(value), part.Where()}) {
				return
			}
		}
	}
}

// LooseParameters yields the names and values of a query string, decoded where that is possible.
func LooseParameters(query string) iter.Seq2[string, string] {
	decoded := func(text string) string {
		if plain, err := url.QueryUnescape(text); err == nil {
			return plain
		}
		return text
	}
	return func(yield func(name, value string) bool) {
		for part := range parts(Text{S: query}) {
			name, value, _ := strings.Cut(part.S, "=")
			if !yield(decoded(name), decoded(value)) {
				return
			}
		}
	}
}

func parts(query Text) iter.Seq[Text] {
	return func(yield func(Text) bool) {
		for query.S != "" {
			end := ParameterEnd(query.S)
			if end > 0 && !yield(query.Slice(0, end)) {
				return
			}
			query = query.From(min(end+1, len(query.S)))
		}
	}
}

// ParameterEnd finds the next &, but not inside a string of a filter in raw JSON.
func ParameterEnd(query string) int {
	raw, quoted := strings.HasPrefix(query, "filter={"), false
	for i := 0; i < len(query); i++ {
		c := query[i]
		switch {
		case c == '"' && raw:
			quoted = !quoted
		case c == '\\' && quoted:
			i++
		case c == '&' && !quoted:
			return i
		}
	}
	return len(query)
}

// Decode undoes percent-encoding. No form encoder leaves a brace as it is, so
// in raw JSON a plus, and a percent sign that starts no escape, are themselves.
func (p *Parser) Decode(text Text) Text {
	if !strings.ContainsAny(text.S, "%+") {
		return text
	}
	return p.decode(text, strings.HasPrefix(text.S, "{"))
}

// DecodePath is Decode for a URL's path, in which a plus is itself.
func (p *Parser) DecodePath(path Text) Text { return p.decode(path, true) }

func (p *Parser) decode(text Text, raw bool) Text {
	decoded := text.Rewrite(func(rest string) (string, int) {
		b, escaped := Unescape(rest)
		switch {
		case escaped:
			return string([]byte{b}), 3
		case rest[0] == '+' && !raw:
			return " ", 1
		case rest[0] == '%' && !raw:
			p.FailHint(ir.CodeSyntax, text.From(len(text.S)-len(rest)).Span(0, 1),
				"write a percent sign as %25", "this %% starts no escape")
		}
		return rest[:1], 1
	})
	p.CheckEncoding(decoded)
	return decoded
}

// Unescape returns the byte that a percent escape at the start of text stands for.
func Unescape(text string) (b byte, found bool) {
	if len(text) < 3 || text[0] != '%' {
		return 0, false
	}
	n, err := strconv.ParseUint(text[1:3], 16, 8)
	return byte(n), err == nil
}
