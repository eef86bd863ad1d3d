package elasticstore

import (
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// In a source, a dotted key stands for several: {"host.port": 80} is {"host": {"port": 80}}.

// inSource returns a field's value in an object of a source.
func inSource(object jsonx.Node, f *ir.Field) jsonx.Node {
	var found parts
	found.collect(object, strings.Join(f.ElasticsearchPath, "."))
	if irtree.HoldsValues(f.Shape) { // those are other fields, in a mapping with no subobjects
		found.members = nil
		found.values = slices.DeleteFunc(found.values, func(value jsonx.Node) bool { return value.Kind() == jsonx.Object })
	}
	var value jsonx.Node
	if len(found.values) > 1 || found.members != nil {
		value = parseValue(found.joined())
	} else if found.values != nil {
		value = found.values[0]
	}
	if coltype.Elasticsearch.TypeOf(f).Base == "flattened" && value.Kind() == jsonx.Object {
		return parseValue(jsonx.ObjectOf(flattened(value, "")...))
	}
	if f.Shape == ir.JSON && hasDottedKey(value) {
		return parseValue(expanded(value))
	}
	return value
}

// parts is what a source has under one name: whole values, and the members that dotted keys give it.
type parts struct {
	values  []jsonx.Node
	members []jsonx.Member
}

func (p *parts) collect(object jsonx.Node, name string) {
	for keyNode, value := range object.Members() {
		key := keyNode.Text()
		switch {
		case !value.Given():
		case key == name:
			p.values = append(p.values, value)
		case isInside(key, name):
			p.members = append(p.members, jsonx.M(key[len(name)+1:], jsonx.Raw(value.Raw())))
		case isInside(name, key):
			p.collect(value, name[len(key)+1:])
		}
	}
}

func isInside(name, outer string) bool {
	return len(name) > len(outer) && name[len(outer)] == '.' && strings.HasPrefix(name, outer)
}

// joined makes one object of all the objects, and a list if there is more than that.
func (p *parts) joined() jsonx.Raw {
	if len(p.values) == 1 && p.members == nil {
		return jsonx.Raw(p.values[0].Raw())
	}
	var items []jsonx.Raw
	var members []jsonx.Member
	for _, value := range p.values {
		for key, member := range value.Members() {
			members = append(members, jsonx.M(key.Text(), jsonx.Raw(member.Raw())))
		}
		for item := range value.Items() {
			items = append(items, jsonx.Raw(item.Raw()))
		}
		if value.Kind() != jsonx.Object && value.Kind() != jsonx.Array {
			items = append(items, jsonx.Raw(value.Raw()))
		}
	}
	members = append(members, p.members...)
	if items == nil {
		return jsonx.ObjectOf(members...)
	}
	if members != nil {
		items = append(items, jsonx.ObjectOf(members...))
	}
	return jsonx.List(items...)
}

// expanded returns a value with an object for each part of its dotted keys.
func expanded(value jsonx.Node) jsonx.Raw {
	if !hasDottedKey(value) {
		return jsonx.Raw(value.Raw())
	}
	if value.Kind() == jsonx.Array {
		return jsonx.ArrayOf(slices.Collect(value.Items()), expanded)
	}
	var members []jsonx.Member
	done := map[string]bool{}
	for key := range value.Members() {
		name, _, _ := strings.Cut(key.Text(), ".")
		var found parts
		if !done[name] {
			found.collect(value, name)
		}
		done[name] = true
		if found.members != nil && found.values != nil && found.values[0].Kind() != jsonx.Object { // host.port beside host
			for _, member := range found.members {
				members = append(members, jsonx.M(name+"."+member.Key, member.Value))
			}
			found.members = nil
		}
		if found.values != nil || found.members != nil {
			members = append(members, jsonx.M(name, expanded(parseValue(found.joined()))))
		}
	}
	return jsonx.ObjectOf(members...)
}

// flattened returns the values at any depth of an object, each under its dotted name.
func flattened(object jsonx.Node, prefix string) (members []jsonx.Member) {
	for key, value := range object.Members() {
		if value.Kind() == jsonx.Object {
			members = append(members, flattened(value, prefix+key.Text()+".")...)
		} else {
			members = append(members, jsonx.M(prefix+key.Text(), jsonx.Raw(value.Raw())))
		}
	}
	return members
}

func hasDottedKey(value jsonx.Node) bool {
	for key, member := range value.Members() {
		if strings.Contains(key.Text(), ".") || hasDottedKey(member) {
			return true
		}
	}
	for item := range value.Items() {
		if hasDottedKey(item) {
			return true
		}
	}
	return false
}

func parseValue(text jsonx.Raw) jsonx.Node {
	value, _ := new(jsonx.Document).Parse(string(text), jsonx.Options{MaxDepth: 1000, AllowDuplicates: true}) // it is made of parsed JSON
	return value
}

// indexed returns a value of the source as the index has it.
func indexed(f *ir.Field, source jsonx.Node, v ir.Value) ir.Value {
	native := coltype.Elasticsearch.TypeOf(f).Base
	switch {
	case f.Type == ir.String && v.Type() != ir.String:
		return ir.ValueOf(source.Raw())
	case f.Type == ir.Bool && v.Type() == ir.String && (v.Text() == "true" || v.Text() == "false" || v.Text() == ""):
		return ir.ValueOf(v.Text() == "true")
	case f.Type.IsNumber() && v.Type() == ir.String:
		if number := parseValue(jsonx.Raw(v.Text())); number.Kind() == jsonx.Number {
			return indexed(f, number, eval.Of(number).Value(eval.ConversionFor(ir.Path{Root: f, Field: f}, f.Type)))
		}
	case native == "float" && v.Type().IsNumber():
		return ir.ValueFrom(float32(v.Float()))
	case native == "half_float" && v.Type().IsNumber():
		return ir.ValueOf(coltype.ShortestHalf(coltype.RoundToHalf(v.Float())))
	case native == "ip":
		if address, err := netip.ParseAddr(v.Text()); err == nil {
			return ir.ValueOf(address.Unmap().String())
		}
	case native != "date_nanos" && f.Stored != ir.AsSeconds && v.Type() == ir.Time:
		return ir.ValueOf(v.Time().Truncate(time.Millisecond))
	}
	return v
}
