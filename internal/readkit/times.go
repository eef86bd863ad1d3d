package readkit

import (
	"time"

	"github.com/polyfilter/polyfilter/internal/cursor"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/ir"
)

// Now returns the instant that the request's relative times count from.
func (p *Parser) Now() time.Time {
	if p.Query.Now.IsZero() {
		p.Query.Now = p.Clock().UTC()
	}
	return p.Query.Now
}

// KeepNowOf makes Now the instant of a cursor's first page. Call it before reading the filter.
func (p *Parser) KeepNowOf(text string) {
	if then, found := cursor.NowIn(text); found {
		p.Query.Now = then
	}
}

// TimeOf returns the instant that a literal names.
func (p *Parser) TimeOf(l Literal) time.Time {
	t, _ := p.readTime(l)
	return t.UTC()
}

// TimeLiteral returns an instant that was worked out from a place in the input.
func (p *Parser) TimeLiteral(at ir.Span, t time.Time) Literal {
	if !isotime.InRange(t) {
		p.Fail(ir.CodeBadValue, at, "this time is outside the years 1 to 9999")
	}
	return Literal{Text: t.UTC().Format(time.RFC3339Nano), Span: at, Kind: Quoted, Instant: true}
}

// CompareTruncated compares the start of the period that holds a field's time with t, as a range on the field.
func (p *Parser) CompareTruncated(at ir.Span, f Field, unit isotime.Unit, comparison ir.Comparison, t time.Time) ir.Expr {
	start, next := unit.Around(t)
	firstFrom := next // the first period that does not start before t
	if start.Equal(t) {
		firstFrom = start
	}
	switch comparison {
	case ir.Less:
		return p.during(at, f, time.Time{}, firstFrom)
	case ir.LessOrEqual:
		return p.during(at, f, time.Time{}, next)
	case ir.Greater:
		return p.during(at, f, next, startOfYear(endOfYears))
	case ir.GreaterOrEqual:
		return p.during(at, f, firstFrom, startOfYear(endOfYears))
	case ir.EqualTo:
	}
	return p.during(at, f, firstFrom, next)
}

// CompareYear compares the year of a field's time with a number, as a range on the field.
func (p *Parser) CompareYear(at ir.Span, f Field, comparison ir.Comparison, l Literal) ir.Expr {
	first, last := p.Integers(comparison, l)
	return p.during(at, f, startOfYear(first), startOfYear(min(last, endOfYears)+1))
}

const endOfYears = 10000

func startOfYear(year int) time.Time {
	return time.Date(max(1, min(year, endOfYears)), 1, 1, 0, 0, 0, 0, time.UTC)
}

func (p *Parser) during(at ir.Span, f Field, from, until time.Time) ir.Expr {
	if typ := f.Path.Field.Type; f.Path.Shape() != ir.Single || typ != ir.Time && typ != ir.Untyped {
		p.Unsuited(f, "", "a time")
	}
	if !from.Before(until) {
		return &ir.Const{Span: at}
	}
	var lower, upper End
	if isotime.InRange(until) {
		upper = End{Literal: p.TimeLiteral(at, until)}
	}
	if !from.IsZero() || upper.Kind == None {
		lower = End{Literal: p.TimeLiteral(at, from), Inclusive: true}
	}
	return p.Range(at, f, lower, upper)
}
