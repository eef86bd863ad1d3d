package ir

import (
	"slices"
	"strings"
)

// Reach says which values at a path a test is applied to.
type Reach uint8

// The reaches of a path. With AnyElement or AnyValue, a test holds if one of
// the values passes it.
const (
	// Whole is the value at the path itself.
	Whole Reach = iota
	// AnyElement is each element of the list at the path.
	AnyElement
	// AnyValue is each value of the map at the path.
	AnyValue
	// AnyKeyCase is each value of a map whose key is the path's, when case is ignored.
	AnyKeyCase
)

func (r Reach) isValid() bool { return r <= AnyKeyCase }

// Path names a value in a record.
type Path struct {
	// Root is the top-level field: one column, or one key of a document. It may
	// also be a field of a relation; see [Path.Through].
	Root *Field
	// Keys lead from a map or JSON root to the value. They are the caller's
	// text, and may hold any character.
	Keys []string
	// Field declares the value's type. It is Root, unless the schema declares
	// this very path inside a JSON field.
	Field *Field
	Reach Reach
}

// IsZero reports whether p names nothing.
func (p Path) IsZero() bool { return p.Root == nil }

// Shape returns the shape of the value at the path.
func (p Path) Shape() Shape {
	if p.Field.Shape == Map && len(p.Keys) > 0 {
		return Single
	}
	return p.Field.Shape
}

// InDocument reports whether the tested value lies in a map or a JSON field,
// where it may turn out to have any type.
func (p Path) InDocument() bool { return p.Root.Shape == Map || p.Root.Shape == JSON }

// Required reports whether every record has a value at the path.
func (p Path) Required() bool { return p.Root.Required && len(p.Keys) == 0 }

// Equal reports whether both paths name the same values.
func (p Path) Equal(other Path) bool {
	if p.Root != other.Root && (p.IsZero() || other.IsZero() || p.Root.Name != other.Root.Name) {
		return false
	}
	return p.Reach == other.Reach && slices.Equal(p.Keys, other.Keys)
}

// Within reports whether p names the value at outer, or a part of it.
func (p Path) Within(outer Path) bool {
	if relation, _, through := p.Through(); through && relation.Equal(outer) {
		return true
	}
	n := len(outer.Keys)
	return p.Root.Name == outer.Root.Name && n <= len(p.Keys) && slices.Equal(p.Keys[:n], outer.Keys)
}

// Through takes apart a path such as site.country, which leads through an Object
// or an ObjectList. Rest is a path in the relation's [Field.Element]. A test on
// the whole path means the same as a [Some] with that test on rest.
func (p Path) Through() (relation, rest Path, ok bool) {
	if p.Root == nil || p.Root.via == nil {
		return Path{}, p, false
	}
	rest = p
	if p.Field == p.Root {
		rest.Field = p.Root.local
	}
	rest.Root = p.Root.local
	return Path{Root: p.Root.via, Field: p.Root.via}, rest, true
}

// Repeats reports whether a record may have several values at the path.
func (p Path) Repeats() bool { return p.Reach != Whole || p.Root.inList() }

func (f *Field) inList() bool { return f.via != nil && (f.via.Shape == ObjectList || f.local.inList()) }

// Child returns the path that the keys lead to from p. It reports false if
// the value at p cannot have those keys.
func (p Path) Child(keys ...string) (Path, bool) {
	shape := p.Shape()
	switch {
	case len(keys) == 0:
		return p, true
	case shape != JSON && (shape != Map || len(keys) > 1):
		return Path{}, false
	}
	child := Path{Root: p.Root, Field: p.Root, Keys: slices.Concat(p.Keys, keys)}
	for _, inner := range p.Root.inner {
		if slices.Equal(inner.Keys, child.Keys) {
			return inner, true
		}
	}
	return child, true
}

// NameIn returns the dotted name that a dialect has for the path.
func (p Path) NameIn(dialect string) string {
	if name, renamed := p.Field.Names[dialect]; renamed && p.Field != p.Root {
		return name
	}
	name := p.Root.NameIn(dialect)
	if len(p.Keys) == 0 {
		return name
	}
	return name + "." + strings.Join(p.Keys, ".")
}
