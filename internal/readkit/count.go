package readkit

import "github.com/polyfilter/polyfilter/ir"

// CountOf makes the query count. The field is the zero Field for records, and
// limit is the most values to return.
func (p *Parser) CountOf(at ir.Span, kind ir.CountKind, f Field, limit int) {
	p.Query.Count = &ir.Count{Span: at, Kind: kind}
	if kind == ir.CountRecords {
		return
	}
	if f.Ignored {
		p.Fail(ir.CodeUnknownField, f.At, "unknown field %s cannot be counted", p.Name(f))
	} else if f.Path.Shape() == ir.JSON {
		p.FailHint(ir.CodeUnsupportedOperator, f.At, "declare the path's type in the schema",
			"%s may hold values of any type, which cannot be counted together", p.Name(f))
	}
	p.Query.Count.Path = p.tested(&f)
	if kind == ir.CountValues {
		p.Query.Count.Limit = min(limit, p.Limits.PageSize)
	}
}
