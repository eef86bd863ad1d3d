package ir

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// Restriction is a condition that a program adds to a caller's query. It names
// fields as the schema does, and may use hidden ones. On a list, it holds if
// one element meets it.
type Restriction struct {
	bind func(*Schema) (Expr, error)
}

// Restrict returns a query that also meets every restriction. No part of the
// caller's request can undo them.
func (q *Query) Restrict(restrictions ...Restriction) (*Query, error) {
	if err := q.Validate(); err != nil {
		return nil, err
	}
	conditions, err := bindAll(q.Schema, restrictions)
	if err != nil {
		return nil, fmt.Errorf("ir: restricting the query: %w", err)
	}
	narrowed := *q
	narrowed.Scope = allOf(q.Scope, allOf(conditions...))
	return &narrowed, nil
}

// Equal holds if the field equals one of the values. With none it never holds.
func Equal[T Scalar](field string, values ...T) Restriction {
	literals := make([]Value, len(values))
	for i, v := range values {
		literals[i] = ValueOf(v)
	}
	return Is(field, literals...)
}

// Is is [Equal] for every [Literal] type.
func Is[T Literal](field string, values ...T) Restriction {
	return test(field, values, func(path Path, values []Value) Expr {
		if len(values) == 0 {
			return &Const{}
		}
		return &In{Path: path, Values: values, IgnoreCase: path.Field.IgnoreCase}
	})
}

// HasAll holds if a list has each of the values. With none it always holds.
func HasAll[T Literal](field string, values ...T) Restriction {
	each := make([]Restriction, len(values))
	for i, v := range values {
		each[i] = Is(field, v)
	}
	return AllOf(each...)
}

// StartsWith holds if the field begins with the text.
func StartsWith(field, text string) Restriction { return placed(field, Prefix, text) }

// EndsWith holds if the field ends with the text.
func EndsWith(field, text string) Restriction { return placed(field, Suffix, text) }

// Contains holds if the text occurs in the field.
func Contains(field, text string) Restriction { return placed(field, Substring, text) }

func placed(field string, placement Placement, text string) Restriction {
	return test(field, []string{text}, func(path Path, _ []Value) Expr {
		if text == "" {
			return &Match{Path: path}
		}
		return &Match{Path: path, Placement: placement, Text: text, IgnoreCase: path.Field.IgnoreCase}
	})
}

// IgnoringCase makes each equality with a value, each pattern and each test on a part of a string in the restriction ignore case.
func IgnoringCase(restriction Restriction) Restriction {
	var fold func(Expr) Expr
	fold = func(leaf Expr) Expr {
		switch e := leaf.(type) { // binding has just made the nodes, so nothing shares them
		case *In:
			e.IgnoreCase = e.Values[0].typ == String
		case *Match:
			e.IgnoreCase = true
		case *Pattern:
			e.IgnoreCase = true
		case *Some:
			MapLeaves(e.Filter, fold)
		case Connective, *Exists, *ContainsAll, *Range, *Size, *FieldComparison, *Partition, *Search, *Lookup:
		}
		return leaf
	}
	return Restriction{func(s *Schema) (Expr, error) {
		conditions, err := bindAll(s, []Restriction{restriction})
		return MapLeaves(allOf(conditions...), fold), err
	}}
}

// Comparison is an operator that orders values.
type Comparison string

// The comparisons.
const (
	Less           Comparison = "<"
	LessOrEqual    Comparison = "<="
	EqualTo        Comparison = "="
	Greater        Comparison = ">"
	GreaterOrEqual Comparison = ">="
)

// Compare holds if the field stands to the value in the order given.
func Compare[T Literal](field string, comparison Comparison, value T) Restriction {
	return test(field, []T{value}, func(path Path, values []Value) Expr {
		switch comparison {
		case Less, LessOrEqual:
			return &Range{Path: path, Upper: Bound{values[0], comparison == LessOrEqual}}
		case EqualTo:
			return &In{Path: path, Values: values, IgnoreCase: path.Field.IgnoreCase}
		case Greater, GreaterOrEqual:
			return &Range{Path: path, Lower: Bound{values[0], comparison == GreaterOrEqual}}
		}
		return &Range{Path: path} // which is malformed
	})
}

// CompareFields holds if two single fields stand in the order given.
func CompareFields(field string, comparison Comparison, other string) Restriction {
	return Restriction{func(s *Schema) (Expr, error) {
		second, found := s.Path(other)
		if !found {
			return nil, fmt.Errorf("the schema has no field %q", other)
		}
		return test(field, []bool{}, func(path Path, _ []Value) Expr {
			return &FieldComparison{Path: path, Comparison: comparison, Other: second}
		}).bind(s)
	}}
}

// SizeBetween holds if a list has from least to most elements, or a relation so many rows.
func SizeBetween(field string, least, most int) Restriction {
	return test(field, []bool{}, func(path Path, _ []Value) Expr {
		path.Reach = Whole
		return &Size{Path: path, Min: least, Max: most}
	})
}

