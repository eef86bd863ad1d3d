package live

import (
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// refusal returns the findings about the fields that a query uses, or nil.
func (v *View) refusal(q *ir.Query) error {
	if v.wrong == nil {
		return nil
	}
	used := usageOf(q)
	var found []error
	for _, finding := range v.wrong {
		returned := covers(finding.Field, used.returned) && !v.Readable[finding.Field]
		if returned || covers(finding.Field, used.tested) {
			found = append(found, finding)
		}
	}
	if found == nil {
		return nil
	}
	return unavailable(errors.Join(found...))
}

// covers reports whether one of the names is the field's, or leads through it.
func covers(field string, names []string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return name == field || strings.HasPrefix(name, field+".") })
}

// everyRecord returns the query for a first page, as any tenant would send it.
func everyRecord(schema *ir.Schema) *ir.Query {
	q := &ir.Query{Schema: schema, Sort: schema.Order(), Limit: 1}
	for _, field := range schema.Spec().Scope {
		q, _ = q.Restrict(ir.Present(field)) // the schema has the field
	}
	return q
}

// usage holds the dotted names of the fields that a query uses.
type usage struct {
	plan ir.Plan
	// tested includes those that are sorted by or counted.
	tested, returned []string
}

func usageOf(q *ir.Query) *usage {
	u := &usage{}
	u.plan, _ = q.Plan(time.Nanosecond) // on an error the query fails later in any case
	u.addCondition(q.Condition(), "")
	if q.Count != nil {
		u.addTested(q.Count.Path, "")
		return u
	}
	for _, key := range q.Order() {
		u.addTested(key.Path, "")
	}
	if len(q.Select) > 0 {
		u.addReturned(q.Select, "")
	} else {
		u.addReturned(q.Schema.Fields(), "")
	}
	return u
}

func (u *usage) addCondition(e ir.Expr, prefix string) {
	if e == nil {
		return
	}
	ir.MapLeaves(e, func(leaf ir.Expr) ir.Expr {
		for _, path := range irtree.PathsOf(leaf) {
			u.addTested(path, prefix)
			u.addCondition(irtree.FilterOf(leaf), prefix+path.Root.Name+".")
		}
		u.addCondition(irtree.MeaningOf(leaf), prefix)
		return leaf
	})
}

func (u *usage) addTested(path ir.Path, prefix string) {
	if path.IsZero() {
		return
	}
	if relation, rest, through := path.Through(); through {
		inside := prefix + relation.Root.Name + "."
		u.addCondition(u.plan.ScopeOf(relation.Root).InRecord, inside)
		u.addTested(rest, inside)
		return
	}
	u.tested = append(u.tested, prefix+dottedName(path))
}

func (u *usage) addReturned(paths []ir.Path, prefix string) {
	for _, path := range paths {
		if path.Root.Hidden || path.Root.Unreturned {
			continue
		}
		name := prefix + dottedName(path)
		u.returned = append(u.returned, name)
		if irtree.IsRelation(path) {
			u.addCondition(u.plan.ScopeOf(path.Root).InRecord, name+".")
			u.addReturned(path.Root.Element().Fields(), name+".")
		}
	}
}

func dottedName(path ir.Path) string {
	return strings.Join(append([]string{path.Root.Name}, path.Keys...), ".")
}
