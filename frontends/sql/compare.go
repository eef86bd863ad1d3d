package sql

import (
	"cmp"
	"slices"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

var (
	mirrored = map[string]string{"=": "=", "<>": "<>", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
	opposite = map[string]string{"=": "<>", "<>": "=", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}
)

func (r *reader) test(at ir.Span, left value, n *node, want bool) ir.Expr {
	if left.kind == column && irtree.InList(left.field.Path) {
		return r.onColumn(at, left, want, func(inner value, want bool) ir.Expr { return r.test(at, inner, n, want) })
	}
	operator, second := n.Text, n.Operands[1]
	switch operator {
	case "IN":
		items := make([]value, len(second.Operands))
		for i, item := range second.Operands {
			items[i] = r.beside(left, item)
		}
		return r.among(at, left, items, want)
	case "BETWEEN", "SYMMETRIC":
		return r.between(at, left, r.beside(left, second), r.beside(left, n.Operands[2]), operator == "SYMMETRIC", want)
	case "LIKE", "ILIKE", "NOT LIKE", "NOT ILIKE":
		return r.like(at, left, n, want)
	}
	switch {
	case !second.Is("ANY") && !second.Is("ALL"):
	case mirrored[operator] == "":
		r.Unsupported(at, operator+" with ANY or ALL")
	case second.Is("ALL"):
		return r.withAny(at, left, opposite[operator], r.operand(second.Operands[0]), !want)
	default:
		return r.withAny(at, left, operator, r.operand(second.Operands[0]), want)
	}
	switch operator {
	case opSame:
		return r.same(at, left, r.beside(left, second), want)
	case "@>", "<@", "&&":
		return r.containment(at, left, operator, r.operand(second), want)
	}
	return r.compare(at, left, operator, r.beside(left, second), want)
}

func (r *reader) between(at ir.Span, v, low, high value, inAnyOrder, want bool) ir.Expr {
	if inAnyOrder {
		either := [...]ir.Expr{r.between(at, v, low, high, false, want), r.between(at, v, high, low, false, want)}
		return r.Tree.Group(!want, at, either[:])
	}
	both := r.Open(at)
	r.Add(r.compare(at, v, ">=", low, want))
	r.Add(r.compare(at, v, "<=", high, want))
	return r.Close(both, want)
}

func (r *reader) withAny(at ir.Span, left value, operator string, right value, want bool) ir.Expr {
	if right.kind == column {
		return r.onColumn(at, right, want, func(list value, want bool) ir.Expr {
			return r.anyElement(at, list, mirrored[operator], left, want)
		})
	}
	right = r.asArray(right)
	switch {
	case right.kind == null:
		return &ir.Const{Span: at}
	case operator == "=":
		return r.among(at, left, right.items, want)
	}
	return r.Join(at, len(right.items), false, want, func(i int) ir.Expr { return r.compare(at, left, operator, right.items[i], want) })
}

func (r *reader) among(at ir.Span, left value, items []value, want bool) ir.Expr {
	if !left.isPlainColumn() || len(items) == 0 || slices.ContainsFunc(items, value.varies) {
		return r.Join(at, len(items), false, want, func(i int) ir.Expr { return r.compare(at, left, "=", items[i], want) })
	}
	r.checkSingle(left)
	literals := make([]readkit.Literal, 0, 8)
	hasNull := false
	for _, item := range items {
		hasNull = hasNull || item.kind == null
		if item.kind != null {
			literals = r.appendEquals(literals, left, item)
		}
	}
	if hasNull && !want {
		return &ir.Const{Span: at}
	}
	return r.ifPresent(at, left, r.In(at, left.field, false, literals...), want)
}

func (r *reader) compare(at ir.Span, left value, operator string, right value, want bool) ir.Expr {
	isEquality := operator == "=" || operator == "<>"
	switch {
	case left.kind == null || right.kind == null:
		return &ir.Const{Span: at}
	case left.kind == firstPresent:
		return r.onFirstPresent(at, left.items, func(item value) ir.Expr { return r.compare(at, item, operator, right, want) })
	case right.kind == firstPresent, left.kind != column && right.kind == column:
		return r.compare(at, right, mirrored[operator], left, want)
	case left.kind != column:
		return &ir.Const{Span: at, Value: r.constantsCompare(at, left, operator, right) == want}
	case right.kind == column:
		return r.compareColumns(at, left, operator, right, want)
	case irtree.InList(left.field.Path):
		return r.onColumn(at, left, want, func(inner value, want bool) ir.Expr { return r.compare(at, inner, operator, right, want) })
	case !left.isPlainColumn():
		return r.compareFunction(at, left, operator, right, want)
	case isEquality && r.isEmptyList(left, right):
		return r.ifPresent(at, left, r.Size(at, left.field, 0, 0), want == (operator == "="))
	case isEquality:
		return r.among(at, left, []value{right}, want == (operator == "="))
	}
	r.checkSingle(left)
	r.checkOrdered(left.field)
	if left.isUntypedJSON() {
		r.warnOfOtherTypes(left)
	} else if !want && !left.asJSON {
		operator, want = opposite[operator], true
	}
	return r.ifPresent(at, left, r.Compare(at, left.field, ir.Comparison(operator), r.literalFor(left, right)), want)
}

func (r *reader) compareColumns(at ir.Span, a value, operator string, b value, want bool) ir.Expr {
	inList := irtree.InList(a.field.Path)
	if !want && !inList {
		operator, want = opposite[operator], true
	}
	for _, v := range [...]value{a, b} {
		if !v.isPlainColumn() {
			r.Unsupported(at, "comparing a function of a column with another column")
		}
		r.checkSingle(v)
		if v.isUntypedJSON() {
			r.warnOfOtherTypes(v)
		}
		if operator != "=" && operator != "<>" {
			r.checkOrdered(v.field)
		}
	}
	if operator == "<>" {
		return r.Known(at, r.FieldsDiffer(at, a.field, b.field), want)
	}
	return r.Known(at, r.CompareFields(at, a.field, ir.Comparison(operator), b.field), want)
}

func (r *reader) constantsCompare(at ir.Span, left value, operator string, right value) bool {
	if left.kind != constant || right.kind != constant {
		r.Unsupported(at, "a comparison of conditions, arrays or intervals")
	}
	typ := cmp.Or(left.ownType(), right.ownType(), ir.String)
	if right.typ == ir.Float && typ.IsNumber() {
		typ = ir.Float
	}
	a, b := r.valueOf(left, typ), r.valueOf(right, typ)
	if operator == "<>" {
		return a.Compare(b) != 0
	}
	return eval.Meets(a.Compare(b), ir.Comparison(operator))
}

func (r *reader) checkSingle(v value) {
	if v.field.Path.Shape() == ir.List {
		r.FailHint(ir.CodeUnsupportedOperator, v.at, "to test its elements, write 'a' = ANY(list) or list @> ARRAY['a']",
			"comparing the whole of the list %s is not supported", r.Name(v.field))
	}
	if typ := v.field.Path.Field.Type; v.asText && typ != ir.String && typ != ir.Untyped {
		r.FailHint(ir.CodeUnsupportedOperator, v.at, "cast it, as in (a ->> 'b')::numeric",
			"testing the text of %s, which is %s, is not supported", r.Name(v.field), typ)
	}
}

func (r *reader) checkOrdered(f readkit.Field) {
	if f.Path.Field.Members != nil && !coltype.Postgres.TypeOf(f.Path.Field).IsPlain() {
		r.Unsupported(f.At, "the declared order of the enum "+r.Name(f))
	}
}

func (r *reader) warnOfOtherTypes(v value) {
	if v.asText || v.asJSON {
		r.Warn(ir.CodeStoredValue, v.field.At, "declare the path's type in the schema",
			"a value of another type at %s fails this test, where PostgreSQL would convert or order it", r.Name(v.field))
	}
}

// literalFor reads a constant as the type of the column that it meets.
func (r *reader) literalFor(col, v value) readkit.Literal {
	f := col.field.Path.Field
	switch {
	case v.varies():
		r.Unsupported(v.at, "comparing a list's elements with a column")
	case v.kind != constant:
		r.Unsupported(v.at, "comparing a column with an array, an interval or a condition")
	case col.asJSON:
		return r.scalarIn(r.jsonIn(v), v.at)
	case col.asText && v.literal.Kind != readkit.Quoted:
		r.FailHint(ir.CodeWrongType, v.at, "put the value in quotes, or cast the other side, as in (a ->> 'b')::numeric", "->> gives text")
	case f.Type == ir.Untyped && !col.isUntypedJSON():
		v.literal.Verbatim = false // with no schema, only the literal can show that the column holds times
	}
	if f.Type == ir.Bool && (v.literal.Text == "0" || v.literal.Text == "1") { // as MySQL and SQLite have it
		v.literal.Kind = readkit.Quoted
	}
	return r.as(v.literal, f.Type, coltype.Postgres.TypeOf(f).Base)
}

// appendEquals adds the values that equal a constant. The text from ->> may be that of a number or a boolean.
func (r *reader) appendEquals(literals []readkit.Literal, col, v value) []readkit.Literal {
	l := r.literalFor(col, v)
	literals = append(literals, l)
	if !col.asText || !col.isUntypedJSON() {
		return literals
	}
	switch parsed, _ := new(jsonx.Document).Parse(l.Text, jsonx.Options{MaxDepth: 1000}); parsed.Kind() {
	case jsonx.True, jsonx.False:
		if parsed.Raw() == l.Text {
			return append(literals, r.scalarIn(parsed, v.at))
		}
	case jsonx.Number:
		if readkit.IsPlainDecimal(l.Text) {
			r.Warn(ir.CodeStoredValue, v.at, "", "a stored number matches by its value, so 5.0 equals '5'")
			return append(literals, r.scalarIn(parsed, v.at))
		}
	case jsonx.Object, jsonx.Array:
		r.warnOfOtherTypes(col)
	case jsonx.Missing, jsonx.String, jsonx.Null:
	}
	return literals
}
