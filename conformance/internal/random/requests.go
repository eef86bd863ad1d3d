package random

import (
	"maps"
	"slices"
	"strings"

	"pgregory.net/rapid"

	"github.com/polyfilter/polyfilter/ir"
)

var fields = slices.DeleteFunc(slices.Clone(Schema().Fields()), func(path ir.Path) bool { return path.Root.Hidden })

// Request draws a filter that may have a sort and a page, as IR JSON.
func (s Storage) Request(t *rapid.T) []byte {
	request := object{"version": 1, "filter": s.node(t, 3)}
	if !chance(t, 3) {
		return encode(request)
	}
	var sort []object
	for range below(t, 3) {
		if key, f := s.subject(t); key["reach"] == nil && f.Shape == ir.Single {
			key["descending"], key["absentFirst"] = chance(t, 2), chance(t, 2)
			sort = append(sort, key)
		}
	}
	limit := 1 + below(t, 30)
	request["sort"], request["limit"], request["offset"] = sort, limit, limit*below(t, 2)
	return encode(request)
}

func (s Storage) node(t *rapid.T, depth int) object {
	if depth == 0 || !chance(t, 2) {
		return s.leaf(t)
	}
	op := pick(t, []string{"not", "and", "or"})
	if op == "not" {
		return object{"op": op, "operand": s.node(t, depth-1)}
	}
	operands := []object{s.node(t, depth-1), s.node(t, depth-1)}
	if first := operands[0]; first["path"] != nil && first["op"] != "partition" && chance(t, 2) { // tests on one field merge
		subject := object{"path": first["path"], "reach": first["reach"]}
		operands = append(operands, s.test(t, subject, typeAt(first)))
	}
	return object{"op": op, "operands": operands}
}

func typeAt(leaf object) ir.Field {
	segments, _ := leaf["path"].([]string)
	name := segments[0]
	if slices.Equal(segments, []string{"j", "when"}) {
		name = "j.when"
	}
	f := *fields[slices.IndexFunc(fields, func(path ir.Path) bool { return path.Field.Name == name })].Field
	if len(segments) > 1 || leaf["reach"] != nil {
		f.Shape = ir.Single
	}
	return f
}

// subject draws a path, and returns it with the field of the values that it reaches.
func (s Storage) subject(t *rapid.T) (object, ir.Field) {
	path := pick(t, fields)
	if chance(t, 5) {
		path = fields[slices.IndexFunc(fields, func(path ir.Path) bool { return path.Field.Shape == ir.JSON })]
	}
	subject := object{"path": slices.Concat([]string{path.Root.Name}, path.Keys)}
	switch shape := path.Shape(); {
	case shape == ir.Single, chance(t, 12):
	case shape == ir.List:
		subject["reach"] = "element"
	case shape == ir.Map && !s.PlainKeys && chance(t, 4):
		subject["reach"] = "value"
	case shape == ir.Map:
		subject["path"] = []string{path.Root.Name, s.key(t)}
	default:
		segments := pick(t, [][]string{{"j", s.key(t)}, {"j", "inner", s.key(t)}, {"j", "list"}})
		if subject["path"] = segments; (segments[1] == "list") != (!s.Mapped && chance(t, 5)) {
			subject["reach"] = "element"
		}
	}
	return subject, typeAt(subject)
}

func (s Storage) leaf(t *rapid.T) object {
	if chance(t, 30) {
		count := pick(t, []int{1, 2, 3, 7, 200})
		return object{"op": "partition", "path": []string{pick(t, []string{"id", "code", "s", "n"})}, "count": count, "index": below(t, count)}
	}
	subject, f := s.subject(t)
	return s.test(t, subject, f)
}

func (s Storage) test(t *rapid.T, subject object, f ir.Field) object {
	leaf := maps.Clone(subject)
	typ := f.Type
	if typ == ir.Untyped {
		typ = pick(t, jsonTypes)
	}
	ops := []string{"in", "in", "exists"}
	if typ != ir.Bool {
		ops = append(ops, "range", "range")
	}
	if typ == ir.String {
		ops = append(ops, "prefix", "suffix", "substring")
	}
	if leaf["reach"] == "element" {
		ops = append(ops, "containsAll")
	}
	op := pick(t, ops)
	if f.Shape != ir.Single {
		op = "exists"
	}
	switch leaf["op"] = op; op {
	case "exists":
	case "in", "containsAll":
		leaf["values"] = append(several(t, func() any { return s.literal(t, typ) }), s.literal(t, typ))
	case "range":
		sides := pick(t, [][]string{{"gt"}, {"lt"}, {"gt", "lt"}})
		for _, side := range sides {
			leaf[side+pick(t, []string{"", "e"})] = s.literal(t, typ)
		}
	default:
		leaf["text"] = s.literal(t, typ)
	}
	if typ == ir.String && (op == "in" || leaf["text"] != nil) {
		leaf["ignoreCase"] = chance(t, 3)
	}
	return leaf
}

func (s Storage) literal(t *rapid.T, typ ir.Type) any {
	switch {
	case typ == ir.Time && chance(t, 5):
		return object{"time": strings.Replace(pick(t, instants), "Z", pick(t, []string{"4Z", "0004Z"}), 1)}
	case typ == ir.Time:
		return object{"time": pick(t, instants)}
	case typ.IsNumber():
		typ = pick(t, []ir.Type{typ, typ, ir.Int, ir.Float})
	case typ == ir.String && chance(t, 60):
		return s.word().Draw(t, "word") + "\x00"
	}
	return s.single(t, &ir.Field{Type: typ})
}
