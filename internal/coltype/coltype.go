// Package coltype reads the names that a schema gives to an engine's own types,
// such as "varchar(40) latin1_swedish_ci", and says which suit which fields.
package coltype

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

// Type is a native type, taken apart. The zero Type is the engine's plain one.
type Type struct {
	Base string
	// Size and Scale are the numbers in parentheses.
	Size, Scale int
	Unsigned    bool
	Collation   string
}

// Parse takes a name apart. [Problem] says whether it is valid.
func Parse(name string) (t Type) {
	if name == "" {
		return t
	}
	t.Base, t.Collation, _ = strings.Cut(name, " ")
	if t.Collation == "unsigned" {
		t.Unsigned, t.Collation = true, ""
	}
	if base, numbers, found := strings.Cut(t.Base, "("); found {
		size, scale, _ := strings.Cut(strings.TrimSuffix(numbers, ")"), ",")
		t.Base = base
		t.Size, _ = strconv.Atoi(size)   // Problem checks the digits
		t.Scale, _ = strconv.Atoi(scale) // and a missing scale is 0
	}
	return t
}

// Charset returns the character set of a MySQL collation.
func (t Type) Charset() string {
	charset, _, _ := strings.Cut(t.Collation, "_")
	return charset
}

// Precision returns the finest step of a time's type, or plain if the type does not say.
func (t Type) Precision(plain time.Duration) time.Duration {
	switch t.Base {
	case "date":
		return 24 * time.Hour
	case "datetime", "timestamp", "seconds", "rfc3339":
		return time.Second / time.Duration(math.Pow10(t.Size))
	case "text":
		return time.Nanosecond
	}
	return plain
}

// Engine is an engine's key in a schema file.
type Engine string

// The engines.
const (
	Postgres      Engine = "postgres"
	MySQL         Engine = "mysql"
	SQLite        Engine = "sqlite"
	Mongo         Engine = "mongo"
	Elasticsearch Engine = "elasticsearch"
)

// Engines lists them all.
var Engines = []Engine{Postgres, MySQL, SQLite, Mongo, Elasticsearch}

// Name returns the place of a field's native type in the engine.
func (e Engine) Name(f *ir.Field) *string {
	switch e {
	case Postgres:
		return &f.Native.Postgres
	case MySQL:
		return &f.Native.MySQL
	case SQLite:
		return &f.Native.SQLite
	case Mongo:
		return &f.Native.Mongo
	default:
		return &f.Native.Elasticsearch.Type
	}
}

// bases lists, by a value's type in a schema, the native types that can hold it.
var bases = map[Engine]map[string]string{
	Postgres: {
		"string": "text varchar char citext nondeterministic", "enum": "enum text varchar", "uuid": "uuid text varchar", "objectid": "text varchar char",
		"int": "smallint integer bigint", "float": "real", "decimal": "numeric", "time": "date timestamp timestamptz", "json": "json jsonb",
	},
	MySQL: {
		"string": "char varchar text", "enum": "enum char varchar text", "uuid": "uuid binary char varchar", "objectid": "char varchar",
		"int": "tinyint smallint mediumint int bigint", "float": "float double", "decimal": "decimal bigint", "time": "date datetime timestamp",
	},
	SQLite: {"string": "nocase numeric", "time": "datetime date rfc3339 seconds text"},
	Mongo:  {"uuid": "string", "objectid": "string"},
	Elasticsearch: {
		"string": "keyword _id", "enum": "keyword", "uuid": "keyword", "objectid": "keyword",
		"int": "byte short integer long", "float": "float double", "decimal": "long double", "time": "date date_nanos",
	},
}

var wellFormed = regexp.MustCompile(`^\w+(\(\d{1,5}(,\d{1,2})?\))?( \w+)?$`)

func kindOf(f *ir.Field) string {
	switch single := (ir.Field{Type: f.Type, Form: f.Form}); {
	case f.Shape >= ir.Map && f.Table == "", f.Stored == ir.AsJSON:
		return "json"
	case f.Stored == ir.AsMillis:
		return "int"
	case f.Members != nil:
		return "enum"
	default:
		return single.TypeName()
	}
}

// Problem says why a field cannot have its native type in the engine, or returns "".
func (e Engine) Problem(f *ir.Field) string {
	name := *e.Name(f)
	if name == "" {
		return ""
	}
	t, choices := Parse(name), strings.Fields(bases[e][kindOf(f)])
	switch isTime := f.Type == ir.Time; {
	case len(choices) == 0:
		return fmt.Sprintf("%s has only one type for %s, so leave the key out", e, f.TypeName())
	case !wellFormed.MatchString(name) || !slices.Contains(choices, t.Base):
		return fmt.Sprintf("%q is no type for %s in %s; %s", name, f.TypeName(), e, message.Choose(t.Base, choices))
	case isTime && t.Size > 6, t.Base == "decimal" && (t.Size == 0 || t.Size > 65 || t.Scale > t.Size):
		return fmt.Sprintf("%q has no precision that %s has", name, e)
	case e == Postgres && t.Collation != "" && t.Collation != "C":
		return fmt.Sprintf("%q names a collation, and only C makes a difference", name)
	}
	return ""
}
