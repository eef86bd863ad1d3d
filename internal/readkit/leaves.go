package readkit

import (
	"math"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

// Each function here returns nil for a field that is ignored.

// In tests that the field equals one of the literals.
func (p *Parser) In(at ir.Span, f Field, ignoreCase bool, literals ...Literal) ir.Expr {
	p.Count(at)
	path := p.tested(&f)
	values := make([]ir.Value, 0, len(literals))
	for _, literal := range literals {
		if v, rounding := p.value(&f, literal); rounding == exact {
			values = append(values, v)
		}
		if path.Field.Members != nil || path.Field.Form != ir.AnyText {
			p.checkMember(f, literal, ignoreCase || path.Field.IgnoreCase)
		}
	}
	if f.Ignored {
		return nil
	}
	return p.Tree.In(at, path, values, ignoreCase || path.Field.IgnoreCase)
}

// checkMember warns of a value that equals nothing, since its field cannot hold it.
func (p *Parser) checkMember(f Field, l Literal, ignoreCase bool) {
	field := f.Path.Field
	isIt := func(member string) bool { return member == l.Text || ignoreCase && strings.EqualFold(member, l.Text) }
	if !field.Form.Holds(l.Text) {
		p.Warn(ir.CodeNotAMember, l.Span, "", "%s is no %s, so it equals nothing",
			message.Quote(l.Text), (&ir.Field{Form: field.Form}).TypeName())
	} else if field.Members != nil && !slices.ContainsFunc(field.Members, isIt) {
		p.Warn(ir.CodeNotAMember, l.Span, message.Choose(l.Text, field.Members),
			"%s is not a member of %s, so it equals nothing", message.Quote(l.Text), p.Name(f))
	}
}

// ContainsAll tests that a list has every one of the literals.
func (p *Parser) ContainsAll(at ir.Span, f Field, literals []Literal) ir.Expr {
	p.Count(at)
	all := p.Gather(at)
	for _, literal := range literals {
		p.used.nodes-- // these are values of one clause
		p.Add(p.In(at, p.AsList(f), false, literal))
	}
	return p.Gathered(all, true)
}

// End is one end of a range. The zero End is open.
type End struct {
	Literal
	Inclusive bool
}

// Range tests that the field lies between two ends.
func (p *Parser) Range(at ir.Span, f Field, lower, upper End) ir.Expr {
	return p.rangeOf(at, &f, lower, upper, false)
}

// Compare is a Range with one end, or an In of one value.
func (p *Parser) Compare(at ir.Span, f Field, comparison ir.Comparison, l Literal) ir.Expr {
	switch comparison {
	case ir.Less, ir.LessOrEqual:
		return p.Range(at, f, End{}, End{l, comparison == ir.LessOrEqual})
	case ir.EqualTo:
		return p.In(at, f, false, l)
	case ir.Greater, ir.GreaterOrEqual:
		return p.Range(at, f, End{l, comparison == ir.GreaterOrEqual}, End{})
	}
	p.Fail(ir.CodeUnknownOperator, at, "unknown comparison %s", message.Quote(string(comparison)))
	return nil
}

// Between is an inclusive Range whose ends may come in either order.
func (p *Parser) Between(at ir.Span, f Field, a, b Literal) ir.Expr {
	return p.rangeOf(at, &f, End{a, true}, End{b, true}, true)
}

func (p *Parser) rangeOf(at ir.Span, f *Field, lower, upper End, anyOrder bool) ir.Expr {
	p.Count(at)
	path := p.tested(f)
	if path.Field.Type == ir.Bool {
		p.Unsuited(*f, "", "values that have an order")
	}
	if path.Field.Type == ir.Untyped && (lower.isTimestamp() || upper.isTimestamp()) {
		lower.Instant, upper.Instant = true, true
	}
	low, lowRounding := p.end(f, lower.Literal)
	high, highRounding := p.end(f, upper.Literal)
	if !low.IsZero() && !high.IsZero() && !low.Type().ComparesWith(high.Type()) {
		p.Fail(ir.CodeWrongType, upper.Span, "the two ends of a range must have the same type")
	}
	if anyOrder {
		if order := low.Compare(high); order > 0 || order == 0 && lowRounding > highRounding {
			low, lowRounding, high, highRounding = high, highRounding, low, lowRounding
		}
	}
	if f.Ignored {
		return nil
	}
	from := ir.Bound{Value: low, Inclusive: lowRounding == justBelow || lowRounding == exact && lower.Inclusive && !low.IsZero()}
	to := ir.Bound{Value: high, Inclusive: highRounding == justAbove || highRounding == exact && upper.Inclusive && !high.IsZero()}
	if lowRounding == justAbove && low.Type() == ir.Int && low.Int() < math.MaxInt64 {
		from = ir.Bound{Value: ir.ValueOf(low.Int() + 1), Inclusive: true}
	}
	return p.Tree.Range(at, path, from, to)
}

func (p *Parser) end(f *Field, l Literal) (ir.Value, rounding) {
	if l.Kind == None {
		return ir.Value{}, exact
	}
	if f.Path.Shape() == ir.JSON {
		// A JSON document has no times, only text, which sorts as they do if it is in UTC.
		if !strings.HasSuffix(l.Text, "Z") && l.isTimestamp() {
			t, _ := p.readTime(l)
			l.Text = t.Format(isotime.Millis)
		}
		l.Instant = false
	}
	v, rounding := p.value(f, l)
	if v.Type() == ir.Bool {
		p.Fail(ir.CodeWrongOperator, l.Span, "booleans have no order")
	}
	return v, rounding
}

// AsTime returns a literal for an operator that compares times.
func (p *Parser) AsTime(f Field, l Literal) Literal {
	if typ := f.Path.Field.Type; typ != ir.Time && typ != ir.Untyped {
		p.Unsuited(f, "", "a time")
	}
	l.Instant = true
	return l
}

// Match tests that the field has the literal's text at some place.
func (p *Parser) Match(at ir.Span, f Field, placement ir.Placement, l Literal, ignoreCase bool) ir.Expr {
	path := p.testedText(at, &f, l)
	l.Kind = Quoted
	v, _ := p.value(&f, l)
	if f.Ignored {
		return nil
	}
	return p.Tree.Match(at, path, placement, v.Text(), ignoreCase || path.Field.IgnoreCase)
}

// testedText is tested for an operator that looks for a text in a string.
func (p *Parser) testedText(at ir.Span, f *Field, l Literal) ir.Path {
	p.Count(at)
	path := p.tested(f)
	if typ := path.Field.Type; typ != ir.String && typ != ir.Untyped {
		p.Unsuited(*f, "", "a string")
	}
	if l.Kind != Quoted && l.Kind != Word {
		p.FailHint(ir.CodeWrongType, l.Span, "put the value in quotes", "this operator needs a string to look for")
	}
	return path
}

// Exists tests that the field has a value.
func (p *Parser) Exists(at ir.Span, f Field) ir.Expr {
	p.Count(at)
	if f.Ignored {
		return nil
	}
	p.use(at, f.Path)
	if f.Path.Reach != ir.AnyKeyCase {
		f.Path.Reach = ir.Whole
	}
	return &ir.Exists{Span: at, Path: f.Path}
}

// SearchFields returns the fields that the schema's free-text search covers.
func (p *Parser) SearchFields(at ir.Span) []Field {
	var fields []Field
	for _, path := range p.Schema.Search() {
		fields = append(fields, Field{Path: path, At: at})
	}
	if fields == nil {
		p.FailHint(ir.CodeUnsupportedOperator, at, "list them under the schema's search key", "the schema names no fields to search")
	}
	return fields
}

// Containing tests that one of the fields has one of the texts, ignoring case.
func (p *Parser) Containing(at ir.Span, fields []Field, texts ...string) ir.Expr {
	either := p.Gather(at)
	for _, f := range fields {
		for _, text := range texts {
			p.Add(p.Match(at, f, ir.Substring, Literal{Text: text, Span: at, Kind: Quoted}, true))
		}
	}
	return p.Gathered(either, false)
}

// Search is a fuzzy search in a field or, for the zero Field, in the schema's
// search fields. It matches if one of its words occurs.
func (p *Parser) Search(at ir.Span, f Field, l Literal) ir.Expr {
	words := strings.Fields(l.Text)
	if len(words) == 0 {
		p.Fail(ir.CodeBadValue, l.Span, "a search must not be blank")
	}
	fields := []Field{f}
	if f.Path.IsZero() {
		fields = p.SearchFields(at)
	}
	return p.Fuzzy(at, f.Path, l, p.Containing(at, fields, words...))
}

// Fuzzy is Search with its meaning already worked out.
func (p *Parser) Fuzzy(at ir.Span, path ir.Path, l Literal, meaning ir.Expr) ir.Expr {
	if meaning == nil {
		return nil
	}
	p.Warn(ir.CodeFuzzySearch, at, "", "the vendor's search is fuzzy; here it matches where one of its words occurs, ignoring case")
	return &ir.Search{Span: at, Path: path, Text: l.Text, Meaning: meaning}
}
