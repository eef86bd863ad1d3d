package akenza

import (
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

var overHTTP = &dialect.HTTP{
	Routes: []string{"POST /v3/assets/list"}, InBody: true, NeedsTotal: true, Answer: answer,
	OptionsRoute: "GET /v3/assets/filter-options",
	RecordsKey:   "content",
	PagingKeys: []string{
		"pageable", "totalElements", "totalPages", "numberOfElements", "number", "size", "sort", "first", "last", "empty",
	},
	Failure: func(_ int, _ ir.Code, text string) []jsonx.Member {
		return []jsonx.Member{jsonx.M("message", jsonx.Quote(text))}
	},
}

// answer writes a page as Spring Data does, on which the vendor's API is built.
func answer(a dialect.Answer) (body jsonx.Raw, link string) {
	number, pages := a.Pages()
	return jsonx.ObjectOf(
		jsonx.M("content", a.Records), jsonx.M("totalElements", jsonx.Int(a.Total)), jsonx.M("totalPages", jsonx.Int(pages)),
		jsonx.M("number", jsonx.Int(number)), jsonx.M("size", jsonx.Int(a.Query.Limit)), jsonx.M("numberOfElements", jsonx.Int(a.Length)),
		jsonx.M("first", jsonx.Bool(number == 0 && a.Query.After == nil)), jsonx.M("last",
			jsonx.Bool(!a.More)), jsonx.M("empty", jsonx.Bool(a.Length == 0)),
		a.NextCursor(),
	), ""
}
