package random

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"pgregory.net/rapid"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/ir"
)

// subjects returns the paths that a caller may test, with those through relations.
func subjects(schema *ir.Schema) (paths []ir.Path) {
	for _, path := range schema.Fields() {
		if path.Root.Hidden {
			continue
		}
		paths = append(paths, path)
		if !irtree.IsRelation(path) {
			continue
		}
		for _, inner := range subjects(path.Root.Element()) {
			through, _ := schema.Path(path.Root.Name + "." + inner.Field.Name)
			paths = append(paths, through)
		}
	}
	return paths
}

// subject is a path as IR JSON, with the field of the values that it reaches.
type subject struct {
	members object
	field   ir.Field
	repeats bool
}

// Request draws a filter that may have a sort and a page, or a count, as IR JSON.
func (s Storage) Request(t *rapid.T) []byte {
	paths := subjects(cmp.Or(s.schema, Schema()))
	request := object{"version": 3, "filter": s.node(t, paths, 3)}
	if s.Counts && chance(t, 8) {
		request["count"] = s.count(t, paths)
	}
	if !chance(t, 3) {
		return encode(request)
	}
	var sort []object
	for range below(t, 3) {
		if key := s.subject(t, paths); !key.repeats && key.field.Shape == ir.Single {
			key.members["descending"] = chance(t, 2)
			key.members["absentFirst"] = chance(t, 2)
			sort = append(sort, key.members)
		}
	}
	limit := 1 + below(t, 30)
	request["sort"] = sort
	request["limit"] = limit
	request["offset"] = limit * below(t, 2)
	return encode(request)
}

func (s Storage) count(t *rapid.T, paths []ir.Path) object {
	counted := s.subject(t, paths)
	if counted.field.Shape != ir.Single || counted.field.Type == ir.Untyped {
		return object{"of": "records"}
	}
	counted.members["of"] = "distinct"
	if chance(t, 2) {
		counted.members["of"] = "values"
		counted.members["limit"] = 1 + below(t, 12)
	}
	return counted.members
}

func (s Storage) node(t *rapid.T, paths []ir.Path, depth int) object {
	if depth == 0 || !chance(t, 2) {
		return s.leaf(t, paths, depth)
	}
	op := pick(t, []string{"not", "and", "or"})
	if op == "not" {
		return object{"op": op, "operand": s.node(t, paths, depth-1)}
	}
	operands := []object{s.node(t, paths, depth-1)}
	if shared := s.subject(t, paths); chance(t, 3) { // tests on one field merge
		return object{"op": op, "operands": append(operands, s.test(t, shared), s.test(t, shared))}
	}
	return object{"op": op, "operands": append(operands, s.node(t, paths, depth-1))}
}

func (s Storage) subject(t *rapid.T, paths []ir.Path) subject {
	path := pick(t, paths)
	i := slices.IndexFunc(paths, func(path ir.Path) bool { return path.Field.Shape == ir.JSON })
	if i >= 0 && chance(t, 6) {
		path = paths[i]
	}
	segments := segmentsOf(path)
	reach := ""
	f := *path.Field
	shape := path.Shape()
	switch {
	case shape == ir.JSON && !s.Mapped && chance(t, 8):
		f.Shape = ir.Single
	case shape == ir.Single, irtree.HoldsObjects(shape), chance(t, 12):
	case shape == ir.List:
		reach = "element"
	case shape == ir.Map && chance(t, 4):
		reach = "value"
	case shape == ir.Map:
		segments = append(segments, s.key(t))
		if chance(t, 6) && !irtree.IsRelated(path) && !s.TypedMaps {
			reach = "anyKeyCase"
		}
	default:
		segments = append(segments, pick(t, [][]string{{s.key(t)}, {"inner", s.key(t)}, {"list"}})...)
		if (segments[1] == "list") != chance(t, 5) {
			reach = "element"
		}
	}
	drawn := subject{object{"path": segments}, f, reach != "" || path.Repeats()}
	if reach != "" {
		drawn.members["reach"] = reach
	}
	if reach != "" || len(segments) > 1 {
		drawn.field.Shape = ir.Single
	}
	return drawn
}

func (s Storage) leaf(t *rapid.T, paths []ir.Path, depth int) object {
	path := pick(t, paths)
	shape := path.Shape()
	switch {
	case (shape == ir.List || shape == ir.ObjectList || shape == ir.JSON) && chance(t, 4):
		return s.size(t, path, depth)
	case shape == ir.Single && !irtree.IsRelated(path) && chance(t, 10):
		return comparison(t, path, paths)
	case irtree.IsRelation(path) && depth > 0:
		return object{"op": "some", "path": []string{path.Root.Name}, "filter": s.node(t, subjects(path.Root.Element()), depth-1)}
	case chance(t, 10) && path.Root.Shape == ir.Single && !path.Repeats() && (path.Root.Type == ir.Int || path.Root.Type == ir.String):
		count := pick(t, []int{1, 2, 3, 7, 200})
		return object{"op": "partition", "path": []string{path.Root.Name}, "count": count, "index": below(t, count)}
	}
	return s.test(t, s.subject(t, paths))
}

func segmentsOf(path ir.Path) []string { return slices.Concat([]string{path.Root.Name}, path.Keys) }

