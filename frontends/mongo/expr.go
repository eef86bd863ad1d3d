package mongo

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// In $expr, every value has an order, and an absent one is the least. Nothing looks into a list.

var orders = map[string]ir.Comparison{
	"$eq": ir.EqualTo, "$ne": ir.EqualTo, "$gt": ir.Greater, "$gte": ir.GreaterOrEqual, "$lt": ir.Less, "$lte": ir.LessOrEqual,
}

// term is an operand in $expr.
type term struct {
	at ir.Span
	// field is zero for a constant, and function is what has been applied to it.
	field    readkit.Field
	function string
	// value is a constant as it was written, and folded one that was worked out.
	value  jsonx.Node
	folded readkit.Literal
}

func (t *term) isField() bool { return !t.field.Path.IsZero() }

func (t *term) isNull() bool { return t.value.Kind() == jsonx.Null }

// call takes apart {$name: [arguments]}. It returns "" for anything else.
func (r *reader) call(n jsonx.Node) (name string, arguments []jsonx.Node) {
	if !hasOperators(n) {
		return "", nil
	}
	if n.Len() > 1 {
		r.Fail(ir.CodeConflict, r.At(n), "an expression has one operator")
	}
	if value := n.First().Value(); value.Kind() != jsonx.Array {
		return n.First().Text(), []jsonx.Node{value}
	}
	return n.First().Text(), slices.Collect(n.First().Value().Items())
}

func (r *reader) needArguments(n jsonx.Node, arguments []jsonx.Node, count int) {
	if len(arguments) != count {
		r.Fail(ir.CodeValueCount, r.At(n), "%s takes %d operands", n.First().Text(), count)
	}
}

func (r *reader) condition(n jsonx.Node) ir.Expr {
	at := r.At(n)
	name, arguments := r.call(n)
	switch {
	case n.Kind() == jsonx.True || n.Kind() == jsonx.False:
		return &ir.Const{Span: at, Value: n.Kind() == jsonx.True}
	case name == "$and" || name == "$or":
		return r.Join(at, len(arguments), name == "$and", true, func(i int) ir.Expr { return r.condition(arguments[i]) })
	case name == "$not":
		r.needArguments(n, arguments, 1)
		return r.Tree.Not(at, r.condition(arguments[0]))
	case name == "$in":
		r.needArguments(n, arguments, 2)
		if arguments[1].Kind() != jsonx.Array {
			r.unsupported(r.At(arguments[1]), "$in with anything but an array here")
		}
		left, items := r.term(arguments[0]), slices.Collect(arguments[1].Items())
		return r.Join(at, len(items), false, true, func(i int) ir.Expr { return r.member(at, left, r.term(items[i])) })
	case orders[name] == "":
		r.unsupported(at, cmp.Or(name, "a value")+" as a condition in $expr")
	}
	r.needArguments(n, arguments, 2)
	return r.Known(at, r.order(at, r.term(arguments[0]), orders[name], r.term(arguments[1])), name != "$ne")
}

// member is equality with an array's item. There a missing field becomes null, which another missing one does not equal.
func (r *reader) member(at ir.Span, left, item term) ir.Expr {
	equal := r.order(at, left, ir.EqualTo, item)
	if left.isField() && item.isField() {
		return r.Tree.And(at, r.Exists(at, left.field), equal)
	}
	return equal
}

func (r *reader) term(n jsonx.Node) term {
	t := term{at: r.At(n)}
	name, arguments := r.call(n)
	switch {
	case n.Kind() == jsonx.String && n.Text() == "$$NOW":
		t.folded = r.TimeLiteral(t.at, r.now())
	case n.Kind() == jsonx.String && strings.HasPrefix(n.Text(), "$$"):
		r.unsupported(t.at, "the variable "+message.Quote(n.Text()))
	case n.Kind() == jsonx.String && strings.HasPrefix(n.Text(), "$"):
		t.field = r.fieldNamed(r.String(n, "a field's name")[1:], t.at)
		if irtree.InList(t.field.Path) {
			r.unsupported(t.at, "a path through a list in $expr")
		}
	case name == "":
		t.value = n
	case name == "$literal":
		t.value = n.First().Value()
	case name == "$size", name == "$year", name == "$toLower", name == "$toUpper":
		r.needArguments(n, arguments, 1)
		return r.applied(t.at, name, arguments[0])
	default:
		t.folded = r.fold(n, name, arguments)
	}
	return t
}

