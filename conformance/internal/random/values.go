// Package random makes records and requests for property tests. Both draw on
// the same few awkward values, so that filters often match some records.
package random

import (
	"encoding/json"
	"math"
	"slices"
	"strings"

	"pgregory.net/rapid"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/ir"
)

// Storage says what an engine, or its stand-in, cannot hold.
type Storage struct {
	// SmallIntegers keeps integers within what a float64 holds.
	SmallIntegers bool
	// UTF16 leaves out the characters that UTF-16 orders otherwise than code points do.
	UTF16 bool
	// PlainKeys leaves out keys that are empty, hold a dot or start with a dollar sign.
	PlainKeys bool
	// TypedMaps keeps each map to its declared type.
	TypedMaps bool
	// Mapped keeps each path to one shape and each map to its type, as a search index must.
	Mapped bool
}

const schemaText = `
table: random
key: id
search: [s, code]
fields:
  id: int
  code: {type: string, required: true}
  s: string
  folded: {type: string, ignoreCase: true}
  n: int
  f: float
  b: bool
  t: time
  ms: {type: time, stored: millis}
  strings: list<string>
  value: {type: list<string>, stored: json, ignoreCase: true}
  ints: list<int>
  floats: {type: list<float>, stored: json}
  times: list<time>
  m: map<string>
  counts: map<int>
  j: json
  j.when: {type: time, stored: millis}
  tenant: {type: string, hidden: true, required: true}
`

// Schema returns the schema of the records.
func Schema() *ir.Schema {
	schema, err := polyfilter.ParseSchema([]byte(schemaText))
	if err != nil {
		panic(err)
	}
	return schema
}

var (
	words = []string{
		"", "a", "A", "b", "ab", "aB", "a ", " a", "a\n", "a\tb", "pump", "Pump", "PUMP 7", "Pümp", "pümp", "5", "10", "007", "true",
		"ä", "Ä", "ÄÖÜÉÑ", "äöüéñ", "ß", "ẞ", "ss", "k", "K", "\u212A", "ſ", "kiosks", "KIOſKS", "σ", "ς", "Σ", "ΟΔΟΣ", "οδος", "İ", "ı", "i", "ǅ", "ǆ",
		"%", "_", "a%", "a_b", "!", "!%", `\`, `a\`, `\\`, "'", "''", `"`, "`", "?", "$1", "$a", "*", "a*", ".", "..", "a.b", "[a]", "^", "a|b", "(", "{1}", "/", `\/`,
		"--", "/*", ";", "#", "&", "a,b", "=", "<1>", "~", "@", "+", "%20", "😀", "a😀", "𐐀", "𐐨", "\uFFFD", "\uFF21", "\U0010FFFF",
	}
	integers = []int64{0, 1, -1, 2, 3, 5, 9, 10, -10, 1000, 1 << 53, 1<<53 + 1, -(1<<53 + 1), math.MaxInt64 - 1, math.MaxInt64, math.MinInt64}
	floats   = []float64{0, 0.1, 0.5, 1, 2.5, -2.5, 3, 9, 10, 10.25, 1e-7, 1e30, -1e30}
	instants = []string{
		"1969-12-31T23:59:59.999Z", "1970-01-01T00:00:00.000Z", "2024-05-01T08:00:00.000Z", "2024-05-01T08:00:00.001Z",
		"2024-05-01T08:00:00.010Z", "2024-12-31T23:59:59.000Z", "9000-01-01T00:00:00.000Z",
	}
	keys = []string{"a", "A", "0", "x y", "größe", "it's", `q"`, `b\`, "?", "<", "*", "a$", "a.b", "$a", ""}
)

func (s Storage) word() *rapid.Generator[string] {
	usable := slices.DeleteFunc(slices.Clone(words), func(word string) bool { return s.UTF16 && strings.ContainsAny(word, "\uFFFD\uFF21") })
	return rapid.Custom(func(t *rapid.T) string {
		if word := pick(t, usable); !chance(t, 6) {
			return word
		}
		return pick(t, usable) + pick(t, usable)
	})
}

// pick is uniform, where rapid prefers the first few.
func pick[T any](t *rapid.T, items []T) T { return items[below(t, len(items))] }

func below(t *rapid.T, n int) int {
	drawn := 0
	for _, bit := range rapid.SliceOfN(rapid.Bool(), 10, 10).Draw(t, "choice") {
		if drawn *= 2; bit {
			drawn++
		}
	}
	return drawn % n
}

// chance is true once in n times, and shrinks to false.
func chance(t *rapid.T, n int) bool { return below(t, n) == n-1 }

func (s Storage) integer(t *rapid.T) int64 {
	if s.SmallIntegers {
		return pick(t, integers[:slices.Index(integers, 1<<53)])
	}
	return pick(t, integers)
}

func (s Storage) key(t *rapid.T) string {
	switch {
	case chance(t, 2):
		return keys[0]
	case s.PlainKeys || s.Mapped:
		return pick(t, keys[:slices.Index(keys, "a.b")])
	}
	return pick(t, keys)
}

func encode(value any) json.RawMessage {
	text, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return text
}
