package sqlstore

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/internal/indexing"
	"github.com/polyfilter/polyfilter/stores/internal/inspect"
)

// engine is what one SQL engine does in its own way.
type engine interface {
	traits() traits
	quote(name string) string
	// cell returns the expression that reads a field's column, for a row or for a member of JSON.
	cell(f *ir.Field, column string, inJSON bool) string
	// printed returns the expression for the text of a column of any type.
	printed(stored *column, column string) string
	// array returns the JSON array of some expressions, and aggregate that of one over all rows.
	array(items []string) string
	aggregate(item string) string
	// table reads the catalogue. It has no columns if there is no such table. An
	// engine that samples its types goes on from the earlier table, which may be nil.
	table(ctx context.Context, db *connection, name string, earlier *table) (*table, error)
	// foreignKeys lists those that start or end at a table.
	foreignKeys(ctx context.Context, db *connection, name string) ([]link, error)
	// isDenied reports whether the catalogue may leave out a column, or with "" a table, because the user may not read it.
	isDenied(ctx context.Context, db *connection, table, column string) bool
	// tables lists the names of the tables and views.
	tables(ctx context.Context, db *connection) ([]string, error)
	// run is connection.query for a caller's statement, which stops when its context ends.
	run(ctx context.Context, db *connection, statement sql.Fragment, isPage bool, each func(cells []any) error) error
	// explain adds the engine's plan for a statement. IsPlainPage says that it is a page of rows that no filter picks.
	explain(ctx context.Context, db *connection, statement sql.Fragment, isPlainPage bool, plan *indexing.Plan) error
	// indexPart returns the part of CREATE INDEX that serves a need, and what
	// precedes the list of parts. The part is "" if no index can.
	indexPart(need indexing.Need, stored *column) (method, part string)
	// canCollate reports whether a cursor can follow a column's own order.
	canCollate(stored *column) bool
	// plainServes reports whether a field with no native type is exact on a column of this one.
	plainServes(f *ir.Field, stored coltype.Type) bool
}

type traits struct {
	types *coltype.Engine
	// columnHolding is set if a column takes any value, whatever its declared type.
	// It returns what such a column would be if it held only one kind of value.
	columnHolding func(stored *column, cell any) column
	// keepsPlans means that a prepared statement may keep the plan that suited its first values.
	keepsPlans bool
	// fileQuery gives the path of the database's file, if it has one.
	fileQuery string
	// indexPlacesNulls means that an index has nulls where the default order wants them.
	indexPlacesNulls bool
	// loopsOverOuter means that the planner never starts from the table inside an EXISTS.
	loopsOverOuter bool
	// qualifiesIndex means that CREATE INDEX puts a schema's name before the index, not the table.
	qualifiesIndex bool
	// comparesAnyNumbers means that a number of any type compares rightly with a column of any other.
	comparesAnyNumbers bool
	// wallClock means that a driver puts a stored time, which is UTC, into a zone of its own.
	wallClock bool
	// castServes reports whether a cast of a column keeps its meaning. It is nil if stored: cast has no effect.
	castServes func(f *ir.Field, stored *column) bool
	// hasArrays means that a list need not be JSON.
	hasArrays bool
	// hasUUID means that a uuid field has a type of that name, unless it says otherwise.
	hasUUID        bool
	namesCountCase bool
	// plainNames lists the native types that a column of a plain type may also be declared as.
	plainNames []string
	// holdDecimals lists the other types of column on which a decimal field is exact.
	holdDecimals []ir.Type
}

var engines = map[sql.Dialect]engine{sql.Postgres: postgres{}, sql.MySQL: mysql{}, sql.SQLite: sqlite{}}

func engineFor(dialect sql.Dialect) (engine, error) {
	if e := engines[dialect]; e != nil {
		return e, nil
	}
	return nil, fmt.Errorf("sqlstore: unknown dialect %q", string(dialect))
}

func quoteWith(mark, name string) string {
	return mark + strings.ReplaceAll(name, mark, mark+mark) + mark
}

