package sql

import (
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

type kind uint8

const (
	column kind = iota
	constant
	null
	array
	condition
)

// value is an operand with its name resolved and its casts applied.
type value struct {
	at        ir.Span
	kind      kind
	field     readkit.Field
	literal   readkit.Literal
	items     []value
	condition *disjunction
	// asJSON and asText say that the column ends with -> or with ->>.
	asJSON, asText bool
}

// isUntypedJSON reports whether the value lies in JSON, where the schema gives it no type.
func (v value) isUntypedJSON() bool {
	return v.field.Path.Shape() == ir.JSON && len(v.field.Path.Keys) > 0
}

func (r *reader) operand(o *operand) value {
	v := value{at: r.span(o.place)}
	switch {
	case o.Constant.Value != "":
		v = r.constant(o.Constant)
	case o.Inner != nil:
		t := &o.Inner.Terms[0].Terms[0]
		if len(o.Inner.Terms) == 1 && len(o.Inner.Terms[0].Terms) == 1 && t.Nots == nil && t.Test == nil && t.Is == nil {
			v = r.operand(&t.Left)
		} else {
			v.kind, v.condition = condition, o.Inner
		}
	case o.IsArray:
		v.kind, v.items = array, r.operands(o.Items)
	case o.Typed.Value != "":
		v = r.cast(r.constant(o.Typed), o.Names[len(o.Names)-1].Token)
	default:
		v.field = r.column(o.Names, irtree.Cover(r.spanOf(o.Names[0].Token), r.spanOf(o.Names[len(o.Names)-1].Token)))
	}
	for _, s := range o.Steps {
		switch {
		case s.Arrow != "":
			v = r.descend(v, s)
		case s.OfArray:
			v = r.asArray(v)
			for i, item := range v.items {
				v.items[i] = r.cast(item, s.Type)
			}
		case s.Collation == nil:
			v = r.cast(v, s.Type)
		case unquote(s.Collation.Token.Value) != "C" && unquote(s.Collation.Token.Value) != "POSIX":
			r.unsupported(r.spanOf(s.Collation.Token), `a collation other than "C"`)
		}
	}
	v.at = r.span(o.place)
	return v
}

func (r *reader) operands(list []operand) []value {
	values := make([]value, len(list))
	for i := range list {
		values[i] = r.operand(&list[i])
	}
	return values
}

// column finds a field by its name or its column. As in SQL, case does not count in a bare name.
func (r *reader) column(names []name, at ir.Span) readkit.Field {
	if len(names) > 1 && slices.ContainsFunc(r.tableNames,
		func(table string) bool { return strings.EqualFold(table, unquote(names[0].Token.Value)) }) {
		names = names[1:]
	}
	schema, segments := r.Schema, make([]string, len(names))
	for i, n := range names {
		segments[i] = unquote(n.Token.Value)
		if schema != nil {
			segments[i], schema = fieldCalled(schema, segments[i], !isQuoted(n.Token.Value))
		}
	}
	path, found := r.FindSegments("sql", segments)
	if _, declared := r.FindDeclared("sql", segments); found && !declared && len(segments) > 1 {
		r.Warn(ir.CodeApproximated, at, "if it is a table, take it away or give the whole SELECT",
			"%s is read as a field that holds JSON", message.Quote(segments[0]))
	}
	return r.Resolved(path, found, strings.Join(segments, "."), at)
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

func (r *reader) descend(v value, s step) value {
	if s.Key.Type == tokenNumber {
		r.unsupported(r.spanOf(s.Key), "an element by its position")
	} else if v.kind != column || v.asText {
		r.Fail(ir.CodeWrongOperator, v.at, "%s needs a column that holds JSON", s.Arrow)
	}
	key := r.constant(s.Key).literal.Text
	if strings.HasPrefix(key, "$.") || strings.HasPrefix(key, "$[") {
		r.FailHint(ir.CodeUnsupportedOperator, r.spanOf(s.Key), "name each key, as in a -> 'b' ->> 'c'",
			"a JSON path of MySQL's or SQLite's is not supported")
	}
	v.field = r.inside(v.field, key, irtree.Cover(v.field.At, r.spanOf(s.Key)))
	v.asJSON, v.asText = s.Arrow == "->", s.Arrow == "->>"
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
