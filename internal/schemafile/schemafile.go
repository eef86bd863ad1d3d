// Package schemafile reads schemas from YAML and JSON, and holds the presets.
package schemafile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// Parse reads a schema file. A mistake is an *ir.Error with its line.
func (f *Format) Parse(text string) (*ir.Schema, error) {
	root, failure := parseTree(text)
	if failure != nil {
		return nil, failure
	}
	r := reader{format: f, references: map[string]string{}}
	r.file(root)
	if r.failure != nil {
		return nil, r.failure
	}
	schema, err := ir.NewSchema(r.spec)
	if mistake, ok := errors.AsType[*ir.Error](err); ok {
		place := root.find(mistake.Pointer)
		mistake.Line, mistake.Column = place.line, place.column
		mistake.Hint = r.suggestField(r.references[mistake.Pointer])
	}
	return schema, err
}

// reader keeps the first mistake that it finds, and reads on harmlessly.
type reader struct {
	format   *Format
	spec     ir.SchemaSpec
	failure  *ir.Error
	declared int // fields so far
	// references holds, by their JSON Pointers, the names that must be those of fields.
	references map[string]string
}

// suggestField returns a hint for a name that is no field's.
func (r *reader) suggestField(name string) string {
	var names []string
	for _, f := range r.spec.Fields {
		names = append(names, f.Name)
	}
	if name == "" || slices.Contains(names, name) {
		return ""
	}
	return message.Suggest(name, names)
}

// fieldNames reads a key at the top that lists fields.
func (r *reader) fieldNames(n *node, key string) []string {
	names := r.texts(n, key)
	for i, name := range names {
		r.references[fmt.Sprint("/", key, "/", i)] = strings.TrimPrefix(name, "-")
	}
	return names
}

func (r *reader) fail(n *node, hint, format string, args ...any) {
	if r.failure == nil {
		r.failure = n.errorf(hint, format, args...)
	}
}

// The keys of a schema file.
var (
	FileKeys = []string{
		"$schema", "version", "extends", "table", "columns", "key", "order", "search", "scope",
		"unknownFields", "ignoreUnknownIn", "dialect", "keywordSubfields", "fields", "hierarchies",
	}
	FieldKeys = slices.Concat(
		[]string{
			"type", "column", "stored", "names", "ignoreCase", "required", "hidden", "collated", "filterable", "returned",
			"path", "mongoPath", "elasticsearchPath", "members",
		},
		coltype.Keys(),
		[]string{"indexes", "table", "join", "scope", "shared", "fields"},
	)
	ElasticsearchKeys = []string{"type", "subfield", "format", "ignoreAbove", "lowercase"}
	HierarchyKeys     = []string{"field", "parents", "ancestors", "externalIds"}
)

// members calls read for each member of a mapping. With known keys, it allows no others.
func (r *reader) members(n *node, what string, known []string, read func(key string, value *node)) {
	if n.kind != mapping {
		hint := "write one key: value a line, with a space after the colon"
		if n.kind == sequence {
			hint = "remove the dashes or the square brackets"
		}
		r.fail(n, hint, "%s must be a mapping", what)
		return
	}
	seen := map[string]bool{}
	for i, key := range n.keys {
		switch {
		case r.failure != nil:
			return
		case seen[key.text]:
			r.fail(key, "", "%s is given twice", message.Quote(key.text))
		case known != nil && !slices.Contains(known, key.text):
			hint := message.Choose(key.text, known)
			if _, isType := typeNamed(n.values[i].text); isType && slices.Contains(known, "fields") {
				hint = "if it is a field, indent it under fields"
			}
			r.fail(key, hint, "%s has no key %s", what, message.Quote(key.text))
		default:
			seen[key.text] = true
			read(key.text, n.values[i])
		}
	}
}

func (r *reader) text(n *node, what string) string {
	if n.kind != scalar || n.text == "" {
		r.fail(n, "", "%s needs a single value", what)
	}
	return n.text
}

// texts reads a list, or one value as a list of one.
func (r *reader) texts(n *node, what string) (texts []string) {
	if n.kind != sequence {
		return []string{r.text(n, what)}
	}
	for _, item := range n.values {
		texts = append(texts, r.text(item, "an entry of "+what))
	}
	return texts
}

