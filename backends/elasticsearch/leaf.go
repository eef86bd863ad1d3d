package elasticsearch

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

func (w *writer) leaf(e ir.Expr, path *ir.Path) {
	typ := irtree.StoredType(path, irtree.TypeOf(e))
	if typ.IsNumber() && path.InDocument() && path.Field.Type != ir.Decimal {
		e = w.onIndexedNumbers(e, path)
		if ir.PathOf(e) == nil {
			w.condition(e)
			return
		}
	}
	_, exists := e.(*ir.Exists)
	switch {
	case path.Reach == ir.AnyKeyCase:
		w.anyKeyCase(e, *path)
	case exists:
		w.exists(path)
	case path.Reach == ir.AnyValue && path.Shape() == ir.JSON:
		w.refuse(ir.CodeInexpressible, "cannot tell the values of %s from those that lie deeper in it", *path)
	case path.Reach == ir.AnyValue:
		w.anyValue(e, path, w.field(path, typ))
	case path.Shape() == ir.JSON:
		w.untyped(e, path, typ)
	default:
		w.test(e, path, w.field(path, typ))
	}
}

// anyKeyCase tries a key's likely spellings, since a field's name always counts case.
func (w *writer) anyKeyCase(leaf ir.Expr, path ir.Path) {
	key := path.Keys[0]
	w.warn(ir.CodeStoredValue, "",
		"cannot ignore the case of a key, and finds %q only as it is written, in lower case and in upper case", key)
	keys := slices.Compact(slices.Sorted(slices.Values([]string{key, strings.ToLower(key), strings.ToUpper(key)})))
	keys = slices.DeleteFunc(keys, func(other string) bool { return !strings.EqualFold(other, key) })
	w.anyOf(len(keys), func(i int) {
		variant := ir.Path{Root: path.Root, Field: path.Field, Keys: keys[i : i+1]}
		w.leaf(ir.OnPath(leaf, variant), &variant)
	})
}

// onIndexedNumbers coerces a test to a long or a double field, whose type a
// literal for a map or a json field need not have.
func (w *writer) onIndexedNumbers(leaf ir.Expr, path *ir.Path) ir.Expr {
	if path.Field.Type == ir.Time {
		return leaf
	}
	if path.Field.Type != ir.Int {
		if slices.ContainsFunc(irtree.ValuesOf(leaf), func(v ir.Value) bool { return v.Type() == ir.Int && math.Abs(v.Float()) >= 1<<53 }) {
			w.refuseHint(ir.CodeInexpressible, "declare the path as an int in the schema",
				"indexes the numbers in %s as doubles, which cannot tell this integer from the next", path.Root.Name)
		}
		return leaf
	}
	var b irtree.Builder
	if r, isRange := leaf.(*ir.Range); isRange {
		return b.Range(r.Span, r.Path, wholeBound(r.Lower, math.Ceil), wholeBound(r.Upper, math.Floor))
	}
	whole := slices.DeleteFunc(slices.Clone(irtree.ValuesOf(leaf)), func(v ir.Value) bool { return v.Type() == ir.Float })
	return b.In(leaf.Where(), *path, whole, false)
}

// wholeBound moves a bound inward to an integer. A Float here has a fraction, or lies outside int64.
func wholeBound(b ir.Bound, inward func(float64) float64) ir.Bound {
	isLower := inward(0.5) == 1
	f := b.Value.Float()
	switch {
	case b.Value.Type() != ir.Float:
		return b
	case f >= 1<<63:
		return ir.Bound{Value: ir.ValueOf(int64(math.MaxInt64)), Inclusive: !isLower}
	case f < math.MinInt64:
		return ir.Bound{Value: ir.ValueOf(int64(math.MinInt64)), Inclusive: isLower}
	default:
		return ir.Bound{Value: ir.ValueOf(int64(inward(f))), Inclusive: true}
	}
}

