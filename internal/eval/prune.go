package eval

import (
	"cmp"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// Pruner takes the related objects that are outside a query's scope out of a record.
type Pruner struct {
	// inner holds, by key, the pruners of the values that have such objects.
	inner map[string]*Pruner
	// isList says that the value is a list of objects. Keep is their scope, or nil.
	isList bool
	keep   Condition
}

// NewPruner returns nil if the plan's scope reaches no object in the schema's records.
func NewPruner(schema *ir.Schema, plan ir.Plan) *Pruner {
	var root *Pruner
	for _, path := range schema.Fields() {
		if !irtree.IsRelation(path) {
			continue
		}
		relation := NewPruner(path.Root.Element(), plan)
		scope := plan.ScopeOf(path.Root).InRecord
		if relation == nil && scope == nil {
			continue
		}
		relation = cmp.Or(relation, &Pruner{})
		relation.isList = path.Root.Shape == ir.ObjectList
		if scope != nil {
			relation.keep = CompileScope(scope)
		}
		root = root.with(path.Root.Path, relation)
	}
	return root
}

func (p *Pruner) with(keys []string, relation *Pruner) *Pruner {
	if len(keys) == 0 {
		return relation
	}
	p = cmp.Or(p, &Pruner{})
	if p.inner == nil {
		p.inner = map[string]*Pruner{}
	}
	p.inner[keys[0]] = p.inner[keys[0]].with(keys[1:], relation)
	return p
}

// Prune returns what is left of a value, which is "" for nothing.
func (p *Pruner) Prune(value jsonx.Node) jsonx.Raw {
	if !p.isList || value.Kind() != jsonx.Array {
		return p.pruneObject(value)
	}
	var kept []jsonx.Raw
	for element := range value.Items() {
		if object := p.pruneObject(element); object != "" {
			kept = append(kept, object)
		}
	}
	return cmp.Or(jsonx.List(kept...), "[]")
}

func (p *Pruner) pruneObject(object jsonx.Node) jsonx.Raw {
	isObject := object.Kind() == jsonx.Object
	if p.keep != nil && (!isObject || !p.keep(Of(object))) {
		return ""
	}
	if !isObject || p.inner == nil {
		return jsonx.Raw(object.Raw())
	}
	var members []jsonx.Member
	for key, value := range object.Members() {
		text := jsonx.Raw(value.Raw())
		if inner := p.inner[key.Text()]; inner != nil {
			text = inner.Prune(value)
		}
		members = append(members, jsonx.M(key.Text(), text))
	}
	return jsonx.ObjectOf(members...)
}

// CompileScope is Compile for a relation's scope. If that fails, no object is within it.
func CompileScope(scope ir.Expr) Condition {
	holds, err := Compile(scope)
	if err != nil {
		return func(Datum) bool { return false }
	}
	return holds
}
