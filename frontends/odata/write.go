package odata

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/writekit"
	"github.com/polyfilter/polyfilter/ir"
)

func write(j *writekit.Job) string {
	e := j.Filter()
	filter := writer{Job: j}.condition(e, false).text
	if !j.IsRequest() {
		return filter
	}
	q := j.Query
	var query writekit.QueryString
	if !irtree.IsConst(e, true) {
		query.Add("$filter", filter)
	}
	if q.Count != nil {
		query.Add("$count", "true")
		query.Add("$top", "0")
		return query.String()
	}
	query.AddList("$orderby", orderOf(j))
	query.AddNumber("$skip", q.Offset)
	query.AddNumber("$top", q.Limit)
	var selected []string
	for _, path := range q.Select {
		selected = append(selected, strings.ReplaceAll(j.Name(path), ".", "/"))
	}
	query.AddList("$select", selected)
	query.AddOptions(j)
	if len(query) == 0 {
		query.Add("$filter", filter)
	}
	return query.String()
}

// orderOf places nulls with a key of its own where they are not to be the least values.
func orderOf(j *writekit.Job) (keys []string) {
	direction := map[bool]string{true: " desc"}
	for _, key := range j.Query.Sort {
		name := writer{Job: j}.name(key.Path)
		if key.AbsentFirst == key.Descending && !key.Path.Required() {
			keys = append(keys, name+" eq null"+direction[key.AbsentFirst])
		}
		keys = append(keys, name+direction[key.Descending])
	}
	return keys
}

func canNamePath(j *writekit.Job, path ir.Path) bool {
	isOdd := func(segment string) bool { return !isIdentifier(segment) }
	return j.CanNameDotted(path) && !slices.ContainsFunc(strings.Split(j.Name(path), "."), isOdd)
}

// canName has no test for an absent list, which OData takes for an empty one.
func canName(j *writekit.Job, leaf ir.Expr) bool {
	path := irtree.PathOf(leaf)
	_, isPresence := leaf.(*ir.Exists)
	return canNamePath(j, path) && (!isPresence || path.Shape() != ir.List && path.Shape() != ir.ObjectList)
}

func has(j *writekit.Job, leaf ir.Expr) bool {
	path := irtree.PathOf(leaf)
	if !canNamePath(j, path) || path.Reach != ir.Whole {
		return false
	}
	if size, ok := leaf.(*ir.Size); ok {
		return size.Filter == nil && (size.Min > 0 || path.Root.Table != "" || path.Required())
	}
	if pattern, ok := leaf.(*ir.Pattern); ok {
		_, _, isLength := lengthOf(pattern)
		return isLength
	}
	comparison, ok := leaf.(*ir.FieldComparison)
	return ok && canNamePath(j, comparison.Other)
}

// lengthOf reports whether a pattern only counts characters, and how.
func lengthOf(e *ir.Pattern) (operator string, length int, ok bool) {
	operator = "eq"
	for _, r := range e.Runes {
		switch r {
		case ir.AnyRun:
			operator = "ge"
		case ir.AnyCharacter:
			length++
		default:
			return "", 0, false
		}
	}
	return operator, length, true
}

type writer struct {
	*writekit.Job
	// prefix leads to the relation whose fields are written, and lambdas counts those around it.
	prefix  string
	lambdas int
}

// clause is a piece of a filter, with the operator that binds least in it.
type clause struct{ text, operator string }

func joined(all bool, clauses ...clause) clause {
	if len(clauses) == 1 {
		return clauses[0]
	}
	operator := "or"
	if all {
		operator = "and"
	}
	texts := make([]string, len(clauses))
	for i, c := range clauses {
		texts[i] = c.text
		if (c.operator == "and" || c.operator == "or") && c.operator != operator {
			texts[i] = "(" + c.text + ")"
		}
	}
	return clause{strings.Join(texts, " "+operator+" "), operator}
}

