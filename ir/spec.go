package ir

import (
	"maps"
	"slices"
)

// Policy says what becomes of a clause on a field that the schema lacks.
type Policy uint8

// The policies for unknown fields.
const (
	// Refuse makes the clause an error.
	Refuse Policy = iota
	// Ignore takes the clause out of its group, with a warning.
	Ignore
	// Allow reads the name as a column that has the type of the literal.
	Allow
)

// SchemaSpec describes a schema. It has the keys of a schema file, and
// [NewSchema] checks and prepares it.
type SchemaSpec struct {
	// Table is the SQL table, which a dot may qualify.
	Table string
	// Key names the field, or the fields together, that is unique and never
	// absent. It breaks ties in every order.
	Key []string
	// Order is the order of a request that names none. A leading minus sorts
	// a field descending.
	Order []string
	// Search names the fields that a free-text search covers.
	Search        []string
	UnknownFields Policy
	// Dialect names the endpoint that these records come from. Filters in that
	// vendor's general dialect are then held to the endpoint's own limits.
	Dialect string
	// KeywordSubfields says that Elasticsearch keeps exact strings under
	// ".keyword", as its dynamic mapping does.
	KeywordSubfields bool
	Fields           []Field
	// Hierarchies holds the data for look-ups such as hasType, by their name.
	Hierarchies map[string]Hierarchy
}

// Hierarchy is the data behind a [Lookup]. Nodes are written as text, also
// for an integer field. With Field alone, it only tells a resolver's results
// which field they are values of.
type Hierarchy struct {
	// Field holds a record's own node.
	Field string
	// Parents maps each node to its parent.
	Parents map[string]string
	// Ancestors names a list field that holds the nodes above a record's own.
	// It takes the place of Parents.
	Ancestors string
	// ExternalIDs maps external ids to nodes.
	ExternalIDs map[string]string
}

func (s SchemaSpec) clone() SchemaSpec {
	s.Key, s.Order, s.Search = slices.Clone(s.Key), slices.Clone(s.Order), slices.Clone(s.Search)
	s.Fields = slices.Clone(s.Fields)
	for i := range s.Fields {
		f := &s.Fields[i]
		f.Path, f.Names, f.inner = slices.Clone(f.Path), maps.Clone(f.Names), nil
		f.MongoPath, f.ElasticsearchPath = slices.Clone(f.MongoPath), slices.Clone(f.ElasticsearchPath)
	}
	s.Hierarchies = maps.Clone(s.Hierarchies)
	for name, h := range s.Hierarchies {
		h.Parents, h.ExternalIDs = maps.Clone(h.Parents), maps.Clone(h.ExternalIDs)
		s.Hierarchies[name] = h
	}
	return s
}
