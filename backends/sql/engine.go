package sql

import (
	"time"

	"github.com/polyfilter/polyfilter/ir"
)

// engine is what one SQL dialect does in its own way.
type engine struct {
	spelling
	name string
	// precision is the finest time that a column or a parameter holds.
	precision time.Duration
	// numbered means $1, $2 for placeholders.
	numbered bool
	// nullsLargest means that nulls sort last when ascending. placesNulls means
	// that NULLS FIRST and NULLS LAST exist.
	nullsLargest, placesNulls bool
	// lacksNUL means that no stored string holds U+0000.
	lacksNUL bool
	// mostArgs counts placeholders, mostLevels nested groups, mostInChain the
	// operands of one AND or OR, and mostMembers the keys of one built object.
	mostArgs, mostLevels, mostInChain, mostMembers int
	// buildObject is the function that makes a JSON object of keys and values.
	buildObject string
}

// spelling writes the parts of a statement that differ. A test may come out as
// NULL where it does not hold, and must bind at least as tightly as AND.
type spelling interface {
	identifier(w *writer, name string)
	// quote writes a string literal.
	quote(w *writer, text string)
	// literal writes a value for comparison with an operand.
	literal(w *writer, o operand, v ir.Value)
	// value writes an operand from JSON as an SQL value, or NULL if it has another type.
	value(w *writer, o operand)
	// ordered writes a string operand so that it compares by code point.
	ordered(w *writer, o operand)
	// present tests that a path in a JSON column has a value other than null.
	present(w *writer, path *ir.Path)
	// elements writes the FROM item that yields each value that a path reaches.
	elements(w *writer, path *ir.Path)
	// document writes the JSON at a path, for a member of a built object.
	document(w *writer, path *ir.Path)
	// special writes a leaf for which the engine has a form of its own, if it is one.
	special(w *writer, leaf ir.Expr, path *ir.Path) bool

	textIn(w *writer, o operand, values []ir.Value)
	textMatch(w *writer, o operand, e *ir.Match)
	foldedIn(w *writer, o operand, e *ir.In)
	foldedMatch(w *writer, o operand, e *ir.Match)
	// lastCharacter writes a string's bucket, as ir.Partition defines it.
	lastCharacter(w *writer, o operand)
	// sortTerms writes the terms that order an operand, and calls end after each.
	sortTerms(w *writer, o operand, end func())

	columnType(f *ir.Field, isKey bool) string
	// indexes returns the definitions of the indexes that serve a field, from
	// after the table's name, by the suffix of each one's name.
	indexes(w *writer, path *ir.Path) []index
}

// operand is the single value that a test looks at.
type operand struct {
	path *ir.Path
	// typ is the type that is tested for, as it is stored.
	typ ir.Type
	// element marks one of the values that the path reaches, inside a subquery.
	element bool
	// wide marks a comparison with a number that a float64 cannot hold exactly.
	wide bool
}

// isColumn reports whether the operand is a plain column.
func (o operand) isColumn() bool { return !o.element && !o.path.InDocument() }
