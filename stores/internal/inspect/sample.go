package inspect

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// Kind is a set of the kinds of value that a place in some documents holds.
type Kind uint16

// The kinds of value.
const (
	Text     Kind = 1 << iota
	TimeText      // a string that is an ISO 8601 date or time
	Integer
	LongInteger // beyond what a float holds exactly
	WholeFloat  // written with a point or an exponent
	Fraction
	Decimal
	Boolean
	Date
	ObjectID
	UUID
	Binary
	Object
	List
	Other

	AnyText    = Text | TimeText
	AnyInteger = Integer | LongInteger
	AnyNumber  = AnyInteger | WholeFloat | Fraction | Decimal
)

func (k Kind) String() string {
	var held []string
	for i, name := range []string{
		"strings", "strings", "integers", "integers", "floats", "floats", "decimals", "booleans",
		"dates", "ObjectIds", "UUIDs", "bytes", "objects", "lists", "values of another type",
	} {
		if k&(1<<i) != 0 {
			held = append(held, name)
		}
	}
	return strings.Join(slices.Compact(held), " and ")
}

// Within reports whether k has no kinds but the allowed ones.
func (k Kind) Within(allowed Kind) bool { return k&^allowed == 0 }

// Sample is what was seen at one place in some documents.
type Sample struct {
	Kinds Kind
	// Count is the number of values that are not null.
	Count int
	// Bytes is the size of all the documents, as JSON.
	Bytes int
	// Longest is the most characters in a string.
	Longest int
	// Keys lists an object's keys in the order in which they were first seen.
	Keys    []string
	members map[string]*Sample
	// Elements is what a list held, and values what an object did under any key.
	Elements, values *Sample
}

// An object with more keys than this is taken for a map, and what lies deeper for json.
const (
	maxKeys   = 200
	maxLevels = 8
)

// maxFields bounds the memory of a sample whose documents each have keys of their own.
const maxFields = 100_000

// Add takes in one value. KindOf tells the kind of each.
func (s *Sample) Add(n jsonx.Node, kindOf func(jsonx.Node) Kind) {
	s.Bytes += len(n.Raw())
	s.add(n, kindOf, 0)
}

// Batch returns how many documents like these an engine should send at once, so that they take about a megabyte.
func (s *Sample) Batch() int {
	const bytes, least, greatest = 1 << 20, 4, 10_000
	return max(least, min(greatest, bytes*max(1, s.Count)/max(1, s.Bytes)))
}

func (s *Sample) add(n jsonx.Node, kindOf func(jsonx.Node) Kind, level int) {
	if !n.Given() {
		return
	}
	kind := kindOf(n)
	if n.Kind() == jsonx.String {
		s.Longest = max(s.Longest, utf8.RuneCountInString(n.Text()))
	}
	s.Kinds, s.Count = s.Kinds|kind, s.Count+1
	if level > maxLevels {
		return
	}
	for item := range n.Items() {
		s.Elements = cmp.Or(s.Elements, &Sample{})
		s.Elements.add(item, kindOf, level+1)
	}
	if kind != Object {
		return
	}
	if s.members == nil {
		s.members, s.values = map[string]*Sample{}, &Sample{}
	}
	for key, value := range n.Members() {
		s.values.add(value, kindOf, maxLevels+1)
		name := key.Text()
		if s.members[name] == nil && (len(s.Keys) <= maxKeys || level == 0 && len(s.Keys) < maxFields) {
			name = strings.Clone(name)
			s.members[name], s.Keys = &Sample{}, append(s.Keys, name)
		}
		if member := s.members[key.Text()]; member != nil {
			member.add(value, kindOf, level+1)
		}
	}
}

// KindInJSON is the kind of a value in JSON, which may be MongoDB's Extended JSON.
func KindInJSON(n jsonx.Node) Kind {
	switch n.Kind() {
	case jsonx.String:
		if _, isTime := isotime.Parse(n.Text()); isTime {
			return TimeText
		}
		return Text
	case jsonx.Number:
		if whole, err := strconv.ParseInt(n.Raw(), 10, 64); err == nil && whole > -1<<53 && whole < 1<<53 {
			return Integer
		} else if err == nil {
			return LongInteger
		}
		if exact, err := ir.ParseDecimal(n.Raw()); err == nil && exact.Compare(ir.ValueOf(exact.Float())) != 0 && len(n.Raw()) > 19 {
			return Decimal
		} else if exact.Float() == math.Trunc(exact.Float()) {
			return WholeFloat
		}
		return Fraction
	case jsonx.Array:
		return List
	case jsonx.Object:
		if _, isBinary := eval.BinaryIn(n); isBinary {
			return Binary
		}
		if inner := eval.Unwrapped(n); inner != n {
			return map[string]Kind{"$date": Date, "$oid": ObjectID, "$uuid": UUID}[inner.Key().Text()]
		}
		return Object
	case jsonx.Missing, jsonx.True, jsonx.False, jsonx.Null:
	}
	return Boolean
}

// At returns what was seen under some keys, which may be nothing.
func (s *Sample) At(keys ...string) *Sample {
	if s == nil {
		return &Sample{}
	}
	if len(keys) == 0 {
		return s
	}
	return s.members[keys[0]].At(keys[1:]...)
}

// Values returns what an object was seen to hold under any key.
func (s *Sample) Values() *Sample { return s.values.At() }

// HasList reports whether a list was seen here, or under any key.
func (s *Sample) HasList() bool {
	return s.Kinds&List != 0 || slices.ContainsFunc(s.Keys, func(key string) bool { return s.members[key].HasList() })
}