func compared(left, operator, right string) clause {
	return clause{left + " " + operator + " " + right, operator}
}

func equal(left, right string, negated bool) clause {
	if negated {
		return compared(left, "ne", right)
	}
	return compared(left, "eq", right)
}

// negatedIf is for a clause that is never null.
func (c clause) negatedIf(negated bool) clause {
	switch {
	case !negated:
		return c
	case c.operator == "":
		return clause{"not " + c.text, "not"}
	}
	return clause{"not (" + c.text + ")", "not"}
}

// condition moves each NOT down to its test, since a function of a null stays null under it.
func (w writer) condition(e ir.Expr, negated bool) clause {
	switch e := e.(type) {
	case *ir.Const:
		return clause{text: strconv.FormatBool(e.Value != negated)}
	case *ir.Not:
		return w.condition(e.Operand, !negated)
	case *ir.And, *ir.Or:
		_, all := e.(*ir.And)
		var clauses []clause
		for _, operand := range irtree.Children(e) {
			clauses = append(clauses, w.condition(operand, negated))
		}
		return joined(all != negated, clauses...)
	case *ir.ContainsAll:
		return w.condition(irtree.Each(e), negated)
	case *ir.Some:
		return w.some(e, negated)
	case ir.Leaf:
	}
	path := irtree.PathOf(e)
	if path.Reach != ir.AnyElement {
		return w.test(e, w.name(path), negated)
	}
	variable := w.variable()
	return clause{text: w.name(path) + "/any(" + variable + ": " + w.test(e, variable, false).text + ")"}.negatedIf(negated)
}

func (w writer) variable() string { return "x" + strings.TrimPrefix(strconv.Itoa(w.lambdas), "0") }

func (w writer) name(path ir.Path) string {
	name := strings.ReplaceAll(w.Name(path), ".", "/")
	first, _, _ := strings.Cut(name, "/")
	if _, isLiteral := namedLiteral(ir.Span{}, first); w.prefix == "" && (isLiteral || strings.EqualFold(first, "not")) {
		return "$it/" + name
	}
	return w.prefix + name
}

func (w writer) some(e *ir.Some, negated bool) (c clause) {
	name, inner := w.name(e.Path), w
	if e.Path.Shape() == ir.Object {
		inner.prefix = name + "/"
		w.Inside(e.Path, func() { c = inner.condition(e.Filter, negated) })
		if needsValue(e.Filter) {
			return c
		}
		return joined(!negated, equal(name, "null", !negated), c)
	}
	if irtree.IsConst(e.Filter, true) {
		return clause{text: name + "/any()"}.negatedIf(negated)
	}
	inner.prefix, inner.lambdas = w.variable()+"/", w.lambdas+1
	w.Inside(e.Path, func() { c = inner.condition(e.Filter, false) })
	return clause{text: name + "/any(" + w.variable() + ": " + c.text + ")"}.negatedIf(negated)
}

// needsValue reports whether a condition, as it is written, is sure to fail where all its fields are null.
func needsValue(e ir.Expr) bool {
	switch e := e.(type) {
	case *ir.And:
		return slices.ContainsFunc(e.Operands, needsValue)
	case *ir.Or:
		return !slices.ContainsFunc(e.Operands, func(operand ir.Expr) bool { return !needsValue(operand) })
	case *ir.Const, *ir.Not:
		return false
	case *ir.Size:
		return e.Min > 0
	case ir.Leaf:
	}
	return true
}

var operators = map[ir.Comparison]string{ir.Less: "lt", ir.LessOrEqual: "le", ir.EqualTo: "eq", ir.Greater: "gt", ir.GreaterOrEqual: "ge"}

