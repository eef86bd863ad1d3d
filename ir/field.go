package ir

// Shape says how many values a field holds, and how they are arranged.
type Shape uint8

// The shapes of a field.
const (
	// Single is one value of the field's type.
	Single Shape = iota
	// List is any number of values of the field's type.
	List
	// Map is values of the field's type under any keys, one level deep.
	Map
	// JSON is a document of any depth. It has no type: each test takes one
	// from its literal.
	JSON
	// Object is one object with declared fields of its own.
	Object
	// ObjectList is any number of such objects.
	ObjectList
)

func (s Shape) isValid() bool      { return s <= ObjectList }
func (s Shape) holdsValues() bool  { return s == Single || s == List }
func (s Shape) holdsObjects() bool { return s == Object || s == ObjectList }
func (s Shape) hasType() bool      { return s.holdsValues() || s == Map }

// Form narrows the strings that a field holds.
type Form uint8

// The forms of a string. An identifier is its lower-case text, and a value of
// another form equals none.
const (
	// AnyText is every string.
	AnyText Form = iota
	// UUID is 32 hexadecimal digits in groups of 8, 4, 4, 4 and 12.
	UUID
	// ObjectID is MongoDB's identifier of 24 hexadecimal digits.
	ObjectID
	// Bytes is any number of bytes, each as two hexadecimal digits.
	Bytes
)

func (f Form) isValid() bool { return f <= Bytes }

// NativeTypes says what a field really is in each engine, where that is not
// the engine's plain type for it. For a list it describes one element. The
// manual's page on schemas lists the names.
type NativeTypes struct {
	Postgres, MySQL, SQLite, Mongo string
	Elasticsearch                  ElasticsearchType
}

// ElasticsearchType is the part of a field's mapping that queries depend on.
type ElasticsearchType struct {
	// Type is the mapping's type, such as "float" or "date_nanos".
	Type string
	// Subfield names the keyword subfield that holds a string's exact values.
	Subfield string
	// Format is a date's own format.
	Format string
	// IgnoreAbove is the length of the longest string that is indexed, or 0 for any.
	IgnoreAbove int
	// Lowercase says that a normalizer puts the strings in lower case.
	Lowercase bool
}

// Index is an index on a field's column that a backend must know of to use it. A store
// finds them by itself. The manual's page on indexes lists the kinds.
type Index struct {
	Kind string
	// After lists the columns that come before this one in the index.
	After []string
	// Path is the part of a JSON column that is indexed, or "".
	Path string
}

// Storage says how a field is kept where an engine has more than one way.
type Storage uint8

// The ways to store a field.
const (
	// Native is the engine's own type for the field.
	Native Storage = iota
	// AsMillis keeps a time as an integer of milliseconds since 1970.
	AsMillis
	// AsJSON keeps a list as jsonb in PostgreSQL, not as an array.
	AsJSON
	// AsCast marks a PostgreSQL column of another type, such as uuid, an enum,
	// real, date, varchar[] or json, which each test then casts.
	AsCast
	// AsSeconds keeps a time as a number of seconds since 1970, whole or not.
	AsSeconds
)

func (s Storage) isValid() bool { return s <= AsSeconds }

// Field declares something that filters may test. A dotted Name that starts
// with the name of a JSON field declares a path inside that field.
type Field struct {
	Name   string
	Type   Type
	Shape  Shape
	Stored Storage
	// Column is the SQL column. It defaults to Name.
	Column string
	// Path is the field's place in a JSON record. It defaults to Name, split
	// at its dots.
	Path []string
	// MongoPath and ElasticsearchPath default to Path.
	MongoPath, ElasticsearchPath []string
	// Names holds what dialects call the field, where that is not Name.
	Names map[string]string
	// IgnoreCase makes every test but a range ignore case.
	IgnoreCase bool
	// Required promises that no record lacks the field. Backends then leave
	// out their handling of absent values.
	Required bool
	// Collated sorts a string, and compares it with a cursor, in its column's own
	// collation, so that the column's index serves the order. Filters stay exact.
	Collated bool
	// Hidden keeps the field from callers. Only [Query.Restrict] can test it,
	// and no query selects it.
	Hidden bool
	// Unfilterable makes any test, sort or count on the field an error. It is still returned.
	Unfilterable bool
	// Unreturned leaves the field out of records. It can still be tested and sorted by.
	Unreturned bool

	Form Form
	// Members makes a string an enum: it lists every value that the field holds.
	Members []string
	Native  NativeTypes
	Indexes []Index

	// Fields declares the inside of an Object or an ObjectList.
	Fields []Field
	// Table is the SQL table of an Object, an ObjectList or a List, if that is not
	// the field's own. Join maps this table's columns to that one's, and a List's
	// Column lies there. In every other store the value is inside the record.
	Table string
	Join  map[string]string
	// Scope says, for a field of the schema's scope, which Column of the relation
	// holds that field's values. Only the related rows within a query's scope
	// are then tested, returned and counted. An entry needs a Type only if the
	// column's is not the field's. [NewSchema] adds the entries that follow from
	// the relation's table, join and fields.
	Scope map[string]Field
	// Shared says that a relation's rows belong to everyone, so that no scope applies to them.
	Shared bool

	// fullName is the dotted name that the outermost schema has for the field.
	fullName string
	// original is set on a relation's copy to which no scope applies.
	original *Field
	inner    []Path // the paths declared inside a JSON field
	element  *Schema
	// A field with a dotted name that leads through a relation is local, seen through via.
	via, local *Field
}

// Element returns the schema of an Object, or of each object in an ObjectList.
// For any other field it returns nil.
func (f *Field) Element() *Schema { return f.element }

// NameIn returns what a dialect calls the field.
func (f *Field) NameIn(dialect string) string {
	if name, renamed := f.Names[dialect]; renamed {
		return name
	}
	return f.Name
}

// TypeName returns the field's type as a schema file spells it.
func (f *Field) TypeName() string {
	single := f.Type.String()
	switch f.Form {
	case UUID:
		single = "uuid"
	case ObjectID:
		single = "objectid"
	case Bytes:
		single = "bytes"
	case AnyText:
	}
	switch f.Shape {
	case List:
		return "list<" + single + ">"
	case Map:
		return "map<" + single + ">"
	case JSON:
		return "json"
	case Object:
		return "object"
	case ObjectList:
		return "list<object>"
	case Single:
	}
	return single
}
