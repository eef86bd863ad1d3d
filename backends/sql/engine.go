package sql

import (
	"time"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/ir"
)

// engine is what one SQL dialect does in its own way.
type engine struct {
	syntax
	name  string
	types *coltype.Engine
	// numbered means $1, $2 for placeholders.
	numbered bool
	// nullsLargest means that nulls sort last when ascending. placesNulls means
	// that NULLS FIRST and NULLS LAST exist.
	nullsLargest, placesNulls bool
	// maxJoined, unless 0, is how many subqueries may start with EXISTS. Any more start with anyElement.
	maxJoined int
	// lacksNUL means that no stored string holds U+0000.
	lacksNUL bool
	// hasArrays means that a list need not be JSON.
	hasArrays bool
	// casts means that a field which is stored: cast has a column of another type.
	casts bool
	// offsetAlone means that an OFFSET needs no LIMIT.
	offsetAlone bool
	// boolIsNumber means that a boolean column may hold any number, of which only 0 is false.
	boolIsNumber bool
	// indexOrdersText means that an index on a string serves its order by code point.
	indexOrdersText bool
	// hasZeroDate means that a time may be 0000-00-00.
	hasZeroDate bool
	// sortsTies means that the engine reads an index in order even if it must sort the ties itself.
	sortsTies bool
	// loopsOverOuter means that the planner never starts from the table inside an EXISTS.
	loopsOverOuter bool
	// overlooksFrom means that the planner can miss an outer column that only a subquery's FROM names.
	overlooksFrom bool
	// qualifiesIndex means that CREATE INDEX puts a schema's name before the index, not the table.
	qualifiesIndex bool
	// maxArgs counts placeholders, maxLevels nested groups, maxInChain the
	// operands of one AND or OR, and maxMembers the keys of one built object.
	maxArgs, maxLevels, maxInChain, maxMembers int
	// buildObject is the function that makes a JSON object of keys and values.
	buildObject string
	// truncate is the function that cuts a decimal short, or "".
	truncate string
	// anyElement starts the test that the FROM items of syntax.elements yield a row.
	anyElement string
	// keyCast follows a bound key of a JSON object.
	keyCast string
	// tableOptions ends CREATE TABLE.
	tableOptions string
}

// syntax writes the parts of a statement that differ. A test may come out as
// NULL where it does not hold, and must bind at least as tightly as AND.
type syntax interface {
	identifier(w *writer, name string)
	// quote writes a string literal.
	quote(w *writer, text string)
	// literal writes a value for comparison with an operand.
	literal(w *writer, o operand, v ir.Value)
	// precision returns the finest time that a column of a type holds.
	precision(t coltype.Type) time.Duration
	// coerce returns an equal test on only the values that a column of a type holds.
	coerce(leaf ir.Expr, f *ir.Field, t coltype.Type) ir.Expr

	// converted writes a field's column as a value of the field's own type.
	converted(w *writer, f *ir.Field)
	// value writes an operand from JSON or a list as an SQL value, or NULL if it has another type.
	value(w *writer, o operand)
	// ordered writes a string operand so that it compares by code point.
	ordered(w *writer, o operand)
	// collated writes a field's column so that it compares as its own index does.
	collated(w *writer, f *ir.Field)
	// canCompare reports whether a field's column can be compared with a text as it is.
	canCompare(f *ir.Field, text string) bool
	// equatable writes a string operand so that = is exact.
	equatable(w *writer, o operand)
	// present tests that a path in a JSON column has a value other than null.
	present(w *writer, path *ir.Path)
	// isObject tests that a path in a JSON column leads to an object.
	isObject(w *writer, path *ir.Path)
	// elements writes the FROM items that yield, under an alias, each value that a path reaches.
	elements(w *writer, path *ir.Path, alias string)
	// objectIn returns the JSON of the element under an alias. It need only be valid for an object.
	objectIn(alias string) string
	// keyOfElement is the key of a map's value under elementAlias.
	keyOfElement() string
	// document writes the JSON at a path, for a member of a built object.
	document(w *writer, path *ir.Path)
	// nativeTest writes a leaf for which the engine has a form of its own, if it is
	// one. Otherwise it may still write a looser test that an index serves, and AND.
	nativeTest(w *writer, leaf ir.Expr, path *ir.Path) bool

	textIn(w *writer, o operand, values []ir.Value)
	textMatch(w *writer, o operand, e *ir.Match)
	foldedIn(w *writer, o operand, e *ir.In)
	foldedMatch(w *writer, o operand, e *ir.Match)
	pattern(w *writer, o operand, e *ir.Pattern)
	// length writes the number of elements at a path, or NULL where it has no list.
	length(w *writer, path *ir.Path)
	// beside writes an operand so that it compares exactly with another field's.
	beside(w *writer, o, other operand)
	// compareUndeclared compares two columns whose types are not known.
	compareUndeclared(w *writer, a string, comparison ir.Comparison, b string)
	// lastCharacter writes a string's bucket, as ir.Partition defines it.
	lastCharacter(w *writer, o operand)
	// sortTerms returns what writes each of the terms that order an operand.
	sortTerms(w *writer, o operand) []func()
	// counted writes an operand so that exactly its equal values fall into one group.
	counted(w *writer, o operand)

	columnType(f *ir.Field, isKey bool) string
	// indexes returns the indexes that serve a column.
	indexes(w *writer, path *ir.Path, isKey bool) []index
}

// The statement's own names start with an underscore, so that they hide none of the caller's.
const elementAlias = "_e"

// operand is the single value that a test looks at.
type operand struct {
	path *ir.Path
	// typ is the type that is tested for, as it is stored.
	typ ir.Type
	// element marks one of the values that the path reaches, inside a subquery.
	element bool
	// key marks that value's key in its map.
	key bool
	// wide marks a comparison with a number that a float64 cannot hold exactly.
	wide bool
}

// isColumn reports whether the operand is a plain column.
func (o operand) isColumn() bool { return !o.element && !o.path.InDocument() }
