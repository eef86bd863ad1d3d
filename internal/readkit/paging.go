package readkit

import (
	"math"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// MongoDB sorts by at most 32 keys, and one of ours can take six of them.
const maxSortKeys = 5

func (p *Parser) tooManySortKeys(at ir.Span) {
	p.Fail(ir.CodeLimit, at, "a request has more than %d sort keys", maxSortKeys)
}

// Sort adds a key to the order.
func (p *Parser) Sort(at ir.Span, f Field, descending, absentFirst bool) {
	if len(p.Query.Sort) == maxSortKeys {
		p.tooManySortKeys(at)
	}
	p.BreakTies(at, f, descending, absentFirst)
}

// BreakTies is Sort for a field that stands in for the schema's key.
func (p *Parser) BreakTies(at ir.Span, f Field, descending, absentFirst bool) {
	if len(p.Query.Sort) == 2*maxSortKeys {
		p.tooManySortKeys(at)
	}
	if shape := f.Path.Shape(); shape != ir.Single && shape != ir.JSON {
		p.Fail(ir.CodeWrongOperator, f.At, "%s is %s, and only a single value can be sorted by", p.Name(f), f.Path.Field.TypeName())
	}
	p.use(f.At, f.Path)
	if f.Path.Repeats() {
		p.Fail(ir.CodeWrongOperator, f.At, "%s lies in a list, and only a single value can be sorted by", p.Name(f))
	}
	if !f.Ignored {
		p.Query.Sort = append(p.Query.Sort, ir.SortKey{Span: at, Path: f.Path, Descending: descending, AbsentFirst: absentFirst})
	}
}

// Each selected field is compared with all the others.
const maxSelected = 1000

// Select adds a field to those that are returned, unless one around it is there.
func (p *Parser) Select(f Field) {
	selected := p.Query.Select
	p.Count(f.At)
	if len(selected) == maxSelected {
		p.Fail(ir.CodeLimit, f.At, "a request selects more than %d fields", maxSelected)
	}
	if f.Path.Root.Unreturned {
		p.Fail(ir.CodeUnsupportedOperator, f.At, "%s is not returned, so it cannot be selected", p.Name(f))
	}
	if irtree.IsRelated(f.Path) {
		p.Fail(ir.CodeUnsupportedOperator, f.At, "%s lies in a relation, which can only be selected whole", p.Name(f))
	}
	if !f.Ignored && !slices.ContainsFunc(selected, f.Path.Within) {
		p.Query.Select = append(slices.DeleteFunc(selected, func(other ir.Path) bool { return other.Within(f.Path) }), f.Path)
	}
}

// Limit sets the size of a page, which the vendor allows up to most.
func (p *Parser) Limit(l Literal, what string, maximum int) {
	p.Query.Limit = p.Integer(l, what, 1, maximum)
	p.Query.PageSpan = l.Span
	if p.Query.Limit > p.Limits.PageSize {
		p.Abort(LimitError(l.Span, "PageSize", "a page has more than %d records", p.Limits.PageSize))
	}
}

// Defaults gives a whole request its vendor's limit and the schema's order,
// where it names none of its own.
func (p *Parser) Defaults(limit int) {
	if p.Query.Limit == 0 {
		p.Query.Limit = min(limit, p.Limits.PageSize)
		p.Query.DefaultLimit = true
	}
	p.DefaultOrder()
}

// DefaultOrder is Defaults for a dialect that has no limit of its own.
func (p *Parser) DefaultOrder() {
	if len(p.Query.Sort) == 0 {
		p.Query.Sort, p.Query.DefaultSort = p.Schema.Order(), true
	}
}

// NumberedPages applies the parameters page, size and sort=field,direction,
// which Akenza and Siemens share, and the defaults.
func (p *Parser) NumberedPages(parameters []Parameter, defaultSize int) {
	var page Literal
	for _, param := range parameters {
		switch {
		case param.Value.S == "":
		case param.Name == "page":
			page = param.Word()
		case param.Name == "size":
			p.Limit(param.Word(), "size", math.MaxInt32)
		case param.Name == "sort":
			name, descending := param.Value, false
			if comma := strings.LastIndexByte(name.S, ','); comma >= 0 {
				direction := name.From(comma + 1).Trim()
				name = name.Slice(0, comma)
				descending = p.Choice(direction.S, param.At, "the direction", "asc", "desc") == 1
			}
			// Siemens' own links name several fields before one direction.
			for more := true; more; {
				var field Text
				field, name, more = name.Cut(",")
				p.Sort(param.At, p.Field(field.S, field.Where()), descending, descending)
			}
		}
	}
	p.Defaults(defaultSize)
	if page.Kind != None {
		p.Query.Offset = p.Query.Limit * p.Integer(page, "page", 0, math.MaxInt32/p.Query.Limit)
		p.Query.PageSpan = irtree.Cover(p.Query.PageSpan, page.Span)
	}
}

// MaxPartitions is the largest N of a partition "M/N".
const MaxPartitions = 1000

// Partition reads "M/N", the Mth of N parts.
func (p *Parser) Partition(text string, at ir.Span) {
	m, n, _ := strings.Cut(text, "/")
	if m == "" || n == "" || CountDigits(m) != len(m) || CountDigits(n) != len(n) {
		p.FailHint(ir.CodeBadValue, at, `write "M/N", such as "2/4" for the second of four`, "this is not a partition")
	}
	count := p.Integer(Literal{Text: n, Span: at, Kind: Word}, "the number of partitions", 1, MaxPartitions)
	index := p.Integer(Literal{Text: m, Span: at, Kind: Word}, "the partition", 1, count) - 1
	key := p.Schema.Key()
	if len(key) == 0 {
		p.FailHint(ir.CodeUnsupportedOperator, at, "name one under the schema's key", "a partition needs a field that identifies a record")
	}
	if typ := key[len(key)-1].Field.Type; typ == ir.Time {
		p.Fail(ir.CodeUnsupportedOperator, at, "a partition needs a key that is a string or a number")
	}
	p.use(at, key[len(key)-1])
	p.Require(&ir.Partition{Span: at, Path: key[len(key)-1], Index: index, Count: count})
}

// Cursor moves the query, which must be complete, to a cursor's position.
func (p *Parser) Cursor(cursor string, at ir.Span) {
	if p.Query.Filter == nil {
		p.Query.Filter = &ir.Const{Value: true}
	}
	if err := p.Resume(p.Query, cursor); err != nil {
		err.Span = at
		p.Abort(err)
	}
}