func (s Storage) size(t *rapid.T, path ir.Path, depth int) object {
	least := below(t, 3)
	leaf := object{"op": "size", "path": segmentsOf(path), "min": least}
	if path.Shape() == ir.JSON {
		leaf["path"] = append(segmentsOf(path), pick(t, []string{"list", s.key(t)}))
	}
	if !chance(t, 3) {
		leaf["max"] = least + below(t, 2)
	}
	if irtree.IsRelation(path) && depth > 0 && chance(t, 3) {
		leaf["filter"] = s.node(t, subjects(path.Root.Element()), depth-1)
	}
	return leaf
}

func comparison(t *rapid.T, path ir.Path, paths []ir.Path) object {
	other := pick(t, slices.DeleteFunc(slices.Clone(paths), func(other ir.Path) bool {
		suits := other.Field.Type.ComparesWith(path.Field.Type) && other.Field.Form == path.Field.Form
		return !suits || other.Shape() != ir.Single || irtree.IsRelated(other)
	}))
	comparisons := []string{"<", "<=", ">=", ">"}
	if !path.Field.IgnoreCase && !other.Field.IgnoreCase {
		comparisons = append(comparisons, "=")
	}
	return object{"op": "compare", "path": segmentsOf(path), "is": pick(t, comparisons), "other": object{"path": segmentsOf(other)}}
}

// like returns a pattern that a text matches, or nearly does.
func like(t *rapid.T, text []rune) string {
	text = text[:min(len(text), 40)]
	for range 1 + below(t, 3) {
		start := below(t, len(text)+1)
		end := min(len(text), start+below(t, 3))
		text = slices.Replace(text, start, end, pick(t, []rune{ir.AnyCharacter, ir.AnyRun}))
	}
	return irtree.Like.Spell(text, false)
}

func (s Storage) test(t *rapid.T, on subject) object {
	leaf, f := maps.Clone(on.members), on.field
	if f.Type == ir.Untyped {
		f.Type = pick(t, jsonTypes)
	}
	ops := []string{"in", "in", "exists"}
	if f.Type != ir.Bool {
		ops = append(ops, "range", "range")
	}
	if f.Type == ir.String {
		ops = append(ops, "prefix", "suffix", "substring", "pattern")
	}
	if leaf["reach"] == "element" {
		ops = append(ops, "containsAll")
	}
	op := pick(t, ops)
	if f.Shape != ir.Single {
		op = "exists"
	}
	leaf["op"] = op
	switch op {
	case "exists":
	case "in", "containsAll":
		leaf["values"] = append(several(t, func() any { return s.literal(t, f) }), s.literal(t, f))
	case "pattern":
		leaf["like"] = like(t, []rune(fmt.Sprint(s.literal(t, f))))
	case "range":
		for _, side := range pick(t, [][]string{{"gt"}, {"lt"}, {"gt", "lt"}}) {
			leaf[side+pick(t, []string{"", "e"})] = s.literal(t, f)
		}
	default:
		text := []rune(fmt.Sprint(s.literal(t, f)))
		leaf["text"] = string([][]rune{text, text, text[:len(text)/2], text[len(text)/2:]}[below(t, 4)])
	}
	if f.Type == ir.String && (op == "in" || op == "pattern" || leaf["text"] != nil) {
		leaf["ignoreCase"] = chance(t, 3)
	}
	return leaf
}

func (s Storage) literal(t *rapid.T, f ir.Field) any {
	seen := s.seen[f.Name[strings.LastIndexByte(f.Name, '.')+1:]]
	if seen != nil && seen[0].Type().ComparesWith(f.Type) && !chance(t, 5) {
		return near(t, pick(t, seen))
	}
	f.Stored = ir.Native
	switch {
	case f.Type == ir.Time:
		instant, _ := time.Parse(time.RFC3339, pick(t, instants)) // they are well-formed
		return near(t, ir.ValueOf(instant))
	case f.Type == ir.Decimal:
		exact, _ := ir.ParseDecimal(string(pick(t, decimals))) // and so are these
		return near(t, exact)
	case f.Type.IsNumber():
		f.Type = pick(t, []ir.Type{f.Type, f.Type, ir.Int, ir.Float})
	case f.Type != ir.String:
	case chance(t, 60):
		return s.word(t) + "\x00"
	case (f.Form != ir.AnyText || f.Members != nil) && chance(t, 5):
		return s.word(t)
	case f.Form != ir.AnyText:
		return near(t, ir.ValueOf(fmt.Sprint(s.single(t, &f))))
	}
	return s.single(t, &f)
}

// near returns a value, or now and then one just beside it.
func near(t *rapid.T, v ir.Value) any {
	moved := chance(t, 3)
	text := v.String()
	switch {
	case v.Type() == ir.Time:
		instant := v.Time()
		step := pick(t, []time.Duration{40, 400 * time.Microsecond, time.Millisecond, -time.Millisecond, 300 * time.Millisecond, time.Hour})
		if moved && isotime.InRange(instant.Add(step)) {
			instant = instant.Add(step)
		}
		return object{"time": instant}
	case v.Type() == ir.String && moved:
		return pick(t, []string{strings.ToUpper(v.Text()), strings.ToLower(v.Text()), v.Text() + " ", v.Text() + "😀", v.Text() + "Ł"})
	case v.Type().IsNumber() && moved && !strings.Contains(text, "e"):
		point := "."
		if strings.Contains(text, ".") {
			point = ""
		}
		return json.Number(text + point + pick(t, []string{"5", "0000001", "0000000000000000000000000000000000001"}))
	case v.Type().IsNumber():
		return json.Number(text)
	}
	return v.Native()
}
