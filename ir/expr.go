package ir

import (
	"math/big"
	"reflect"
	"strings"
	"unicode/utf8"
)

// Span is a range of bytes in the input that a node or an error came from.
// The zero Span means that there is no such place.
type Span struct {
	Start, End int
}

// Where returns the span. It gives every node that embeds a Span its position.
func (s Span) Where() Span { return s }

// Expr is a condition on a record. The set of nodes is sealed: each is a
// [Connective] or a [Leaf]. A later release may add leaves, so a backend must
// refuse one that it does not know.
//
//sumtype:decl
type Expr interface {
	// Where returns the node's place in the input.
	Where() Span
	// String returns the node as readable infix text.
	String() string
	sealed()
}

// Connective is a node of plain logic: [*Const], [*And], [*Or] or [*Not].
type Connective interface {
	Expr
	connective()
}

// Leaf is a test on a path: [*Exists], [*In], [*ContainsAll], [*Range], [*Match],
// [*Pattern], [*Size], [*FieldComparison], [*Partition] or [*Some], or else [*Search]
// or [*Lookup], which [Query.Plan] replaces before a backend sees them.
type Leaf interface {
	Expr
	path() *Path
}

// PathOf returns the path that a [Leaf] tests, or nil for any other node.
func PathOf(e Expr) *Path {
	if leaf, ok := e.(Leaf); ok {
		return leaf.path()
	}
	return nil
}

// OnPath returns a copy of a [Leaf] that tests another path. It returns any other node as it is.
func OnPath(e Expr, path Path) Expr {
	if PathOf(e) == nil {
		return e
	}
	node := reflect.New(reflect.TypeOf(e).Elem())
	node.Elem().Set(reflect.ValueOf(e).Elem())
	moved, _ := reflect.TypeAssert[Leaf](node)
	*moved.path() = path
	return moved
}

// Const holds for every record or for none.
type Const struct {
	Span
	Value bool
}

// And holds if all of its two or more operands do.
type And struct {
	Span
	Operands []Expr
}

// Or holds if one of its two or more operands does.
type Or struct {
	Span
	Operands []Expr
}

// Not holds exactly where its operand does not, so it keeps the records on
// which a test fails for want of a value.
type Not struct {
	Span
	Operand Expr
}

// Exists holds if the path has a value other than null. An empty list is a value.
type Exists struct {
	Span
	Path Path
}

// In holds if the path's value equals one of Values. There is at least one
// value, and all compare with each other. Equality is an In of one value.
type In struct {
	Span
	Path   Path
	Values []Value
	// IgnoreCase compares strings as strings.EqualFold does.
	IgnoreCase bool
}

// ContainsAll holds if the list at the path has each of two or more Values.
type ContainsAll struct {
	Span
	Path   Path
	Values []Value
}

// Range holds if the path's value lies between the bounds. At least one bound
// has a value. On a list, one element must meet both.
type Range struct {
	Span
	Path         Path
	Lower, Upper Bound
	// Collated marks a cursor's position in a key that is [OrderKey.Collated].
	Collated bool
}

// Bound is one end of a [Range]. With the zero Value that end is open.
type Bound struct {
	Value     Value
	Inclusive bool
}

// Type returns the type of the range's bounds.
func (e *Range) Type() Type {
	if e.Lower.Value.IsZero() {
		return e.Upper.Value.Type()
	}
	return e.Lower.Value.Type()
}

// Contains reports whether v lies in the range.
func (e *Range) Contains(v Value) bool {
	return v.Type().ComparesWith(e.Type()) && e.Lower.admits(v, 1) && e.Upper.admits(v, -1)
}

func (b Bound) admits(v Value, side int) bool {
	if b.Value.IsZero() {
		return true
	}
	order := v.Compare(b.Value)
	return order == side || order == 0 && b.Inclusive
}

// Placement says where a [Match] looks for its text.
type Placement uint8

// The placements of a Match.
const (
	Prefix Placement = iota
	Suffix
	Substring
)

func (p Placement) isValid() bool { return p <= Substring }

// Match holds if the path's value is a string with Text at the given place.
// No character of Text is a wildcard.
type Match struct {
	Span
	Path      Path
	Placement Placement
	Text      string
	// IgnoreCase compares strings as strings.EqualFold does.
	IgnoreCase bool
}

