package cognite

import (
	"strings"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// laterLeaves came with instances and documents. Sequences and records lack them.
var laterLeaves = []string{
	"nested", "overlaps", "instanceReferences", "inAssetSubtree",
	"geojsonIntersects", "geojsonDisjoint", "geojsonWithin",
}

func (r *reader) laterLeaf(operator string, body jsonx.Node, at ir.Span, depth int) ir.Expr {
	switch {
	case strings.HasPrefix(operator, "geojson"):
		r.unsupported(r.At(body.Key()), "a test on geography")
	case r.endpoint == sequences || r.endpoint == records:
		r.Fail(ir.CodeUnsupportedOperator, r.At(body.Key()),
			"%s belongs to another Cognite API, and is not supported here", message.Quote(operator))
	}
	switch operator {
	case "nested":
		m := r.Object(body, operator, "scope", "filter")
		scope := r.Need(body, m[0], "scope")
		filter := r.Need(body, m[1], "filter")
		relation, found := r.related(scope)
		if !found {
			relation = r.property(body, scope)
		}
		return r.Some(at, relation, func() ir.Expr {
			outer := r.inRelation
			r.inRelation = true
			defer func() { r.inRelation = outer }()
			return r.node(filter, depth+1)
		})
	case "overlaps":
		m := r.Object(body, operator, "startProperty", "endProperty", "gt", "gte", "lt", "lte")
		start := r.single(r.tested(body, r.Need(body, m[0], "startProperty")))
		end := r.single(r.tested(body, r.Need(body, m[1], "endProperty")))
		lower, upper := r.Ends(body, m[2], m[3], m[4], m[5], r.value)
		return r.Tree.And(at, r.meets(at, start, readkit.End{}, upper), r.meets(at, end, lower, readkit.End{}))
	case "instanceReferences":
		either := r.Gather(at)
		for item := range r.NotEmpty(body, operator).Items() {
			r.Add(r.reference(at, item, func(key string) readkit.Field { return r.Field(key, r.At(item)) }))
		}
		return r.Gathered(either, false)
	}
	m := r.Object(body, operator, "property", "values")
	f := r.property(body, m[0])
	values := r.Need(body, m[1], "values")
	name := f.Path.NameIn(naming)
	if owner, byExternalID := strings.CutSuffix(name, "assetExternalIds"); byExternalID {
		question := r.question("values", flatKey{externalIDs, owner + "assetIds"}, values)
		question.Name = subtreeLookup
		return r.Lookup(at, question)
	}
	return r.Lookup(at, readkit.Question{Name: subtreeLookup, Field: name, IDs: r.Literals(r.idList(values, "values"), "values")})
}

// related finds a relation, or a field inside one, by the last of three parts.
// The first two name a view, for which the schema's declaration stands.
func (r *reader) related(property jsonx.Node) (f readkit.Field, found bool) {
	if property.Kind() != jsonx.Array || property.Len() != 3 {
		return f, false
	}
	var last jsonx.Node
	for last = range property.Items() {
		r.String(last, "a part of a property")
	}
	f.At = r.At(last)
	f.Path, found = r.Schema.PathIn(naming, last.Text())
	return f, found && len(f.Path.Keys) == 0 && (r.inRelation || irtree.IsRelation(f.Path))
}

// reference tests the two fields that name an instance.
func (r *reader) reference(at ir.Span, n jsonx.Node, field func(key string) readkit.Field) ir.Expr {
	r.refuseReference(n)
	m := r.Object(n, "a relation", "space", "externalId")
	both := r.Gather(at)
	for i, key := range []string{"space", "externalId"} {
		r.Add(r.In(at, field(key), false, r.Literal(r.Want(r.Need(n, m[i], key), jsonx.String, key))))
	}
	return r.Gathered(both, true)
}
