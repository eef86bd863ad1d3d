package elasticsearch

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

func (w *writer) leaf(e ir.Expr, path *ir.Path) {
	typ := irtree.StoredType(path, irtree.TypeOf(e))
	if typ.IsNumber() && path.InDocument() {
		if e = w.onIndexedNumbers(e, path); irtree.PathIn(e) == nil {
			w.condition(e)
			return
		}
	}
	switch _, exists := e.(*ir.Exists); {
	case exists:
		w.exists(path)
	case path.Reach == ir.AnyValue:
		w.anyValue(e, path, w.field(path, typ))
	case path.Shape() == ir.JSON:
		w.untyped(e, path, typ)
	default:
		w.test(e, path, w.field(path, typ))
	}
}

// onIndexedNumbers fits a test to a long or a double field, whose type a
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
	switch f := b.Value.Float(); {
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
	if path.Root.Shape == ir.Map && len(path.Keys) > 0 {
		// An exists query would also find a longer key with a dot in it, and read a * as a wildcard.
		w.test(everyValue(path), path, w.field(path, path.Field.Type))
		return
	}
	isEmptyList := func(e *ir.Error) bool { return e.Code == ir.CodeEmptyList }
	if path.Shape() != ir.Single && !slices.ContainsFunc(w.warnings, isEmptyList) {
		w.warnings = append(w.warnings, w.query.Errorf(ir.CodeEmptyList, w.at,
			"Elasticsearch does not index an empty list or object, so where %s is one it counts as absent", *path))
	}
	w.indexed(w.name(path))
}

// everyValue returns a test that each value of a path's type passes.
func everyValue(path *ir.Path) ir.Expr {
	least := ir.ValueOf(int64(math.MinInt64))
	switch irtree.StoredType(path, path.Field.Type) {
	case ir.String:
		least = ir.ValueOf("")
	case ir.Float:
		least = ir.ValueOf(-math.MaxFloat64)
	case ir.Bool:
		least = ir.ValueOf(false)
	case ir.Time:
		least = ir.ValueOf(time.Time{})
	default:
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
		if w.indexed(absent); len(booleans) > 0 {
			w.terms(path, field, booleans)
		}
		w.close(mustNot)
	}
	switch typ {
	case ir.String:
		unless(w.field(path, typ), name+numberSubfield, w.booleansPassing(e))
	case ir.Bool:
		w.test(e, path, name)
	default:
		w.open(should)
		w.test(e, path, name+numberSubfield)
		unless(name, name+keywordSubfield, nil)
		w.close(should)
	}
}

// booleansPassing returns the keywords of the booleans that would pass a test on strings.
func (w *writer) booleansPassing(e ir.Expr) (passing []ir.Value) {
	for _, word := range []string{"false", "true"} {
		if !eval.TestOf(e)(ir.ValueOf(word)) {
			continue
		}
		if _, isSet := e.(*ir.In); isSet {
			w.refuseHint(ir.CodeInexpressible, "declare the path as a string in the schema", "cannot tell the string %q from the boolean in a json field", word)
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
		w.bound(path, `"gt`, e.Lower)
		w.bound(path, `"lt`, e.Upper)
		w.buf[len(w.buf)-1] = '}'
		w.put("}},")
	case *ir.Match:
		w.match(field, e)
	case *ir.Partition:
		w.partition(field, e)
	}
}

func (w *writer) terms(path *ir.Path, field string, values []ir.Value) {
	if len(values) == 1 {
		w.on("term", field)
		w.value(path, values[0])
		w.put("}},")
		return
	}
	if len(values) > mostTerms {
		w.refuse(ir.CodeTargetLimit, "takes at most %d values in a list", mostTerms)
	}
	w.on("terms", field)
	w.put("[")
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
	if w.put(key); b.Inclusive {
		w.put("e")
	}
	w.put(`":`)
	w.checkLength(b.Value.Text(), longestAutomaton)
	w.value(path, b.Value)
	w.put(",")
}

func (w *writer) value(path *ir.Path, v ir.Value) {
	switch v = irtree.Stored(path, v); v.Type() {
	case ir.String:
		w.quote(v.Text())
	case ir.Time:
		w.quote(v.Time().Format(isotime.Millis))
	default:
		w.buf = irtree.AppendPlain(w.buf, v)
	}
}

const partitionScript = "doc[params.field].size() > 0 && Math.abs(doc[params.field].value % params.count) == params.index"

func (w *writer) partition(field string, e *ir.Partition) {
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
