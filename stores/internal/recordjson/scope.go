package recordjson

import (
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// Scopes holds the scope of each relation whose objects lie inside a document.
type Scopes map[*ir.Field]objectScope

type objectScope struct {
	holds eval.Condition
	// layout has the fields that the condition may test.
	layout *Layout
}

// ScopesOf returns those of a query, or nil if it has none.
func ScopesOf(q *ir.Query) (Scopes, error) {
	if q.Scope == nil || !slices.ContainsFunc(q.Schema.Fields(), irtree.IsRelation) {
		return nil, nil
	}
	plan, err := (&ir.Query{Schema: q.Schema, Scope: q.Scope}).Plan(time.Nanosecond)
	if err != nil {
		return nil, err
	}
	scopes := Scopes{}
	scopes.add(q.Schema, plan)
	return scopes, nil
}

func (s Scopes) add(schema *ir.Schema, plan ir.Plan) {
	for _, path := range schema.Fields() {
		if !irtree.IsRelation(path) {
			continue
		}
		if scope := plan.ScopeOf(path.Root).InRecord; scope != nil {
			s[path.Root] = objectScope{eval.CompileScope(scope), Whole(path.Root.Element())}
		}
		s.add(path.Root.Element(), plan)
	}
}

func (d Documents) isInScope(relation *ir.Field, object jsonx.Node) bool {
	scope, scoped := d.Scopes[relation]
	if !scoped {
		return true
	}
	d.Scopes = nil
	record, err := eval.Parse(new(jsonx.Document), string(d.Append(nil, scope.layout, object)))
	return err == nil && object.Kind() == jsonx.Object && scope.holds(record)
}

func (d Documents) inScope(relation *ir.Field, objects iter.Seq[jsonx.Node]) iter.Seq[jsonx.Node] {
	if _, scoped := d.Scopes[relation]; !scoped {
		return objects
	}
	return func(yield func(jsonx.Node) bool) {
		for object := range objects {
			if d.isInScope(relation, object) && !yield(object) {
				return
			}
		}
	}
}

// ShowingScopes returns the schema with no scope's field hidden in a relation,
// and with all that can be sorted by returned, so that an engine sends what [Scopes] and a cursor need.
func ShowingScopes(schema *ir.Schema) *ir.Schema {
	spec := schema.Spec()
	showScopes(spec.Fields, schema)
	showing, _ := ir.NewSchema(spec) // it hides less than a valid schema
	return showing
}

func showScopes(fields []ir.Field, schema *ir.Schema) {
	for i, path := range schema.Fields() {
		if path.Root.Shape != ir.List && path.Root.Shape != ir.ObjectList {
			fields[i].Unreturned = false
		}
		if !irtree.IsRelation(path) {
			continue
		}
		for j, inner := range path.Root.Element().Fields() {
			for _, column := range path.Root.Scope {
				if strings.EqualFold(column.Column, inner.Root.Column) {
					fields[i].Fields[j].Hidden = false
				}
			}
		}
		showScopes(fields[i].Fields, path.Root.Element())
	}
}
