package sql

import (
	"sync"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/polyfilter/polyfilter/ir"
)

// One token decides each choice but that of a typed literal, so no input makes the parser go back.
var grammar = sync.OnceValue(func() *participle.Parser[statement] {
	return participle.MustBuild[statement](participle.Lexer(definition{}),
		participle.CaseInsensitive("Keyword", "Word"), participle.UseLookahead(0))
})

// place is filled by participle. EndPos is where the next token starts.
type place struct{ Pos, EndPos lexer.Position }

func (r *reader) span(p place) ir.Span {
	return r.text.Slice(p.Pos.Offset, p.EndPos.Offset).Trim().Where()
}

type statement struct {
	Select *selection   `parser:"@@?"`
	Where  *disjunction `parser:"('WHERE' @@ | @@)?"`
	Order  []sortKey    `parser:"('ORDER' 'BY' @@ (',' @@)*)?"`
	Page   []pageClause `parser:"@@* ';'?"`
}

type selection struct {
	Count   lexer.Token `parser:"'SELECT' ('*' | (?= 'COUNT' '(') @Word '(' '*' ')'"`
	Columns []operand   `parser:"| @@ (',' @@)*)"`
	Table   []name      `parser:"'FROM' @@ ('.' @@)*"`
	Alias   string      `parser:"('AS'? @(Word | QuotedName))? (?= 'WHERE' | 'ORDER' | 'LIMIT' | 'OFFSET' | ';' | EOF)"`
}

type name struct {
	Token lexer.Token `parser:"@(Word | QuotedName)"`
}

type sortKey struct {
	Operand   operand `parser:"@@"`
	Direction string  `parser:"@('ASC' | 'DESC')?"`
	Nulls     string  `parser:"('NULLS' @('FIRST' | 'LAST'))?"`
}

type pageClause struct {
	Word   string      `parser:"@('LIMIT' | 'OFFSET')"`
	Number lexer.Token `parser:"@(Number | 'ALL')"`
}

type disjunction struct {
	place
	Terms []conjunction `parser:"@@ ('OR' @@)*"`
}

type conjunction struct {
	place
	Terms []term `parser:"@@ ('AND' @@)*"`
}

type term struct {
	place
	Nots []string `parser:"@'NOT'*"`
	Left operand  `parser:"@@"`
	Test *test    `parser:"@@?"`
	Is   *is      `parser:"@@?"`
}

type test struct {
	Operator  string    `parser:"( @('=' | '<>' | '!=' | '<' | '<=' | '>' | '>=' | '@>' | '<@' | '&&')"`
	Compared  *compared `parser:"@@"`
	Not       bool      `parser:"| @'NOT'? ("`
	In        []operand `parser:"'IN' '(' @@ (',' @@)* ')'"`
	Symmetric bool      `parser:"| 'BETWEEN' @'SYMMETRIC'?"`
	Ends      []operand `parser:"@@ 'AND' @@"`
	Like      string    `parser:"| @('LIKE' | 'ILIKE')"`
	Pattern   *compared `parser:"@@"`
	Escape    *operand  `parser:"('ESCAPE' @@)? ))"`
}

type compared struct {
	Quantifier string  `parser:"@('ANY' | 'SOME' | 'ALL')?"`
	Operand    operand `parser:"@@"`
}

type is struct {
	Short    string   `parser:"@('ISNULL' | 'NOTNULL')"`
	Not      bool     `parser:"| 'IS' @'NOT'?"`
	Word     string   `parser:"( @('NULL' | 'TRUE' | 'FALSE' | 'UNKNOWN')"`
	Distinct *operand `parser:"| 'DISTINCT' 'FROM' @@ )"`
}

type operand struct {
	place
	Constant lexer.Token  `parser:"( @(String | Number | 'TRUE' | 'FALSE' | 'NULL')"`
	Inner    *disjunction `parser:"| '(' @@ ')'"`
	IsArray  bool         `parser:"| @'ARRAY' '['"`
	Items    []operand    `parser:"(@@ (',' @@)*)? ']'"`
	Names    []name       `parser:"| @@ ('.' @@)*"`
	// Typed makes the name a type, as in DATE '2024-05-01'.
	Typed lexer.Token `parser:"@String? )"`
	Steps []step      `parser:"@@*"`
}

type step struct {
	Arrow     string      `parser:"@('->' | '->>')"`
	Key       lexer.Token `parser:"@(String | Number)"`
	Type      lexer.Token `parser:"| '::' @Word"`
	OfArray   bool        `parser:"(@'[' ']')?"`
	Collation *name       `parser:"| 'COLLATE' @@"`
}
