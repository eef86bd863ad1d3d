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
	// ExactSorts keeps the fields of every sort by code point. A key that is
	// Collated still is where it breaks ties, or is the only order.
	ExactSorts bool
	// Search names the fields that a free-text search covers.
	Search        []string
	UnknownFields Policy
	// IgnoreUnknownIn names the dialects whose input has its unknown fields
	// ignored, whatever UnknownFields says.
	IgnoreUnknownIn []string
	// Scope names the fields that [Query.Restrict] must have tested before any
	// backend takes a query.
	Scope []string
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
	s.IgnoreUnknownIn, s.Scope, s.Fields = slices.Clone(s.IgnoreUnknownIn), slices.Clone(s.Scope), cloneFields(s.Fields)
	s.Hierarchies = maps.Clone(s.Hierarchies)
	for name, h := range s.Hierarchies {
		h.Parents = maps.Clone(h.Parents)
		h.ExternalIDs = maps.Clone(h.ExternalIDs)
		s.Hierarchies[name] = h
	}
	return s
}

func cloneFields(fields []Field) []Field {
	fields = slices.Clone(fields)
	for i := range fields {
		f := &fields[i]
		f.Path = slices.Clone(f.Path)
		f.MongoPath = slices.Clone(f.MongoPath)
		f.ElasticsearchPath = slices.Clone(f.ElasticsearchPath)
		f.Names = maps.Clone(f.Names)
		f.Members = slices.Clone(f.Members)
		f.Indexes = slices.Clone(f.Indexes)
		f.Join = maps.Clone(f.Join)
		f.Fields = cloneFields(f.Fields)
		f.Scope = maps.Clone(f.Scope)
		f.inner = nil
		f.element = nil
		f.via = nil
		f.local = nil
		f.fullName, f.original = "", nil
	}
	return fields
}
