package cognite

import (
	"regexp"
	"strings"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// searchRequest reads the "search" of a search request. Each key that has text must match.
func (r *reader) searchRequest(n jsonx.Node) {
	r.checkKeys(n, "search", r.resource.searched)
	for key, value := range n.Members() {
		if !value.Given() || strings.TrimSpace(r.String(value, key.Text())) == "" {
			continue
		}
		at := r.AtMember(value)
		switch {
		case r.resource == documents:
			r.Require(r.documentQuery(at, value.Text()))
		case key.Text() == "query":
			r.Require(r.Search(at, readkit.Field{}, r.Literal(value)))
		default:
			r.Require(r.Search(at, r.Field(key.Text(), r.At(key)), r.Literal(value)))
		}
	}
}

var queryTerm = regexp.MustCompile(`[|+]|-?"[^"]*"?|[^\s|+"]+`)

// documentQuery reads words that must all occur. A | parts alternatives, a
// minus negates a word, and quotes make a phrase.
func (r *reader) documentQuery(at ir.Span, query string) ir.Expr {
	fields := r.SearchFields(at)
	var alternatives, words []ir.Expr
	for _, term := range append(queryTerm.FindAllString(query, -1), "|") {
		text, negated := strings.CutPrefix(term, "-")
		text = strings.Trim(text, `"`)
		switch {
		case term == "|":
			alternatives = append(alternatives, r.Tree.And(at, words...))
			words = nil
		case term == "+" || text == "":
		case term[len(term)-1] != '"' && strings.ContainsAny(text, "()*~"):
			r.unsupported(at, "a query with parentheses, a * or a ~")
		case negated:
			words = append(words, r.Tree.Not(at, r.Containing(at, fields, text)))
		default:
			words = append(words, r.Containing(at, fields, text))
		}
	}
	r.warnOfWords(at)
	return r.Tree.Or(at, alternatives...)
}

func (r *reader) warnOfWords(at ir.Span) {
	r.Warn(ir.CodeFuzzySearch, at, "", "the vendor's search is fuzzy; here a word matches where it occurs, ignoring case")
}

// viewQuery reads the words to look for in some of a view's properties, or in all of them.
func (r *reader) viewQuery(root jsonx.Node) ir.Expr {
	query := root.Get("query")
	properties := root.Get("properties")
	operator := root.Get("operator")
	all := operator.Given() && r.OneOf(operator, "operator", "OR", "AND") == 1
	if !query.Given() || strings.TrimSpace(r.String(query, "query")) == "" {
		return nil
	}
	fields := []readkit.Field{r.view}
	fields[0].Path.Reach = ir.AnyValue
	if properties.Given() && r.Want(properties, jsonx.Array, "properties").Len() > 0 {
		fields = nil
		for name := range properties.Items() {
			fields = append(fields, r.inside(r.view, r.String(name, "a property"), r.At(name)))
		}
	}
	at := r.AtMember(query)
	words := r.Gather(at)
	for word := range strings.FieldsSeq(query.Text()) {
		r.Add(r.Containing(at, fields, word))
	}
	r.warnOfWords(at)
	return r.Gathered(words, all)
}
