// Package elasticstore is a store over an index of Elasticsearch or OpenSearch.
//
// Where an index cannot answer exactly, the store reads the documents that may
// match and decides in memory: for a string that is too long to be indexed, for
// an order over a stored -0.0, and for counts that no aggregation gives.
package elasticstore

import (
	"context"
	"encoding/json"
	"errors"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/inspect"
	"github.com/polyfilter/polyfilter/stores/internal/recordjson"
)

type store struct {
	client
	schema         *ir.Schema
	visible, whole *recordjson.Layout
	// times asks for each time as the index has it, since a source may have any format and precision.
	times jsonx.Member
	// dottedNames holds the name of each field whose value comes from there.
	dottedNames map[*ir.Field]string
}

// Open returns a store over the index that the schema's table names. It fails
// with each [stores.Finding] of [Check] that is Wrong.
func Open(ctx context.Context, transport Transport, schema *ir.Schema) (stores.Store, error) {
	if err := inspect.Refusal(Check(ctx, transport, schema)); err != nil {
		return nil, err
	}
	s := &store{client: client{transport, schema.Table()}, schema: schema, visible: recordjson.Visible(schema), whole: recordjson.Whole(schema), dottedNames: map[*ir.Field]string{}}
	s.times = jsonx.M("fields", jsonx.List(s.timesIn(schema, "")...))
	return s, nil
}

func (s *store) timesIn(schema *ir.Schema, prefix string) (requests []jsonx.Raw) {
	for _, path := range schema.Fields() {
		switch f, name := path.Root, prefix+strings.Join(path.Root.ElasticsearchPath, "."); {
		case f.Shape == ir.Object:
			requests = append(requests, s.timesIn(f.Element(), name+".")...)
		case f.Type == ir.Time && f.Shape <= ir.List && f.Stored != ir.AsMillis && !strings.Contains(name, "*"):
			s.dottedNames[f] = name
			requests = append(requests, jsonx.ObjectOf(jsonx.M("field", jsonx.Quote(name)), jsonx.M("format", `"strict_date_optional_time_nanos"`)))
		}
	}
	return requests
}

// inSource follows keys through a source, in which a dotted key stands for several.
func inSource(object jsonx.Node, keys []string) jsonx.Node {
	for n := 1; n <= len(keys); n++ {
		if inner := object.Get(strings.Join(keys[:n], ".")); inner.Given() && n == len(keys) {
			return inner
		} else if found := inSource(inner, keys[n:]); inner.Given() && found.Given() {
			return found
		}
	}
	return jsonx.Node{}
}

// indexed returns a value of the source as the index has it.
func indexed(f *ir.Field, v ir.Value) ir.Value {
	switch native := f.Native.Elasticsearch.Type; {
	case native == "float" && v.Type().IsNumber():
		return ir.ValueFrom(float32(v.Float()))
	case native != "date_nanos" && v.Type() == ir.Time:
		return ir.ValueOf(v.Time().Truncate(time.Millisecond))
	}
	return v
}

func (s *store) appendHit(dst []byte, layout *recordjson.Layout, hit jsonx.Node) []byte {
	return recordjson.Documents{LooseLists: true, Stored: indexed, Find: func(object jsonx.Node, f *ir.Field) jsonx.Node {
		if f.Native.Elasticsearch.Type == "_id" {
			return hit.Get("_id")
		} else if formatted := hit.Get("fields").Get(s.dottedNames[f]); formatted.Given() {
			return formatted
		}
		return inSource(object, f.ElasticsearchPath)
	}}.Append(dst, layout, hit.Get("_source"))
}

// resultWindow is as far as one search can page, by default.
const resultWindow = 10_000

var errEnough = errors.New("the page is full")

func (s *store) Find(ctx context.Context, q *ir.Query, each func(json.RawMessage) error) ([]*ir.Error, error) {
	if err := inspect.ForFind(s.schema, q); err != nil {
		return nil, err
	}
	asked, scrolls := *q, q.Limit == 0 || q.Offset+q.Limit > resultWindow
	if asked.Select = nil; scrolls && len(q.Order()) > 0 {
		asked.Offset, asked.Limit = 0, hitsInBatch
	}
	p, err := s.prepare(ctx, &asked)
	if err != nil {
		return nil, err
	}
	if p.odd != "" {
		records, failure := s.candidates(ctx, p)
		return p.warnings, s.visible.FindIn(p.residual(q), records, failure, each)
	}
	var record []byte
	selected, seen := recordjson.Selector(q), 0
	emit := func(hit jsonx.Node) error {
		if seen++; scrolls && seen <= q.Offset {
			return nil
		} else if scrolls && q.Limit > 0 && seen > q.Offset+q.Limit {
			return errEnough
		}
		record = s.appendHit(record[:0], s.visible, hit)
		return each(selected(record))
	}
	if err = s.hits(ctx, with(p.Body, s.times), scrolls, emit); err != nil && !errors.Is(err, errEnough) {
		return nil, err
	}
	return p.warnings, nil
}

func (s *store) hits(ctx context.Context, body []byte, scrolls bool, each func(jsonx.Node) error) error {
	if scrolls {
		return s.scroll(ctx, body, each)
	}
	page, err := s.search(ctx, "&track_total_hits=false", body)
	for hit := range page.Get("hits").Get("hits").Items() {
		if err == nil {
			err = each(hit)
		}
	}
	return err
}
