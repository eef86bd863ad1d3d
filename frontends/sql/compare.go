package sql

import (
	"strings"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

var (
	mirrored = map[string]string{"=": "=", "<>": "<>", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
	opposite = map[string]string{"=": "<>", "<>": "=", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}
)

func (r *reader) test(at ir.Span, left value, t *test, want bool) ir.Expr {
	if left.kind == column && irtree.InList(left.field.Path) {
		return r.onColumn(at, left, want, func(inner value, want bool) ir.Expr { return r.test(at, inner, t, want) })
	}
	want = want != t.Not
	switch {
	case t.In != nil:
		return r.among(at, left, r.operands(t.In), want)
	case t.Ends != nil:
		ends := r.operands(t.Ends)
		orders := 1
		if t.Symmetric {
			orders = 2
		}
		return r.join(at, orders, false, want, func(low int) ir.Expr {
			return r.join(at, 2, true, want, func(i int) ir.Expr {
				return r.compare(at, left, []string{">=", "<="}[i], ends[(low+i)%2], want)
			})
		})
	case t.Like != "":
		return r.like(at, left, t, want)
	}
	operator := strings.Replace(t.Operator, "!=", "<>", 1)
	right := r.operand(&t.Compared.Operand)
	all := strings.EqualFold(t.Compared.Quantifier, "ALL")
	switch {
	case mirrored[operator] == "" && t.Compared.Quantifier != "":
		r.unsupported(at, operator+" with ANY or ALL")
	case mirrored[operator] == "":
		return r.containment(at, left, operator, right, want)
	case all:
		return r.withAny(at, left, opposite[operator], right, !want)
	case t.Compared.Quantifier != "":
		return r.withAny(at, left, operator, right, want)
	}
	return r.compare(at, left, operator, right, want)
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
	return r.join(at, len(right.items), false, want, func(i int) ir.Expr { return r.compare(at, left, operator, right.items[i], want) })
}

func (r *reader) among(at ir.Span, left value, items []value, want bool) ir.Expr {
	if left.kind != column || len(items) == 0 {
		return r.join(at, len(items), false, want, func(i int) ir.Expr { return r.compare(at, left, "=", items[i], want) })
	}
	r.checkSingle(left)
	var literals []readkit.Literal
	hasNull := false
	for _, item := range items {
		hasNull = hasNull || item.kind == null
		if item.kind != null {
			literals = append(literals, r.equalTo(left, item)...)
		}
	}
	if hasNull && !want {
		return &ir.Const{Span: at}
	}
	return r.ifPresent(at, left, r.In(at, left.field, false, literals...), want)
}

func (r *reader) compare(at ir.Span, left value, operator string, right value, want bool) ir.Expr {
	switch {
	case left.kind != column && right.kind == column:
		return r.compare(at, right, mirrored[operator], left, want)
	case left.kind == null || right.kind == null:
		return &ir.Const{Span: at}
	case left.kind != column:
		return &ir.Const{Span: at, Value: r.constantsCompare(at, left, operator, right) == want}
	case irtree.InList(left.field.Path):
		return r.onColumn(at, left, want, func(inner value, want bool) ir.Expr { return r.compare(at, inner, operator, right, want) })
	case operator == "=" || operator == "<>":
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

func (r *reader) constantsCompare(at ir.Span, left value, operator string, right value) bool {
	if left.kind != constant || right.kind != constant ||
		left.literal.Kind != right.literal.Kind || left.literal.Instant || right.literal.Instant {
		r.unsupported(at, "a comparison of conditions, arrays or unlike constants")
	}
	order := strings.Compare(left.literal.Text, right.literal.Text)
	if left.literal.Kind == readkit.Number {
		a, aErr := ir.ParseDecimal(left.literal.Text)
		b, bErr := ir.ParseDecimal(right.literal.Text)
		order = a.Compare(b)
		if aErr != nil || bErr != nil {
			r.Fail(ir.CodeBadValue, at, "a number here has too large an exponent")
		}
	}
	return strings.Contains(operator, []string{"<", "=", ">"}[order+1])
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
		r.unsupported(f.At, "the declared order of the enum "+r.Name(f))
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
	case v.kind == column:
		r.FailHint(ir.CodeUnsupportedOperator, v.at, "if it is text, put it in 'single quotes'",
			"comparing one column with another is not supported")
	case v.kind != constant:
		r.unsupported(v.at, "comparing a column with an array or a condition")
	case col.asJSON:
		return r.scalarIn(r.jsonIn(v), v.at)
	case col.asText && v.literal.Kind != readkit.Quoted:
		r.FailHint(ir.CodeWrongType, v.at, "put the value in quotes, or cast the other side, as in (a ->> 'b')::numeric", "->> gives text")
	case f.Type == ir.Untyped && !col.isUntypedJSON():
		v.literal.Verbatim = false // with no schema, only the literal can show that the column holds times
	}
	return r.as(v.literal, f.Type, coltype.Postgres.TypeOf(f).Base)
}

// equalTo returns the values that equal a constant. The text from ->> may be that of a number or a boolean.
func (r *reader) equalTo(col, v value) []readkit.Literal {
	l := r.literalFor(col, v)
	if !col.asText || !col.isUntypedJSON() {
		return []readkit.Literal{l}
	}
	switch parsed, _ := new(jsonx.Document).Parse(l.Text, jsonx.Options{MaxDepth: 1000}); parsed.Kind() {
	case jsonx.True, jsonx.False:
		if parsed.Raw() == l.Text {
			return []readkit.Literal{l, r.scalarIn(parsed, v.at)}
		}
	case jsonx.Number:
		if readkit.IsPlainDecimal(l.Text) {
			r.Warn(ir.CodeStoredValue, v.at, "", "a stored number matches by its value, so 5.0 equals '5'")
			return []readkit.Literal{l, r.scalarIn(parsed, v.at)}
		}
	case jsonx.Object, jsonx.Array:
		r.warnOfOtherTypes(col)
	case jsonx.Missing, jsonx.String, jsonx.Null:
	}
	return []readkit.Literal{l}
}
