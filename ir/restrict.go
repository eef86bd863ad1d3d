package ir

import (
	"errors"
	"fmt"
	"math"
	"time"
	"unicode/utf8"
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
	return test(field, values, func(path Path, values []Value) Expr {
		if len(values) == 0 {
			return &Const{}
		}
		return &In{Path: path, Values: values, IgnoreCase: path.Field.IgnoreCase}
	})
}

// StartsWith holds if the field begins with the text.
func StartsWith(field, text string) Restriction {
	return test(field, []string{text}, func(path Path, _ []Value) Expr {
		return &Match{Path: path, Placement: Prefix, Text: text, IgnoreCase: path.Field.IgnoreCase}
	})
}

// AtLeast holds if the field is greater than or equal to the value.
func AtLeast[T string | int | int64 | float64 | time.Time](field string, value T) Restriction {
	return test(field, []T{value}, func(path Path, values []Value) Expr {
		return &Range{Path: path, Lower: Bound{values[0], true}}
	})
}

// AtMost holds if the field is less than or equal to the value.
func AtMost[T string | int | int64 | float64 | time.Time](field string, value T) Restriction {
	return test(field, []T{value}, func(path Path, values []Value) Expr {
		return &Range{Path: path, Upper: Bound{values[0], true}}
	})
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
func test[T Scalar](field string, literals []T, build func(Path, []Value) Expr) Restriction {
	values := make([]Value, len(literals))
	for i, literal := range literals {
		values[i] = ValueOf(literal)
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
		if path.Shape() == List {
			path.Reach = AnyElement
		}
		if path.Field.Stored == AsMillis {
			return roundTimes(build(path, values), time.Millisecond), nil
		}
		return build(path, values), nil
	}}
}

func suits(path Path, v Value) bool {
	declared := path.Field.Type
	switch {
	case math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0) || !utf8.ValidString(v.Text()):
		return false
	case v.Type() == Time && (v.Time().Year() < 1 || v.Time().Year() > 9999):
		return false
	case path.Shape() == Map:
		return false
	case path.Shape() == JSON:
		return len(path.Keys) > 0 && v.Type() != Time
	case declared == Float && v.Type() == Int:
		return v.Compare(ValueOf(v.Float())) == 0
	}
	return declared == v.Type()
}