func (r *reader) applied(at ir.Span, function string, argument jsonx.Node) term {
	if name, parts := r.call(argument); function == "$size" && name == "$ifNull" && len(parts) == 2 && isEmptyArray(parts[1]) {
		argument = parts[0]
	}
	t := r.term(argument)
	if !t.isField() || t.function != "" {
		r.unsupported(at, function+" of anything but a field")
	}
	t.at, t.function = at, function
	return t
}

// now is no finer than a BSON date.
func (r *reader) now() time.Time { return r.Now().Truncate(time.Millisecond) }

func (r *reader) literalOf(t term) readkit.Literal {
	switch {
	case t.isField():
		r.FailHint(ir.CodeUnsupportedOperator, t.at, "move the arithmetic to the constant's side", "this use of a field is not supported")
	case t.folded.Kind != readkit.None:
		return t.folded
	}
	return r.constant(t.value).Literal
}

var arithmetic = map[string]byte{"$add": '+', "$subtract": '-', "$multiply": '*'}

// fold works out an expression of whole numbers and times.
func (r *reader) fold(n jsonx.Node, name string, arguments []jsonx.Node) readkit.Literal {
	at := r.At(n)
	if name == "$dateAdd" || name == "$dateSubtract" {
		return r.movedDate(n.First().Value(), name)
	}
	if arithmetic[name] == 0 || len(arguments) == 0 || name == "$subtract" && len(arguments) != 2 {
		r.unsupported(r.At(n.First()), name+" in this place")
	}
	result := r.literalOf(r.term(arguments[0]))
	isTime := result.Instant && name != "$multiply"
	if isTime {
		result = wholeNumber(at, r.TimeOf(result).UnixMilli())
	}
	for _, argument := range arguments[1:] {
		result = r.calculate(at, result, arithmetic[name], r.literalOf(r.term(argument)))
	}
	if isTime {
		return r.TimeLiteral(at, r.TimeOf(result))
	}
	return result
}

func wholeNumber(at ir.Span, n int64) readkit.Literal {
	return readkit.Literal{Text: strconv.FormatInt(n, 10), Span: at, Kind: readkit.Number}
}

// calculate takes only what a double holds exactly, since MongoDB and its shell round the rest.
func (r *reader) calculate(at ir.Span, a readkit.Literal, operator byte, b readkit.Literal) readkit.Literal {
	result := r.Calculate(at, a, operator, b, false)
	for _, l := range [...]readkit.Literal{a, b, result} {
		if n := r.Rational(l); l.Instant || !n.IsInt() || n.Num().BitLen() > 53 {
			r.unsupported(at, "arithmetic on anything but whole numbers below 2^53")
		}
	}
	return result
}

func (r *reader) movedDate(n jsonx.Node, name string) readkit.Literal {
	m := r.Object(n, name, "startDate", "unit", "amount")
	start := r.TimeOf(r.literalOf(r.term(r.Need(n, m[0], "startDate"))))
	months, rest := isotime.Unit(r.String(r.Need(n, m[1], "unit"), "unit")).Length()
	if months == 0 && rest == 0 {
		r.unsupported(r.At(m[1]), "this unit")
	}
	const most = 10_000_000
	amount := r.Integer(r.literalOf(r.term(r.Need(n, m[2], "amount"))), "amount", -most, most)
	if name == "$dateSubtract" {
		amount = -amount
	}
	moved := isotime.AddMonths(start, amount*months).UnixMilli() + int64(amount)*rest.Milliseconds()
	return r.TimeLiteral(r.At(n), time.UnixMilli(moved))
}

