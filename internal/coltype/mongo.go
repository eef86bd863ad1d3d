package coltype

import "github.com/polyfilter/polyfilter/ir"

// Mongo has the types of MongoDB.
var Mongo = &Engine{
	Key:   "mongo",
	Title: "MongoDB",
	Name:  func(f *ir.Field) *string { return &f.Native.Mongo },
	columnTypes: map[string]string{
		"bytes":    "bson",
		"uuid":     "string",
		"objectid": "string",
	},
}
