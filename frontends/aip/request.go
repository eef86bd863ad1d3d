package aip

import (
	"iter"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/frontends/internal/syntax"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// parameters gives the usual name for each spelling.
var parameters = map[string]string{
	"filter": "filter", "skip": "skip",
	"order_by": "order_by", "orderBy": "order_by",
	"page_size": "page_size", "pageSize": "page_size",
	"page_token": "page_token", "pageToken": "page_token",
	"read_mask": "read_mask", "readMask": "read_mask", "fields": "read_mask", "$fields": "read_mask",
	"total_size": "total_size", "totalSize": "total_size",
}

func read(p *readkit.Parser, text readkit.Text) {
	if url, isURL := readkit.CutURL(text); isURL {
		readName(p, url.Path)
		readRequest(p, url.Query)
		return
	}
	name, _, hasValue := strings.Cut(text.S, "=")
	if hasValue && parameters[name] != "" {
		if _, isField := p.Schema.PathIn(naming, name); !isField || strings.Contains(text.S, "&") {
			readRequest(p, text)
			return
		}
	}
	readFilter(p, text)
}

// recordPath has a version, and then collections and ids by turns.
var recordPath = regexp.MustCompile(`/v\d\w*(?:/[^/]+/[^/]+)*/[^/]+/([^/]+)$`)

// readName makes a path that ends in an id select that record.
func readName(p *readkit.Parser, path readkit.Text) {
	match := recordPath.FindStringSubmatchIndex(path.S)
	if match == nil {
		return
	}
	id := p.DecodePath(path.From(match[2]))
	at, name := id.Where(), "id"
	if _, found := p.Schema.PathIn(naming, name); !found && len(p.Schema.Key()) > 0 {
		name = p.Schema.Key()[len(p.Schema.Key())-1].NameIn(naming)
	}
	p.Require(p.In(at, p.Field(name, at), false, readkit.Literal{Text: id.S, Span: at, Kind: readkit.Word}))
}

func readRequest(p *readkit.Parser, query readkit.Text) {
	given := map[string]readkit.Parameter{}
	for param := range p.EachParameter(query) {
		name := parameters[param.Name]
		if name == "" {
			hint := message.Choose(param.Name, slices.Compact(slices.Sorted(maps.Values(parameters))))
			p.FailHint(ir.CodeUnknownKey, param.At, hint, "unknown parameter %s", message.Quote(param.Name))
		}
		if _, repeated := given[name]; repeated {
			p.Fail(ir.CodeDuplicateKey, param.At, "the parameter %q is given twice", name)
		}
		param.Value = param.Value.Trim()
		given[name] = param
	}
	readFilter(p, given["filter"].Value)
	for f, direction := range fieldsIn(p, given["order_by"].Value) {
		descending := direction != nil && p.Choice(direction.Text, given["order_by"].At, "the direction", "asc", "desc") == 1
		p.Sort(f.At, f, descending, descending)
	}
	if mask := given["read_mask"]; mask.Value.S != "*" {
		for f, direction := range fieldsIn(p, mask.Value) {
			if direction != nil {
				p.Fail(ir.CodeSyntax, mask.At, "a mask needs commas between its fields")
			}
			p.Select(f)
		}
	}
	if total := given["total_size"]; total.Value.S != "" && p.Choice(total.Value.S, total.At, "total_size", "false", "true") == 1 {
		p.Option(total.At, "total_size", "true")
	}
	readPaging(p, given["page_size"], given["skip"], given["page_token"])
}

// fieldsIn yields the fields of a list with commas, each with the word after it or nil.
func fieldsIn(p *readkit.Parser, text readkit.Text) iter.Seq2[readkit.Field, *node] {
	return func(yield func(readkit.Field, *node) bool) {
		if text.S == "" {
			return
		}
		r := newReader(p, text)
		r.Hint = "write fields with commas between them"
		for _, item := range r.Expression(scan, parseFields).Operands {
			if name := item.Operands[0]; !yield(r.field(name.Text, r.Span(name)).Field, item.Operands[1]) {
				return
			}
		}
	}
}

func parseFields(c *syntax.Cursor) *node {
	var items []*node
	for more := true; more; more = c.Accept(",") {
		if kind := c.Peek().Type; kind != syntax.Word && kind != syntax.String {
			c.Unexpected()
		}
		name := c.Leaf()
		var word *node
		if c.Peek().Type == syntax.Word {
			word = c.Leaf()
		}
		items = append(items, c.Operator(" ", name.Start, name, word))
	}
	return c.Operator(",", 0, items...)
}

// readPaging lowers a size that is too large, and skips from the token's position.
func readPaging(p *readkit.Parser, size, skip, token readkit.Parameter) {
	q, offset := p.Query, 0
	if size.Value.S != "" {
		q.Limit, q.PageSpan = min(p.Integer(size.Word(), "page_size", 0, math.MaxInt), p.Limits.PageSize), size.At
	}
	if skip.Value.S != "" {
		offset, q.PageSpan = p.Integer(skip.Word(), "skip", 0, math.MaxInt32), irtree.Cover(q.PageSpan, skip.At)
	}
	if q.Limit > 0 || offset > 0 || token.Value.S != "" {
		p.DefaultOrder()
	}
	if token.Value.S != "" {
		p.Cursor(token.Value.S, token.At)
	}
	p.Query.Offset = offset
}
