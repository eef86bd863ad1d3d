package ir

import "strings"

// Schema is a checked [SchemaSpec]: the fields that filters may test, their
// types, and where they are stored. It is safe for concurrent use. The slices
// and fields that its methods return are read-only.
type Schema struct {
	spec     SchemaSpec
	fields   []Path
	returned []Path // nil unless a field is left out of records
	key      []Path
	order    []SortKey
	search   []Path
	scope    []Path
	// scopedRelations lists the relations, at any depth, that a scope reaches.
	scopedRelations []scopedRelation
	// prefix is the full name of the relation that this is the element of, with a dot after it.
	prefix string
	// related holds the fields of all relations, as dotted names reach them.
	related []Path
	byName  map[string]Path
	renamed map[string]map[string]Path // by dialect, then by its name
	longest int                        // bytes in the longest name
}

// Spec returns a copy of the description that the schema was made from.
func (s *Schema) Spec() SchemaSpec { return s.spec.clone() }

// Table returns the SQL table, or "" if the schema names none.
func (s *Schema) Table() string { return s.spec.Table }

// KeywordSubfields reports whether Elasticsearch keeps exact strings under ".keyword".
func (s *Schema) KeywordSubfields() bool { return s.spec.KeywordSubfields }

// Fields returns the path of every declared field, hidden ones included. The
// fields inside a relation are those of its [Field.Element].
func (s *Schema) Fields() []Path { return s.fields }

// Key returns the fields that identify a record.
func (s *Schema) Key() []Path { return s.key }

// Order returns the order of a request that names none.
func (s *Schema) Order() []SortKey { return s.order }

// Search returns the fields that a free-text search covers.
func (s *Schema) Search() []Path { return s.search }

// Path finds a field by the schema's own dotted name, even a hidden one. What
// follows a map's name is one key; what follows a JSON field's is split at dots.
func (s *Schema) Path(name string) (Path, bool) { return s.find(nil, name, true) }

// PathIn is like [Schema.Path] for a name that a caller wrote in a dialect.
// It never finds a hidden field.
func (s *Schema) PathIn(dialect, name string) (Path, bool) {
	if len(s.renamed) == 0 {
		if path, found := s.byName[name]; found && !path.Root.Hidden {
			return path, true
		}
	}
	return s.find(s.renamed[dialect], name, false)
}

func (s *Schema) find(renamed map[string]Path, name string, hidden bool) (Path, bool) {
	for end := len(name); end > 0; end = strings.LastIndexByte(name[:min(end, s.longest+1)], '.') {
		path, found := renamed[name[:end]]
		if !found {
			path, found = s.byName[name[:end]]
		}
		switch {
		case !found || path.Root.Hidden && !hidden:
		case end == len(name):
			return path, true
		case path.Shape() == Map:
			return path.Child(name[end+1:])
		case path.Shape() == JSON:
			return path.Child(strings.Split(name[end+1:], ".")...)
		}
	}
	return Path{}, false
}
