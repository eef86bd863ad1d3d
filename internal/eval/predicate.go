package eval

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/casefold"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

type (
	// Condition reports whether a record matches.
	Condition func(Datum) bool
	// Test reports whether one value passes.
	Test func(ir.Value) bool
)

// Compile takes the condition of a plan. It fails for a node that it does not know.
func Compile(e ir.Expr) (Condition, error) {
	switch e := e.(type) {
	case *ir.Const:
		return func(Datum) bool { return e.Value }, nil
	case *ir.And:
		return compileGroup(e.Operands, true)
	case *ir.Or:
		return compileGroup(e.Operands, false)
	case *ir.Not:
		operand, err := Compile(e.Operand)
		return func(r Datum) bool { return !operand(r) }, err
	case *ir.ContainsAll:
		return Compile(irtree.Each(e))
	case *ir.Some:
		return compileSome(e)
	case *ir.Size:
		return compileSize(e)
	case *ir.FieldComparison:
		return compileComparison(e), nil
	case *ir.Exists:
		keys := Keys(e.Path)
		if e.Path.Reach == ir.Whole {
			return func(r Datum) bool { return r.At(keys).Present() }, nil
		}
	case ir.Leaf:
	}
	return compileTest(e)
}

func compileSome(e *ir.Some) (Condition, error) {
	holds, err := Compile(e.Filter)
	return func(r Datum) bool {
		for element := range r.At(e.Path.Root.Path).Objects(e.Path.Root.Shape == ir.ObjectList) {
			if holds(element) {
				return true
			}
		}
		return false
	}, err
}

func compileSize(e *ir.Size) (Condition, error) {
	keys, ofObjects := Keys(e.Path), e.Path.Shape() == ir.ObjectList
	counts, err := Compile(cmp.Or[ir.Expr](e.Filter, &ir.Const{Value: true}))
	return func(r Datum) bool {
		list := r.At(keys)
		size, isList := list.Len()
		if ofObjects {
			size = 0
			for element := range list.Objects(true) {
				if counts(element) {
					size++
				}
			}
		}
		return isList && size >= e.Min && size <= e.Max
	}, err
}

func compileComparison(e *ir.FieldComparison) Condition {
	asFloats := e.Path.Field.Type == ir.Float || e.Other.Field.Type == ir.Float
	reader := func(path, other ir.Path) func(Datum) ir.Value {
		typ := cmp.Or(path.Field.Type, other.Field.Type)
		keys, conversion := Keys(path), ConversionFor(path, typ)
		return func(r Datum) ir.Value {
			v := r.At(keys).Value(conversion)
			if typ != ir.Untyped && !typ.ComparesWith(v.Type()) {
				return ir.Value{}
			}
			if asFloats {
				return ir.ValueOf(v.Float())
			}
			return v
		}
	}
	first, second := reader(e.Path, e.Other), reader(e.Other, e.Path)
	return func(r Datum) bool {
		a, b := first(r), second(r)
		return !a.IsZero() && a.Type().ComparesWith(b.Type()) && Meets(a.Compare(b), e.Comparison)
	}
}

// Meets reports whether the result of [ir.Value.Compare] is what a comparison asks for.
func Meets(order int, comparison ir.Comparison) bool {
	return strings.IndexByte(string(comparison), "<=>"[order+1]) >= 0
}

func compileTest(leaf ir.Expr) (Condition, error) {
	passes := TestOf(leaf)
	if passes == nil {
		return nil, &ir.Error{Code: ir.CodeInexpressible, Span: leaf.Where(), Message: "there is no test in memory for " + leaf.String()}
	}
	path := irtree.PathOf(leaf)
	keys := Keys(path)
	reading := ConversionFor(path, irtree.TypeOf(leaf))
	switch path.Reach {
	case ir.AnyKeyCase:
		return func(r Datum) bool { return r.At(path.Root.Path).anyUnder(path.Keys[0], reading, passes) }, nil
	case ir.AnyElement, ir.AnyValue:
		return func(r Datum) bool { return r.At(keys).Any(path.Reach, reading, passes) }, nil
	case ir.Whole:
	}
	general := func(r Datum) bool { return passes(r.At(keys).Value(reading)) }
	if len(keys) == 1 && reading != asDecimal && reading != asIdentifier {
		return direct(leaf, keys[0], general), nil
	}
	return general, nil
}

// direct answers the most common tests on a decoded record's own field without
// making an ir.Value, and leaves any other case to general.
func direct(leaf ir.Expr, key string, general Condition) Condition {
	if texts := fewTexts(leaf); texts != nil {
		return func(r Datum) bool {
			if text, ok := r.Member(key).(string); ok {
				return slices.Contains(texts, text)
			}
			return general(r)
		}
	}
	if e, ok := leaf.(*ir.Range); ok && e.Type().IsNumber() {
		least := outermostFloat(e.Lower, math.Inf(-1))
		greatest := outermostFloat(e.Upper, math.Inf(1))
		return func(r Datum) bool {
			if number, ok := r.Member(key).(float64); ok {
				return least <= number && number <= greatest
			}
			return general(r)
		}
	}
	return general
}

