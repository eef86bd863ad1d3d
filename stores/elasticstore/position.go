package elasticstore

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/cursor"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// No index can sort by _id. Where that is the key, documents take the order of their last
// writes instead. Each shard numbers its own, so the index and the _id part the few ties in memory.

// byWrite is what a store needs for that order.
type byWrite struct {
	// searched has the number of the write as its key, and inMemory the whole position.
	searched, inMemory *ir.Schema
	// shards is the most documents that can have the same number.
	shards int
}

const positionField = "_polyfilter_position"

func hasIDAsKey(schema *ir.Schema) bool {
	key := schema.Key()
	return len(key) == 1 && coltype.Elasticsearch.TypeOf(key[0].Root).Base == "_id"
}

func (s *store) orderByWrite(ctx context.Context, unguarded client) error {
	answer, err := unguarded.search(ctx, "&size=0&track_total_hits=false", []byte(`{"query":{"match_all":{}}}`))
	if err != nil {
		return err
	}
	s.byWrite = &byWrite{shards: int(integer(answer.Get("_shards").Get("total")))}
	s.extras = append(s.extras, jsonx.M("seq_no_primary_term", "true"))
	if s.byWrite.searched, err = withKey(s.schema, ir.Field{Name: "_seq_no", Type: ir.Int}); err != nil {
		return err
	}
	s.byWrite.inMemory, err = withKey(s.caller, ir.Field{Name: positionField, Type: ir.String})
	return err
}

func withKey(schema *ir.Schema, key ir.Field) (*ir.Schema, error) {
	spec := schema.Spec()
	spec.Fields, spec.Key = append(spec.Fields, key), []string{key.Name}
	return ir.NewSchema(spec)
}

// positionOf returns a text that sorts as the documents do.
func positionOf(hit jsonx.Node) string {
	return fmt.Sprintf("%019d %s %s", integer(hit.Get("_seq_no")), hit.Get("_index").Text(), hit.Get("_id").Text())
}

// appliesTo is false for a query that sorts by _id itself.
func (b *byWrite) appliesTo(q *ir.Query) bool {
	return b != nil && !slices.ContainsFunc(q.Sort, func(key ir.SortKey) bool { return key.Path.Equal(q.Schema.Key()[0]) })
}

// split returns a query for the index, which also finds the ties of the cursor's position, and one for memory.
func (b *byWrite) split(q *ir.Query) (searched, inMemory *ir.Query, err error) {
	searched, inMemory = new(*q), new(*q)
	searched.Schema, inMemory.Schema = b.searched, b.inMemory
	if len(q.After) == 0 {
		return searched, inMemory, nil
	}
	last := len(q.After) - 1
	digits, _, _ := strings.Cut(q.After[last].Text(), " ")
	number, err := strconv.ParseInt(digits, 10, 64)
	if err != nil || len(digits) != 19 {
		return nil, nil, q.Errorf(ir.CodeBadCursor, ir.Span{}, "the cursor is not one that this store made")
	}
	searched.After = append(slices.Clone(q.After[:last]), ir.ValueOf(number-1))
	return searched, inMemory, nil
}

// positioned gives the position in place of the _id.
type positioned struct {
	cursor.Values
	position ir.Path
}

func (p positioned) SortValue(key ir.OrderKey) (v ir.Value, present bool) {
	if coltype.Elasticsearch.TypeOf(key.Path.Root).Base == "_id" {
		key.Path = p.position
	}
	return p.Values.SortValue(key)
}
