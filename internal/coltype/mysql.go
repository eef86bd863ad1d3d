package coltype

import (
	"regexp"
	"time"

	"github.com/polyfilter/polyfilter/ir"
)

// MySQL has the types of MySQL and MariaDB.
var MySQL = &Engine{
	Key:   "mysql",
	Title: "MySQL and MariaDB",
	Name:  func(f *ir.Field) *string { return &f.Native.MySQL },
	columnTypes: map[string]string{
		"list<string>": "set",
		"json":         "text",
		"string":       "char varchar text time",
		"enum":         "enum char varchar text",
		"uuid":         "uuid binary char varchar",
		"objectid":     "char varchar",
		"int":          "tinyint smallint mediumint int bigint year",
		"float":        "float double",
		"decimal":      "decimal bigint",
		"time":         "date datetime timestamp",
	},
}

// anyLanguage matches the collations that ignore case, and have no one language's rules for it.
var anyLanguage = regexp.MustCompile(`^(utf8(mb[34])?_(general|unicode|unicode_520|(0900|uca1400)_a[is])|latin1_(swedish|general)|ascii_general)_ci$`)

// IgnoresCase reports whether a MySQL collation is known to take the two cases of each letter from A to Z for equal.
func (t Type) IgnoresCase() bool { return anyLanguage.MatchString(t.Collation) }

// ZeroDate stands for 0000-00-00 in a cursor. No column holds so fine a time.
var ZeroDate = ir.ValueOf(time.Time{}.Add(time.Nanosecond))
