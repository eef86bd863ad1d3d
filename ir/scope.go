package ir

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

func (s *Schema) findScope() error {
	for i, name := range s.spec.Scope {
		path, found := s.Path(name)
		if !found {
			return schemaError([]string{"scope", strconv.Itoa(i)}, "scope names %q, which is not among the fields", name)
		}
		s.scope = append(s.scope, path)
	}
	return nil
}

// checkScope's error is a plain one: it is the program's fault, and names a field that may be hidden.
func (q *Query) checkScope() error {
	for _, field := range q.Schema.scope {
		if q.Scope == nil || !depends(q.Scope, field, false) {
			return fmt.Errorf("ir: the schema's scope is %s, and the query was not restricted on it; "+
				"use the query that Restrict returns, and give no empty prefix, suffix or substring", field.Root.Name)
		}
	}
	return nil
}

// depends reports whether every way to meet e, or its complement, takes a test on the field.
func depends(e Expr, field Path, negated bool) bool {
	group := func(operands []Expr, all bool) bool {
		decides := func(operand Expr) bool { return depends(operand, field, negated) == all }
		return slices.ContainsFunc(operands, decides) == all
	}
	switch e := e.(type) {
	case *Const:
		return e.Value == negated
	case *And:
		return group(e.Operands, !negated)
	case *Or:
		return group(e.Operands, negated)
	case *Not:
		return depends(e.Operand, field, !negated)
	case *Some:
		for _, rest, through := field.Through(); through; _, rest, through = rest.Through() {
			if strings.TrimSuffix(field.Root.Name, "."+rest.Root.Name) == e.Path.Root.Name {
				return depends(e.Filter, rest, false)
			}
		}
		return false
	case Leaf:
	}
	path := *PathOf(e)
	path.Reach = Whole
	return !path.IsZero() && path.Equal(field) && namesValues(e) && !admitsEveryString(e)
}

// namesValues reports whether a test can say whose a record is, as a size or another field cannot.
func namesValues(leaf Expr) bool {
	_, isSize := leaf.(*Size)
	_, isComparison := leaf.(*FieldComparison)
	return !isSize && !isComparison
}

// admitsEveryString finds the tests that a missing claim makes, such as "starts with nothing".
func admitsEveryString(leaf Expr) bool {
	if match, ok := leaf.(*Match); ok {
		return match.Text == ""
	}
	if pattern, ok := leaf.(*Pattern); ok {
		return !slices.ContainsFunc(pattern.Runes, func(r rune) bool { return !isWildcard(r) })
	}
	if bounds, ok := leaf.(*Range); ok {
		return bounds.Lower.Value == ValueOf("") && bounds.Upper.Value.IsZero()
	}
	return false
}
