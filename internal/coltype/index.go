package coltype

import (
	"regexp"
	"slices"

	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

// The kinds of ir.Index in PostgreSQL.
const (
	// Lower is on lower(column), or on a citext column, under a collation that lowers the CommonLetters.
	Lower = "lower"
	// LowerASCII is like it under one that lowers only A to Z, and LowerTurkic under one that lowers I to ı.
	LowerASCII  = "lower_ascii"
	LowerTurkic = "lower_turkic"
	// Trigram has pg_trgm's operators on the column, and LowerTrigram on lower(column).
	Trigram      = "trigram"
	LowerTrigram = "lower_trigram"
	// JSONKeys is a GIN index that has the keys of a document.
	JSONKeys = "keys"
	// TextAtPath is on the text that ->> gives.
	TextAtPath = "text"
	// NullsLeast has its nulls at the other end than PostgreSQL's default.
	NullsLeast = "nulls_least"
)

// The kinds of ir.Index in MySQL.
const (
	// Ascending and Descending have the column in that direction, and then the key.
	Ascending  = "ascending"
	Descending = "descending"
	// Sorted has something else after the column.
	Sorted = "sorted"
	// Strings and Integers are multi-valued indexes.
	Strings  = "strings"
	Integers = "integers"
)

// Join is the kind of ir.Index in SQLite: it is on a field of a relation to one row, whose join is indexed on both sides.
const Join = "join"

// IndexKinds lists them all.
var IndexKinds = []string{
	Lower, LowerASCII, LowerTurkic, Trigram, LowerTrigram, JSONKeys, TextAtPath, NullsLeast,
	Ascending, Descending, Sorted, Strings, Integers, Join,
}

// IndexProblem says what is wrong with an index, or returns "".
func IndexProblem(index ir.Index) string {
	switch {
	case !slices.Contains(IndexKinds, index.Kind):
		return "unknown kind of index " + message.Quote(index.Kind) + "; " + message.Choose(index.Kind, IndexKinds)
	case index.Path != "" && !plainJSONPath.MatchString(index.Path):
		return "the path of an index is written like $.a.b or $.a[*]"
	}
	return ""
}

var plainJSONPath = regexp.MustCompile(`^\$(\.\w+)*(\[\*\])?$`)
