package ir

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"unicode/utf8"
)

// Validate returns an error if the query breaks a rule that the doc comments of
// its types state. [Query.Plan] and every writer call it. A parsed query is
// valid, so the error is the program's fault and no [*Error].
func (q *Query) Validate() error {
	if q == nil || q.Schema == nil {
		return errors.New("ir: the query has no schema")
	}
	if problem := q.problem(); problem != "" {
		return errors.New("ir: the query is malformed: " + problem)
	}
	return nil
}

func (q *Query) problem() string {
	for _, e := range [...]Expr{q.Filter, q.Scope} {
		if e == nil {
			continue
		}
		if problem := nodeProblem(e, nil, 0); problem != "" {
			return problem
		}
	}
	for i := range q.Sort {
		if path := &q.Sort[i].Path; !path.wellFormed() || !path.sortable() {
			return "a sort key has no path to a single value"
		}
	}
	for i := range q.Select {
		if path := &q.Select[i]; !path.wellFormed() || path.Root.via != nil {
			return "a selected path is incomplete, or leads through a relation"
		}
	}
	switch {
	case q.Limit < 0 || q.Offset < 0:
		return "the limit or the offset is negative"
	case slices.Contains(q.Warnings, nil):
		return "a warning is nil"
	case q.Count != nil:
		return q.Count.problem()
	case q.After != nil:
		for i, key := range q.Order() {
			if i < len(q.After) && !q.After[i].IsZero() && !q.After[i].suits(key.Type) {
				return "a value of the cursor does not suit its field"
			}
		}
	}
	return ""
}

func (c *Count) problem() string {
	switch {
	case !c.Kind.isValid() || c.Limit < 0 || (c.Kind == CountValues) != (c.Limit > 0):
		return "a count needs a kind, and a limit if and only if it counts each value"
	case c.Kind == CountRecords && !c.Path.IsZero():
		return "a count of records takes no field"
	case c.Kind != CountRecords && (!c.Path.wellFormed() || !c.Path.reachesValues() || c.Path.Root.Unfilterable || c.Path.Shape() == JSON):
		return "a count of values needs a field with values of one declared type"
	}
	return ""
}

// Only a tree with a cycle is likely to be deeper.
const maxTreeDepth = 100_000

// nodeProblem checks a node of the query's own schema, or of a relation's element.
func nodeProblem(e Expr, element *Schema, depth int) string {
	switch e := e.(type) {
	case *And:
		if e != nil {
			return groupProblem(e.Operands, element, depth)
		}
	case *Or:
		if e != nil {
			return groupProblem(e.Operands, element, depth)
		}
	case *Not:
		if e != nil {
			return groupProblem([]Expr{e.Operand}, element, depth)
		}
	case *Const:
		if e != nil {
			return ""
		}
	case nil:
	case Leaf:
		if !reflect.ValueOf(e).IsNil() {
			return leafProblem(e, PathOf(e), element, depth)
		}
	}
	return "a node is nil"
}

func groupProblem(operands []Expr, element *Schema, depth int) string {
	if len(operands) == 0 {
		return "an And or an Or has no operands"
	}
	if depth > maxTreeDepth {
		return "a node contains itself"
	}
	for _, operand := range operands {
		if problem := nodeProblem(operand, element, depth+1); problem != "" {
			return problem
		}
	}
	return ""
}

