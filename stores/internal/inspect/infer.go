package inspect

import (
	"slices"

	"github.com/polyfilter/polyfilter/ir"
)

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
