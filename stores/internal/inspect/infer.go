package inspect

import (
	"slices"

	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

// Fields returns a field for each key of the sampled objects, and a note for each that has no one type.
func (s *Sample) Fields(prefix string) (fields []ir.Field, notes []string) {
	for _, key := range s.Keys {
		f, inner, why := s.members[key].Field(prefix + key + ".")
		if !CanName(key) {
			notes = append(notes, LeftOut(prefix+key, "its name is empty, or holds a dot or a control character"))
			continue
		}
		if why != "" {
			f, inner = s.members[key].anyType(prefix+key, why)
		}
		f.Name = key
		fields, notes = append(fields, f), append(notes, inner...)
		if f.Shape == ir.JSON && !f.Unfilterable {
			fields = append(fields, s.members[key].typedPaths(key)...)
		}
	}
	return fields, notes
}

// anyType returns the field for values that have no one type, and a note.
func (s *Sample) anyType(name, why string) (f ir.Field, notes []string) {
	f.Shape = ir.JSON
	if (s.Kinds|s.Elements.At().Kinds)&(notInJSON|Other) != 0 { // a test would pass over those in silence
		f.Unfilterable = true
		return f, []string{NotFilterable(name, why)}
	}
	return f, []string{message.Quote(name) + " is json: " + why + "."}
}

// notInJSON is the kinds of value that no test on an undeclared path matches.
const notInJSON = Date | ObjectID | UUID | Binary

// typedPaths declares the paths inside a json field that hold such values.
func (s *Sample) typedPaths(name string) (fields []ir.Field) {
	for _, key := range s.Keys {
		if !CanName(key) {
			continue
		}
		member := s.members[key]
		f, _, why := member.Field("")
		isValues := why == "" && (f.Shape == ir.Single || f.Shape == ir.List)
		if isValues && (member.Kinds|member.Elements.At().Kinds)&notInJSON != 0 {
			f.Name = name + "." + key
			fields = append(fields, f)
		}
		fields = append(fields, member.typedPaths(name+"."+key)...)
	}
	return fields
}

// needsFields reports whether json would hide something in the sampled values: such a kind, or a list of objects.
func (s *Sample) needsFields() bool {
	inList := s.Elements.At().Kinds
	return (s.Kinds|inList)&notInJSON != 0 || inList&Object != 0 ||
		slices.ContainsFunc(s.Keys, func(key string) bool { return s.members[key].needsFields() })
}

// Field returns the field that holds the sampled values, or why none does exactly.
func (s *Sample) Field(prefix string) (f ir.Field, notes []string, why string) {
	if s.Kinds == List {
		return s.Elements.At().list(prefix)
	}
	if s.Kinds != Object {
		f, why = s.single()
		return f, nil, why
	}
	object, notes, complete := s.object(prefix)
	if complete {
		return object, notes, ""
	}
	f, why = s.Values().single()
	if why == "" {
		f.Shape = ir.Map
		return f, nil, ""
	}
	if object.Fields != nil && s.needsFields() {
		return object, notes, ""
	}
	return ir.Field{Shape: ir.JSON}, nil, ""
}

// list is Field for a list of the sampled values.
func (s *Sample) list(prefix string) (f ir.Field, notes []string, why string) {
	if s.Kinds == Object {
		f, notes, _ = s.object(prefix)
		f.Shape = ir.ObjectList
	}
	switch {
	case f.Fields != nil:
		return f, notes, ""
	case s.Kinds == Object || s.Kinds == List:
		return ir.Field{Shape: ir.JSON}, nil, ""
	}
	f, why = s.single()
	f.Shape = ir.List
	return f, nil, why
}

// object has no Fields if the keys are too many or cannot be names. A key with no one type is json, and makes it incomplete.
func (s *Sample) object(prefix string) (f ir.Field, notes []string, complete bool) {
	if len(s.Keys) == 0 || len(s.Keys) > maxKeys/4 || slices.ContainsFunc(s.Keys, func(key string) bool { return !CanName(key) }) {
		return f, nil, false
	}
	f.Shape, complete = ir.Object, true
	for _, key := range s.Keys {
		member, inner, why := s.members[key].Field(prefix + key + ".")
		if why != "" {
			member, inner = s.members[key].anyType(prefix+key, why)
			complete = false
		}
		member.Name = key
		f.Fields = append(f.Fields, member)
		notes = append(notes, inner...)
		if member.Shape == ir.JSON && !member.Unfilterable {
			f.Fields = append(f.Fields, s.members[key].typedPaths(key)...)
		}
	}
	return f, notes, complete
}

func (s *Sample) single() (f ir.Field, why string) {
	k := s.Kinds
	switch {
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
	case k == Binary:
		f.Type, f.Form = ir.String, ir.Bytes
	default:
		return f, "it holds " + k.String()
	}
	return f, ""
}
