package ir

import (
	"maps"
	"slices"
	"strings"
)

// scopedRelation is a relation with the places where its rows have the scope's fields.
type scopedRelation struct {
	relation *Field
	columns  []scopeColumn
}

// scopeColumn says where a related row has the values of one field of the outermost schema.
type scopeColumn struct {
	field Path
	// path is the zero Path if the column cannot hold those values.
	path Path
	// declared says that the path is among the relation's fields, so that every store has it.
	declared bool
}

// scopeRelations finds the scope's columns in each relation.
func (s *Schema) scopeRelations() error {
	own := map[string]Field{}
	for _, name := range s.spec.Scope {
		path, _ := s.Path(name) // findScope has checked it
		if path.Root.via == nil && path.Root.Table == "" {
			own[name] = Field{Column: path.Root.Column}
		}
	}
	return s.scopeRelationsOf(s, own, nil)
}

// scopeRelationsOf takes the scope's columns in the parent's table, and the keys that lead to the parent in a schema file.
func (s *Schema) scopeRelationsOf(parent *Schema, parentColumns map[string]Field, at []string) error {
	for _, path := range parent.fields {
		relation := path.Field
		if relation.element == nil && relation.Table == "" {
			continue
		}
		at := slices.Concat(at, []string{"fields", relation.Name})
		if err := s.scopeRelation(relation, parentColumns, at); err != nil {
			return err
		}
		if relation.element == nil {
			continue
		}
		if err := s.scopeRelationsOf(relation.element, relation.Scope, at); err != nil {
			return err
		}
	}
	return nil
}

func (s *Schema) scopeRelation(relation *Field, parentColumns map[string]Field, at []string) error {
	var columns []scopeColumn
	for _, name := range slices.Sorted(maps.Keys(relation.Scope)) {
		at := slices.Concat(at, []string{"scope", name})
		field, found := s.Path(name)
		if !found {
			return schemaError(at, "the scope of %q names %q, which is not among the fields", relation.fullName, name)
		}
		given := relation.Scope[name]
		if !areNames(given.Column) {
			return schemaError(at, "the scope of %q needs a column for %q", relation.fullName, name)
		}
		column := relation.scopeColumn(field, given)
		if relation.Table == "" && !column.declared {
			return schemaError(at, "%q has no table, so its scope must name one of its fields", relation.fullName)
		}
		columns = append(columns, column)
	}
	for _, name := range s.spec.Scope {
		if _, given := relation.Scope[name]; given || relation.Shared || relation.Table == "" {
			continue
		}
		column, found := s.impliedScopeColumn(relation, name, parentColumns[name].Column)
		if found {
			columns = append(columns, column)
		}
	}
	if columns != nil {
		s.scopedRelations = append(s.scopedRelations, scopedRelation{relation, columns})
	}
	return nil
}

// impliedScopeColumn finds a scope field's column in a relation that names none, and adds it to the relation's Scope.
func (s *Schema) impliedScopeColumn(relation *Field, name, parentColumn string) (column scopeColumn, found bool) {
	field, _ := s.Path(name) // findScope has checked it
	ownTable := relation.Table == s.spec.Table
	given := Field{Column: field.Root.Column}
	switch {
	case ownTable:
	case relation.fullName == field.Root.Name: // a list of values that is itself the scope's field
		return column, false
	case relation.Join[parentColumn] != "":
		given.Column = relation.Join[parentColumn]
	case !relation.hasColumn(given.Column):
		return column, false
	}
	if ownTable && (field.Root.via != nil || field.Root.Table != "") {
		return scopeColumn{field: field, path: field}, true
	}
	if relation.Scope == nil {
		relation.Scope = map[string]Field{}
	}
	relation.Scope[name] = given
	column = relation.scopeColumn(field, given)
	if ownTable && !column.declared {
		column.path = field
	}
	return column, true
}

// hasColumn reports whether the schema shows that a relation's table has a column.
func (f *Field) hasColumn(name string) bool {
	if f.Shape == List && f.Column == name || f.fieldWithColumn(name) != nil {
		return true
	}
	for _, inner := range f.Fields {
		if _, joins := inner.Join[name]; joins {
			return true
		}
	}
	return slices.Contains(slices.Collect(maps.Values(f.Join)), name)
}

// fieldWithColumn returns the relation's field that has a column in its table, or nil.
func (f *Field) fieldWithColumn(name string) *Field {
	if f.element == nil {
		return nil
	}
	var inOtherCase *Field
	for _, path := range f.element.fields {
		inner := path.Root
		switch {
		case inner.Table != "":
		case inner.Column == name:
			return inner
		case strings.EqualFold(inner.Column, name):
			inOtherCase = inner
		}
	}
	return inOtherCase
}

func (f *Field) scopeColumn(field Path, given Field) scopeColumn {
	root := f.fieldWithColumn(given.Column)
	declared := root != nil
	if !declared {
		root = undeclaredColumn(given, field.Root)
	}
	path, _ := Path{Root: root, Field: root}.Child(field.Keys...)
	return scopeColumn{field: field, path: path, declared: declared}
}

// undeclaredColumn returns a field for a column that only a relation's scope names.
func undeclaredColumn(given Field, scope *Field) *Field {
	column := Field{
		Type: given.Type, Shape: given.Shape, Stored: given.Stored, Form: given.Form, Members: given.Members, Native: given.Native,
	}
	if given.Type == Untyped && given.Shape == Single {
		column = Field{Type: scope.Type, Shape: scope.Shape, Stored: scope.Stored, Form: scope.Form, Native: scope.Native}
		if scope.Table != "" {
			column.Shape = Single
		}
		if column.TypeName() == "string" { // this is exact on every type of text, under any collation
			column.Stored = Native
			column.Native = NativeTypes{Postgres: "nondeterministic"}
		}
	}
	keys := []string{given.Column}
	column.Name, column.Column = given.Column, given.Column
	column.Path, column.MongoPath, column.ElasticsearchPath = keys, keys, keys
	return &column
}
