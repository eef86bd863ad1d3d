package schemafile

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

var (
	plainWord = regexp.MustCompile(`^[A-Za-z_][\w.<>-]*( \w+)?$`)
	keywords  = []string{"null", "true", "false", "yes", "no", "on", "off"}
)

// Word returns text as a YAML scalar, in quotes if it needs them.
func Word(text string) string {
	if plainWord.MatchString(text) && !slices.Contains(keywords, strings.ToLower(text)) {
		return text
	}
	return strconv.Quote(text)
}

// Words returns texts as a YAML list on one line.
func Words(texts []string) string {
	words := make([]string, len(texts))
	for i, text := range texts {
		words[i] = Word(text)
	}
	return "[" + strings.Join(words, ", ") + "]"
}

// entries is the inside of a YAML mapping.
type entries []string

func (e *entries) add(applies bool, key, value string) {
	if applies {
		*e = append(*e, key+": "+value)
	}
}

func (e entries) String() string { return "{" + strings.Join(e, ", ") + "}" }

// FieldLines returns a field as the lines of a schema file that declare it.
func FieldLines(f ir.Field) []string {
	keys := entriesOf(f)
	switch {
	case len(keys) == 1 && f.Fields == nil:
		return []string{Word(f.Name) + ": " + f.TypeName()}
	case f.Fields == nil:
		return []string{Word(f.Name) + ": " + keys.String()}
	}
	lines := []string{Word(f.Name) + ":"}
	for _, key := range append(keys, "fields:") {
		lines = append(lines, "  "+key)
	}
	for _, inner := range f.Fields {
		for _, line := range FieldLines(inner) {
			lines = append(lines, "    "+line)
		}
	}
	return lines
}

func entriesOf(f ir.Field) entries {
	keys := entries{"type: " + f.TypeName()}
	var join, scope, names, mapping entries
	for _, column := range slices.Sorted(maps.Keys(f.Join)) {
		join.add(true, Word(column), Word(f.Join[column]))
	}
	for _, field := range slices.Sorted(maps.Keys(f.Scope)) {
		scope.add(true, Word(field), Word(f.Scope[field].Column))
	}
	for _, dialect := range slices.Sorted(maps.Keys(f.Names)) {
		names.add(true, Word(dialect), Word(f.Names[dialect]))
	}
	keys.add(f.Table != "", "table", Word(f.Table))
	keys.add(join != nil, "join", join.String())
	keys.add(scope != nil, "scope", scope.String())
	keys.add(f.Shared, "shared", "true")
	keys.add(f.Column != "" && f.Column != f.Name, "column", Word(f.Column))
	keys.add(f.Path != nil && !slices.Equal(f.Path, strings.Split(f.Name, ".")), "path", Words(f.Path))
	keys.add(f.MongoPath != nil && !slices.Equal(f.MongoPath, f.Path), "mongoPath", Words(f.MongoPath))
	keys.add(f.ElasticsearchPath != nil && !slices.Equal(f.ElasticsearchPath, f.Path), "elasticsearchPath", Words(f.ElasticsearchPath))
	keys.add(f.Members != nil, "members", Words(f.Members))
	keys.add(f.Stored != ir.Native, "stored", irtree.Storages[f.Stored])
	native := f.Native.Elasticsearch
	mapping.add(native.Type != "", "type", Word(native.Type))
	mapping.add(native.Subfield != "", "subfield", Word(native.Subfield))
	mapping.add(native.Format != "", "format", Word(native.Format))
	mapping.add(native.IgnoreAbove > 0, "ignoreAbove", strconv.Itoa(native.IgnoreAbove))
	mapping.add(native.Lowercase, "lowercase", "true")
	for _, engine := range coltype.Engines {
		name := *engine.Name(&f)
		if engine == coltype.Elasticsearch && native != (ir.ElasticsearchType{Type: name}) {
			keys.add(true, engine.Key, mapping.String())
		} else {
			keys.add(name != "", engine.Key, Word(name))
		}
	}
	keys.add(f.Indexes != nil, "indexes", indexList(f.Indexes))
	keys.add(names != nil, "names", names.String())
	keys.add(f.IgnoreCase, "ignoreCase", "true")
	keys.add(f.Collated, "collated", "true")
	keys.add(f.Required, "required", "true")
	keys.add(f.Unfilterable, "filterable", "false")
	keys.add(f.Unreturned, "returned", "false")
	keys.add(f.Hidden, "hidden", "true")
	return keys
}

func indexList(indexes []ir.Index) string {
	items := make([]string, len(indexes))
	for i, index := range indexes {
		keys := entries{"kind: " + index.Kind}
		keys.add(len(index.After) > 0, "after", Words(index.After))
		keys.add(index.Path != "", "path", Word(index.Path))
		items[i] = index.Kind
		if len(keys) > 1 {
			items[i] = keys.String()
		}
	}
	return "[" + strings.Join(items, ", ") + "]"
}
