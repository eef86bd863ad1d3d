package sql

import (
	"slices"

	"github.com/polyfilter/polyfilter/internal/casefold"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// condition writes e so that it is true where e holds, and false or NULL
// elsewhere. Only a NOT has to tell those two apart.
func (w *writer) condition(e ir.Expr) {
	switch e := e.(type) {
	case *ir.Const:
		w.constant(e.Value)
	case *ir.And:
		w.chain(e.Operands, true)
	case *ir.Or:
		w.chain(e.Operands, false)
	case *ir.Not:
		w.not(e.Operand)
	case ir.Leaf:
		w.leaf(e)
	}
}

func (w *writer) constant(value bool) {
	w.putIf(value, "TRUE")
	w.putIf(!value, "FALSE")
}

func (w *writer) open(at ir.Span) {
	w.put("(")
	w.at = at
	w.deepen(1)
}

func (w *writer) deepen(levels int) {
	w.level += levels
	if w.level > w.maxLevels {
		w.refuse(ir.CodeTargetLimit, "cannot parse more than %d levels of groups", w.maxLevels)
	}
}

func (w *writer) close() {
	w.put(")")
	w.level--
}

func (w *writer) enclosed(e ir.Expr) {
	w.open(e.Where())
	w.condition(e)
	w.close()
}

func (w *writer) chain(operands []ir.Expr, all bool) {
	separator := " OR "
	if all {
		separator = " AND "
	}
	w.series(0, len(operands), separator, func(i int) {
		r, isRange := operands[i].(*ir.Range)
		twoSided := isRange && !all && r.Path.Reach == ir.Whole && !r.Lower.Value.IsZero() && !r.Upper.Value.IsZero()
		if twoSided || irtree.Operands(operands[i], true) != nil || irtree.Operands(operands[i], false) != nil {
			w.enclosed(operands[i])
		} else {
			w.condition(operands[i])
		}
	})
}

// series writes the items from and up to an index. It nests them if they are
// many, since a long chain is a deep tree to an engine.
func (w *writer) series(from, to int, separator string, write func(i int)) {
	step := 1
	for step*w.maxInChain < to-from {
		step *= w.maxInChain
	}
	for i := from; i < to; i += step {
		w.putIf(i > from, separator)
		if step == 1 {
			write(i)
			continue
		}
		w.open(w.at)
		w.series(i, min(i+step, to), separator, write)
		w.close()
	}
}

// anyOf writes n alternatives as one operand.
func (w *writer) anyOf(n int, write func(i int)) {
	if n == 1 {
		write(0)
		return
	}
	w.open(w.at)
	w.series(0, n, " OR ", write)
	w.close()
}

// isJSON reports whether a path's column holds JSON.
func isJSON(w *writer, path *ir.Path) bool {
	isList := path.Root.Shape == ir.List || path.Reach == ir.AnyElement
	return path.InDocument() || isList && (!w.hasArrays || path.Root.Stored == ir.AsJSON)
}

func (w *writer) leaf(e ir.Expr) {
	if position, ok := e.(*ir.Range); ok && position.Collated {
		w.collatedRange(position)
		return
	}
	if position, ok := e.(*ir.Range); ok && w.afterZeroDate {
		e = beyondZeroDate(position)
	}
	if some, ok := e.(*ir.Some); ok && w.loopsOverOuter {
		w.prefilterJoin(some)
	}
	w.coercedLeaf(w.coerced(e))
}

func (w *writer) coercedLeaf(e ir.Expr) {
	w.at = e.Where()
	path := ir.PathOf(e)
	switch e := e.(type) {
	case *ir.Const:
		w.constant(e.Value)
		return
	case *ir.Some:
		w.within(e.Path, e.Filter)
		return
	case *ir.Size:
		w.size(e)
		return
	case *ir.FieldComparison:
		w.compareFields(e)
		return
	case *ir.And, *ir.Or, *ir.Not, ir.Leaf:
	}
	if path.Root.Table == "" && w.nativeTest(w, e, path) {
		return
	}
	switch e := e.(type) {
	case *ir.ContainsAll:
		each := irtree.Each(e).Operands
		w.open(e.Span)
		w.series(0, len(each), " AND ", func(i int) { w.coercedLeaf(each[i]) })
		w.close()
		return
	case *ir.Exists:
		if path.Reach == ir.Whole {
			w.exists(path)
			return
		}
	case ir.Connective, ir.Leaf:
	}
	if path.Root.Table != "" {
		w.within(*path, ir.OnPath(e, childColumn(path.Root)))
		return
	}
	o := operand{path: path, typ: irtree.StoredType(path, irtree.TypeOf(e)), element: path.Reach != ir.Whole}
	if o.element {
		w.put(w.anyElement)
		w.elements(w, container(path), elementAlias)
		w.whereCorrelated(path)
		w.keyTest(path)
	}
	w.test(o, e)
	w.putIf(o.element, ")")
}

// whereCorrelated starts the condition of a subquery over a path's JSON. Once MySQL 8 merges the
// outer query into another, it takes the subquery for a constant unless this names the column too.
func (w *writer) whereCorrelated(path *ir.Path) {
	w.put(" WHERE ")
	if w.overlooksFrom {
		w.put(w.columnName(path) + " IS NOT NULL AND ")
	}
}

func (w *writer) exists(path *ir.Path) {
	if isJSON(w, path) {
		w.present(w, path)
	} else {
		w.columnOf(path.Root)
		w.put(" IS NOT NULL")
	}
}

// container returns the path of the list or the map whose values a path reaches.
func container(path *ir.Path) *ir.Path {
	if path.Reach != ir.AnyKeyCase {
		return path
	}
	return &ir.Path{Root: path.Root, Keys: path.Keys[:len(path.Keys)-1], Field: path.Field, Reach: ir.AnyKeyCase}
}

// keyTest writes the test on an element's key, and AND, if the path has one.
func (w *writer) keyTest(path *ir.Path) {
	if path.Reach == ir.AnyKeyCase {
		key := &ir.In{Values: []ir.Value{ir.ValueOf(path.Keys[len(path.Keys)-1])}}
		w.foldedIn(w, operand{path: path, typ: ir.String, element: true, key: true}, key)
		w.put(" AND ")
	}
}

func (w *writer) test(o operand, leaf ir.Expr) {
	switch e := leaf.(type) {
	case *ir.Exists: // of a map's value, which has the map's type
		o.typ = irtree.StoredType(o.path, o.path.Field.Type)
		w.operand(o)
		w.put(" IS NOT NULL")
	case *ir.In:
		w.in(o, e)
	case *ir.Range:
		w.compare(o, " >", e.Lower)
		w.putIf(!e.Lower.Value.IsZero() && !e.Upper.Value.IsZero(), " AND ")
		w.compare(o, " <", e.Upper)
	case *ir.Match:
		if e.IgnoreCase && casefold.Matters(e.Text) {
			w.foldedMatch(w, o, e)
		} else {
			w.textMatch(w, o, e)
		}
	case *ir.Pattern:
		w.pattern(w, o, e)
	case *ir.Partition:
		o.wide = true
		if !o.path.Required() { // PostgreSQL's least passes over a null
			w.operand(o)
			w.put(" IS NOT NULL AND ")
		}
		w.put("abs(")
		switch o.typ {
		case ir.String:
			w.lastCharacter(w, o)
		case ir.Decimal:
			w.wholePart(o)
		case ir.Untyped, ir.Int, ir.Float, ir.Bool, ir.Time:
			w.operand(o)
		}
		w.put(" % ")
		w.putInt(e.Count)
		w.put(") = ")
		w.putInt(e.Index)
	case ir.Connective, *ir.ContainsAll, *ir.Size, *ir.FieldComparison, *ir.Some, *ir.Search, *ir.Lookup:
		w.refuseNode(leaf)
	default:
		w.refuseNode(leaf)
	}
}

func (w *writer) wholePart(o operand) {
	if w.truncate == "" {
		w.refuse(ir.CodeInexpressible, "cannot partition by a decimal")
	}
	w.put(w.truncate + "(")
	w.operand(o)
	w.put(", 0)")
}

func (w *writer) in(o operand, e *ir.In) {
	switch {
	case o.typ == ir.String && e.IgnoreCase:
		w.foldedIn(w, o, e)
	case o.typ == ir.String:
		w.textIn(w, o, e.Values)
	case o.typ == ir.Bool && o.isColumn() && w.boolIsNumber && len(e.Values) == 1:
		w.columnOf(o.path.Root)
		w.putIf(e.Values[0].Bool(), " <> 0")
		w.putIf(!e.Values[0].Bool(), " = 0")
	case o.isColumn() || !slices.ContainsFunc(e.Values, isWide):
		w.operand(o)
		w.among(o, e.Values, false)
	default:
		wide := o
		wide.wide = true
		w.put("(")
		w.operand(wide)
		w.among(wide, slices.DeleteFunc(slices.Clone(e.Values), func(v ir.Value) bool { return !isWide(v) }), false)
		if others := slices.DeleteFunc(slices.Clone(e.Values), isWide); len(others) > 0 {
			w.put(" OR ")
			w.operand(o)
			w.among(o, others, false)
		}
		w.put(")")
	}
}

// compare writes one side of a range, or nothing if that side is open.
func (w *writer) compare(o operand, operator string, bound ir.Bound) {
	if bound.Value.IsZero() {
		return
	}
	o.wide = !o.isColumn() && isWide(bound.Value)
	w.comparable(o)
	w.put(operator)
	w.putIf(bound.Inclusive, "=")
	w.put(" ")
	w.stored(o, bound.Value)
}

// caseVariants returns every way to write the texts in another case, with A
// to Z in lower case. If a text has more than most, it returns those of a
// prefix, and whole is false.
func caseVariants(texts []ir.Value, normal func(rune) rune, maximum int) (variants []ir.Value, whole bool) {
	whole = true
	for _, text := range texts {
		found, complete := casefold.Variants(text.Text(), normal, maximum)
		for _, variant := range found {
			variants = append(variants, ir.ValueOf(variant))
		}
		whole = whole && complete
	}
	return variants, whole
}
