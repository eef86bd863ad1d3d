// Package inspect holds what the stores share when they describe and check their data.
package inspect

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"strings"
	"unicode"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/schemafile"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

// Refusal joins the findings that keep a store from opening, or returns err.
func Refusal(findings []stores.Finding, err error) error {
	for _, finding := range Wrong(findings) {
		err = errors.Join(err, finding)
	}
	return err
}

// Wrong returns the findings that are Wrong, or nil.
func Wrong(findings []stores.Finding) (wrong []stores.Finding) {
	for _, finding := range findings {
		if finding.Wrong {
			wrong = append(wrong, finding)
		}
	}
	return wrong
}

// Mend returns advice to declare a field as it is stored. It keeps the declared
// field's own settings, and its native types in the other engines.
func Mend(declared, stored ir.Field, engine *coltype.Engine) string {
	if declared.TypeName() != stored.TypeName() {
		declared.Native, declared.IgnoreCase = ir.NativeTypes{}, false
	}
	declared.Type = stored.Type
	declared.Form = stored.Form
	declared.Members = stored.Members
	declared.Stored = stored.Stored
	if declared.Table == "" {
		declared.Shape = stored.Shape
	}
	*engine.Name(&declared) = *engine.Name(&stored)
	if engine == coltype.Elasticsearch {
		declared.Native.Elasticsearch = stored.Native.Elasticsearch
		declared.IgnoreCase = declared.IgnoreCase || stored.IgnoreCase
	}
	declared.Fields = nil
	return Declare(declared)
}

// Declare returns the advice to declare a field as it is given.
func Declare(f ir.Field) string {
	if f.Shape == ir.Object || f.Shape == ir.ObjectList {
		keys := f.TypeName()
		if f.Column != "" && f.Column != f.Name {
			keys += " with column: " + schemafile.Word(f.Column)
		}
		return "declare it as " + keys + ", with its fields"
	}
	return "declare it as " + schemafile.FieldLines(f)[0]
}

// UnscopedObjects returns a note for each relation inside a document that has a
// field named like one of the scope's, and is not restricted on it.
func UnscopedObjects(schema *ir.Schema, f *ir.Field, name string) (notes []stores.Finding) {
	if f.Element() == nil {
		return nil
	}
	for _, field := range schema.Spec().Scope {
		_, scoped := f.Scope[field]
		if inner, found := f.Element().Path(field); found && !scoped && !f.Shared {
			notes = append(notes, stores.Finding{
				Field: name, Problem: "lies inside the record, so it is not restricted on its own field " + message.Quote(field),
				Mend: "if that is right, add shared: true; if not, add scope: {" +
					schemafile.Word(field) + ": " + schemafile.Word(inner.Root.Column) + "}",
			})
		}
	}
	for _, inner := range f.Element().Fields() {
		notes = append(notes, UnscopedObjects(schema, inner.Root, name+"."+inner.Root.Name)...)
	}
	return notes
}

// UnprovenKey returns the finding for a key that may repeat.
func UnprovenKey(name string) stores.Finding {
	return stores.Finding{
		Field:   name,
		Problem: "is the key, but no unique index says that it is unique",
		Mend:    "if it is not, a page that would lose a row fails",
	}
}

// Fingerprint returns a short text that changes with the given one.
func Fingerprint(structure string) string {
	return fmt.Sprintf("%08x", crc32.ChecksumIEEE([]byte(structure)))
}

// CanName reports whether a stored name can be a field's as it is.
func CanName(name string) bool {
	return name != "" && !strings.Contains(name, ".") && !strings.ContainsFunc(name, unicode.IsControl)
}

// LeftOut returns the note for something that cannot be a field.
func LeftOut(name, why string) string { return message.Quote(name) + " is left out: " + why + "." }

// Key is some fields that may identify a record.
type Key struct {
	Fields []string
	// Doubt says why they might not, or is "" if a constraint proves that they do.
	Doubt string
}

// GuessKey returns a key that has only its name to go by.
func GuessKey(field string) Key {
	return Key{[]string{field}, "no constraint says that it is unique and never absent"}
}

// Complete gives a description its search fields and its key, which is the first
// of the candidates that can be one. It fails if no field is left.
func Complete(d *stores.Description, keys ...Key) error {
	if len(d.Spec.Fields) == 0 {
		return errors.New(strings.Join(append([]string{"nothing there can be a field."}, d.Notes...), " "))
	}
	for _, f := range d.Spec.Fields {
		if f.TypeName() == "string" && !f.Unfilterable && slices.Contains([]string{"name", "title", "description"}, f.Name) {
			d.Spec.Search = append(d.Spec.Search, f.Name)
		}
	}
	for _, key := range keys {
		d.Spec.Key = key.Fields
		if _, err := ir.NewSchema(d.Spec); err != nil {
			continue
		}
		if key.Doubt != "" {
			d.Notes = append(d.Notes, "The key is a guess: "+key.Doubt+". A page fails where it would lose a record.")
		}
		return nil
	}
	d.Spec.Key = nil
	d.Notes = append(d.Notes, "No key was found. Name the unique fields under key, or pages have no fixed order and no cursors.")
	_, err := ir.NewSchema(d.Spec)
	return err
}

// Query fails unless a query is for the store's schema, and names only declared fields.
func Query(schema *ir.Schema, q *ir.Query) (err error) {
	if err := q.Validate(); err != nil {
		return err
	}
	if q.Schema != schema {
		return errors.New("stores: the query is not for the schema that the store was opened with")
	}
	check := func(at ir.Span, path ir.Path) {
		if path.IsZero() || err != nil {
			return
		}
		if _, declared := schema.Path(path.Root.Name); !declared {
			refusal := q.Errorf(ir.CodeInexpressible, at, "%s is not declared, so it is not known how it is stored", path)
			refusal.Hint, err = "add it to the schema's fields", refusal
		}
	}
	ir.MapLeaves(q.Condition(), func(leaf ir.Expr) ir.Expr {
		for _, path := range irtree.PathsOf(leaf) {
			check(leaf.Where(), path)
		}
		return leaf
	})
	for _, key := range q.Sort {
		check(key.Span, key.Path)
	}
	if q.Count != nil {
		check(q.Count.Span, q.Count.Path)
	}
	return err
}

// ForFind is Query for a call to Find.
func ForFind(schema *ir.Schema, q *ir.Query) error {
	if q != nil && q.Count != nil {
		return errors.New("stores: the query has a count; call Count")
	}
	return Query(schema, q)
}

// ForCount is Query for a call to Count. It returns a query that has a count.
func ForCount(schema *ir.Schema, q *ir.Query) (*ir.Query, error) {
	if err := Query(schema, q); err != nil || q.Count != nil {
		return q, err
	}
	return q.Counting(ir.CountRecords, "")
}

// NoTable returns the error for a table, or another kind of thing, that is not named or not there.
func NoTable(kind, name string, existing []string) error {
	const maxListed = 20
	hint := cmp.Or(message.Suggest(name, existing), message.Choose("", existing[:min(len(existing), maxListed)]), "there are none")
	if name == "" {
		return fmt.Errorf("no %s is named; %s", kind, hint)
	}
	return fmt.Errorf("there is no %s %s; %s", kind, message.Quote(name), hint)
}

// NotFilterable returns the note for a field that is only returned.
func NotFilterable(name, why string) string {
	return message.Quote(name) + " is not filterable: " + why + "."
}
