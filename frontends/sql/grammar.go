package sql

import (
	"github.com/alecthomas/participle/v2/lexer"

	"github.com/polyfilter/polyfilter/frontends/internal/syntax"
)

var grammar = syntax.Grammar[statement]()

type statement struct {
	Select *selection   `parser:"@@?"`
	Where  *expression  `parser:"('WHERE' @@ | @@)?"`
	Order  []sortKey    `parser:"('ORDER' 'BY' @@ (',' @@)*)?"`
	Page   []pageClause `parser:"@@* ';'?"`
}

type selection struct {
	Columns []selected `parser:"'SELECT' @@ (',' @@)*"`
	Table   []name     `parser:"'FROM' @@ ('.' @@)*"`
	Alias   *name      `parser:"('AS'? @@)? (?= 'WHERE' | 'ORDER' | 'LIMIT' | 'OFFSET' | 'FETCH' | ';' | EOF)"`
}

type selected struct {
	Value expression `parser:"@@"`
	Alias *name      `parser:"('AS'? @@)?"`
}

type name struct {
	Token lexer.Token `parser:"@(Word | QuotedName)"`
}

type sortKey struct {
	Value     expression `parser:"@@"`
	Direction string     `parser:"@('ASC' | 'DESC')?"`
	Nulls     string     `parser:"('NULLS' @('FIRST' | 'LAST'))?"`
}

type pageClause struct {
	Word   string      `parser:"( @('LIMIT' | 'OFFSET') | @'FETCH' ('FIRST' | 'NEXT') )"`
	Number lexer.Token `parser:"@(Number | 'ALL')"`
	// Second is the limit in MySQL's LIMIT 20, 10.
	Second lexer.Token `parser:"(',' @Number | ('ROW' | 'ROWS') 'ONLY'?)?"`
}
