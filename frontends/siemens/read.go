package siemens

import (
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

type reader struct{ *readkit.Parser }

func read(p *readkit.Parser, text readkit.Text) {
	r := reader{p}
	if text.S[0] == '{' {
		r.filter(text)
		return
	}
	url, isURL := readkit.CutURL(text)
	switch {
	case isURL:
	case readkit.StartsWithParameter(text.S):
		url.Query = text
	case isObject(text.S):
		r.filter(p.Decode(text))
		return
	default:
		r.filter(text)
		return
	}
	given := p.Parameters(url.Query, parameters...)
	for _, param := range given {
		switch param.Name {
		case "filter":
			if value := param.Value.Trim(); value.S != "" {
				r.filter(value)
			}
		case "page", "size", "sort":
		default:
			p.Option(param.At, param.Name, param.Value.S)
		}
	}
	if resourceAt(url.Path.S) == "events" {
		p.NumberedPages(given, defaultEvents)
	} else {
		p.NumberedPages(given, defaultSize)
	}
}

func (r reader) filter(text readkit.Text) {
	if first := text.S[0] | 0x20; first >= 'a' && first <= 'z' {
		r.FailHint(ir.CodeSyntax, text.Where(), `write it as JSON, such as {"name": {"startsWith": "x"}}`,
			"a Siemens filter is a JSON object; the text filters of some Insights Hub services are another language")
	}
	if root := r.JSON(text); root.Len() > 0 {
		r.Require(r.block(root, nil, true))
	}
}

// subject is the field that a block's functions test.
type subject struct {
	readkit.Field
	isHasType bool
}

// block reads an object whose members must all hold, or of which one must. Its
// keys are fields or, below a field, functions.
func (r reader) block(n jsonx.Node, of *subject, all bool) ir.Expr {
	at := r.At(n)
	if of != nil && n.Kind() != jsonx.Object {
		return r.function("eq", n, of, at)
	}
	if r.Want(n, jsonx.Object, "a filter").Len() == 0 {
		r.Fail(ir.CodeValueCount, at, "this object must not be empty")
	}
	group := r.Gather(at)
	for key, value := range n.Members() {
		r.Add(r.member(key.Text(), value, of))
	}
	return r.Gathered(group, all)
}

func (r reader) member(key string, value jsonx.Node, of *subject) ir.Expr {
	at := r.AtMember(value)
	switch {
	case key == "not":
		group := r.Open(at)
		r.Add(r.block(value, of, true))
		return r.CloseNot(group)
	case key == "and" || key == "or":
		group := r.Open(at)
		if value.Kind() == jsonx.Array {
			for item := range r.NotEmpty(value, key).Items() {
				r.Add(r.block(item, of, true))
			}
		} else {
			r.Add(r.block(r.Want(value, jsonx.Object, key), of, key == "and"))
		}
		return r.Close(group, key == "and")
	case of != nil:
		return r.function(key, value, of, at)
	}
	field := subject{isHasType: key == hasType}
	if !field.isHasType {
		field.Field = r.Field(key, r.At(value.Key()))
	}
	if value.Kind() != jsonx.Object {
		return r.function("eq", value, &field, at)
	}
	return r.block(value, &field, true)
}