// order holds where one term stands to another as given.
func (r *reader) order(at ir.Span, a term, comparison ir.Comparison, b term) ir.Expr {
	switch {
	case !a.isField() && b.isField():
		return r.order(at, b, readkit.Mirrored(comparison), a)
	case !a.isField():
		return &ir.Const{Span: at, Value: eval.Meets(r.constantOrder(at, a, b), comparison)}
	case a.function != "" && !b.isNull():
		return r.orderOfFunction(at, a, comparison, r.literalOf(b))
	case a.function != "" || b.function != "":
		r.unsupported(at, "comparing a function with anything but a value")
	}
	r.checkSingle(a)
	absent := r.Tree.Not(at, r.Exists(at, a.field))
	if b.isNull() {
		r.Warn(ir.CodeStoredValue, at, "", "a missing %s counts as null, where $expr tells the two apart", r.Name(a.field))
		return r.either(at, comparison, nil, absent, r.Exists(at, a.field))
	}
	if !b.isField() {
		l := b.folded
		if l.Kind == readkit.None {
			a.field, l = r.typed(a.field, b.value)
		}
		return r.Tree.Or(at, r.Compare(at, a.field, comparison, l), r.either(at, comparison, absent, nil, nil))
	}
	r.checkSingle(b)
	otherAbsent := r.Tree.Not(at, r.Exists(at, b.field))
	if !a.field.Path.Required() && !b.field.Path.Required() {
		r.Warn(ir.CodeStoredValue, at, "", "a stored null and a missing field count as equal, where $expr takes the missing one for less")
	}
	return r.Tree.Or(at, r.CompareFields(at, a.field, comparison, b.field), r.either(at, comparison,
		r.Tree.And(at, absent, r.Exists(at, b.field)), r.Tree.And(at, absent, otherAbsent), r.Tree.And(at, r.Exists(at, a.field), otherAbsent)))
}

// either joins the cases that meet a comparison. A case may be nil.
func (r *reader) either(at ir.Span, comparison ir.Comparison, less, equal, greater ir.Expr) ir.Expr {
	group := r.Gather(at)
	r.Add(&ir.Const{Span: at})
	for i, holds := range [...]ir.Expr{less, equal, greater} {
		if eval.Meets(i-1, comparison) {
			r.Add(holds)
		}
	}
	return r.Gathered(group, false)
}

func (r *reader) checkSingle(t term) {
	switch shape := t.field.Path.Shape(); {
	case shape != ir.Single && shape != ir.JSON:
		r.unsupported(t.at, "comparing the whole of "+r.Name(t.field)+" in $expr")
	case t.field.Path.Field.Type == ir.Untyped:
		r.Warn(ir.CodeStoredValue, t.at, "declare its type in the schema",
			"a value of another type at %s fails this test, where $expr would order it", r.Name(t.field))
	}
}

func (r *reader) constantOrder(at ir.Span, a, b term) int {
	x, y := r.literalOf(a), r.literalOf(b)
	switch {
	case x.Instant && y.Instant:
		return r.TimeOf(x).Compare(r.TimeOf(y))
	case x.Instant || y.Instant || x.Kind != y.Kind:
		r.unsupported(at, "comparing constants of two types")
	case x.Kind == readkit.Number:
		return r.Rational(x).Cmp(r.Rational(y))
	}
	return strings.Compare(x.Text, y.Text)
}

// orderOfFunction takes an absent list for an empty one, an absent text for "", and an absent year for the least.
func (r *reader) orderOfFunction(at ir.Span, t term, comparison ir.Comparison, l readkit.Literal) ir.Expr {
	absent := r.Tree.Not(at, r.Exists(at, t.field))
	switch t.function {
	case "$size":
		least, most := r.Integers(comparison, l)
		if least > 0 || most < 0 {
			return r.sizeWithin(at, t.field, least, most)
		}
		return r.Tree.Or(at, r.sizeWithin(at, t.field, least, most), absent)
	case "$year":
		return r.Tree.Or(at, r.CompareYear(at, t.field, comparison, l), r.either(at, comparison, absent, nil, nil))
	}
	r.checkSingle(t)
	isBeyondASCII := func(c rune) bool { return c >= utf8.RuneSelf }
	if comparison != ir.EqualTo || l.Kind != readkit.Quoted || l.Instant || strings.ContainsFunc(l.Text, isBeyondASCII) {
		r.unsupported(at, t.function+" in anything but an equality with ASCII text")
	}
	spelled := strings.ToLower(l.Text)
	if t.function == "$toUpper" {
		spelled = strings.ToUpper(l.Text)
	}
	switch {
	case spelled != l.Text:
		return &ir.Const{Span: at}
	case spelled == "":
		return r.Tree.Or(at, r.In(at, t.field, false, l), absent)
	case strings.ContainsAny(spelled, "ksKS"):
		r.Warn(ir.CodeStoredValue, l.Span, "", "k and s also match a stored Kelvin sign and long s, which %s leaves as they are", t.function)
	}
	return r.In(at, t.field, true, l)
}