func (w *writer) exists(path *ir.Path) {
	if baseOf(path) == "flattened" {
		w.indexed(w.name(path))
		return
	}
	if path.Root.Shape == ir.Map && len(path.Keys) > 0 {
		// An exists query would also find a longer key with a dot in it, and read a * as a wildcard.
		w.test(everyValue(path), path, w.field(path, path.Field.Type))
		return
	}
	if path.Shape() != ir.Single {
		w.warnOfEmpty(*path)
	}
	native, name := path.Field.Native.Elasticsearch, w.name(path)
	switch {
	case path.Shape() == ir.ObjectList:
		// Only an element shows that the list is there, so one outside the scope must not.
		anyElement := cmp.Or[ir.Expr](w.plan.ScopeOf(path.Root).InRecord, &ir.Const{Value: true})
		w.some(&ir.Some{Path: *path, Filter: anyElement})
	case coltype.Elasticsearch.TypeOf(path.Field).Base == "_id":
		w.raw("match_all", "{}")
	case native.IgnoreAbove > 0 && native.Subfield == "":
		w.warn(ir.CodeStoredValue, "", "does not index a value of %s over %d characters, so such a value counts as absent",
			*path, native.IgnoreAbove)
		fallthrough
	default:
		w.indexed(name)
	}
}

func (w *writer) warnOfEmpty(path ir.Path) {
	w.warn(ir.CodeEmptyList, "", "does not index an empty list or object, so where %s is one it counts as absent", path)
}

// everyValue returns a test that each value of a path's type passes.
func everyValue(path *ir.Path) ir.Expr {
	least := ir.ValueOf(int64(math.MinInt64))
	switch irtree.StoredType(path, path.Field.Type) {
	case ir.String:
		least = ir.ValueOf("")
	case ir.Float, ir.Decimal:
		least = ir.ValueOf(-math.MaxFloat64)
	case ir.Bool:
		least = ir.ValueOf(false)
	case ir.Time:
		least = ir.ValueOf(time.Time{})
	case ir.Untyped, ir.Int:
	}
	return &ir.Range{Lower: ir.Bound{Value: least, Inclusive: true}}
}

func (w *writer) indexed(field string) {
	if strings.Contains(field, "*") {
		w.refuse(ir.CodeInexpressible, "cannot make this test on a name with a *, which it reads as a wildcard")
	}
	w.raw("exists", jsonx.Wrap("field", jsonx.Quote(field)))
}

// untyped tests a path in a json field, whose values may have any type. The
// query is right for the index that Mapping makes, where every value is a
// keyword and a number is also a double, and for one that maps the path to the
// test's own type.
func (w *writer) untyped(e ir.Expr, path *ir.Path, typ ir.Type) {
	name := w.name(path)
	unless := func(field, absent string, booleans []ir.Value) {
		w.open(filter)
		w.test(e, path, field)
		w.next(mustNot)
		w.indexed(absent)
		if len(booleans) > 0 {
			w.terms(path, field, booleans)
		}
		w.close(mustNot)
	}
	switch typ {
	case ir.String:
		unless(w.field(path, typ), name+numberSubfield, w.booleansPassing(e))
	case ir.Bool:
		w.test(e, path, name)
	case ir.Untyped, ir.Int, ir.Float, ir.Time, ir.Decimal:
		w.open(should)
		w.test(e, path, name+numberSubfield)
		unless(name, name+keywordSubfield, nil)
		w.close(should)
	}
}

// booleansPassing returns the keywords of the booleans that would pass a test on strings.
func (w *writer) booleansPassing(e ir.Expr) (passing []ir.Value) {
	passes := eval.TestOf(e)
	for _, word := range []string{"false", "true"} {
		if passes == nil || !passes(ir.ValueOf(word)) {
			continue
		}
		if _, isSet := e.(*ir.In); isSet {
			w.refuseHint(ir.CodeInexpressible, "declare the path as a string in the schema",
				"cannot tell the string %q from the boolean in a json field", word)
		}
		passing = append(passing, ir.ValueOf(word))
	}
	return passing
}

