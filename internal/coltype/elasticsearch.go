package coltype

import "github.com/polyfilter/polyfilter/ir"

// Elasticsearch has the types of Elasticsearch.
var Elasticsearch = &Engine{
	Key:   "elasticsearch",
	Title: "Elasticsearch",
	Name:  func(f *ir.Field) *string { return &f.Native.Elasticsearch.Type },
	columnTypes: map[string]string{
		"string":   "keyword _id",
		"enum":     "keyword",
		"uuid":     "keyword",
		"objectid": "keyword",
		"int":      "byte short integer long",
		"float":    "float double",
		"decimal":  "long double",
		"time":     "date date_nanos",
	},
}
