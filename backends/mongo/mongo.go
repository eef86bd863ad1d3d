// Package mongo turns a query into a MongoDB find, or into a pipeline where a
// find cannot give the order. It uses only the driver's BSON and options.
//
// The queries need MongoDB 5.0 or later, and a collection with the default,
// simple collation.
package mongo

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/mongo/options"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// Query is a find. If Pipeline is set, run that with Aggregate instead: only
// Filter and Warnings are then set beside it.
type Query struct {
	// Filter is the whole condition, and serves for counts, updates and deletes too.
	Filter      bson.D
	Sort        bson.D
	Skip, Limit int64
	Projection  bson.D
	// Pipeline is set where absent values must not sort as the least, or the
	// order looks inside a document. It is also set for a count, and then gives
	// {count}, or no document for 0, or {value, count} for each value.
	Pipeline []bson.D
	// Warnings lists the query's warnings.
	Warnings []*ir.Error
}

// Find translates a query.
func Find(q *ir.Query) (Query, error) {
	plan, err := q.Plan(time.Millisecond)
	if err != nil {
		return Query{}, err
	}
	b := builder{query: q, plan: plan}
	found := Query{
		Filter: b.condition(plan.Where), Projection: b.projection(plan.Select),
		Skip: int64(plan.Offset), Limit: int64(plan.Limit), Warnings: q.Warnings,
	}
	var computed bson.D
	if plan.Count != nil {
		found.Pipeline = append([]bson.D{doc("$match", found.Filter)}, b.counting(plan.Count)...)
	} else if found.Sort, computed = b.order(plan.Order); computed != nil {
		found = Query{Filter: found.Filter, Pipeline: found.stages(computed), Warnings: q.Warnings}
	}
	if b.err != nil {
		return Query{}, b.err
	}
	return found, nil
}

// sortField holds a pipeline's computed sort keys until its last stage.
const sortField = "_polyfilter"

func (q Query) stages(computed bson.D) []bson.D {
	stages := []bson.D{doc("$match", q.Filter), doc("$addFields", doc(sortField, computed)), doc("$sort", q.Sort)}
	if q.Skip > 0 {
		stages = append(stages, doc("$skip", q.Skip))
	}
	if q.Limit > 0 {
		stages = append(stages, doc("$limit", q.Limit))
	}
	if q.Projection == nil {
		return append(stages, doc("$project", doc(sortField, 0)))
	}
	return append(stages, doc("$project", q.Projection))
}

// Options returns the sort, skip, limit and projection for Collection.Find.
// If Pipeline is set they make that call fail, since it would give other records.
func (q Query) Options() *options.FindOptionsBuilder {
	find := options.Find()
	if q.Pipeline != nil {
		find.Opts = append(find.Opts, func(*options.FindOptions) error {
			return errors.New("mongo: this query is a pipeline; run it with Aggregate")
		})
	}
	if q.Sort != nil {
		find.SetSort(q.Sort)
	}
	if q.Skip > 0 {
		find.SetSkip(q.Skip)
	}
	if q.Limit > 0 {
		find.SetLimit(q.Limit)
	}
	if q.Projection != nil {
		find.SetProjection(q.Projection)
	}
	return find
}

// MarshalJSON returns relaxed Extended JSON: an object with "pipeline", or with
// "filter" and whichever of "sort", "skip", "limit" and "projection" apply.
func (q Query) MarshalJSON() ([]byte, error) {
	if q.Pipeline != nil {
		return bson.MarshalExtJSON(doc("pipeline", q.Pipeline), false, false)
	}
	whole := doc("filter", q.Filter)
	add := func(applies bool, key string, value any) {
		if applies {
			whole = append(whole, bson.E{Key: key, Value: value})
		}
	}
	add(q.Sort != nil, "sort", q.Sort)
	add(q.Skip > 0, "skip", q.Skip)
	add(q.Limit > 0, "limit", q.Limit)
	add(q.Projection != nil, "projection", q.Projection)
	return bson.MarshalExtJSON(whole, false, false)
}

func doc(key string, value any) bson.D { return bson.D{{Key: key, Value: value}} }

const maxSortKeys = 32

// order returns a sort, and the fields that must be computed for it, if any.
func (b *builder) order(keys []ir.OrderKey) (sort, computed bson.D) {
	by := func(name string, descending bool) {
		if !slices.ContainsFunc(sort, func(e bson.E) bool { return e.Key == name }) {
			direction := 1
			if descending {
				direction = -1
			}
			sort = append(sort, bson.E{Key: name, Value: direction})
		}
	}
	compute := func(expression any) string {
		key := "k" + strconv.Itoa(len(computed))
		computed = append(computed, bson.E{Key: key, Value: expression})
		return sortField + "." + key
	}
	for i := range keys {
		key := &keys[i]
		b.at = key.Span
		name, plain := b.dotted(&key.Path)
		value := b.valueAt(&key.Path, wholeDocument)
		if key.Path.InDocument() {
			value = let(value, cond(hasType(&key.Path, key.Type), current, nil))
		}
		if storedForm(&key.Path) == ir.Bytes && !key.Collated && !isAnyValue(&key.Path) {
			value, plain = textOf(&key.Path, value), false
		}
		if inScope := irtree.InScope(b.plan, key.Path); inScope != nil {
			value = cond(b.expression(inScope, wholeDocument), value, nil)
			plain = false
		}
		if !key.Path.Required() && key.AbsentFirst == key.Descending { // a null sorts as the least
			by(compute(doc("$eq", bson.A{doc("$ifNull", bson.A{value, nil}), nil})), key.AbsentFirst)
		}
		if !plain || key.Path.InDocument() {
			name = compute(value)
		}
		by(name, key.Descending)
	}
	if len(sort) > maxSortKeys {
		b.refuse(ir.CodeTargetLimit, "sorts by at most %d keys, and this order needs %d", maxSortKeys, len(sort))
	}
	return sort, computed
}

func (b *builder) projection(paths []ir.Path) (projection bson.D) {
	b.at = ir.Span{}
	keepsID := false
	for _, selected := range irtree.Select(paths, func(path ir.Path) []string {
		name, plain := b.dotted(&path)
		if !plain {
			b.refuse(ir.CodeInexpressible, "cannot select %s, since a projection has no name for such a key", path)
		}
		keepsID = keepsID || name == "_id" || strings.HasPrefix(name, "_id.")
		return append([]string{strings.Join(path.Root.MongoPath, ".")}, path.Keys...)
	}) {
		var value any = 1
		if selected.Inner != nil {
			value = part("$"+selected.Key, selected.Inner)
		}
		projection = append(projection, bson.E{Key: selected.Key, Value: value})
	}
	if projection != nil && !keepsID {
		projection = append(projection, bson.E{Key: "_id", Value: 0})
	}
	return projection
}

// part builds the selected part of an object anew, since a dotted name would also lead through arrays.
func part(value string, selection []irtree.Selection) any {
	if selection == nil {
		return value
	}
	var members bson.D
	for _, selected := range selection {
		members = append(members, bson.E{Key: selected.Key, Value: part(value+"."+selected.Key, selected.Inner)})
	}
	return cond(isOf(value, "object"), members, "$$REMOVE")
}