func (r *reader) textMap(n *node, what string) map[string]string {
	texts := map[string]string{}
	r.members(n, what, nil, func(key string, value *node) { texts[key] = r.text(value, "an entry of "+what) })
	return texts
}

func (r *reader) choice(n *node, what string, choices ...string) int {
	i := slices.Index(choices, r.text(n, what))
	if i < 0 {
		r.fail(n, message.Choose(n.text, choices), "%s cannot be %s", what, message.Quote(n.text))
	}
	return max(i, 0)
}

func (r *reader) flag(n *node, what string) bool { return r.choice(n, what, "false", "true") == 1 }

func (r *reader) file(root *node) {
	given := map[string]*node{}
	r.members(root, "a schema", FileKeys, func(key string, value *node) { given[key] = value })
	for _, key := range FileKeys { // in this order, so that a preset is read before what overrides it
		if given[key] != nil && r.failure == nil {
			r.setting(key, given[key])
		}
	}
	if len(r.spec.Fields) == 0 && r.spec.UnknownFields != ir.Allow {
		r.fail(root, "list them under fields, as in name: string", "the schema has no fields")
	}
	if given["columns"] != nil {
		snakeCaseColumns(r.spec.Fields)
	}
}

func (r *reader) setting(key string, n *node) {
	switch key {
	case "version":
		if r.text(n, key) != "1" {
			r.fail(n, "this polyfilter reads version 1", "the schema has version %s", message.Quote(n.text))
		}
	case "extends":
		r.choice(n, key, r.format.PresetNames()...)
		if preset, err := r.format.Preset(n.text); err == nil {
			r.spec = preset.Spec()
		}
	case "table":
		r.spec.Table = r.text(n, key)
	case "columns":
		r.choice(n, key, "snake_case")
	case "key":
		r.spec.Key = r.fieldNames(n, key)
	case "order":
		r.spec.Order = r.fieldNames(n, key)
	case "search":
		r.spec.Search = r.fieldNames(n, key)
	case "unknownFields":
		r.spec.UnknownFields = ir.Policy(r.choice(n, key, "refuse", "ignore", "allow"))
		r.spec.IgnoreUnknownIn = nil
	case "ignoreUnknownIn":
		r.spec.IgnoreUnknownIn = r.texts(n, key)
		for _, name := range r.spec.IgnoreUnknownIn {
			r.checkDialect(n, name)
		}
	case "scope":
		r.spec.Scope = r.fieldNames(n, key)
	case "dialect":
		r.choice(n, key, r.format.dialects.Names()...)
		r.spec.Dialect = n.text
	case "keywordSubfields":
		r.spec.KeywordSubfields = r.flag(n, key)
	case "fields":
		r.spec.Fields = r.fields(r.spec.Fields, n)
	case "hierarchies":
		r.spec.Hierarchies = map[string]ir.Hierarchy{}
		r.members(n, key, nil, func(name string, value *node) {
			h := r.hierarchy(value)
			at := "/hierarchies" + jsonx.PointerStep(name)
			r.references[at+"/field"], r.references[at+"/ancestors"] = h.Field, h.Ancestors
			r.spec.Hierarchies[name] = h
		})
	}
}

// checkDialect refuses what looks like a slip for a built-in dialect. Any other name may be one from outside.
func (r *reader) checkDialect(n *node, name string) {
	general := r.format.dialects.General().Names()
	if slices.Contains(general, name) {
		return
	}
	if endpoint := r.format.dialects.Find(name); endpoint != nil {
		r.fail(n, "write "+endpoint.General, "%s is one endpoint of a dialect", message.Quote(name))
	}
	hint := message.Suggest(name, slices.DeleteFunc(general, func(other string) bool { return r.format.dialects.Find(other).Yields }))
	if hint != "" && len(name) > len("sql") || name == readkit.Assumed {
		r.fail(n, hint, "unknown dialect %s", message.Quote(name))
	}
}

func (r *reader) hierarchy(n *node) (h ir.Hierarchy) {
	r.members(n, "a hierarchy", HierarchyKeys, func(key string, n *node) {
		switch key {
		case "field":
			h.Field = r.text(n, key)
		case "parents":
			h.Parents = r.textMap(n, key)
		case "ancestors":
			h.Ancestors = r.text(n, key)
		case "externalIds":
			h.ExternalIDs = r.textMap(n, key)
		}
	})
	return h
}