func quoteTable(e engine, name string) string {
	parts := strings.Split(name, ".")
	for i, part := range parts {
		parts[i] = e.quote(part)
	}
	return strings.Join(parts, ".")
}

// table is a table as the catalogue has it.
type table struct {
	name    string
	columns []column
	// unique holds the columns of each unique index, the primary key's first.
	unique  [][]string
	indexes []indexing.Index
	// primary holds the columns of a primary key that allows nulls, as SQLite's can.
	primary []string
	// rowid is SQLite's own number for each row, if no column is that.
	rowid *column
	// inherited says that other tables' rows are among this one's, and outside its indexes.
	inherited bool
	// sampled is how many rows the types were taken from, or 0 if they are declared.
	sampled int
}

type column struct {
	// Field is the field that is exact on the column, unless why says that none is.
	ir.Field
	why string
	// declared is the type as the engine prints it.
	declared string
	// alternatives lists other fields that are exact on it.
	alternatives []ir.Field
	// untyped marks a column that takes any value, and holds none so far.
	untyped bool
	// valueKinds is the kinds of value that such a column was seen to hold.
	valueKinds valueKinds
	// collation is the qualified name of a PostgreSQL column's.
	collation string
	// indexes holds what a backend must know of the column's indexes.
	indexes []ir.Index
	// denied says that the user may not read the column.
	denied bool
}

// link is a foreign key. Its columns map the child's to the parent's.
type link struct {
	child, parent string
	columns       map[string]string
}

func (t *table) column(name string) *column {
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		if i := slices.IndexFunc(t.columns, func(c column) bool { return same(c.Name, name) }); i >= 0 {
			return &t.columns[i]
		}
	}
	if name == "rowid" {
		return t.rowid
	}
	return nil
}

func (t *table) isUnique(columns []string) bool {
	return !t.inherited && slices.ContainsFunc(t.unique, func(index []string) bool {
		return !slices.ContainsFunc(index, func(name string) bool { return !slices.Contains(columns, name) })
	})
}

// texts returns the cells of a catalogue query, with "" for a null.
func texts(ctx context.Context, db *connection, statement string, args ...any) (rows [][]string, err error) {
	err = db.query(ctx, statement, args, func(cells []any) error {
		row := make([]string, len(cells))
		for i, cell := range cells {
			row[i] = textOf(cell)
		}
		rows = append(rows, row)
		return nil
	})
	return rows, err
}

func firstCells(rows [][]string, err error) (cells []string, _ error) {
	for _, row := range rows {
		cells = append(cells, row[0])
	}
	return cells, err
}

// linksIn takes rows of a foreign key's name, the child, the parent, and a column of each.
func linksIn(rows [][]string, err error) (links []link, _ error) {
	for i, row := range rows {
		if i == 0 || !slices.Equal(rows[i-1][:2], row[:2]) {
			links = append(links, link{row[1], row[2], map[string]string{}})
		}
		links[len(links)-1].columns[row[3]] = row[4]
	}
	return links, err
}

// readTable fails for a table that does not exist.
func readTable(ctx context.Context, db *connection, e engine, name string) (*table, error) {
	if name == "" {
		return nil, noTable(ctx, db, e, name)
	}
	t, err := e.table(ctx, db, name, nil)
	if err == nil && t.columns == nil {
		return nil, noTable(ctx, db, e, name)
	}
	return t, err
}

func noTable(ctx context.Context, db *connection, e engine, name string) error {
	if name != "" && e.isDenied(ctx, db, name, "") {
		return fmt.Errorf("the user may not read the table %s, or it does not exist; %s", message.Quote(name), grant(e, name, ""))
	}
	names, err := e.tables(ctx, db)
	if err != nil {
		return err
	}
	return inspect.NoTable("table", name, names)
}

// grant returns the advice for a column, or with "" a table, that the user may not read.
func grant(e engine, table, column string) string {
	if column != "" {
		column = " (" + e.quote(column) + ")"
	}
	return "the user needs GRANT SELECT" + column + " ON " + quoteTable(e, table)
}
