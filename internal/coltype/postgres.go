package coltype

import "github.com/polyfilter/polyfilter/ir"

// Postgres has the types of PostgreSQL.
var Postgres = &Engine{
	Key:   "postgres",
	Title: "PostgreSQL",
	Name:  func(f *ir.Field) *string { return &f.Native.Postgres },
	columnTypes: map[string]string{
		"map<string>": "hstore",
		"string":      "text varchar char citext nondeterministic inet cidr macaddr macaddr8 ltree time",
		"enum":        "enum text varchar",
		"uuid":        "uuid text varchar",
		"objectid":    "text varchar char",
		"int":         "smallint integer bigint",
		"float":       "real",
		"decimal":     "numeric money",
		"time":        "date timestamp timestamptz",
		"json":        "json jsonb text varchar",
	},
	problem: func(t Type) string {
		if t.Collation != "" && t.Collation != "C" {
			return "names a collation; name only C, since any other is exact without it"
		}
		return ""
	},
}