// Pattern holds if the path's value is a string of which the whole matches Runes.
type Pattern struct {
	Span
	Path Path
	// Runes holds at most 256 literal characters, [AnyCharacter] and [AnyRun].
	Runes []rune
	// IgnoreCase compares strings as strings.EqualFold does.
	IgnoreCase bool
}

// Size holds if the list at the path has from Min to Max elements. Of an ObjectList
// it counts the objects, or the related rows. A Max of math.MaxInt is no bound.
type Size struct {
	Span
	Path     Path
	Min, Max int
	// Filter, unless nil, is what an object must pass to be counted, as in a [Some].
	Filter Expr
}

// FieldComparison holds if the single values at two paths stand in the order given.
// Neither path leads through a relation. If one field is a float, both are compared
// as floats, and false comes before true.
type FieldComparison struct {
	Span
	Path       Path
	Comparison Comparison
	Other      Path
}

// Partition holds for one of Count disjoint parts of all records, chosen by
// the key at Path. Index counts from 0.
type Partition struct {
	Span
	Path         Path
	Index, Count int
}

// Contains reports whether a record with this key lies in the part: whether
// its bucket, modulo Count, is Index. A number's bucket is the absolute value of its
// whole part. A string's is the code point of its last character, at most 128, and
// 0 if it has none. Every engine can compute these.
func (e *Partition) Contains(key Value) bool {
	bucket := key.Int()
	if key.typ == Decimal {
		digits, _, _ := strings.Cut(key.text, ".")
		whole, _ := new(big.Int).SetString(digits, 10) // a decimal's are
		bucket = whole.Rem(whole, big.NewInt(int64(e.Count))).Int64()
	}
	if text := key.Text(); text != "" {
		last, _ := utf8.DecodeLastRuneInString(text)
		bucket = int64(min(last, utf8.RuneSelf))
	}
	remainder := bucket % int64(e.Count)
	return max(remainder, -remainder) == int64(e.Index)
}

// Some holds if one element of the ObjectList at the path passes the whole of
// Filter. On an Object it holds if the object is there and passes. The paths in
// Filter are those of the field's [Field.Element].
type Some struct {
	Span
	Path   Path
	Filter Expr
}

// Search is a vendor's fuzzy search for Text, kept whole so that it can be
// written back to that vendor. Everywhere else it stands for Meaning.
type Search struct {
	Span
	// Path is the field searched, or the zero Path for the schema's search fields.
	Path    Path
	Text    string
	Meaning Expr
}

// Lookup is a test that needs data from outside the record, such as "is of
// this type or of a type below it". It stands for Meaning, which is nil if
// neither the schema nor a resolver supplied the data.
type Lookup struct {
	Span
	// Name is the look-up's key under the schema's hierarchies.
	Name        string
	Path        Path
	IDs         []Value
	ExternalIDs []string
	Meaning     Expr
}

func (*Const) sealed()           {}
func (*And) sealed()             {}
func (*Or) sealed()              {}
func (*Not) sealed()             {}
func (*Exists) sealed()          {}
func (*In) sealed()              {}
func (*ContainsAll) sealed()     {}
func (*Range) sealed()           {}
func (*Match) sealed()           {}
func (*Pattern) sealed()         {}
func (*Size) sealed()            {}
func (*FieldComparison) sealed() {}
func (*Partition) sealed()       {}
func (*Some) sealed()            {}
func (*Search) sealed()          {}
func (*Lookup) sealed()          {}

func (*Const) connective() {}
func (*And) connective()   {}
func (*Or) connective()    {}
func (*Not) connective()   {}

func (e *Exists) path() *Path          { return &e.Path }
func (e *In) path() *Path              { return &e.Path }
func (e *ContainsAll) path() *Path     { return &e.Path }
func (e *Range) path() *Path           { return &e.Path }
func (e *Match) path() *Path           { return &e.Path }
func (e *Pattern) path() *Path         { return &e.Path }
func (e *Size) path() *Path            { return &e.Path }
func (e *FieldComparison) path() *Path { return &e.Path }
func (e *Partition) path() *Path       { return &e.Path }
func (e *Some) path() *Path            { return &e.Path }
func (e *Search) path() *Path          { return &e.Path }
func (e *Lookup) path() *Path          { return &e.Path }
