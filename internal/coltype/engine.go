package coltype

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

// Engine is what a schema can say about one engine's types.
type Engine struct {
	// Key names the engine in a schema file and on the command line, and Title to a reader.
	Key, Title string
	// Name returns the place of a field's native type.
	Name func(*ir.Field) *string
	// columnTypes lists, by a value's type in a schema, the native types that can hold it.
	columnTypes map[string]string
	// problem says what else is wrong with a type, or returns "". It may be nil.
	problem func(Type) string
}

// Engines lists them all.
var Engines = []*Engine{Postgres, MySQL, SQLite, Mongo, Elasticsearch}

// Keys returns the key of each engine.
func Keys() (keys []string) {
	for _, e := range Engines {
		keys = append(keys, e.Key)
	}
	return keys
}

// Find returns the engine with a key, or nil.
func Find(key string) *Engine {
	if i := slices.Index(Keys(), key); i >= 0 {
		return Engines[i]
	}
	return nil
}

// TypeOf returns a field's native type.
func (e *Engine) TypeOf(f *ir.Field) Type { return Parse(*e.Name(f)) }

// IsPlain reports whether a field has no native type, so that it is stored as polyfilter prints it.
func (e *Engine) IsPlain(f *ir.Field) bool { return *e.Name(f) == "" }

// Field returns a field with a native type.
func (e *Engine) Field(typ ir.Type, name string) ir.Field {
	f := ir.Field{Type: typ}
	*e.Name(&f) = name
	return f
}

var wellFormed = regexp.MustCompile(`^\w+(\(\d{1,5}(,\d{1,2})?\))?( \w+)?$`)

// Problem says why a field cannot have its native type in the engine, or returns "".
func (e *Engine) Problem(f *ir.Field) string {
	name := *e.Name(f)
	if name == "" {
		return ""
	}
	t := Parse(name)
	choices := strings.Fields(e.columnTypes[kindOf(f)])
	if f.Shape != ir.Single && f.Shape != ir.JSON {
		choices = append(choices, strings.Fields(e.columnTypes[f.TypeName()])...)
	}
	switch {
	case len(choices) == 0:
		return fmt.Sprintf("%s has only one type for %s, so leave the key out", e.Key, f.TypeName())
	case !wellFormed.MatchString(name) || !slices.Contains(choices, t.Base):
		return fmt.Sprintf("%q is no type for %s in %s; %s", name, f.TypeName(), e.Key, message.Choose(t.Base, choices))
	case f.Type == ir.Time && t.Size > 6, t.Base == "decimal" && (t.Size == 0 || t.Size > 65 || t.Scale > t.Size):
		return fmt.Sprintf("%q has no precision that %s has", name, e.Key)
	case e.problem != nil && e.problem(t) != "":
		return fmt.Sprintf("%q %s", name, e.problem(t))
	}
	return ""
}

func kindOf(f *ir.Field) string {
	switch {
	case irtree.HoldsKeys(f.Shape) && f.Table == "", f.Stored == ir.AsJSON:
		return "json"
	case f.Stored == ir.AsMillis:
		return "int"
	case f.Stored == ir.AsSeconds:
		return "seconds"
	case f.Members != nil:
		return "enum"
	}
	single := ir.Field{Type: f.Type, Form: f.Form}
	return single.TypeName()
}
