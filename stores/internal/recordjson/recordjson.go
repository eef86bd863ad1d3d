// Package recordjson writes the records that stores return.
package recordjson

import (
	"bytes"
	"encoding/json"
	"iter"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// Layout says which fields a record has, and under which keys.
type Layout struct {
	// Fields lists them in the order in which they are written.
	Fields   []*ir.Field
	members  []irtree.Selection
	elements map[*ir.Field]*Layout
	whole    bool
}

// Visible returns the layout of the fields that are returned, under their names.
func Visible(schema *ir.Schema) *Layout { return newLayout(schema.Fields(), false, nil) }

// Selected is Visible for the fields of which a query selects all or a part. It also
// has those of the order that are not returned, so that they are read, but not written.
func Selected(q *ir.Query) *Layout {
	selected := slices.DeleteFunc(slices.Clone(q.Schema.Fields()), func(field ir.Path) bool {
		return len(q.Select) > 0 && !slices.ContainsFunc(q.Select, func(path ir.Path) bool { return path.Root.Name == field.Root.Name })
	})
	return newLayout(selected, false, UnreturnedOrder(q))
}

// UnreturnedOrder returns the names of the fields in a query's order that records lack.
func UnreturnedOrder(q *ir.Query) (names []string) {
	for _, key := range q.Sort {
		if key.Path.Root.Unreturned {
			names = append(names, key.Path.Root.Name)
		}
	}
	for _, key := range q.Schema.Key() {
		if key.Root.Unreturned {
			names = append(names, key.Root.Name)
		}
	}
	return names
}

// Whole returns the layout that the memory backend reads: every field, at its Path.
func Whole(schema *ir.Schema) *Layout { return newLayout(schema.Fields(), true, nil) }

// newLayout takes the dotted names of the fields that are read even if they are not returned.
func newLayout(fields []ir.Path, whole bool, needed []string) *Layout {
	l := &Layout{elements: map[*ir.Field]*Layout{}, whole: whole}
	roots := slices.DeleteFunc(slices.Clone(fields), func(path ir.Path) bool {
		f := path.Root
		isNeeded := slices.Contains(needed, f.Name) || namesInside(needed, f) != nil
		return len(path.Keys) > 0 || !whole && (f.Hidden || f.Unreturned && !isNeeded)
	})
	l.members = irtree.Select(roots, nameOf)
	if whole {
		l.members = irtree.Select(roots, eval.Keys)
	}
	var list func([]irtree.Selection)
	list = func(members []irtree.Selection) {
		for _, m := range members {
			list(m.Inner)
			if m.Inner != nil {
				continue
			}
			l.Fields = append(l.Fields, m.Path.Root)
			if irtree.IsRelation(m.Path) {
				l.elements[m.Path.Root] = newLayout(m.Path.Root.Element().Fields(), whole, namesInside(needed, m.Path.Root))
			}
		}
	}
	list(l.members)
	return l
}

func namesInside(names []string, relation *ir.Field) (inside []string) {
	for _, name := range names {
		if rest, found := strings.CutPrefix(name, relation.Name+"."); found {
			inside = append(inside, rest)
		}
	}
	return inside
}

func nameOf(path ir.Path) []string { return append(strings.Split(path.Root.Name, "."), path.Keys...) }

// Element returns the layout of a relation's objects.
func (l *Layout) Element(f *ir.Field) *Layout { return l.elements[f] }

// Append writes a record. Value appends the value of Fields[i], or nothing if it is absent.
func (l *Layout) Append(dst []byte, value func(dst []byte, i int) []byte) []byte {
	next := 0
	return l.appendObject(dst, l.members, &next, value)
}

func (l *Layout) appendObject(dst []byte, members []irtree.Selection, next *int, value func([]byte, int) []byte) []byte {
	dst = append(dst, '{')
	first := len(dst)
	for i := range members {
		m, start := &members[i], len(dst)
		if start > first {
			dst = append(dst, ',')
		}
		dst = append(jsonx.AppendQuoted(dst, m.Key), ':')
		empty := len(dst)
		if m.Inner != nil {
			dst = l.appendObject(dst, m.Inner, next, value)
			empty += len("{}")
		} else {
			if l.whole || !m.Path.Root.Unreturned {
				dst = value(dst, *next)
			}
			*next++
		}
		if len(dst) == empty {
			dst = dst[:start]
		}
	}
	return append(dst, '}')
}

// AppendValue writes a value. A number that JSON lacks becomes a string.
func AppendValue(dst []byte, v ir.Value) []byte {
	switch {
	case v.Type() == ir.String:
		return jsonx.AppendQuoted(dst, v.Text())
	case v.Type() == ir.Time:
		return append(v.Time().AppendFormat(append(dst, '"'), time.RFC3339Nano), '"')
	case v.Type() == ir.Float && (math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0)):
		return jsonx.AppendQuoted(dst, v.String())
	}
	return irtree.AppendPlain(dst, v)
}

// AppendEach writes a list of what each appends for the items.
func AppendEach[T any](dst []byte, items iter.Seq[T], each func([]byte, T) []byte) []byte {
	dst = append(dst, '[')
	for item := range items {
		before := len(dst)
		dst = each(dst, item)
		if len(dst) == before {
			dst = append(dst, "null"...)
		}
		dst = append(dst, ',')
	}
	return append(bytes.TrimSuffix(dst, []byte(",")), ']')
}

// Selector returns the function that cuts a record down to what a query selects.
func Selector(q *ir.Query) func(json.RawMessage) json.RawMessage {
	if len(q.Select) == 0 {
		return func(record json.RawMessage) json.RawMessage { return record }
	}
	var doc jsonx.Document
	selection := irtree.Select(q.Select, nameOf)
	return func(record json.RawMessage) json.RawMessage {
		parsed, _ := eval.Parse(&doc, string(record)) // a store wrote it
		return json.RawMessage(eval.Project(parsed.Node(), selection))
	}
}
