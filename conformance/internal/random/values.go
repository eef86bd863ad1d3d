// Package random makes records and requests for property tests. Both draw on
// the same few awkward values, so that filters often match some records.
package random

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"sync"

	"pgregory.net/rapid"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// Storage says which records an engine can hold, and so what to draw.
type Storage struct {
	// SmallIntegers keeps integers within what a float64 holds.
	SmallIntegers bool

	// TypedMaps keeps each map to its declared type.
	TypedMaps bool
	// Mapped keeps each path to one shape and each map to its type, as a search index must.
	Mapped bool
	// Counts makes some requests counts.
	Counts bool

	// FirstTable numbers the first table of a comparison, so that two need not draw the same.
	FirstTable int
	// schema and seen are set by Over.
	schema *ir.Schema
	seen   map[string][]ir.Value
}

// Over returns a Storage that draws requests for other records, from the values in those.
func (s Storage) Over(schema *ir.Schema, records []json.RawMessage) Storage {
	s.schema, s.seen = schema, map[string][]ir.Value{}
	for _, text := range records {
		record, _ := eval.Parse(new(jsonx.Document), string(text)) // a bad record has no values
		for _, path := range subjects(schema) {
			if path.Field.Type == ir.Untyped {
				continue
			}
			if path.Shape() == ir.List {
				path.Reach = ir.AnyElement
			}
			name := path.Field.Name[strings.LastIndexByte(path.Field.Name, '.')+1:]
			eval.EachValue(record, path, func(v ir.Value) { s.seen[name] = append(s.seen[name], v) })
		}
	}
	return s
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
  d: {type: decimal, elasticsearch: double}
  u: uuid
  o: objectid
  eui: bytes
  sec: {type: time, stored: seconds}
  state: {type: string, members: [b, A, pump, "a ", ä]}
  labels: {type: list<string>, table: labels, join: {id: owner}, column: label}
  site:
    type: object
    table: sites
    join: {site_id: id}
    fields:
      s: string
      secret: {type: int, hidden: true}
      region: {type: object, table: regions, join: {land: land, region_no: number}, fields: {code: {type: string, required: true}, f: float}}
  probes:
    type: list<object>
    table: probes
    join: {id: owner}
    fields:
      s: string
      t: time
      strings: list<string>
      marks: {type: list<int>, table: marks, join: {id: probe}, column: mark}
      part: {type: object, table: parts, join: {part_id: id}, fields: {b: bool, u: uuid}}
  box: {type: object, fields: {s: string, n: int, m: map<string>, j: json}}
  items: {type: list<object>, fields: {s: string, f: float, d: {type: decimal, elasticsearch: double}, m: map<string>, inner: {type: list<object>, fields: {n: int, ints: list<int>}}}}
`

// Schema returns the schema of the records.
var Schema = sync.OnceValue(func() *ir.Schema {
	schema, err := polyfilter.ParseSchema([]byte(schemaText))
	if err != nil {
		panic(err)
	}
	return schema
})

var (
	words = []string{
		"", "a", "A", "b", "ab", "aB", "a ", " a", "a\n", "a\tb", "pump", "Pump", "PUMP 7", "Pümp", "pümp", "5", "10", "007", "true",
		"ä", "Ä", "ÄÖÜÉÑ", "äöüéñ", "ß", "ẞ", "ss", "k", "K", "\u212A", "ſ", "kiosks",
		"KIOſKS", "σ", "ς", "Σ", "ΟΔΟΣ", "οδος", "İ", "ı", "i", "ǅ", "ǆ",
		"%", "_", "a%", "a_b", "!", "!%", `\`, `a\`, `\\`, "'", "''", `"`, "`", "?", "$1",
		"$a", "*", "a*", ".", "..", "a.b", "[a]", "^", "a|b", "(", "{1}", "/", `\/`,
		"--", "/*", ";", "#", "&", "a,b", "=", "<1>", "~", "@", "+", "%20", "😀", "a😀", "𐐀", "𐐨", "\uFFFD", "\uFF21", "\U0010FFFF",
	}
	integers = []int64{
		0, 1, -1, 2, 3, 5, 9, 10, -10, 1000, 1 << 53, 1<<53 + 1, -(1<<53 + 1), math.MaxInt64 - 1, math.MaxInt64, math.MinInt64,
	}
	decimals = []json.Number{"0", "0.1", "0.3", "-2.5", "10", "19.99", "123456789012.345", "-0.000001"}
	uuids    = []string{
		"00000000-0000-0000-0000-000000000000", "0b7e1c1a-ffff-1000-8000-00000000000a", "0b7e1c1a-0000-4fff-8000-ffffffffffff",
		"a0000000-0000-7000-b000-000000000005", "ffffffff-ffff-4fff-bfff-ffffffffffff",
	}
	objectIDs = []string{"000000000000000000000000", "65f0a1b2c3d4e5f60123456a", "65f0a1b2c3d4e5f6012345ff", "ffffffffffffffffffffffff"}
	someBytes = []string{"", "00", "0000", "0004a30b", "0a", "70b3d5", "ff", "ff00"}
	floats    = []float64{0, math.Copysign(0, -1), 0.1, 0.5, 1, 2.5, -2.5, 3, 9, 10, 10.25, 1e-7, 1e30, -1e30}
	instants  = []string{
		"1969-12-31T23:59:59.999Z", "1970-01-01T00:00:00.000Z", "2024-05-01T08:00:00.000Z", "2024-05-01T08:00:00.001Z",
		"2024-05-01T08:00:00.010Z", "2024-12-31T23:59:59.000Z", "9000-01-01T00:00:00.000Z",
	}
	keys = []string{"a", "A", "0", "x y", "größe", "it's", `q"`, `b\`, "?", "<", "*", "a$", "a.b", "$a", ""}
)

func (s Storage) word(t *rapid.T) string {
	switch word := pick(t, words); {
	case chance(t, 60): // longer than an engine sorts or indexes by default
		return strings.Repeat("x", 1100) + word
	case chance(t, 12):
		return "pump" + pick(t, []string{"\t", "\x01", "\x1f", "😀", "\uFFFF", "\U0010FFFF"}) + word
	case chance(t, 6):
		return word + pick(t, words)
	default:
		return word
	}
}

// pick is uniform, where rapid prefers the first few.
func pick[T any](t *rapid.T, items []T) T { return items[below(t, len(items))] }

func below(t *rapid.T, n int) int {
	drawn := 0
	for _, bit := range rapid.SliceOfN(rapid.Bool(), 10, 10).Draw(t, "choice") {
		drawn *= 2
		if bit {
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
	case s.Mapped:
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