// Between holds if the field lies between two values, or equals one of them.
func Between[T Literal](field string, least, greatest T) Restriction {
	return test(field, []T{least, greatest}, func(path Path, values []Value) Expr {
		return &Range{Path: path, Lower: Bound{values[0], true}, Upper: Bound{values[1], true}}
	})
}

// AtLeast holds if the field is greater than or equal to the value.
func AtLeast[T string | int | int64 | float64 | time.Time](field string, value T) Restriction {
	return Compare(field, GreaterOrEqual, value)
}

// AtMost holds if the field is less than or equal to the value.
func AtMost[T string | int | int64 | float64 | time.Time](field string, value T) Restriction {
	return Compare(field, LessOrEqual, value)
}

// Element holds if an object, or one element of a list of objects, meets all the
// restrictions. They name the fields inside it.
func Element(field string, restrictions ...Restriction) Restriction {
	return Restriction{func(s *Schema) (Expr, error) {
		path, found := s.Path(field)
		if !found || path.Root.element == nil {
			return nil, fmt.Errorf("the schema has no object or list of objects called %q", field)
		}
		conditions, err := bindAll(path.Root.element, restrictions)
		return &Some{Path: path, Filter: allOf(conditions...)}, err
	}}
}

// AllOf holds if all of the restrictions do. With none it always holds.
func AllOf(restrictions ...Restriction) Restriction {
	return Restriction{func(s *Schema) (Expr, error) {
		conditions, err := bindAll(s, restrictions)
		return allOf(conditions...), err
	}}
}

// Present holds if the field has a value.
func Present(field string) Restriction {
	return test(field, []bool{}, func(path Path, _ []Value) Expr {
		path.Reach = Whole
		return &Exists{Path: path}
	})
}

// AnyOf holds if one of the restrictions does. With none it never holds.
func AnyOf(restrictions ...Restriction) Restriction {
	return Restriction{func(s *Schema) (Expr, error) {
		conditions, err := bindAll(s, restrictions)
		return anyOf(conditions...), err
	}}
}

// NoneOf holds if none of the restrictions does.
func NoneOf(restrictions ...Restriction) Restriction {
	return Restriction{func(s *Schema) (Expr, error) {
		conditions, err := bindAll(s, restrictions)
		return &Not{Operand: anyOf(conditions...)}, err
	}}
}

func bindAll(s *Schema, restrictions []Restriction) ([]Expr, error) {
	conditions := make([]Expr, len(restrictions))
	for i, r := range restrictions {
		if r.bind == nil {
			return nil, errors.New("a restriction is empty")
		}
		var err error
		if conditions[i], err = r.bind(s); err != nil {
			return nil, err
		}
	}
	return conditions, nil
}

// test's errors are plain ones, not an *Error: they are the program's fault,
// and may name a hidden field, so a gateway must not show them to its caller.
func test[T Literal](field string, literals []T, build func(Path, []Value) Expr) Restriction {
	values := make([]Value, len(literals))
	for i, literal := range literals {
		values[i] = ValueFrom(literal)
	}
	return Restriction{func(s *Schema) (Expr, error) {
		path, found := s.Path(field)
		if !found {
			return nil, fmt.Errorf("the schema has no field %q", field)
		}
		for _, v := range values {
			if !suits(path, v) {
				return nil, fmt.Errorf("field %q is %s, and cannot be compared with %s", field, path.Field.TypeName(), v)
			}
		}
		leaf := build(path.tested(), slices.Clone(values))
		if problem := nodeProblem(leaf, nil, 0); problem != "" {
			return nil, errors.New(problem)
		}
		if path.Field.Stored == AsMillis {
			return roundTimes(leaf, time.Millisecond), nil
		}
		return leaf, nil
	}}
}

// tested returns the path of the single values that a test on p is applied to.
func (p Path) tested() Path {
	if p.Shape() == List {
		p.Reach = AnyElement
	}
	return p
}

// suits is stricter than a well-formed node needs to be, since a program knows its fields' types.
func suits(path Path, v Value) bool {
	declared := path.Field.Type
	switch {
	case !v.suits(declared):
		return false
	case path.Shape() == JSON:
		return v.Type() != Time
	case declared == Float && v.Type() == Int:
		return v.Compare(ValueOf(v.Float())) == 0
	default:
		return declared == v.Type() || declared == Decimal
	}
}

// NewQuery returns a query for the records that meet every restriction. They
// become its Filter, so they do not count as a schema's scope.
func NewQuery(schema *Schema, restrictions ...Restriction) (*Query, error) {
	q, err := (&Query{Schema: schema}).Restrict(restrictions...)
	if err != nil {
		return nil, err
	}
	q.Filter, q.Scope = q.Scope, nil
	return q, nil
}
