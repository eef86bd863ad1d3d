package mongostore

import (
	"context"
	"slices"
	"strings"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/polyfilter/polyfilter/backends/mongo"
	"github.com/polyfilter/polyfilter/internal/casefold"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// A first, small request can let a second use an index that it otherwise could not.

const (
	// With more candidates than this, a page is soon found without them.
	maxCandidates = 2000
	maxSpellings  = 64
)

// narrowed keeps a request to the documents that an index with a collation finds.
// A request has only one collation, and the exact one must have the simple.
func (s *store) narrowed(ctx context.Context, send sender, q *ir.Query, r request) (request, error) {
	looser, found := s.underCollation(q)
	if !found {
		return r, nil
	}
	ids := bson.A{}
	err := send(ctx, looser, func(stored bson.Raw) error {
		ids = append(ids, slices.Clone(stored).Lookup("_id"))
		return nil
	})
	if err != nil || len(ids) > maxCandidates {
		return r, err
	}
	return r.and(bson.D{{Key: "_id", Value: bson.M{"$in": ids}}}), nil
}

func (s *store) underCollation(q *ir.Query) (looser request, found bool) {
	if !slices.ContainsFunc(s.indexes, func(x index) bool { return x.Collation != nil }) {
		return looser, false
	}
	conditions := irtree.Members(q.Condition(), true)
	var best []ir.Expr
	for _, x := range s.indexes {
		tests := x.looserTests(conditions)
		hasText := slices.ContainsFunc(tests, func(e ir.Expr) bool { return irtree.PathOf(e).Field.TypeName() == "string" })
		if x.Condition == nil && len(tests) > len(best) && (hasText || x.Collation == nil) {
			best, looser.collation = tests, x.Collation.options()
		}
	}
	if looser.collation == nil {
		return looser, false
	}
	find, err := mongo.Find(&ir.Query{Schema: noFields, Filter: new(irtree.Builder).And(ir.Span{}, best...)})
	looser.Query = mongo.Query{Filter: find.Filter, Projection: bson.D{{Key: "_id", Value: 1}}, Limit: maxCandidates + 1}
	return looser, err == nil
}

// noFields is the schema of a condition that brings its own.
var noFields, _ = ir.NewSchema(ir.SchemaSpec{})

// looserTests returns a test for each of the index's first fields. Under its collation, they lose no document.
func (x index) looserTests(conditions []ir.Expr) (tests []ir.Expr) {
	for _, key := range x.Key {
		in := testOn(conditions, key.Key)
		if in == nil || direction(key) == 0 || irtree.InList(in.Path) || in.IgnoreCase && (x.Collation == nil || !x.Collation.ignoresCase()) {
			return tests
		}
		looser := &ir.In{Path: in.Path, Values: in.Values}
		if in.IgnoreCase {
			looser.Values = spellingsOf(in.Values)
		}
		if looser.Values == nil {
			return tests
		}
		tests = append(tests, looser)
	}
	return tests
}

// spellingsOf returns those that a collation may keep apart, or nil if they are too many.
func spellingsOf(texts []ir.Value) (spellings []ir.Value) {
	for _, text := range texts {
		variants, whole := casefold.Variants(text.Text(), casefold.LowerCommon, maxSpellings)
		if !whole {
			return nil
		}
		for _, variant := range variants {
			spellings = append(spellings, ir.ValueOf(variant))
		}
	}
	return spellings
}

// needsPageBound reports whether an index has a page's documents in the order of
// the first sort key, but not their ties. The server would then sort every match.
func (s *store) needsPageBound(q *ir.Query, r request) (needed bool) {
	if r.Limit == 0 || r.Skip > 0 || len(r.Sort) < 2 {
		return false
	}
	conditions := irtree.Members(q.Condition(), true)
	for _, x := range s.indexes {
		rest := x.Key
		for len(rest) > 0 && rest[0].Key != r.Sort[0].Key && isPinned(testOn(conditions, rest[0].Key)) {
			rest = rest[1:]
		}
		switch {
		case x.Collation != nil || len(rest) == 0 || rest[0].Key != r.Sort[0].Key:
		case givesOrder(rest, r.Sort):
			return false
		default:
			needed = true
		}
	}
	return needed && q.Order()[0].Path.Required()
}

func isPinned(in *ir.In) bool { return in != nil && len(in.Values) == 1 && !in.IgnoreCase }

func givesOrder(parts, sort bson.D) bool {
	way := direction(parts[0]) * direction(sort[0])
	return slices.EqualFunc(parts[:min(len(parts), len(sort))], sort, func(part, key bson.E) bool {
		return part.Key == key.Key && direction(part)*direction(key) == way
	})
}

// sendBounded finds the page's last value of the first sort key, and sorts only the documents up to it.
func sendBounded(ctx context.Context, send sender, r request, each func(bson.Raw) error) error {
	first := r.Sort[0]
	var last bson.RawValue
	bound := r
	bound.Sort, bound.Projection = r.Sort[:1], bson.D{{Key: first.Key, Value: 1}}
	bound.Skip, bound.Limit = r.Limit-1, 1
	err := send(ctx, bound, func(stored bson.Raw) error {
		last = slices.Clone(stored).Lookup(strings.Split(first.Key, ".")...)
		return nil
	})
	if err != nil {
		return err
	}
	if last.IsZero() {
		return send(ctx, r, each)
	}
	within := bson.M{"$lte": last}
	if direction(first) < 0 {
		within = bson.M{"$gte": last}
	}
	rest := r.and(bson.D{{Key: first.Key, Value: bson.M{"$not": within}}})
	err = send(ctx, r.and(bson.D{{Key: first.Key, Value: within}}), func(stored bson.Raw) error {
		rest.Limit--
		return each(stored)
	})
	if err != nil || rest.Limit == 0 {
		return err
	}
	return send(ctx, rest, each) // some have gone in between
}
