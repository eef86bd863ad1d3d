// Package elasticstore is a store over an index of Elasticsearch or OpenSearch.
//
// Where an index cannot answer exactly, the store reads the documents that may
// match and decides in memory: for a value that is too long or too malformed to
// be indexed, for an order over a stored -0.0, and for counts that no aggregation gives.
package elasticstore

import (
	"context"
	"errors"
	"strings"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/cursor"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/live"
	"github.com/polyfilter/polyfilter/stores/internal/recordjson"
)

// store runs queries on the indexes as one look has found them.
type store struct {
	client
	// schema is the caller's, but hides no field that a relation's scope tests.
	schema         *ir.Schema
	visible, whole *recordjson.Layout
	// times asks for each time as the index has it, since a source may have any format and precision.
	times jsonx.Member
	// dottedNames holds the name of each field whose value comes from there.
	dottedNames map[*ir.Field]string
	// lossy holds, by their dotted names, the fields that leave values out of the index where the schema does not say so.
	lossy map[string]loss
}

// Open returns a store over the index, alias or pattern that the schema's table
// names. It fails with each [stores.Finding] of [Check] that is Wrong.
func Open(ctx context.Context, transport Transport, schema *ir.Schema) (stores.Store, error) {
	w, err := newWatcher(transport, schema)
	if err != nil {
		return nil, err
	}
	return live.Open(ctx, schema, w.look)
}

func newStore(c client, schema *ir.Schema, lossy map[string]loss) *store {
	s := &store{
		client: c, schema: recordjson.ShowingScopes(schema), visible: recordjson.Visible(schema), whole: recordjson.Whole(schema),
		dottedNames: map[*ir.Field]string{}, lossy: lossy,
	}
	s.times = jsonx.M("fields", jsonx.List(s.timesIn(schema, "")...))
	return s
}

func (s *store) timesIn(schema *ir.Schema, prefix string) (requests []jsonx.Raw) {
	for _, path := range schema.Fields() {
		f := path.Root
		name := prefix + strings.Join(path.Root.ElasticsearchPath, ".")
		switch {
		case f.Shape == ir.Object:
			requests = append(requests, s.timesIn(f.Element(), name+".")...)
		case f.Type == ir.Time && irtree.HoldsValues(f.Shape) && f.Stored != ir.AsMillis && !strings.Contains(name, "*"):
			s.dottedNames[f] = name
			requests = append(requests,
				jsonx.ObjectOf(jsonx.M("field", jsonx.Quote(name)), jsonx.M("format", `"strict_date_optional_time_nanos"`)))
		}
	}
	return requests
}

// appendWhole writes a hit as the memory backend reads it.
func (s *store) appendWhole(dst []byte, hit jsonx.Node) []byte {
	document := s.document(hit, nil)
	return document.Append(dst, s.whole, document.Object)
}

func (s *store) document(hit jsonx.Node, scopes recordjson.Scopes) *recordjson.Document {
	find := func(object jsonx.Node, f *ir.Field) jsonx.Node {
		if coltype.Elasticsearch.TypeOf(f).Base == "_id" {
			return hit.Get("_id")
		}
		if formatted := hit.Get("fields").Get(s.dottedNames[f]); formatted.Given() {
			return formatted
		}
		return inSource(object, f)
	}
	documents := recordjson.Documents{ScalarsAsLists: true, Stored: indexed, Find: find, Scopes: scopes}
	return &recordjson.Document{Documents: documents, Object: hit.Get("_source")}
}

// resultWindow is as far as one search can page, by default.
const resultWindow = 10_000

var errEnough = errors.New("the page is full")

func (s *store) Scan(ctx context.Context, q *ir.Query, each func(cursor.Record) error) ([]*ir.Error, error) {
	scopes, err := recordjson.ScopesOf(q)
	if err != nil {
		return nil, err
	}
	asked, scrolls := *q, q.Limit == 0 || q.Offset+q.Limit > resultWindow
	asked.Select = nil
	if scrolls && len(q.Order()) > 0 {
		asked.Offset, asked.Limit = 0, hitsInBatch
	}
	p, err := s.prepare(ctx, &asked)
	if err != nil {
		return nil, err
	}
	if p.odd != "" {
		records, failure := s.candidates(ctx, q, p)
		return p.warnings, s.visible.FindIn(p.residual(q), records, failure, each)
	}
	var record []byte
	selected, seen := recordjson.Selector(q), 0
	emit := func(hit jsonx.Node) error {
		seen++
		if scrolls && seen <= q.Offset {
			return nil
		}
		if scrolls && q.Limit > 0 && seen > q.Offset+q.Limit {
			return errEnough
		}
		document := s.document(hit, scopes)
		record = document.Append(record[:0], s.visible, document.Object)
		return each(cursor.Record{JSON: selected(record), Values: document})
	}
	err = s.hits(ctx, with(p.Body, s.times), scrolls, emit)
	if err != nil && !errors.Is(err, errEnough) {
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
