package akenza

import (
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

var overHTTP = &dialect.HTTP{
	Routes: []dialect.Route{
		{
			Pattern: "POST /v3/assets/list", Resource: "assets", Parameters: paging,
			Summary: "Lists the records that the body's expression selects. It has a field, a predicate and values, or an operator and expressions.",
			Body:    `{"expression":{"field":"name","predicate":"EQUALS","values":["Pump"]}}`,
		},
		{Pattern: "GET /v3/assets", Resource: "assets", Summary: "Lists all records.", Parameters: paging},
		{Pattern: "GET /v3/assets/{id}", Resource: "assets", Summary: "Returns one record.", ByID: true},
	},
	InBody: true, NeedsTotal: true, Answer: answer,
	OptionsRoute: "GET /v3/assets/filter-options",
	RecordsKey:   "content",
	PagingKeys: []string{
		"pageable", "totalElements", "totalPages", "numberOfElements", "number", "size", "sort", "first", "last", "empty", "nextCursor",
	},
	Failure: func(_ int, _ ir.Code, text string) []jsonx.Member {
		return []jsonx.Member{jsonx.M("message", jsonx.Quote(text))}
	},
}

var paging = map[string]string{
	"page": "The page's number, from 0.", "size": "The records on a page.", "sort": "A field and a direction, as in name,desc.",
}

// answer writes a page as Spring Data does, on which the vendor's API is built.
func answer(a dialect.Answer) jsonx.Raw {
	number, pages := a.Pages()
	return jsonx.ObjectOf(
		jsonx.M("content", a.Records), jsonx.M("totalElements", jsonx.Int(a.Total)), jsonx.M("totalPages", jsonx.Int(pages)),
		jsonx.M("number", jsonx.Int(number)), jsonx.M("size", jsonx.Int(a.Query.Limit)), jsonx.M("numberOfElements", jsonx.Int(a.Length)),
		jsonx.M("first", jsonx.Bool(number == 0 && a.Query.After == nil)), jsonx.M("last",
			jsonx.Bool(!a.More)), jsonx.M("empty", jsonx.Bool(a.Length == 0)),
		a.NextCursor(),
	)
}
