package ir

import (
	"errors"
	"maps"
	"slices"
	"strings"
)

func relationProblem(f *Field) string {
	isObject := f.Shape == Object || f.Shape == ObjectList
	switch {
	case isObject && len(f.Fields) == 0 && !f.isOpen():
		return "is " + f.TypeName() + ", so it needs fields"
	case !isObject && f.Fields != nil:
		return "has fields, which only an object or a list<object> can"
	case isObject && (f.Stored != Native || f.Native.Elasticsearch != ElasticsearchType{}):
		return "is " + f.TypeName() + ", so only its fields can say how they are stored"
	case (f.Table == "") != (len(f.Join) == 0):
		return "needs both a table and a join, or neither"
	case f.Shared && len(f.Scope) > 0:
		return "is shared, so it cannot have a scope"
	case !isObject && f.Table == "" && (f.Shared || len(f.Scope) > 0):
		return "has a scope or is shared, which only a relation can"
	case f.Table == "":
		return ""
	case !isObject && f.Shape != List:
		return "has a table, which only an object or a list can"
	case f.Stored == AsJSON || f.Required:
		return "lies in another table, so it cannot be required or stored as json"
	case !areNames(slices.Concat(strings.Split(f.Table, "."), slices.Collect(maps.Keys(f.Join)), slices.Collect(maps.Values(f.Join)))...):
		return "has an empty part or a control character in its table or join"
	}
	return ""
}

// isOpen marks a list of objects that only a filter has shown to be one, so that its fields may be any.
func (f *Field) isOpen() bool { return f.Fields == nil && f.Names["assumed"] != "" }

// relate gives each relation a schema, and its fields their dotted names.
func (s *Schema) relate() error {
	for _, path := range s.fields {
		relation := path.Field
		if !relation.Shape.holdsObjects() {
			continue
		}
		spec := SchemaSpec{Table: relation.Table, KeywordSubfields: s.spec.KeywordSubfields, Fields: relation.Fields}
		if relation.isOpen() {
			spec.UnknownFields = Allow
		}
		element, err := newSchema(spec, relation.fullName+".")
		if mistake, ok := errors.AsType[*Error](err); ok {
			outer, _ := errors.AsType[*Error](schemaError([]string{"fields", relation.Name}, "in %q, %s", relation.Name, mistake.Message))
			outer.Pointer += mistake.Pointer
			return outer
		}
		for _, inner := range slices.Concat(element.fields, element.related) {
			if relation.Table == "" && inner.Root.Table != "" {
				return schemaError([]string{"fields", relation.Name},
					"field %q is JSON in its own table, so %q inside it cannot have a table", relation.Name, inner.Root.Name)
			}
			if len(inner.Keys) == 0 {
				seen := relation.seenThrough(inner.Root)
				s.byName[seen.Name], s.longest = Path{Root: seen, Field: seen}, max(s.longest, len(seen.Name))
				s.related = append(s.related, s.byName[seen.Name])
			}
		}
		relation.element = element
	}
	return nil
}

// seenThrough returns a field of the relation's element as the outer schema has it.
func (f *Field) seenThrough(local *Field) *Field {
	seen := *local
	seen.via = f
	seen.local = local
	seen.inner = nil
	seen.Names = nil
	seen.Name = f.Name + "." + local.Name
	seen.Required = false
	seen.Hidden = f.Hidden || local.Hidden
	seen.Unfilterable = f.Unfilterable || local.Unfilterable
	seen.Unreturned = f.Unreturned || local.Unreturned
	seen.Path = slices.Concat(f.Path, local.Path)
	seen.MongoPath = slices.Concat(f.MongoPath, local.MongoPath)
	seen.ElasticsearchPath = slices.Concat(f.ElasticsearchPath, local.ElasticsearchPath)
	for _, dialect := range slices.Concat(slices.Collect(maps.Keys(f.Names)), slices.Collect(maps.Keys(local.Names))) {
		if seen.Names == nil {
			seen.Names = map[string]string{}
		}
		seen.Names[dialect] = f.NameIn(dialect) + "." + local.NameIn(dialect)
	}
	for _, declared := range local.inner {
		typed := *declared.Field
		typed.Names = nil
		seen.inner = append(seen.inner, Path{Root: &seen, Keys: declared.Keys, Field: &typed})
	}
	return &seen
}

// hides reports whether the field, or one inside it, is hidden.
func (f *Field) hides() bool {
	return f.Hidden || f.element != nil && slices.ContainsFunc(f.element.fields, func(inner Path) bool { return inner.Root.hides() })
}

// leavesOut reports whether records lack the field, or one inside it.
func (f *Field) leavesOut() bool {
	return f.Hidden || f.Unreturned || f.element != nil && f.element.returned != nil
}

// onlyReturned replaces each relation that leaves a field out by its other fields.
func (s *Schema) onlyReturned(paths []Path) []Path {
	if len(s.related) == 0 {
		return paths
	}
	var shown []Path
	for _, path := range paths {
		if path.Root.element == nil || path.Root.element.returned == nil {
			shown = append(shown, path)
			continue
		}
		for _, inner := range path.Root.element.returned {
			shown = append(shown, s.onlyReturned([]Path{s.byName[path.Root.Name+"."+inner.Root.Name]})...)
		}
	}
	return shown
}
