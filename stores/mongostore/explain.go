package mongostore

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/indexing"
)

func (s *store) Explain(ctx context.Context, q *ir.Query) (stores.Explanation, error) {
	firstPage := *q
	firstPage.After = nil
	wanted, err := firstPage.Plan(time.Nanosecond)
	if err != nil {
		return stores.Explanation{}, err
	}
	var plan indexing.Plan
	isPlainPage := wanted.Limit > 0 && irtree.IsConst(wanted.Where, true)
	explain := func(ctx context.Context, r request, each func(bson.Raw) error) error {
		if err := s.addPlan(ctx, r, isPlainPage, &plan); err != nil || r.Limit == 0 {
			return err
		}
		return s.collection.send(ctx, r, each) // the next request may depend on it
	}
	ignore := func(bson.Raw) error { return nil }
	switch {
	case s.collection.hasFixedCollation:
		plan.Scans = []string{"the view, whose collation cannot be turned off"}
		return plan.Explanation(indexing.Advice{}), nil
	case q.Count != nil:
		err = s.sendWhole(ctx, explain, q, ignore)
	default:
		err = s.find(ctx, explain, q, ignore)
	}
	if err != nil {
		return stores.Explanation{}, err
	}
	var advice indexing.Advice
	adviser := indexing.Adviser{Table: tableOf(s.indexes, s.schema), Create: s.createIndex}
	adviser.Advise(&advice, firstPage.Condition(), indexing.NamedOrder(q, wanted))
	return plan.Explanation(advice), nil
}

func (r request) command(collection string) (command bson.D) {
	add := func(applies bool, key string, value any) {
		if applies {
			command = append(command, bson.E{Key: key, Value: value})
		}
	}
	isFind := r.Pipeline == nil
	add(!isFind, "aggregate", collection)
	add(!isFind, "pipeline", r.Pipeline)
	add(!isFind, "cursor", bson.D{})
	add(isFind, "find", collection)
	add(isFind, "filter", r.Filter)
	add(r.Sort != nil, "sort", r.Sort)
	add(r.Projection != nil, "projection", r.Projection)
	add(r.Skip > 0, "skip", r.Skip)
	add(r.Limit > 0, "limit", r.Limit)
	if r.collation.Locale == "simple" {
		add(true, "collation", bson.M{"locale": "simple"})
	} else {
		add(true, "collation", (*collation)(r.collation))
	}
	return command
}

func (s *store) addPlan(ctx context.Context, r request, isPlainPage bool, plan *indexing.Plan) error {
	command := r.command(s.collection.name)
	text, err := bson.MarshalExtJSON(command, false, false)
	if err != nil {
		return err
	}
	answer, err := s.collection.db.RunCommand(ctx, bson.D{{Key: "explain", Value: command}, {Key: "verbosity", Value: "queryPlanner"}}).Raw()
	if err != nil {
		return classifyError(ctx, err)
	}
	root, failure := new(jsonx.Document).Parse(string(appendDocument(nil, answer, false)), jsonx.Options{MaxDepth: 1000, AllowDuplicates: true})
	if failure != nil {
		return errors.New("mongostore: reading a plan: " + failure.Message)
	}
	plan.Statements = append(plan.Statements, string(text))
	s.addStages(root, "", isPlainPage, plan)
	plan.Sorts = plan.Sorts && !slices.ContainsFunc(plan.Texts, func(line string) bool { return strings.Contains(line, "SKIP") })
	return nil
}

// addStages looks for the stages of the winning plans, which lie at another depth for a pipeline and for each shard.
func (s *store) addStages(n jsonx.Node, margin string, stopsEarly bool, plan *indexing.Plan) {
	if stage := n.Get("stage"); stage.Kind() == jsonx.String {
		line, index := margin+stage.Text(), n.Get("indexName")
		if index.Given() {
			line += " " + index.Text()
		}
		plan.Texts, margin = append(plan.Texts, line), margin+"  "
		switch {
		case stage.Text() == "SORT":
			plan.Sorts, stopsEarly = true, false
		case stage.Text() == "COLLSCAN", index.Given() && isUnbounded(n.Get("indexBounds")) && !stopsEarly:
			plan.Scans = append(plan.Scans, s.collection.name)
		case index.Given():
			plan.Seeks = append(plan.Seeks, index.Text())
		}
	}
	for key, inner := range n.Members() {
		if !slices.Contains([]string{"rejectedPlans", "parsedQuery", "command", "filter"}, key.Text()) {
			s.addStages(inner, margin, stopsEarly, plan)
		}
	}
	for inner := range n.Items() {
		s.addStages(inner, margin, stopsEarly, plan)
	}
}

// isUnbounded reports whether the first field's bounds take in every value, or every string.
func isUnbounded(bounds jsonx.Node) bool {
	if !bounds.Given() {
		return false
	}
	first := bounds.First().Value().First().Text()
	return slices.Contains([]string{"[MinKey, MaxKey]", "[MaxKey, MinKey]", `["", {})`, `({}, ""]`}, first)
}

func (s *store) createIndex(needs []indexing.Need) string {
	var keys []jsonx.Member
	var settings string
	for _, need := range needs {
		switch {
		case need.Use == indexing.FoldedEquality:
			settings = `, {"collation":{"locale":"en","strength":2}}`
		case !need.Use.Has(index{}.uses(bson.E{Value: 1}, need.Path)):
			return ""
		}
		way := 1
		if need.Descending {
			way = -1
		}
		keys = append(keys, jsonx.M(strings.Join(slices.Concat(need.Path.Root.MongoPath, need.Path.Keys), "."), jsonx.Int(way)))
	}
	return "db.getCollection(" + string(jsonx.Quote(s.collection.name)) + ").createIndex(" + string(jsonx.ObjectOf(keys...)) + settings + ")"
}