// outermostFloat returns the last float that a bound admits on its way to an infinity.
func outermostFloat(b ir.Bound, outward float64) float64 {
	if b.Value.IsZero() {
		return outward
	}
	nearest := b.Value.Float()
	order := ir.ValueOf(nearest).Compare(b.Value)
	if float64(order)*outward > 0 || order == 0 && !b.Inclusive {
		return math.Nextafter(nearest, -outward)
	}
	return nearest
}

// fewTexts returns the strings of an exact set that is short enough to scan, or nil.
func fewTexts(leaf ir.Expr) (texts []string) {
	e, ok := leaf.(*ir.In)
	if ok && e.Values[0].Type() == ir.String && !e.IgnoreCase && len(e.Values) <= 8 {
		for _, v := range e.Values {
			texts = append(texts, v.Text())
		}
	}
	return texts
}

func compileGroup(operands []ir.Expr, all bool) (Condition, error) {
	conditions := make([]Condition, len(operands))
	for i, operand := range operands {
		condition, err := Compile(operand)
		if err != nil {
			return nil, err
		}
		conditions[i] = condition
	}
	return func(r Datum) bool {
		for _, holds := range conditions {
			if holds(r) != all {
				return !all
			}
		}
		return all
	}, nil
}

// TestOf returns the test that a leaf makes on one value, or nil if it makes none.
func TestOf(leaf ir.Expr) Test {
	switch e := leaf.(type) {
	case *ir.Exists: // of a map's value, which has the map's type
		return func(v ir.Value) bool {
			return v.Type().ComparesWith(e.Path.Field.Type) || e.Path.Field.Type == ir.Time && !instant(v).IsZero()
		}
	case *ir.In:
		return among(e)
	case *ir.Range:
		return e.Contains
	case *ir.Match:
		has := [...]func(s, text string) bool{ir.Prefix: strings.HasPrefix, ir.Suffix: strings.HasSuffix, ir.Substring: strings.Contains}
		if e.IgnoreCase {
			has = [...]func(s, text string) bool{
				ir.Prefix:    casefold.HasPrefix,
				ir.Suffix:    casefold.HasSuffix,
				ir.Substring: casefold.Contains,
			}
		}
		found := has[e.Placement]
		return func(v ir.Value) bool { return v.Type() == ir.String && found(v.Text(), e.Text) }
	case *ir.Pattern:
		return func(v ir.Value) bool { return v.Type() == ir.String && e.Matches(v.Text()) }
	case *ir.Partition:
		return func(v ir.Value) bool {
			if whole := ir.ValueOf(int64(v.Float())); v.Type() == ir.Float && whole.Compare(v) == 0 {
				v = whole
			}
			return v.Type() == e.Path.Field.Type && e.Contains(v)
		}
	case ir.Connective, *ir.ContainsAll, *ir.Size, *ir.FieldComparison, *ir.Some, *ir.Search, *ir.Lookup:
	}
	return nil
}

func among(e *ir.In) Test {
	compare := ir.Value.Compare
	if e.IgnoreCase {
		compare = func(a, b ir.Value) int {
			if a.Type() != ir.String || b.Type() != ir.String {
				return a.Compare(b)
			}
			return casefold.Compare(a.Text(), b.Text())
		}
	}
	sorted := slices.Clone(e.Values)
	slices.SortFunc(sorted, compare)
	return func(v ir.Value) bool {
		_, found := slices.BinarySearchFunc(sorted, v, compare)
		return found
	}
}

// EachValue visits the values at a path that have its field's type.
func EachValue(record Datum, path ir.Path, visit func(ir.Value)) {
	if relation, rest, through := path.Through(); through {
		for element := range record.At(relation.Root.Path).Objects(relation.Root.Shape == ir.ObjectList) {
			EachValue(element, rest, visit)
		}
		return
	}
	typ := path.Field.Type
	each := func(v ir.Value) bool {
		if !v.IsZero() && (typ == ir.Untyped || typ.ComparesWith(v.Type())) {
			visit(Canonical(v, typ))
		}
		return false
	}
	if path.Reach == ir.AnyKeyCase {
		record.At(path.Root.Path).anyUnder(path.Keys[0], ConversionFor(path, typ), each)
	} else {
		record.At(Keys(path)).Any(path.Reach, ConversionFor(path, typ), each)
	}
}

// Canonical returns a number in the one form that it has in a field of a type.
func Canonical(v ir.Value, typ ir.Type) ir.Value {
	same := ir.ValueOf(int64(v.Float()))
	if typ == ir.Float {
		same = ir.ValueOf(v.Float())
	}
	if typ != ir.Decimal && v.Type().IsNumber() && same.Compare(v) == 0 {
		return same
	}
	return v
}
