package cognite

import (
	"cmp"
	"strings"

	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

const (
	project     = "POST /api/v1/projects/{project}/"
	aboutTrees  = "The advancedFilter is a tree of and, or, not, equals, in, range, prefix, exists, containsAny and containsAll."
	exampleList = `{"advancedFilter":{"prefix":{"property":["name"],"value":"Pump"}},"limit":100}`
)

var overHTTP = &dialect.HTTP{
	Routes: []dialect.Route{
		{Pattern: project + "{resource}/list", Summary: "Lists records. " + aboutTrees, Body: exampleList},
		{Pattern: project + "{resource}/search", Summary: "Finds the records with some words.", Body: `{"search":{"query":"pump"}}`},
		{
			Pattern: project + "{resource}/aggregate", Summary: "Counts records or values. " + aboutTrees, Body: `{"aggregate":"count"}`,
			Returns: `{"type":"object","required":["items"],"properties":{"items":{"type":"array","items":{"type":"object","required":["count"]}}}}`,
		},
		{Pattern: project + "{resource}/byids", Summary: "Returns records by id or by externalId.", Body: `{"items":[{"id":1}]}`, ByID: true},
		{Pattern: project + "models/instances/list", Resource: "instances", Summary: "Lists instances.", Body: "{}"},
		{Pattern: project + "models/instances/search", Resource: "instances", Summary: "Finds instances.", Body: `{"query":"pump"}`},
		{Pattern: project + "streams/{stream}/records/filter", Resource: "records", Summary: "Lists records.", Body: "{}"},
	},
	ReadIDs: readIDs, AnswerIDs: func(a dialect.Answer) jsonx.Raw { return jsonx.Wrap("items", a.Records) },
	RecordsKey: "items", PagingKeys: []string{"nextCursor", "typing"},
	InBody: true, OwnCursor: true, RecordFormat: recordFormat, Answer: answer,
	Failure: func(status int, _ ir.Code, text string) []jsonx.Member {
		return []jsonx.Member{jsonx.M("error", jsonx.ObjectOf(jsonx.M("code", jsonx.Int(status)), jsonx.M("message", jsonx.Quote(text))))}
	},
}

var wrappedLabels = map[string]string{"labels": "externalId"}

func recordFormat(path string) dialect.RecordFormat {
	e, asked := route(strings.Replace(path, "/byids", "/list", 1))
	format := dialect.RecordFormat{Millis: true, Always: cmp.Or(e, anyEndpoint).always, Wrapped: wrappedLabels}
	if e == documents && asked == search {
		format.Inside = "item"
	}
	return format
}

func answer(a dialect.Answer) jsonx.Raw {
	e, asked := route(a.Path)
	switch {
	case a.Query.Count != nil:
		return jsonx.Wrap("items", counted(a.Query.Count, a.Counts))
	case e == records, asked == search && e != documents: // these take no cursor, and the SDK would send one back
		a.Next = ""
	}
	return jsonx.ObjectOf(jsonx.M("items", a.Records), a.NextCursor())
}

func counted(count *ir.Count, counts ir.Counts) jsonx.Raw {
	if count.Kind != ir.CountValues {
		return jsonx.List(jsonx.Wrap("count", jsonx.Int(counts.Number)))
	}
	return cmp.Or(jsonx.ArrayOf(counts.Values, func(v ir.ValueCount) jsonx.Raw {
		if v.Value.Type() == ir.Time {
			v.Value = ir.ValueOf(v.Value.Time().UnixMilli())
		}
		return jsonx.ObjectOf(jsonx.M("count", jsonx.Int(v.Records)),
			jsonx.M("values", jsonx.List(jsonx.Raw(irtree.AppendPlain(nil, v.Value)))))
	}), "[]")
}
