package ir

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// NewSchema checks a description and prepares it for use. A mistake is an
// [*Error] whose Pointer leads to the key at fault.
func NewSchema(spec SchemaSpec) (*Schema, error) {
	s, err := newSchema(spec, "")
	if err != nil {
		return nil, err
	}
	if err := s.scopeRelations(); err != nil {
		return nil, err
	}
	return s, nil
}

func newSchema(spec SchemaSpec, prefix string) (*Schema, error) {
	s := &Schema{spec: spec.clone(), prefix: prefix, byName: map[string]Path{}, renamed: map[string]map[string]Path{}}
	steps := []func() error{s.declareFields, s.relate, s.indexNames, s.hideFields, s.findRoles, s.findScope, s.checkHierarchies}
	for _, step := range steps {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func schemaError(at []string, format string, args ...any) error {
	escape := strings.NewReplacer("~", "~0", "/", "~1")
	var pointer strings.Builder
	for _, key := range at {
		pointer.WriteString("/" + escape.Replace(key))
	}
	return &Error{Code: CodeBadSchema, Message: fmt.Sprintf(format, args...), Pointer: pointer.String()}
}

func (s *Schema) declareFields() error {
	if s.spec.Table != "" && !areNames(strings.Split(s.spec.Table, ".")...) {
		return schemaError([]string{"table"}, "%q is not a table name", s.spec.Table)
	}
	fields := s.spec.clone().Fields
	for i := range fields {
		f := &fields[i]
		if problem := fieldProblem(f); problem != "" {
			return schemaError([]string{"fields", f.Name}, "field %q %s", f.Name, problem)
		}
		if _, taken := s.byName[f.Name]; taken {
			return schemaError([]string{"fields", f.Name}, "field %q is declared twice", f.Name)
		}
		f.fullName = s.prefix + f.Name
		s.byName[f.Name] = Path{Root: f, Field: f}
		s.longest = max(s.longest, len(f.Name))
	}
	for i := range fields {
		path, err := s.place(&fields[i])
		if err != nil {
			return err
		}
		s.byName[path.Field.Name] = path
		s.fields = append(s.fields, path)
	}
	return nil
}

func areNames(names ...string) bool {
	return !slices.ContainsFunc(names, func(name string) bool {
		return name == "" || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl)
	})
}

func fieldProblem(f *Field) string {
	switch {
	case !areNames(strings.Split(f.Name, ".")...):
		return "has an empty part or a control character in its name"
	case !areNames(slices.Concat([]string{cmp.Or(f.Column, f.Name)}, f.Path, f.MongoPath, f.ElasticsearchPath)...):
		return "has an empty part or a control character in its column or path"
	case !f.Type.isValid() || !f.Shape.isValid() || !f.Stored.isValid() || !f.Form.isValid():
		return "has a type, shape or storage that does not exist"
	case !f.Shape.hasType() && f.Type != Untyped:
		return "is " + f.TypeName() + ", which has no type of its own"
	case f.Shape.hasType() && f.Type == Untyped:
		return "has no type"
	case f.Stored == AsMillis && f.Type != Time:
		return "is stored as millis, which only a time can be"
	case f.Stored == AsSeconds && (f.Type != Time || f.Shape != Single):
		return "is stored as seconds, which only a single time can be"
	case f.Stored == AsJSON && f.Shape != List:
		return "is stored as json, which only a list can be"
	case f.Collated && (f.Type != String || f.Shape != Single || f.Members != nil):
		return "is collated, which only a single string that is no enum can be"
	case f.IgnoreCase && f.Type != String:
		return "ignores case, which only a string can"
	case (f.Form != AnyText || f.Members != nil) && f.Type != String, f.Form != AnyText && f.Members != nil:
		return "has members or the form of an identifier, which only a plain string can"
	case f.Members != nil && (len(f.Members) == 0 || slices.ContainsFunc(f.Members, func(m string) bool { return !utf8.ValidString(m) })):
		return "is an enum, so it needs members, each in UTF-8"
	}
	return relationProblem(f)
}

// place puts a field inside the JSON field that its name starts with, or else
// gives it a column and paths of its own.
func (s *Schema) place(f *Field) (Path, error) {
	at := []string{"fields", f.Name}
	parts := strings.Split(f.Name, ".")
	for n := 1; n < len(parts); n++ {
		outer, found := s.byName[strings.Join(parts[:n], ".")]
		switch {
		case !found:
			continue
		case outer.Field.Shape != JSON:
			return Path{}, schemaError(at, "field %q lies inside %q, which is not json", f.Name, outer.Field.Name)
		case !f.Shape.holdsValues():
			return Path{}, schemaError(at, "field %q lies inside a json field, so it must be a single value or a list", f.Name)
		case f.Column != "" || f.Path != nil || f.MongoPath != nil || f.ElasticsearchPath != nil ||
			f.Hidden || f.Required || f.Collated || f.Unfilterable || f.Unreturned || f.Table != "" || f.Native != NativeTypes{}:
			return Path{}, schemaError(at,
				"field %q lies inside %q, so it cannot be hidden, required or stored elsewhere", f.Name, outer.Field.Name)
		}
		path := Path{Root: outer.Root, Keys: parts[n:], Field: f}
		outer.Root.inner = append(outer.Root.inner, path)
		return path, nil
	}
	f.Column = cmp.Or(f.Column, f.Name)
	if len(f.Path) == 0 {
		f.Path = parts
	}
	if len(f.MongoPath) == 0 {
		f.MongoPath = f.Path
	}
	if len(f.ElasticsearchPath) == 0 {
		f.ElasticsearchPath = f.Path
	}
	return Path{Root: f, Field: f}, nil
}

func (s *Schema) indexNames() error {
	for _, path := range slices.Concat(s.fields, s.related) {
		for _, dialect := range slices.Sorted(maps.Keys(path.Field.Names)) {
			name := path.Field.Names[dialect]
			at := []string{"fields", path.Field.Name, "names", dialect}
			if !areNames(name) {
				return schemaError(at, "%q is not a field name", name)
			}
			for _, other := range s.fields {
				if other.Field != path.Field && other.Field.NameIn(dialect) == name {
					return schemaError(at, "%s would call both %q and %q %q", dialect, path.Field.Name, other.Field.Name, name)
				}
			}
			if s.renamed[dialect] == nil {
				s.renamed[dialect] = map[string]Path{}
			}
			s.renamed[dialect][name] = path
			s.longest = max(s.longest, len(name))
		}
	}
	return nil
}

// hideFields refuses the schemas in which a caller could reach a hidden field
// under another name.
func (s *Schema) hideFields() error {
	roots := slices.DeleteFunc(slices.Clone(s.fields), func(p Path) bool { return len(p.Keys) > 0 })
	visible := slices.DeleteFunc(slices.Clone(roots), func(p Path) bool { return p.Root.Hidden })
	if !slices.ContainsFunc(roots, func(p Path) bool { return p.Root.leavesOut() }) {
		return nil
	}
	s.returned = slices.DeleteFunc(slices.Clone(visible), func(p Path) bool { return p.Root.Unreturned })
	if len(s.returned) == 0 {
		return schemaError([]string{"fields"}, "every field is hidden, or not returned")
	}
	if !slices.ContainsFunc(roots, func(p Path) bool { return p.Root.hides() }) {
		return nil
	}
	if s.spec.UnknownFields == Allow {
		return schemaError([]string{"unknownFields"},
			"unknown fields cannot be allowed beside hidden ones, since a caller could name a hidden column")
	}
	for _, hidden := range roots {
		for _, other := range visible {
			if hidden.Root != other.Root && hidden.Root.hides() && sharesStorage(hidden.Root, other.Root) {
				return schemaError([]string{"fields", hidden.Root.Name},
					"hidden field %q can be read through %q", hidden.Root.Name, other.Root.Name)
			}
		}
	}
	return nil
}

func sharesStorage(a, b *Field) bool {
	overlap := func(x, y []string) bool {
		n := min(len(x), len(y))
		return slices.Equal(x[:n], y[:n])
	}
	return a.Table == b.Table && strings.EqualFold(a.Column, b.Column) || overlap(a.Path, b.Path) ||
		overlap(a.MongoPath, b.MongoPath) || overlap(a.ElasticsearchPath, b.ElasticsearchPath)
}

// role finds a field that the schema names at some key. Whatever has a role
// shows in results or cursors, so it cannot be hidden.
func (s *Schema) role(at []string, name, needs string, suits func(Path) bool) (Path, error) {
	path, found := s.Path(name)
	switch {
	case !found:
		return Path{}, schemaError(at, "%s names %q, which is not among the fields", at[0], name)
	case path.Root.Hidden:
		return Path{}, schemaError(at, "%s names the hidden field %q, which would reveal it", at[0], name)
	case path.Root.Unfilterable && (at[0] != "key" || !path.Root.Collated):
		return Path{}, schemaError(at, "%s names %q, which is not filterable", at[0], name)
	case !suits(path):
		return Path{}, schemaError(at, "%s needs %s, and %q is %s", at[0], needs, name, path.Field.TypeName())
	}
	return path, nil
}

func isSingle(p Path) bool { return p.Shape() == Single && !p.Repeats() }

func (s *Schema) findRoles() error {
	for i, name := range s.spec.Key {
		path, err := s.role([]string{"key", strconv.Itoa(i)}, name, "a top-level string, int, decimal or time",
			func(p Path) bool {
				return isSingle(p) && len(p.Keys) == 0 && p.Root.via == nil && p.Field.Type != Float && p.Field.Type != Bool
			})
		if err != nil {
			return err
		}
		path.Root.Required = true
		s.key = append(s.key, path)
	}
	for i, entry := range s.spec.Order {
		name, descending := strings.CutPrefix(entry, "-")
		path, err := s.role([]string{"order", strconv.Itoa(i)}, name, "a single value", isSingle)
		if err != nil {
			return err
		}
		s.order = append(s.order, SortKey{Path: path, Descending: descending, AbsentFirst: descending})
	}
	for i, name := range s.spec.Search {
		path, err := s.role([]string{"search", strconv.Itoa(i)}, name, "strings",
			func(p Path) bool { return p.Field.Type == String && p.Shape() != Map })
		if err != nil {
			return err
		}
		if path.Shape() == List {
			path.Reach = AnyElement
		}
		s.search = append(s.search, path)
	}
	return nil
}
