// Package sql reads a SQL condition, or a SELECT from one table. It means what
// PostgreSQL means under the "C" collation, with three-valued logic.
package sql

import (
	"math"
	"regexp"
	"strings"

	"github.com/polyfilter/polyfilter/frontends"
	"github.com/polyfilter/polyfilter/frontends/internal/builtin"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// Dialect returns the dialect "sql", which every translator has.
func Dialect() frontends.Dialect { return builtin.Dialect(spec) }

var spec = &dialect.Spec{
	Title: "SQL", Example: "NOT (weight > 40) AND name LIKE 'Pump%'",
	ID: "sql", Naming: "sql", Parse: read, Recognize: recognize,
}

// marks matches what is usual in SQL, and at most an odd name or value in a filter such as name=Pump.
var marks = regexp.MustCompile(`(?s)` + strings.Join([]string{
	`(?i:^(select|where|not|order\s+by)\s|^not\(|^--|^/\*|^\()`,
	`[=<>]['"‘“].*['"’”]`,
	`(?i:[=<>](\w+\(\)|(date|lower|upper)\(|current_(date|time))|\s--\s|\|\|\w+[=<>]|^\w+\s\?[|&]?\s)`,
	`^[^=<>]*(\s[=<>]|[=<>]\s|<>|!=|==|=[<>]|->|@>|<@|&&|::|\)[=<>])`,
	`\s(AND|OR|LIMIT|ORDER\s+BY)\s`,
	`(?i:[\s)](and|or)[\s(][^&]*([=<>]|\s(is|in|like|ilike|between)\b))`,
	`(?i:[=<>](-?[\d.]+|true|false)(;$|\s+(and|or|order|limit|offset)\s))`,
	`(?i:^[^=<>]*\s(is\s|isnull|notnull|in\s*\(|i?like\s|between\s|similar\s|!?~))`,
}, "|"))

// doubtful matches what is as usual in both: a value that may be NULL, or another column.
var doubtful = regexp.MustCompile(`^[\w.]+(=(?i:null)|[<>]=?[a-z]+(_[a-z]+)+)$`)

func recognize(s dialect.Sample) dialect.Confidence {
	if doubtful.MatchString(s.Text) {
		return dialect.Possible
	}
	isURL := s.URL.Path.S != "" || s.Text[0] == '?' || s.HasBody
	if isURL || s.JSON.Kind() != jsonx.Missing || strings.ContainsAny(s.Text[:1], "{[") || !marks.MatchString(s.Text) {
		return dialect.No
	}
	return dialect.Likely
}

type reader struct {
	*readkit.Parser
	text readkit.Text
	// tableNames holds what may qualify a column.
	tableNames []string
}

func (r *reader) unsupported(at ir.Span, what string) {
	r.Fail(ir.CodeUnsupportedOperator, at, "%s is not supported", what)
}

func read(p *readkit.Parser, text readkit.Text) {
	r := &reader{Parser: p, text: text}
	s := r.parse()
	if s.Select != nil {
		r.selection(s.Select)
	}
	if s.Where != nil {
		r.Require(r.anyOf(s.Where, true))
	} else if s.Select == nil && s.Order == nil && s.Page == nil {
		r.Fail(ir.CodeSyntax, text.Where(), "there is no condition here")
	}
	if r.Query.Count != nil && (s.Order != nil || s.Page != nil) {
		r.unsupported(r.Query.Count.Span, "a count with ORDER BY, LIMIT or OFFSET")
	}
	for _, key := range s.Order {
		f := r.plainColumn(&key.Operand, "ORDER BY")
		descending := strings.EqualFold(key.Direction, "DESC")
		r.checkOrdered(f)
		r.Sort(r.span(key.Operand.place), f, descending, strings.EqualFold(key.Nulls, "FIRST") || key.Nulls == "" && descending)
	}
	r.page(s.Page)
}

func (r *reader) selection(s *selection) {
	table := unquote(s.Table[len(s.Table)-1].Token.Value)
	r.tableNames = []string{table, unquote(s.Alias)}
	own := r.Schema.Table()
	if own != "" && !strings.EqualFold(own[strings.LastIndexByte(own, '.')+1:], table) {
		r.Warn(ir.CodeIgnoredOption, r.spanOf(s.Table[len(s.Table)-1].Token), "",
			"the query runs on the schema's table, not on %s", message.Quote(table))
	}
	if s.Count.Value != "" {
		r.CountOf(r.spanOf(s.Count), ir.CountRecords, readkit.Field{}, 0)
	}
	for i := range s.Columns {
		r.Select(r.plainColumn(&s.Columns[i], "SELECT"))
	}
}

func (r *reader) plainColumn(o *operand, clause string) readkit.Field {
	v := r.operand(o)
	if v.kind != column || v.isUntypedJSON() && clause != "SELECT" {
		r.unsupported(v.at, clause+" of anything but a column or a declared path")
	}
	return v.field
}

func (r *reader) page(clauses []pageClause) {
	for i, c := range clauses {
		word, at := strings.ToUpper(c.Word), r.spanOf(c.Number)
		if i > 1 || i == 1 && strings.EqualFold(clauses[0].Word, word) {
			r.Fail(ir.CodeDuplicateKey, at, "%s is given twice", word)
		}
		number := (readkit.Literal{Text: c.Number.Value, Span: at, Kind: readkit.Word})
		switch {
		case word == "OFFSET":
			r.Query.Offset = r.Integer(number, word, 0, math.MaxInt32)
			r.Query.PageSpan = at
		case strings.EqualFold(number.Text, "ALL"):
		case number.Text == "0":
			r.Require(&ir.Const{Span: at})
		default:
			r.Limit(number, word, math.MaxInt32)
		}
	}
}