func (w writer) test(leaf ir.Expr, name string, negated bool) clause {
	path := irtree.PathOf(leaf)
	mayBeNull := w.prefix != "" || !path.Required()
	switch e := leaf.(type) {
	case *ir.Exists:
		return equal(name, "null", !negated)
	case *ir.In:
		return w.in(e, name, negated)
	case *ir.Range:
		return rangeOf(e, name).negatedIf(negated)
	case *ir.Match:
		subject, texts := w.folded(e, e.IgnoreCase, name)
		function := [...]string{ir.Prefix: "startswith", ir.Suffix: "endswith", ir.Substring: "contains"}[e.Placement]
		c := clause{text: function + "(" + subject + "," + quote(texts[0].Text()) + ")"}
		if negated && mayBeNull {
			return equal(c.text, "true", true)
		}
		return c.negatedIf(negated)
	case *ir.Pattern:
		operator, length, _ := lengthOf(e)
		return compared("length("+name+")", operator, strconv.Itoa(length)).negatedIf(negated)
	case *ir.Size:
		return sizeOf(e, name).negatedIf(negated)
	case *ir.FieldComparison:
		c := compared(name, operators[e.Comparison], w.name(e.Other))
		if mayBeNull && passes(e.Comparison, 0) { // a null equals a null
			c = joined(true, c, equal(name, "null", true))
		}
		return c.negatedIf(negated)
	case ir.Connective, *ir.ContainsAll, *ir.Partition, *ir.Some, *ir.Search, *ir.Lookup:
	}
	w.RefuseNode(leaf)
	return clause{}
}

func (w writer) in(e *ir.In, name string, negated bool) clause {
	subject, values := w.folded(e, e.IgnoreCase, name)
	literals := make([]string, len(values))
	for i, v := range values {
		literals[i] = literal(e.Path, v)
	}
	if len(literals) == 1 {
		return equal(subject, literals[0], negated)
	}
	return compared(subject, "in", "("+strings.Join(literals, ",")+")").negatedIf(negated)
}

// folded returns the subject and the values of a test, in one case if it ignores case.
func (w writer) folded(leaf ir.Expr, ignoresCase bool, name string) (subject string, values []ir.Value) {
	values = slices.Clone(irtree.ValuesOf(leaf))
	if !ignoresCase || irtree.PathOf(leaf).Field.IgnoreCase {
		return name, values
	}
	for i, v := range values {
		lower := strings.ToLower(v.Text())
		if v.Type() != ir.String || !strings.EqualFold(lower, v.Text()) {
			w.Refuse(leaf.Where(), "OData's tolower cannot ignore the case of %s", v)
		}
		values[i] = ir.ValueOf(lower)
	}
	return "tolower(" + name + ")", values
}

func rangeOf(e *ir.Range, name string) clause {
	var ends []clause
	if !e.Lower.Value.IsZero() {
		ends = append(ends, compared(name, map[bool]string{false: "gt", true: "ge"}[e.Lower.Inclusive], literal(e.Path, e.Lower.Value)))
	}
	if !e.Upper.Value.IsZero() {
		ends = append(ends, compared(name, map[bool]string{false: "lt", true: "le"}[e.Upper.Inclusive], literal(e.Path, e.Upper.Value)))
	}
	return joined(true, ends...)
}

func sizeOf(e *ir.Size, name string) clause {
	count := name + "/$count"
	least, most := compared(count, "ge", strconv.Itoa(e.Min)), compared(count, "le", strconv.Itoa(e.Max))
	switch {
	case e.Min == 1 && e.Max == math.MaxInt:
		return clause{text: name + "/any()"}
	case e.Min == e.Max:
		return compared(count, "eq", strconv.Itoa(e.Min))
	case e.Max == math.MaxInt:
		return least
	case e.Min == 0:
		return most
	}
	return joined(true, least, most)
}

func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }

func literal(path ir.Path, v ir.Value) string {
	switch {
	case v.Type() == ir.Time:
		return v.Time().UTC().Format(time.RFC3339Nano)
	case v.Type() != ir.String:
		return string(irtree.JSON(v))
	case path.Field.Form == ir.UUID && path.Field.Form.Holds(v.Text()):
		return v.Text()
	}
	return quote(v.Text())
}
