package coltype

import "github.com/polyfilter/polyfilter/ir"

// SQLite has the types of SQLite.
var SQLite = &Engine{
	Key:   "sqlite",
	Title: "SQLite",
	Name:  func(f *ir.Field) *string { return &f.Native.SQLite },
	columnTypes: map[string]string{
		"json":   "text",
		"string": "nocase numeric",
		"time":   "datetime date rfc3339 seconds text",
	},
}
