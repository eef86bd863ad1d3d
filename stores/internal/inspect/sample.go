package inspect

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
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
	Object
	List
	Other

	AnyText    = Text | TimeText
	AnyInteger = Integer | LongInteger
	AnyNumber  = AnyInteger | WholeFloat | Fraction | Decimal
)

func (k Kind) String() string {
	var held []string
	for i, name := range []string{"strings", "strings", "integers", "integers", "floats", "floats", "decimals", "booleans", "dates", "ObjectIds", "UUIDs", "objects", "lists", "values of another type"} {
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
	mostKeys   = 200
	mostLevels = 8
)

// Add takes in one value. KindOf tells the kind of each.
func (s *Sample) Add(n jsonx.Node, kindOf func(jsonx.Node) Kind) { s.add(n, kindOf, 0) }

func (s *Sample) add(n jsonx.Node, kindOf func(jsonx.Node) Kind, level int) {
	if !n.Given() {
		return
	}
	kind := kindOf(n)
	if n.Kind() == jsonx.String {
		s.Longest = max(s.Longest, utf8.RuneCountInString(n.Text()))
	}
	if s.Kinds, s.Count = s.Kinds|kind, s.Count+1; level > mostLevels {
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
		s.values.add(value, kindOf, mostLevels+1)
		if name := key.Text(); s.members[name] == nil && (len(s.Keys) <= mostKeys || level == 0) {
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
		if inner := eval.Unwrapped(n); inner != n {
			return map[string]Kind{"$date": Date, "$oid": ObjectID, "$uuid": UUID}[inner.Key().Text()]
		}
		return Object
	default:
		return Boolean
	}
}

// At returns what was seen under some keys, which may be nothing.
func (s *Sample) At(keys ...string) *Sample {
	if s == nil {
		return &Sample{}
	} else if len(keys) == 0 {
		return s
	}
	return s.members[keys[0]].At(keys[1:]...)
}

// Values returns what an object was seen to hold under any key.
func (s *Sample) Values() *Sample { return s.values.At() }

// Fields returns a field for each key of the sampled objects, and a note for each that is left out.
func (s *Sample) Fields(prefix string) (fields []ir.Field, notes []string) {
	for _, key := range s.Keys {
		f, inner, why := s.members[key].Field(prefix + key + ".")
		if !CanName(key) {
			why = "its name is empty, or holds a dot or a control character"
		}
		if f.Name = key; why != "" {
			notes = append(notes, LeftOut(prefix+key, why))
		} else {
			fields, notes = append(fields, f), append(notes, inner...)
		}
	}
	return fields, notes
}

// Field returns the field that holds the sampled values, or why none does exactly.
func (s *Sample) Field(prefix string) (f ir.Field, notes []string, why string) {
	switch s.Kinds {
	case List:
		if f, notes, why = s.Elements.At().Field(prefix); f.Shape == ir.Single || f.Shape == ir.Object {
			f.Shape = map[ir.Shape]ir.Shape{ir.Single: ir.List, ir.Object: ir.ObjectList}[f.Shape]
			return f, notes, why
		}
		return ir.Field{Shape: ir.JSON}, nil, ""
	case Object:
		if len(s.Keys) <= mostKeys/4 && !slices.ContainsFunc(s.Keys, func(key string) bool { return !CanName(key) }) {
			if f.Fields, notes = s.Fields(prefix); len(f.Fields) == len(s.Keys) && len(f.Fields) > 0 {
				f.Shape = ir.Object
				return f, notes, ""
			}
		}
		if f, why = s.Values().single(); why == "" {
			f.Shape = ir.Map
			return f, nil, ""
		}
		return ir.Field{Shape: ir.JSON}, nil, ""
	default:
		f, why = s.single()
		return f, nil, why
	}
}

func (s *Sample) single() (f ir.Field, why string) {
	switch k := s.Kinds; {
	case k == 0:
		return f, "no value was seen, so its type is not known"
	case k.Within(TimeText | Date):
		f.Type = ir.Time
	case k.Within(AnyText):
		f.Type = ir.String
	case k.Within(AnyInteger):
		f.Type = ir.Int
	case k.Within(Integer | WholeFloat | Fraction):
		f.Type = ir.Float
	case k.Within(AnyNumber):
		f.Type = ir.Decimal
	case k == Boolean:
		f.Type = ir.Bool
	case k == ObjectID:
		f.Type, f.Form = ir.String, ir.ObjectID
	case k == UUID:
		f.Type, f.Form = ir.String, ir.UUID
	default:
		return f, "it holds " + k.String()
	}
	return f, ""
}

// Documents checks a schema against sampled documents.
type Documents struct {
	Engine coltype.Engine
	// PathOf returns a field's place in a document, and Allowed the kinds that one of its values may have.
	PathOf  func(*ir.Field) []string
	Allowed func(*ir.Field) Kind
}

// Check lists the fields whose sampled values are not what the schema says.
func (d Documents) Check(schema *ir.Schema, s *Sample, prefix string) (findings []stores.Finding) {
	for _, path := range schema.Fields() {
		f, seen := path.Field, s.At(slices.Concat(d.PathOf(path.Root), path.Keys)...)
		finding := stores.Finding{Field: prefix + f.Name, Wrong: true}
		whole, inner := d.Allowed(f), &Sample{}
		switch f.Shape {
		case ir.List, ir.ObjectList:
			whole, inner = List, seen.Elements.At()
		case ir.Map:
			whole = Object
		case ir.Object:
			whole, inner = Object, seen
		case ir.JSON:
			whole = seen.Kinds
		default:
		}
		each := d.Allowed(f)
		if f.Shape > ir.JSON {
			each = Object
			findings = append(findings, d.Check(f.Element(), inner, finding.Field+".")...)
		} else if f.Shape == ir.Map && seen.Values().Kinds&each == 0 { // a map may hold other values beside its own
			inner = seen.Values()
		}
		switch {
		case path.InDocument() && len(path.Keys) > 0 && seen.Kinds&whole != 0:
			continue
		case !seen.Kinds.Within(whole):
			finding.Problem = "is " + f.TypeName() + ", but the documents hold " + seen.Kinds.String()
		case !inner.Kinds.Within(each):
			finding.Problem = "is " + f.TypeName() + ", but holds " + inner.Kinds.String()
		case path.Required() && seen.Count < s.Count:
			finding.Problem, finding.Mend = "must always be there, but some documents lack it", "take it out of the key, or take away required"
		case seen.Count == 0 && s.Count > 0:
			finding.Problem, finding.Mend, finding.Wrong = "is in none of the sampled documents", message.Suggest(f.Name, s.Keys), false
		default:
			continue
		}
		if stored, _, why := seen.Field(""); finding.Mend == "" && why == "" {
			finding.Mend = Mend(*f, stored, d.Engine)
		}
		findings = append(findings, finding)
	}
	return findings
}
