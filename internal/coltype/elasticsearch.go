package coltype

import "github.com/polyfilter/polyfilter/ir"

// Elasticsearch has the types of Elasticsearch.
var Elasticsearch = &Engine{
	Key:   "elasticsearch",
	Title: "Elasticsearch",
	Name:  func(f *ir.Field) *string { return &f.Native.Elasticsearch.Type },
	columnTypes: map[string]string{
		"bytes":       "keyword",
		"map<string>": "flattened",
		"string":      "keyword _id ip constant_keyword",
		"enum":        "keyword",
		"uuid":        "keyword",
		"objectid":    "keyword",
		"int":         "byte short integer long",
		"float":       "float double half_float",
		"decimal":     "long double unsigned_long",
		"time":        "date date_nanos",
	},
}
