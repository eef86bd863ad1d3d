package ir

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// RelationScope is what a query's scope asks of each row of one relation. Rows
// that fail it must not be tested, sorted by, counted or returned.
type RelationScope struct {
	// InRecord is the condition on the relation's own fields, or nil. [Plan.Where]
	// has it already, in each [Some] on the relation.
	InRecord Expr
	// InTable, unless nil, takes its place in the relation's SQL table, where it
	// also tests columns that are no fields. Plan.Where does not have it.
	InTable Expr
}

// ScopeOf returns what the query's scope asks of the rows of a relation: of an
// Object, an ObjectList, or a List that has a table. The relation is a field of
// the schema, or of another relation's [Field.Element].
func (p Plan) ScopeOf(relation *Field) RelationScope { return p.scopes.of(relation) }

// relationScopes holds each relation's scope by its full name.
type relationScopes map[string]RelationScope

func (scopes relationScopes) of(relation *Field) RelationScope {
	if relation.original != nil {
		return RelationScope{}
	}
	return scopes[relation.fullName]
}

// relationScopes carries the query's scope over to each relation. Beside an
// error, the relation at fault has a scope that no row meets.
func (q *Query) relationScopes() (scopes relationScopes, err error) {
	if q.Scope == nil || q.Schema == nil || q.Schema.scopedRelations == nil {
		return nil, nil
	}
	scopes = relationScopes{}
	for _, scoped := range q.Schema.scopedRelations {
		declared := slices.DeleteFunc(slices.Clone(scoped.columns), func(c scopeColumn) bool { return !c.declared })
		inRecord := projection{columns: declared}
		inTable := projection{columns: scoped.columns}
		scope := RelationScope{InRecord: inRecord.of(q.Scope)}
		if len(declared) < len(scoped.columns) {
			scope.InTable = inTable.of(q.Scope)
		}
		if inRecord.unsuited || inTable.unsuited {
			scope = RelationScope{InRecord: &Const{}, InTable: &Const{}}
			err = fmt.Errorf("ir: the scope's values do not suit their column in %q; give that relation a scope, or make it shared",
				scoped.relation.fullName)
		}
		scopes[scoped.relation.fullName] = scope
	}
	return scopes, err
}

// projection keeps what a scope says about some fields, and moves it to their columns in a relation.
type projection struct {
	columns []scopeColumn
	// unsuited says that a test could not be moved.
	unsuited bool
}

// of returns nil if the scope says nothing about the fields.
func (p *projection) of(scope Expr) Expr {
	projected := p.project(scope, "", false)
	if constant, ok := projected.(*Const); ok && constant.Value {
		return nil
	}
	return MapLeaves(projected, withoutScope)
}

// project takes a test on any other field to pass, or under a NOT to fail, so that it rules out no row.
func (p *projection) project(e Expr, prefix string, negated bool) Expr {
	return mapSigned(e, negated, func(leaf Expr, negated bool) Expr {
		if some, ok := leaf.(*Some); ok {
			return p.project(some.Filter, prefix+some.Path.Root.Name+".", negated)
		}
		if _, ok := leaf.(*Const); ok {
			return leaf
		}
		path := PathOf(leaf)
		for _, column := range p.columns {
			if namesValues(leaf) && !path.IsZero() && prefix+path.Root.Name == column.field.Root.Name && slices.Equal(path.Keys, column.field.Keys) {
				return p.move(leaf, column.path)
			}
		}
		return &Const{Value: !negated}
	})
}

func (p *projection) move(leaf Expr, column Path) Expr {
	if column.IsZero() {
		p.unsuited = true
		return leaf
	}
	if _, exists := leaf.(*Exists); !exists {
		column = column.tested()
	}
	moved := OnPath(leaf, column)
	if nodeProblem(moved, nil, 0) != "" {
		p.unsuited = true
	}
	return moved
}

