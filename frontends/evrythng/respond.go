package evrythng

import (
	"net/url"

	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

var overHTTP = &dialect.HTTP{
	Routes: []string{"GET /thngs"},
	// evrythng.js asks whose key it holds before it sends anything else.
	Greetings:    map[string]jsonx.Raw{"GET /access": `{"actor":{"id":"me"}}`, "GET /operators/me": "{}"},
	RecordFormat: func(string) dialect.RecordFormat { return dialect.RecordFormat{Millis: true} },
	Answer:       answer,
	Failure: func(_ int, _ ir.Code, text string) []jsonx.Member {
		return []jsonx.Member{jsonx.M("errors", jsonx.List(jsonx.Quote(text)))}
	},
}

// answer percent-encodes the whole link, as the vendor does.
func answer(a dialect.Answer) (body jsonx.Raw, link string) {
	if a.Next != "" {
		link = "<" + url.QueryEscape(a.CursorURL(a.Next)) + `>; rel="next"`
	}
	return a.Records, link
}
