package sql

import (
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/frontends/internal/syntax"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// bareFunctions lists the functions that need no parentheses.
var bareFunctions = []string{
	"current_date", "current_timestamp", "localtimestamp", "current_time", "localtime", "current_user", "session_user",
}

// name finds a field by its name or its column.
func (r *reader) name(n *node) value {
	at, parts := r.Span(n), n.Operands
	if first := parts[0]; len(parts) == 1 && first.Type == syntax.Word {
		r.checkQuotes(first.Text, at)
		if i := slices.IndexFunc(bareFunctions, func(name string) bool { return strings.EqualFold(name, first.Text) }); i >= 0 {
			return r.call(at, &node{Text: bareFunctions[i], Start: n.Start, End: n.End}, nil)
		}
	}
	segments := r.segments(r.unqualified(parts))
	path, found := r.FindSegments("sql", segments)
	if found && len(segments) > 1 && !r.IsDeclared(readkit.Field{Path: path}) && !irtree.IsRelated(path) {
		r.Warn(ir.CodeApproximated, at, "if it is a table, take it away or give the whole SELECT",
			"%s is read as a field that holds JSON", message.Quote(segments[0]))
	}
	return value{field: r.Resolved(path, found, strings.Join(segments, "."), at)}
}

// unqualified takes the table's name away from a column's.
func (r *reader) unqualified(parts []*node) []*node {
	if len(parts) == 1 {
		return parts
	}
	startsWith := func(table []string) bool {
		return len(table) < len(parts) && slices.EqualFunc(table, parts[:len(table)], func(name string, part *node) bool {
			return strings.EqualFold(name, unquote(part.Text))
		})
	}
	tables := r.tableNames
	if _, isField := r.FindDeclared("sql", r.segments(parts[:1])); !isField && r.Schema.Table() != "" {
		own := strings.Split(r.Schema.Table(), ".")
		tables = append(slices.Clip(tables), own, own[len(own)-1:], []string{"public", own[0]})
	}
	if i := slices.IndexFunc(tables, startsWith); i >= 0 {
		return parts[len(tables[i]):]
	}
	return parts
}

// segments spells each part as the schema does. As in SQL, case does not count in a bare name.
func (r *reader) segments(parts []*node) []string {
	schema, segments := r.Schema, make([]string, len(parts))
	for i, part := range parts {
		segments[i] = unquote(part.Text)
		if schema != nil {
			segments[i], schema = fieldCalled(schema, segments[i], part.Type == syntax.Word)
		}
	}
	return segments
}

// fieldCalled returns the field's own name, or else the given one, and its schema if it is a relation.
func fieldCalled(schema *ir.Schema, given string, anyCase bool) (string, *ir.Schema) {
	for _, matches := range []func(*ir.Field) bool{
		func(f *ir.Field) bool { return f.NameIn("sql") == given },
		func(f *ir.Field) bool { return f.Table == "" && f.Column == given },
		func(f *ir.Field) bool { return anyCase && f.Table == "" && f.Column == strings.ToLower(given) },
		func(f *ir.Field) bool {
			return anyCase && strings.EqualFold(f.Name, given) && f.Names[readkit.Assumed] == ""
		},
	} {
		for _, path := range schema.Fields() {
			if !path.Root.Hidden && len(path.Keys) == 0 && matches(path.Root) {
				return path.Root.NameIn("sql"), path.Root.Element()
			}
		}
	}
	return given, nil
}

func (r *reader) descend(v value, arrow string, step *node) value {
	at := r.Span(step)
	if step.Type == syntax.Number {
		r.Unsupported(at, "an element by its position")
	}
	if !v.isPlainColumn() || v.asText {
		r.Fail(ir.CodeWrongOperator, v.at, "%s needs a column that holds JSON", arrow)
	}
	key := r.constant(step).literal.Text
	if strings.HasPrefix(key, "$.") || strings.HasPrefix(key, "$[") {
		r.FailHint(ir.CodeUnsupportedOperator, at, "name each key, as in a -> 'b' ->> 'c'",
			"a JSON path of MySQL's or SQLite's is not supported")
	}
	v.field = r.inside(v.field, key, irtree.Cover(v.field.At, at))
	v.asJSON, v.asText = arrow == "->", arrow == "->>"
	return v
}

func (r *reader) inside(f readkit.Field, key string, at ir.Span) readkit.Field {
	if f.Ignored {
		return f
	}
	segments := slices.Concat([]string{f.Path.Root.NameIn("sql")}, f.Path.Keys, []string{key})
	path, found := f.Path.Child(key)
	if !found {
		path, found = r.FindSegments("sql", segments)
	}
	return r.Resolved(path, found, strings.Join(segments, "."), at)
}
