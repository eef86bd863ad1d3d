package mongo

import (
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// subject is a field that is being tested.
type subject struct {
	readkit.Field
	// mayBeArray marks a path in a json field, where a test also applies to each element of an array.
	mayBeArray bool
	// whole says that the operators beside a {$not: {$type: "array"}} make it redundant.
	whole bool
}

func isArrayType(n jsonx.Node) bool {
	return n.Len() == 1 && n.Get("$type").Given() && n.Get("$type").Raw() == `"array"`
}

// sizesNoArray reports whether some operators ask for the size of what is no array. Nothing
// passes them, and polyfilter writes them as an alternative to keep a test away from an index.
func sizesNoArray(operators jsonx.Node) bool {
	return operators.Len() == 2 && operators.Get("$size").Kind() == jsonx.Number && isArrayType(operators.Get("$not"))
}

func (r *reader) subject(key, value jsonx.Node) subject {
	s := subject{Field: r.field(key)}
	s.whole = isArrayType(value.Get("$not")) && (needsValue(value) || value.Len() == 2 && value.Get("$eq").Kind() == jsonx.Null)
	_, declared := r.Schema.Path(s.Path.Root.Name)
	if !declared && slices.ContainsFunc(s.Path.Keys, readkit.IsPlainDecimal) {
		r.Warn(ir.CodeStoredValue, s.At, "", "a number in %s is read as a key, and not as a position in a list", r.Name(s.Field))
	}
	if !declared || s.Path.Shape() != ir.JSON || len(s.Path.Keys) == 0 {
		return s // with no schema, a field is one value in every dialect
	}
	s.mayBeArray = !s.whole
	for i, name := 0, key.Text(); i < len(s.Path.Keys) && strings.Contains(name, "."); i++ {
		name = name[:strings.LastIndexByte(name, '.')]
		if !slices.Contains(r.guarded, name) {
			r.Warn(ir.CodeStoredValue, s.At, "declare such a list as list<object> in the schema",
				"a list on the way to %s is not looked into, as MongoDB would", r.Name(s.Field))
		}
	}
	return s
}

// needsValue reports whether some operators fail wherever their field has no value.
func needsValue(operators jsonx.Node) bool {
	for key, value := range operators.Members() {
		items := itemsOf(value)
		isNoValue := func(n jsonx.Node) bool { return !n.Given() || isEmptyArray(n) }
		if isNoValue(value) && key.Text() != "$in" || slices.ContainsFunc(items, isNoValue) || !slices.Contains([]string{"$eq", "$in", "$gt", "$gte", "$lt", "$lte", "$regex", "$elemMatch"},
			key.Text()) && (key.Text() != "$not" || !isArrayType(value)) {
			return false
		}
	}
	return hasOperators(operators) && (operators.Len() > 1 || !operators.Get("$not").Given())
}

// guardsIn returns the names that a document only says are no arrays, beside its one test, which needs
// a value further down. That is how polyfilter writes a path, and the test then implies them.
func guardsIn(document jsonx.Node) (guards []string) {
	for key, value := range document.Members() {
		if key, value = besideSize(key, value); value.Len() == 1 && isArrayType(value.Get("$not")) {
			guards = append(guards, key.Text())
		}
	}
	if guards == nil {
		return nil
	}
	tested := testedIn(document)
	return slices.DeleteFunc(guards, func(guard string) bool {
		return !slices.ContainsFunc(tested, func(name string) bool { return strings.HasPrefix(name, guard+".") })
	})
}

// besideSize returns the first of two alternatives if the second is a size of no array, and otherwise the member itself.
func besideSize(key, value jsonx.Node) (jsonx.Node, jsonx.Node) {
	if key.Text() != "$or" || value.Kind() != jsonx.Array || value.Len() != 2 {
		return key, value
	}
	items := itemsOf(value)
	if items[0].Kind() != jsonx.Object || items[0].Len() != 1 || sharedName(items[1:], sizesNoArray) == "" {
		return key, value
	}
	return items[0].First(), items[0].First().Value()
}

// testedIn returns the names that must have a value for a document to pass.
func testedIn(document jsonx.Node) (tested []string) {
	for key, value := range document.Members() {
		key, value = besideSize(key, value)
		switch items := itemsOf(value); {
		case needsValue(value):
			tested = append(tested, key.Text())
		case key.Text() == "$or":
			if name := sharedName(items, needsValue); name != "" {
				tested = append(tested, name)
			}
		case key.Text() == "$nor":
			tested = append(tested, sharedName(items, func(n jsonx.Node) bool {
				return n.Len() == 2 && n.Get("$eq").Kind() == jsonx.Null && isArrayType(n.Get("$not"))
			}))
		}
	}
	return tested
}

// sharedName returns the one field that each of the documents tests in a given way, or "".
func sharedName(documents []jsonx.Node, suits func(operators jsonx.Node) bool) (name string) {
	for _, document := range documents {
		if document.Kind() != jsonx.Object || document.Len() != 1 ||
			!suits(document.First().Value()) || name != "" && name != document.First().Text() {
			return ""
		}
		name = document.First().Text()
	}
	return name
}

func (r *reader) notArray(at ir.Span, s subject) ir.Expr {
	shape := s.Path.Shape()
	switch {
	case shape == ir.List || shape == ir.ObjectList:
		return r.Tree.Not(at, r.Exists(at, s.Field))
	case !s.whole && (shape == ir.JSON || s.Path.Field.Type == ir.Untyped && shape == ir.Single):
		r.unsupported(at, "$type")
	}
	return &ir.Const{Span: at, Value: true}
}

// onValues applies a test to the field, and also to its elements if it may be an array.
func (r *reader) onValues(at ir.Span, s subject, test func(readkit.Field) ir.Expr) ir.Expr {
	if !s.mayBeArray {
		return test(s.Field)
	}
	return r.Tree.Or(at, test(s.Field), test(r.AsList(s.Field)))
}

// testsElementItself tells the operators of an $elemMatch from a filter on an element's fields.
func testsElementItself(n jsonx.Node) bool {
	return hasOperators(n) && !slices.Contains([]string{"$and", "$or", "$nor", "$expr"}, n.First().Text())
}

func (r *reader) elemMatch(at ir.Span, s subject, n jsonx.Node) ir.Expr {
	if !testsElementItself(n) {
		if s.Path.Shape() == ir.Object {
			r.Unsuited(s.Field, "", "a list")
		}
		return r.Some(at, s.Field, func() ir.Expr { return r.document(n) })
	}
	if s.Path.Shape() == ir.Single && s.Path.Field.Type != ir.Untyped {
		r.Unsuited(s.Field, "", "a list")
	}
	s.Field, s.mayBeArray = r.AsList(s.Field), false
	testsLists := n.Get("$elemMatch").Given() || n.Get("$size").Given()
	if !needsValue(n) && !n.Get("$options").Given() || testsLists || n.Get("$not").Given() {
		r.unsupported(r.At(n), "$elemMatch with a negation, a null or a list")
	} else if n.Len() == 1 || n.Len() == 2 && n.Get("$options").Given() {
		return r.test(at, s, n)
	}
	var bounds readkit.Members
	other := n.Pick([]string{"$gt", "$gte", "$lt", "$lte"}, bounds[:])
	if other.Given() || n.Len() > 2 || bounds[0].Given() == bounds[1].Given() {
		r.unsupported(r.At(n), "$elemMatch with several operators other than the two ends of a range")
	}
	lower, upper := r.Ends(n, bounds[0], bounds[1], bounds[2], bounds[3], func(n jsonx.Node) readkit.Literal {
		_, l := r.typed(s.Field, n)
		return l
	})
	return r.Range(at, s.Field, lower, upper)
}