func (w *writer) test(leaf ir.Expr, path *ir.Path, field string) {
	switch e := leaf.(type) {
	case *ir.In:
		if e.IgnoreCase && e.Values[0].Type() == ir.String {
			w.folded(field, e.Values, true, true)
		} else {
			w.terms(path, field, e.Values)
		}
	case *ir.Range:
		w.on("range", field)
		w.put("{")
		if path.Field.Native.Elasticsearch.Format != "" {
			w.put(`"format":"strict_date_optional_time_nanos",`)
		}
		w.bound(path, `"gt`, e.Lower)
		w.bound(path, `"lt`, e.Upper)
		w.buf[len(w.buf)-1] = '}'
		w.put("}},")
	case *ir.Match:
		w.match(field, e)
	case *ir.Pattern:
		w.regexp(field, w.wildcards(e))
	case *ir.Partition:
		w.partition(field, e)
	case ir.Connective, *ir.Exists, *ir.ContainsAll, *ir.Size, *ir.FieldComparison, *ir.Some, *ir.Search, *ir.Lookup:
		w.refuseNode(leaf)
	default:
		w.refuseNode(leaf)
	}
}

func (w *writer) terms(path *ir.Path, field string, values []ir.Value) {
	hasZero := slices.ContainsFunc(values, func(v ir.Value) bool { return isZero(path, v) })
	switch {
	case path.Field.Native.Elasticsearch.Format != "": // only a range can name the format of its values
		w.anyOf(len(values), func(i int) {
			only := ir.Bound{Value: values[i], Inclusive: true}
			w.test(&ir.Range{Lower: only, Upper: only}, path, field)
		})
		return
	case len(values) == 1 && !hasZero:
		w.on("term", field)
		w.value(path, values[0])
		w.put("}},")
		return
	case len(values) >= maxTerms:
		w.refuse(ir.CodeTargetLimit, "takes fewer than %d values in a list", maxTerms)
	}
	w.on("terms", field)
	w.put("[")
	if hasZero {
		w.put(negativeZero + ",")
	}
	for _, v := range values {
		w.value(path, v)
		w.put(",")
	}
	w.buf[len(w.buf)-1] = ']'
	w.put("}},")
}

func (w *writer) bound(path *ir.Path, key string, b ir.Bound) {
	if b.Value.IsZero() {
		return
	}
	w.put(key)
	if b.Inclusive {
		w.put("e")
	}
	w.put(`":`)
	w.checkLength(b.Value.Text(), maxAutomatonBytes)
	if isZero(path, b.Value) && b.Inclusive == (key == `"gt`) {
		w.put(negativeZero)
	} else {
		w.value(path, b.Value)
	}
	w.put(",")
}

func (w *writer) value(path *ir.Path, v ir.Value) {
	v = irtree.Stored(path, v)
	switch v.Type() {
	case ir.String:
		w.quote(v.Text())
	case ir.Time:
		w.quote(plainText(path, v))
	case ir.Untyped, ir.Int, ir.Float, ir.Bool, ir.Decimal:
		w.buf = irtree.AppendPlain(w.buf, v)
	}
}

const partitionScript = "doc[params.field].size() > 0 && Math.abs(doc[params.field].value % params.count) == params.index"

func (w *writer) partition(field string, e *ir.Partition) {
	if e.Path.Field.Type == ir.Decimal {
		w.refuse(ir.CodeInexpressible, "cannot partition by a decimal")
	}
	if e.Path.Field.Type == ir.Int {
		w.raw("script", jsonx.Wrap("script", script(partitionScript,
			jsonx.M("field", jsonx.Quote(field)), jsonx.M("count", jsonx.Int(e.Count)), jsonx.M("index", jsonx.Int(e.Index)))))
		return
	}
	class := irtree.PartitionEndings(e, escape)
	switch {
	case class == "":
		w.anyOf(0, nil)
	case e.Index == 0:
		w.regexp(field, "(.*"+class+")?")
	default:
		w.regexp(field, ".*"+class)
	}
}
