package sql

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/alecthomas/participle/v2/lexer"

	"github.com/polyfilter/polyfilter/frontends/internal/syntax"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

type reader struct {
	syntax.Input
	// tableNames holds what the FROM lets qualify a column, each in its parts.
	tableNames [][]string
}

func read(p *readkit.Parser, text readkit.Text) {
	r := &reader{Input: syntax.Input{
		Parser: p, Source: text, QuoteHint: "inside quotes, write a quote twice",
		Hint: `text goes in 'single quotes', and a name with a space or a keyword's spelling in "double quotes"`,
	}}
	s := r.parse()
	if s.Select != nil {
		r.from(s.Select)
		for _, column := range s.Select.Columns {
			r.selectColumn(column, len(s.Select.Columns) == 1)
		}
	}
	if s.Where != nil {
		r.Require(r.holds(s.Where.node, true))
	} else if s.Select == nil && s.Order == nil && s.Page == nil {
		r.Fail(ir.CodeSyntax, text.Where(), "there is no condition here")
	}
	if r.Query.Count != nil && (s.Order != nil || s.Page != nil) {
		r.Unsupported(r.Query.Count.Span, "a count with ORDER BY, LIMIT or OFFSET")
	}
	for _, key := range s.Order {
		f := r.plainColumn(s.Select.standsFor(key.Value.node), "ORDER BY")
		descending := key.Direction == "DESC"
		r.checkOrdered(f)
		r.Sort(r.Span(key.Value.node), f, descending, strings.EqualFold(key.Nulls, "FIRST") || key.Nulls == "" && descending)
	}
	r.page(s.Page)
}

func (r *reader) from(s *selection) {
	var parts []string
	for _, part := range s.Table {
		parts = append(parts, unquote(part.Token.Value))
	}
	last := len(parts) - 1
	r.tableNames = [][]string{parts, parts[last:]}
	if s.Alias != nil {
		r.tableNames = append(r.tableNames, []string{unquote(s.Alias.Token.Value)})
	}
	own := r.Schema.Table()
	if own != "" && !strings.EqualFold(own[strings.LastIndexByte(own, '.')+1:], parts[last]) {
		r.Warn(ir.CodeIgnoredOption, r.SpanOf(s.Table[last].Token), "",
			"the query runs on the schema's table, not on %s", message.Quote(parts[last]))
	}
}

func (r *reader) selectColumn(column selected, alone bool) {
	n := column.Value.node
	isCount := n.Is(opCall) && n.Operands[0].Text == "count" && len(n.Operands) == 2
	switch {
	case (n.Is(opStar) || isCount) && !alone:
		r.Unsupported(r.Span(n), "* or a count beside other columns")
	case n.Is(opStar):
		if len(r.unqualified(append(n.Operands, n))) > 1 {
			r.Unsupported(r.Span(n), "selecting from another table")
		}
	case isCount:
		r.CountOf(r.Span(n.Operands[0]), ir.CountRecords, readkit.Field{}, 0)
		if counted := n.Operands[1]; !counted.Is(opStar) {
			r.Require(r.isNull(r.Span(counted), r.operand(counted), false))
		}
	default:
		f := r.plainColumn(n, "SELECT")
		r.Select(f)
		if column.Alias != nil && !strings.EqualFold(unquote(column.Alias.Token.Value), f.Path.NameIn("sql")) {
			r.Warn(ir.CodeIgnoredOption, r.SpanOf(column.Alias.Token), "", "%s is returned under its own name", r.Name(f))
		}
	}
}

// standsFor returns the selected column that a sort key names by its alias or its position, or else the key.
func (s *selection) standsFor(key *node) *node {
	if s == nil {
		return key
	}
	for i, column := range s.Columns {
		byPosition := key.Type == syntax.Number && key.Text == strconv.Itoa(i+1) && !column.Value.Is(opStar)
		byAlias := column.Alias != nil && key.Is(opName) && len(key.Operands) == 1 &&
			identifier(column.Alias.Token.Value) == identifier(key.Operands[0].Text)
		if byPosition || byAlias {
			return column.Value.node
		}
	}
	return key
}

func identifier(token string) string {
	if isQuoted(token) {
		return unquote(token)
	}
	return strings.ToLower(token)
}

func (r *reader) plainColumn(n *node, clause string) readkit.Field {
	v := r.operand(n)
	if !v.isPlainColumn() || v.isUntypedJSON() && clause != "SELECT" {
		r.Unsupported(v.at, clause+" of anything but a column or a declared path")
	}
	return v.field
}

func (r *reader) page(clauses []pageClause) {
	var given []string
	set := func(word string, number lexer.Token) {
		at := r.SpanOf(number)
		if slices.Contains(given, word) {
			r.Fail(ir.CodeDuplicateKey, at, "%s is given twice", word)
		}
		given = append(given, word)
		l := readkit.Literal{Text: number.Value, Span: at, Kind: readkit.Word}
		switch {
		case word == "OFFSET":
			r.Query.Offset = r.Integer(l, word, 0, math.MaxInt32)
			r.Query.PageSpan = at
		case l.Text == "ALL":
		case l.Text == "0":
			r.Require(&ir.Const{Span: at})
		default:
			r.Limit(l, word, math.MaxInt32)
		}
	}
	for _, c := range clauses {
		switch {
		case c.Second.Value != "" && c.Word != "LIMIT":
			r.Fail(ir.CodeSyntax, r.SpanOf(c.Second), "%s takes one number", c.Word)
		case c.Second.Value != "":
			set("OFFSET", c.Number)
			set("LIMIT", c.Second)
		case c.Word == "FETCH":
			set("LIMIT", c.Number)
		default:
			set(c.Word, c.Number)
		}
	}
}
