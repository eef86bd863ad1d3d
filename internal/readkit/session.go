package readkit

import (
	"cmp"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// Session is a Parser for code outside the project, through whose frames a
// mistake must not unwind. It keeps the first one instead.
type Session struct {
	parser *Parser
	input  Text
	err    error
}

// Delegate lets read make a part of the filter from text, through a Session.
func (p *Parser) Delegate(text Text, read func(*Session) (ir.Expr, error)) {
	s := &Session{parser: p, input: text}
	filter, err := read(s)
	if err = cmp.Or(s.err, err); err != nil {
		panic(failure{err})
	}
	if filter == nil {
		return
	}
	if err := (&ir.Query{Schema: p.Schema, Filter: filter}).Validate(); err != nil {
		panic(failure{err})
	}
	if _, levels := irtree.Measure(filter); levels-1 > p.Limits.Depth {
		p.TooDeep(filter.Where())
	}
	p.Require(filter)
}

// Input returns the text that the session reads.
func (s *Session) Input() Text { return s.input }

// Place turns a span of the session's text into one of the whole input.
func (s *Session) Place(at ir.Span) ir.Span {
	if at == (ir.Span{}) {
		return at
	}
	start := max(0, min(at.Start, len(s.input.S)))
	return s.input.Span(start, max(start, min(at.End, len(s.input.S))))
}

// Try calls step unless the session has failed, and returns its first error.
func (s *Session) Try(step func(*Parser)) (err error) {
	defer func() {
		if recovered := recover(); recovered != nil {
			s.err = failureOf(recovered)
		}
		err = s.err
	}()
	if s.err == nil {
		step(s.parser)
	}
	return nil
}