// restrict makes each test on a relation in a caller's condition see only the rows in its scope.
func (scopes relationScopes) restrict(e Expr) Expr {
	return MapLeaves(e, func(leaf Expr) Expr {
		if search, ok := leaf.(*Search); ok {
			restricted := *search
			restricted.Meaning = scopes.restrict(search.Meaning)
			return &restricted
		}
		if lookup, ok := leaf.(*Lookup); ok {
			restricted := *lookup
			if lookup.Meaning != nil {
				restricted.Meaning = scopes.restrict(lookup.Meaning)
			}
			return &restricted
		}
		path := PathOf(leaf)
		if path == nil || !scopes.reach(*path, true) {
			return leaf
		}
		if path.Root.via != nil {
			leaf = stepInto(leaf)
		}
		return scopes.restrictRelation(leaf, scopes.restrict)
	})
}

// restrictRelation takes a test on a relation itself, and passes the filter of a Some to inner.
func (scopes relationScopes) restrictRelation(leaf Expr, inner func(Expr) Expr) Expr {
	path := PathOf(leaf)
	inRecord := scopes.of(path.Root).InRecord
	if some, ok := leaf.(*Some); ok {
		return &Some{some.Span, some.Path, allOf(inRecord, inner(some.Filter))}
	}
	if size, ok := leaf.(*Size); ok && (size.Filter != nil || inRecord != nil) && path.Shape() == ObjectList {
		return &Size{size.Span, size.Path, size.Min, size.Max, allOf(inRecord, inner(allOf(size.Filter)))}
	}
	if path.Root.Shape == Object && inRecord != nil { // a test that it exists
		return &Some{leaf.Where(), *path, inRecord}
	}
	return leaf
}

// reach reports whether the first relation on a path, or one inside it, has a scope.
func (scopes relationScopes) reach(path Path, onlyInRecord bool) bool {
	first := cmp.Or(path.Root.via, path.Root)
	for name, scope := range scopes {
		inside := name == first.fullName || strings.HasPrefix(name, first.fullName+".")
		if inside && (scope.InRecord != nil || !onlyInRecord) {
			return true
		}
	}
	return false
}

// restrictOwn is restrict for the program's own restrictions, which it must not
// loosen. Under a NOT, and on the way to a scope's field, they see every row.
func (scopes relationScopes) restrictOwn(e Expr, negated bool, schema *Schema) Expr {
	return mapSigned(e, negated, func(leaf Expr, negated bool) Expr {
		path := PathOf(leaf)
		if path == nil || path.IsZero() || !scopes.reach(*path, false) {
			return leaf
		}
		if path.Root.via != nil {
			return scopes.restrictOwn(stepInto(leaf), negated, schema)
		}
		_, scoped := scopes[path.Root.fullName]
		if scoped && (negated || schema.leadsToScope(path.Root)) {
			leaf = OnPath(leaf, unscoped(*path))
		}
		return scopes.restrictRelation(leaf, func(inner Expr) Expr { return scopes.restrictOwn(inner, negated, schema) })
	})
}

func (s *Schema) leadsToScope(relation *Field) bool {
	return slices.ContainsFunc(s.scope, func(field Path) bool { return strings.HasPrefix(field.Root.Name, relation.fullName+".") })
}

// withoutScope returns a leaf to whose relations no scope applies.
func withoutScope(leaf Expr) Expr {
	path := PathOf(leaf)
	if path == nil {
		return leaf
	}
	if path.Root.via != nil {
		return withoutScope(stepInto(leaf))
	}
	if some, ok := leaf.(*Some); ok {
		return &Some{some.Span, unscoped(some.Path), MapLeaves(some.Filter, withoutScope)}
	}
	if path.Root.Table != "" {
		return OnPath(leaf, unscoped(*path))
	}
	return leaf
}

func unscoped(relation Path) Path {
	if relation.Root.original != nil {
		return relation
	}
	field := *relation.Root
	field.original = relation.Root
	return Path{Root: &field, Field: &field, Reach: relation.Reach}
}
