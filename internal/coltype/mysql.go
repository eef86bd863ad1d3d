package coltype

import "github.com/polyfilter/polyfilter/ir"

// MySQL has the types of MySQL and MariaDB.
var MySQL = &Engine{
	Key:   "mysql",
	Title: "MySQL and MariaDB",
	Name:  func(f *ir.Field) *string { return &f.Native.MySQL },
	columnTypes: map[string]string{
		"string":   "char varchar text",
		"enum":     "enum char varchar text",
		"uuid":     "uuid binary char varchar",
		"objectid": "char varchar",
		"int":      "tinyint smallint mediumint int bigint",
		"float":    "float double",
		"decimal":  "decimal bigint",
		"time":     "date datetime timestamp",
	},
}