func leafProblem(leaf Expr, path *Path, element *Schema, depth int) string {
	switch e := leaf.(type) {
	case *Search:
		if path.IsZero() || path.wellFormed() {
			return groupProblem([]Expr{e.Meaning}, element, depth)
		}
	case *Lookup:
		if !path.IsZero() && !path.wellFormed() || len(e.IDs)+len(e.ExternalIDs) == 0 || slices.ContainsFunc(e.IDs, Value.IsZero) {
			return "a Lookup has an incomplete path, or no ids"
		}
		if e.Meaning == nil {
			return ""
		}
		return groupProblem([]Expr{e.Meaning}, element, depth)
	case Connective, Leaf:
	}
	switch {
	case !path.wellFormed():
		return "a test has no complete path; take one from Schema.Path"
	case path.Root.Unfilterable:
		return path.Root.Name + " is not filterable"
	case element != nil && element.spec.UnknownFields != Allow && element.byName[path.Root.Name].Root != cmp.Or(path.Root.original, path.Root):
		return "inside a Some, " + path.Root.Name + " is not a field of the relation's Element"
	}
	ok := path.reachesValues()
	switch e := leaf.(type) {
	case *Some:
		if path.Root.element == nil {
			return "a Some needs an object or a list of objects, and " + path.Root.Name + " is neither"
		}
		return groupProblem([]Expr{e.Filter}, path.Root.element, depth)
	case *Exists:
		ok = path.Reach == Whole || ok && path.Reach == AnyKeyCase
	case *In:
		ok = ok && allSuit(e.Values, path)
	case *ContainsAll:
		ok = ok && path.Reach == AnyElement && allSuit(e.Values, path)
	case *Range:
		ok = ok && e.Type() != Bool && (e.Lower.Value.IsZero() || e.Lower.Value.suits(path.Field.Type)) &&
			e.Type() != Untyped &&
			(e.Upper.Value.IsZero() || e.Upper.Value.suits(path.Field.Type) && e.Upper.Value.typ.ComparesWith(e.Type()))
	case *Match:
		ok = ok && e.Placement.isValid() && ValueOf(e.Text).suits(path.Field.Type)
	case *Pattern:
		ok = ok && e.wellFormed() && ValueOf("").suits(path.Field.Type)
	case *Size:
		shape := path.Shape()
		ok = (shape == List || shape == ObjectList || shape == JSON) && path.Reach == Whole &&
			e.Min >= 0 && e.Min <= e.Max && (e.Filter == nil || shape == ObjectList)
		if ok && e.Filter != nil {
			return groupProblem([]Expr{e.Filter}, path.Root.element, depth)
		}
	case *FieldComparison:
		if problem := leafProblem(&Exists{}, &e.Other, element, depth); problem != "" {
			return problem
		}
		ok = e.wellFormed()
	case *Partition:
		ok = isSingle(*path) && !path.InDocument() &&
			(path.Field.Type == String || path.Field.Type == Int || path.Field.Type == Decimal) && e.Index >= 0 && e.Index < e.Count
	case Connective, *Search, *Lookup:
		ok = false
	default:
		return fmt.Sprintf("a %T is no node of this package", leaf)
	}
	if !ok {
		return fmt.Sprintf("a %T on %s, which is %s, lacks values or has values or a Reach that do not suit it",
			leaf, path.Root.Name, path.Field.TypeName())
	}
	return ""
}

func (e *FieldComparison) wellFormed() bool {
	for _, path := range [...]*Path{&e.Path, &e.Other} {
		if path.Root.via != nil || !path.sortable() || e.Comparison == EqualTo && path.Field.IgnoreCase {
			return false
		}
	}
	a, b := e.Path.Field, e.Other.Field
	suit := a.Type == Untyped || b.Type == Untyped || a.Type.ComparesWith(b.Type) && a.Form == b.Form
	return suit && slices.Contains([]Comparison{Less, LessOrEqual, EqualTo, Greater, GreaterOrEqual}, e.Comparison)
}

func allSuit(values []Value, path *Path) bool {
	for i := range values {
		if !values[i].suits(path.Field.Type) || !values[i].typ.ComparesWith(values[0].typ) {
			return false
		}
	}
	return len(values) > 0
}

// suits reports whether every engine can compare v with a field of a type.
func (v Value) suits(declared Type) bool {
	const firstSecond, lastSecond = -62135596800, 253402300799 // of the years 1 and 9999
	switch {
	case declared != Untyped && !declared.ComparesWith(v.typ):
		return false
	case v.typ == String:
		return utf8.ValidString(v.text)
	case v.typ == Float:
		return !math.IsNaN(v.Float()) && !math.IsInf(v.Float(), 0)
	case v.typ == Time:
		return v.bits >= firstSecond && v.bits <= lastSecond
	case v.typ == Decimal:
		return declared == Decimal
	}
	return v.typ != Untyped
}

func (p *Path) wellFormed() bool {
	root := p.Root
	if root == nil || p.Field == nil || !p.Reach.isValid() || !p.Field.Type.isValid() || !p.Field.Stored.isValid() ||
		root.Column == "" || len(root.Path) == 0 || len(root.MongoPath) == 0 ||
		len(root.ElasticsearchPath) == 0 || root.Shape.holdsObjects() && root.element == nil {
		return false
	}
	return len(p.Keys) == 0 ||
		(root.Shape == JSON || root.Shape == Map && len(p.Keys) == 1) && !slices.ContainsFunc(p.Keys, func(key string) bool {
			return !utf8.ValidString(key)
		})
}

// reachesValues reports whether the path's Reach leads to single values.
func (p *Path) reachesValues() bool {
	switch shape := p.Shape(); p.Reach {
	case Whole:
		return shape == Single || shape == JSON
	case AnyElement:
		return shape == List || shape == JSON || shape == Single && p.Field.Type == Untyped
	case AnyValue:
		return shape == Map || shape == JSON && len(p.Keys) > 0
	case AnyKeyCase:
	}
	return p.Root.Shape == Map && len(p.Keys) == 1
}

func (p *Path) sortable() bool { return p.reachesValues() && !p.Repeats() && !p.Root.Unfilterable }
