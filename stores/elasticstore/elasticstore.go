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
	schema, caller *ir.Schema
	visible, whole *recordjson.Layout
	// extras asks for each time as the index has it, since a source may have any format and precision.
	extras []jsonx.Member
	// byWrite is nil unless the key is _id.
	byWrite *byWrite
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
		client: c, schema: recordjson.ShowingScopes(schema), caller: schema,
		visible: recordjson.Visible(schema), whole: recordjson.Whole(schema),
		dottedNames: map[*ir.Field]string{}, lossy: lossy,
	}
	s.extras = []jsonx.Member{jsonx.M("fields", jsonx.List(s.indexedValuesIn(schema, "")...))}
	return s
}

func (s *store) indexedValuesIn(schema *ir.Schema, prefix string) (requests []jsonx.Raw) {
	for _, path := range schema.Fields() {
		f := path.Root
		name := prefix + strings.Join(path.Root.ElasticsearchPath, ".")
		switch {
		case f.Shape == ir.Object:
			requests = append(requests, s.indexedValuesIn(f.Element(), name+".")...)
		case strings.Contains(name, "*"):
		case coltype.Elasticsearch.TypeOf(f).Base == "constant_keyword": // which a source need not have
			s.dottedNames[f] = name
			requests = append(requests, jsonx.Wrap("field", jsonx.Quote(name)))
		case f.Type == ir.Time && irtree.HoldsValues(f.Shape) && !irtree.IsEpoch(f):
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
	dst = document.Append(dst, s.whole, document.Object)
	if s.byWrite != nil {
		return with(dst, jsonx.M(positionField, jsonx.Quote(positionOf(hit))))
	}
	return dst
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

// job is a query, as the index is asked it and as memory finishes it.
type job struct {
	prepared
	inMemory *ir.Query
	// enough is how many of the first matches hold the page, or 0 for all.
	enough int
	// partsTies says that the search's order has ties which the query's has not.
	partsTies bool
}

func (s *store) jobFor(ctx context.Context, q *ir.Query) (j job, err error) {
	searched := new(*q)
	searched.Schema = s.schema
	j.inMemory = q
	if s.byWrite.appliesTo(q) {
		if searched, j.inMemory, err = s.byWrite.split(q); err != nil {
			return j, err
		}
		j.partsTies = q.Limit > 0 || q.Offset > 0 || q.After != nil
	}
	if q.Limit > 0 {
		j.enough = q.Offset + q.Limit
	}
	if q.Limit > 0 && j.partsTies {
		j.enough += 2 * s.byWrite.shards // the ties at the page's two ends
	}
	searched.Select = nil
	if len(q.Order()) > 0 {
		searched.Offset, searched.Limit = 0, j.enough
	}
	if len(q.Order()) > 0 && (j.enough == 0 || j.enough > s.window) {
		searched.Limit = s.batch()
	}
	j.prepared, err = s.prepare(ctx, searched)
	if j.unordered {
		j.enough = 0
	}
	return j, err
}

func (s *store) Scan(ctx context.Context, q *ir.Query, each func(cursor.Record) error) ([]*ir.Error, error) {
	j, err := s.jobFor(ctx, q)
	if err != nil {
		return nil, err
	}
	if j.isWhole() && !j.partsTies {
		err = s.stream(ctx, q, j, each)
	} else {
		records, failure := s.candidates(ctx, j.inMemory, j.prepared, j.enough)
		err = s.visible.FindIn(j.residual(j.inMemory), records, failure, func(record cursor.Record) error {
			if j.partsTies {
				record.Values = positioned{record.Values, j.inMemory.Schema.Key()[0]}
			}
			return each(record)
		})
	}
	if err != nil {
		return nil, err
	}
	return j.warnings, nil
}

// stream is for a search whose hits are the answer, from the first page on.
func (s *store) stream(ctx context.Context, q *ir.Query, j job, each func(cursor.Record) error) error {
	scopes, err := recordjson.ScopesOf(q)
	if err != nil {
		return err
	}
	var record []byte
	selected, seen := recordjson.Selector(q), 0
	scrolls := j.enough == 0 || j.enough > s.window
	body := with(j.Body, s.extras...)
	if !scrolls && q.Offset > 0 {
		body = replacing(body, jsonx.M("from", jsonx.Int(q.Offset)), jsonx.M("size", jsonx.Int(q.Limit)))
		seen = q.Offset
	}
	err = s.hits(ctx, body, scrolls, func(hit jsonx.Node) error {
		seen++
		if seen <= q.Offset {
			return nil
		}
		if j.enough > 0 && seen > j.enough {
			return errEnough
		}
		document := s.document(hit, scopes)
		record = document.Append(record[:0], s.visible, document.Object)
		return each(cursor.Record{JSON: selected(record), Values: document})
	})
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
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
