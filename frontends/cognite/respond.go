package cognite

import (
	"cmp"
	"math"
	"slices"

	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

var overHTTP = &dialect.HTTP{
	Routes: []string{
		"POST /api/v1/projects/{project}/{resource}/list",
		"POST /api/v1/projects/{project}/{resource}/search",
		"POST /api/v1/projects/{project}/{resource}/aggregate",
		"POST /api/v1/projects/{project}/models/instances/list",
		"POST /api/v1/projects/{project}/models/instances/search",
		"POST /api/v1/projects/{project}/streams/{stream}/records/filter",
	},
	RecordsKey: "items", PagingKeys: []string{"nextCursor", "typing"},
	InBody: true, OwnCursor: true, RecordFormat: recordFormat, Answer: answer,
	Failure: func(status int, _ ir.Code, text string) []jsonx.Member {
		return []jsonx.Member{jsonx.M("error", jsonx.ObjectOf(jsonx.M("code", jsonx.Int(status)), jsonx.M("message", jsonx.Quote(text))))}
	},
}

var wrappedLabels = map[string]string{"labels": "externalId"}

func recordFormat(path string) dialect.RecordFormat {
	e, _ := route(path)
	return dialect.RecordFormat{Millis: true, Always: cmp.Or(e, anyEndpoint).always, Wrapped: wrappedLabels}
}

func answer(a dialect.Answer) (body jsonx.Raw, link string) {
	e, asked := route(a.Path)
	switch {
	case a.Query.Count != nil:
		return jsonx.Wrap("items", counted(a.Query.Count, a.Counts)), ""
	case e == documents && asked == search:
		a.Records = asHits(a.Records)
	case e == records, asked == search: // these take no cursor, and the SDK would send one back
		a.Next = ""
	}
	return jsonx.ObjectOf(jsonx.M("items", a.Records), a.NextCursor()), ""
}

func asHits(found jsonx.Raw) jsonx.Raw {
	list, _ := new(jsonx.Document).Parse(string(found), jsonx.Options{MaxDepth: math.MaxInt32, AllowDuplicates: true}) // a store wrote it
	return cmp.Or(jsonx.ArrayOf(slices.Collect(list.Items()), func(item jsonx.Node) jsonx.Raw {
		return jsonx.Wrap("item", jsonx.Raw(item.Raw()))
	}), "[]")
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
