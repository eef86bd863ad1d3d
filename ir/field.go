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
)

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
)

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
	// Hidden keeps the field from callers. Only [Query.Restrict] can test it,
	// and no query selects it.
	Hidden bool

	inner []Path // the paths declared inside a JSON field
}

// NameIn returns what a dialect calls the field.
func (f *Field) NameIn(dialect string) string {
	if name, renamed := f.Names[dialect]; renamed {
		return name
	}
	return f.Name
}

// TypeName returns the field's type as a schema file spells it.
func (f *Field) TypeName() string {
	switch f.Shape {
	case List:
		return "list<" + f.Type.String() + ">"
	case Map:
		return "map<" + f.Type.String() + ">"
	case JSON:
		return "json"
	default:
		return f.Type.String()
	}
}
