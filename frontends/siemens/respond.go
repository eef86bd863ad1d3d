package siemens

import (
	"cmp"
	"path"

	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

var overHTTP = &dialect.HTTP{
	Routes: []dialect.Route{
		{Pattern: "GET /api/assetmanagement/v3/assets", Resource: "assets", Summary: "Lists records.", Parameters: listParameters},
		{Pattern: "GET /api/eventmanagement/v3/events", Resource: "events", Summary: "Lists records.", Parameters: listParameters},
		{Pattern: "GET /api/assetmanagement/v3/assets/{id}", Resource: "assets", Summary: "Returns one record.", ByID: true},
		{Pattern: "GET /api/eventmanagement/v3/events/{id}", Resource: "events", Summary: "Returns one record.", ByID: true},
	},
	NeedsTotal: true, Answer: answer,
	RecordsKey: "_embedded", Embedded: true, PagingKeys: []string{"_links", "page", "nextCursor"},
	Failure: func(_ int, code ir.Code, text string) []jsonx.Member {
		return []jsonx.Member{jsonx.M("errors",
			jsonx.List(jsonx.ObjectOf(jsonx.M("code", jsonx.Quote(string(code))), jsonx.M("message", jsonx.Quote(text)))))}
	},
}

var listParameters = map[string]string{
	"filter": `A JSON object of fields and their tests, as in {"name":{"startsWith":"Pump"}}. It may use and, or and not.`,
	"page":   "The page's number, from 0.", "size": "The records on a page.", "sort": "A field and a direction, as in name,desc.",
}

// listKeys holds the key of the records, by the last part of the path, where that is not "assets".
var listKeys = map[string]string{"events": "events", "assettypes": "assetTypes", "aspecttypes": "aspectTypes", "files": "files"}

func resourceAt(urlPath string) string { return cmp.Or(listKeys[path.Base(urlPath)], "assets") }

func answer(a dialect.Answer) jsonx.Raw {
	number, pages := a.Pages()
	var links []jsonx.Member
	add := func(name, url string) { links = append(links, jsonx.M(name, jsonx.Wrap("href", jsonx.Quote(url)))) }
	add("first", a.PageURL(0))
	if a.Query.After == nil {
		add("self", a.PageURL(number))
	}
	if number > 0 {
		add("prev", a.PageURL(number-1))
	}
	if a.More && a.Query.After != nil {
		add("next", a.CursorURL())
	} else if a.More {
		add("next", a.PageURL(number+1))
	}
	add("last", a.PageURL(max(pages-1, 0)))
	return jsonx.ObjectOf(
		jsonx.M("_embedded", jsonx.Wrap(resourceAt(a.Path), a.Records)),
		jsonx.M("_links", jsonx.ObjectOf(links...)),
		jsonx.M("page", jsonx.ObjectOf(
			jsonx.M("size", jsonx.Int(a.Query.Limit)), jsonx.M("totalElements", jsonx.Int(a.Total)),
			jsonx.M("totalPages", jsonx.Int(pages)), jsonx.M("number", jsonx.Int(number)),
		)),
		a.NextCursor(),
	)
}
