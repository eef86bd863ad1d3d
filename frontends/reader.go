package frontends

import (
	"math"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// Token is a field's name or a value, as the input has it.
type Token struct {
	// Text is the content, with any quotes and escapes removed.
	Text string
	// Span is the token's place in [Reader.Input].
	Span ir.Span
	// Quoted marks a value that is text. Any other takes the type of its field.
	Quoted bool
}

// Reader makes the nodes of one filter. It looks fields up in the schema, types
// values, enforces the limits and simplifies.
//
// It keeps its first error, which is what the parse then returns. From there on
// its methods return nil, so a dialect need not check after each call. They
// also return nil for a clause that the schema ignores, and accept nil operands.
type Reader readkit.Session

func (r *Reader) session() *readkit.Session { return (*readkit.Session)(r) }

// Input returns the text to read. It is valid UTF-8, trimmed and not empty.
func (r *Reader) Input() string { return r.session().Input().S }

// Errorf returns an error about a place in the input.
func (r *Reader) Errorf(code ir.Code, at ir.Span, format string, args ...any) error {
	return r.session().Try(func(p *readkit.Parser) { p.Fail(code, r.session().Place(at), format, args...) })
}

// In tests that the field equals one of the values. On a list, one element must.
func (r *Reader) In(field Token, values ...Token) ir.Expr {
	return r.test(field, values, func(p *readkit.Parser, at ir.Span, f readkit.Field, literals []readkit.Literal) ir.Expr {
		return p.In(at, f, false, literals...)
	})
}

// Compare tests that the field is less or greater than the value.
func (r *Reader) Compare(field Token, comparison ir.Comparison, value Token) ir.Expr {
	return r.test(field, []Token{value}, func(p *readkit.Parser, at ir.Span, f readkit.Field, literals []readkit.Literal) ir.Expr {
		return p.Compare(at, f, comparison, literals[0])
	})
}

// Match tests that the field has the text at its start, at its end, or anywhere.
func (r *Reader) Match(field Token, placement ir.Placement, text Token) ir.Expr {
	return r.test(field, []Token{text}, func(p *readkit.Parser, at ir.Span, f readkit.Field, literals []readkit.Literal) ir.Expr {
		return p.Match(at, f, placement, literals[0], false)
	})
}

// Exists tests that the field has a value.
func (r *Reader) Exists(field Token) ir.Expr {
	return r.test(field, nil, func(p *readkit.Parser, at ir.Span, f readkit.Field, _ []readkit.Literal) ir.Expr {
		return p.Exists(at, f)
	})
}

func (r *Reader) test(
	field Token, values []Token, build func(*readkit.Parser, ir.Span, readkit.Field, []readkit.Literal) ir.Expr,
) (e ir.Expr) {
	s := r.session()
	_ = s.Try(func(p *readkit.Parser) { // the session keeps the error
		at := s.Place(field.Span)
		literals := make([]readkit.Literal, len(values))
		f := p.Field(field.Text, at)
		for i, value := range values {
			literals[i] = (readkit.Literal{Text: value.Text, Span: s.Place(value.Span), Kind: readkit.Word})
			if value.Quoted {
				literals[i].Kind = readkit.Quoted
			}
			p.CheckEncoding(readkit.TextAt(value.Text, literals[i].Span))
			at = irtree.Cover(at, literals[i].Span)
		}
		e = build(p, at, f, literals)
	})
	return e
}

// And holds if all of the operands do.
func (r *Reader) And(operands ...ir.Expr) ir.Expr { return r.group(true, operands) }

// Or holds if one of the operands does.
func (r *Reader) Or(operands ...ir.Expr) ir.Expr { return r.group(false, operands) }

func (r *Reader) group(all bool, operands []ir.Expr) (e ir.Expr) {
	_ = r.session().Try(func(p *readkit.Parser) { // the session keeps the error
		e = (&ir.Const{Value: all})
		if len(operands) > 0 {
			at := irtree.CoverAll(operands)
			if len(operands) > 1 {
				p.Count(at)
			}
			e = p.Tree.Group(all, at, operands)
		}
	})
	return e
}

// Not holds exactly where the operand does not.
func (r *Reader) Not(operand ir.Expr) (e ir.Expr) {
	_ = r.session().Try(func(p *readkit.Parser) { // the session keeps the error
		at := irtree.CoverAll([]ir.Expr{operand})
		p.Count(at)
		e = p.Tree.Not(at, operand)
	})
	return e
}

// Sort adds a field to the order. Absent values sort as the greatest.
func (r *Reader) Sort(field Token, descending bool) {
	at := r.session().Place(field.Span)
	// The session keeps the error.
	_ = r.session().Try(func(p *readkit.Parser) { p.Sort(at, p.Field(field.Text, at), descending, descending) })
}

// Limit sets the size of a page.
func (r *Reader) Limit(size Token) {
	literal := readkit.Literal{Text: size.Text, Span: r.session().Place(size.Span), Kind: readkit.Word}
	_ = r.session().Try(func(p *readkit.Parser) { p.Limit(literal, "the limit", math.MaxInt32) }) // the session keeps the error
}
