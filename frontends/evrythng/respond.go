package evrythng

import (
	"net/url"
	"strings"

	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

var overHTTP = &dialect.HTTP{
	Routes: []dialect.Route{
		{Pattern: "GET /thngs", Resource: "thngs", Summary: "Lists records. The Link header leads to the next page.", Parameters: map[string]string{
			"filter":  "Tests joined by &, as in name=Pump*&!weight>40. A comma joins alternatives, and a * ends a prefix.",
			"perPage": "The records on a page, up to 100.", "sortOrder": "ASCENDING or DESCENDING, by the time of creation.",
		}},
		{Pattern: "GET /thngs/{id}", Resource: "thngs", Summary: "Returns one record.", ByID: true},
	},
	// evrythng.js asks whose key it holds before it sends anything else.
	Greetings:    map[string]jsonx.Raw{"GET /access": `{"actor":{"id":"me"}}`, "GET /operators/me": "{}"},
	RecordFormat: func(string) dialect.RecordFormat { return dialect.RecordFormat{Millis: true} },
	Answer:       answer,
	Failure: func(_ int, _ ir.Code, text string) []jsonx.Member {
		return []jsonx.Member{jsonx.M("errors", jsonx.List(jsonx.Quote(text)))}
	},
}

// A proxy such as nginx takes 4 KB of headers by default.
const maxPlainLinkBytes = 2000

// answer percent-encodes the whole link, as the vendor does.
func answer(a dialect.Answer) jsonx.Raw {
	if a.Next == "" {
		return a.Records
	}
	link := url.QueryEscape(a.CursorURL())
	if len(link) > maxPlainLinkBytes {
		address, query, _ := strings.Cut(a.CursorURL(), "?")
		link = url.QueryEscape(address + "?" + dialect.PackedParameter + "=" + dialect.Pack(query))
	}
	a.Header.Set("Link", "<"+link+`>; rel="next"`)
	return a.Records
}
