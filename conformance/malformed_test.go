package conformance_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/elasticsearch"
	"github.com/polyfilter/polyfilter/backends/memory"
	"github.com/polyfilter/polyfilter/backends/mongo"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/ir"
)

func TestMalformedQueriesAreErrorsEverywhere(t *testing.T) {
	tr := devices(t)
	path := func(name string, reach ir.Reach) ir.Path {
		found, _ := tr.Schema().Path(name)
		found.Reach = reach
		return found
	}
	name, text := path("name", ir.Whole), []ir.Value{ir.ValueOf("a")}
	cycle := &ir.Not{}
	cycle.Operand = cycle
	queries := []ir.Query{
		{Sort: []ir.SortKey{{}}}, {Sort: []ir.SortKey{{Path: path("tags", ir.Whole)}}}, {Select: []ir.Path{{}}}, {Limit: -1}, {Offset: -1},
		{After: []ir.Value{ir.ValueOf("no id")}}, {Count: &ir.Count{Kind: ir.CountDistinct}}, {Scope: &ir.Or{}},
	}
	for _, e := range []ir.Expr{
		&ir.In{}, &ir.In{Path: name}, &ir.In{Values: text}, &ir.Or{}, &ir.And{}, &ir.Not{}, (*ir.In)(nil), (*ir.And)(nil), cycle,
		&ir.And{Operands: []ir.Expr{nil, nil}}, &ir.Exists{}, &ir.Exists{Path: ir.Path{Root: name.Root}}, &ir.Exists{Path: ir.Path{Root: &ir.Field{}, Field: &ir.Field{}}},
		&ir.In{Path: path("tags", ir.Whole), Values: text}, &ir.In{Path: path("name", ir.AnyElement), Values: text}, &ir.In{Path: path("name", 9), Values: text},
		&ir.In{Path: path("metadata", ir.Whole), Values: text}, &ir.In{Path: path("count", ir.Whole), Values: text}, &ir.In{Path: name, Values: []ir.Value{{}}},
		&ir.In{Path: name, Values: []ir.Value{ir.ValueOf("\xff")}}, &ir.In{Path: path("weight", ir.Whole), Values: []ir.Value{ir.ValueOf(math.NaN())}},
		&ir.Range{Path: name}, &ir.Range{Path: path("online", ir.Whole), Lower: ir.Bound{Value: ir.ValueOf(true)}},
		&ir.Match{Path: name, Placement: 7}, &ir.Match{Path: path("count", ir.Whole)}, &ir.ContainsAll{Path: name, Values: text},
		&ir.Partition{Path: name}, &ir.Search{}, &ir.Lookup{}, &ir.Some{Path: name, Filter: &ir.Const{}},
	} {
		queries = append(queries, ir.Query{Filter: e})
	}
	for i, q := range queries {
		q.Schema = tr.Schema()
		refused := func(_ any, err error) { assert.ErrorContains(t, err, "malformed", "query %d", i) }
		for _, d := range []sql.Dialect{sql.Postgres, sql.MySQL, sql.SQLite} {
			refused(d.Statement(&q))
			refused(d.Where(&q))
		}
		refused(mongo.Find(&q))
		refused(elasticsearch.Search(&q))
		refused(memory.Compile(q.Approximate()))
		refused(tr.Cursor(&q, []byte(`{"id":1}`)))
		for _, d := range writable {
			refused(tr.Write(d, &q, polyfilter.WriteOptions{Mode: polyfilter.Split}))
		}
	}
}
