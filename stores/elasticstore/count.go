package elasticstore

import (
	"bytes"
	"context"
	"errors"
	"slices"

	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/internal/recordjson"
)

func (s *store) Count(ctx context.Context, q *ir.Query) (counts ir.Counts, _ []*ir.Error, err error) {
	searched := *q
	searched.Schema = s.schema
	p, err := s.prepare(ctx, &searched)
	refusal, _ := errors.AsType[*ir.Error](err)
	aggregates := refusal == nil || refusal.Code != ir.CodeInexpressible
	if !aggregates { // if only the field is at fault, the documents can still be found
		searched.Count = &ir.Count{}
		p, err = s.prepare(ctx, &searched)
	}
	switch {
	case err != nil:
	case !aggregates || !p.isWhole():
		records, failure := s.candidates(ctx, q, p, 0)
		counts, err = recordjson.CountIn(p.residual(q), records, failure)
	case q.Count.Kind == ir.CountDistinct:
		counts.Number, err = s.buckets(ctx, p.Body)
	default:
		counts, err = s.aggregate(ctx, p.Body, q.Count)
	}
	if err != nil {
		return ir.Counts{}, nil, err
	}
	return counts, p.warnings, nil
}

func integer(n jsonx.Node) int64 { return eval.Of(n).Value(0).Int() }

func (s *store) aggregate(ctx context.Context, body []byte, count *ir.Count) (counts ir.Counts, err error) {
	answer, err := s.search(ctx, "", body)
	if count.Kind == ir.CountRecords {
		counts.Number = integer(answer.Get("hits").Get("total").Get("value"))
	}
	for bucket := range answer.Get("aggregations").Get("values").Get("buckets").Items() {
		f := count.Path.Field
		v := eval.Canonical(indexed(f, bucket.Get("key"), eval.Of(bucket.Get("key")).Value(eval.ConversionFor(count.Path, f.Type))), f.Type)
		if f.Type == ir.Bool {
			v = ir.ValueOf(v.Int() == 1)
		}
		counts.Values = append(counts.Values, ir.ValueCount{Value: v, Records: integer(bucket.Get("doc_count"))})
	}
	return counts, err
}

// buckets counts those of a composite aggregation, page by page.
func (s *store) buckets(ctx context.Context, body []byte) (n int64, err error) {
	const start = `"composite":{`
	at := bytes.LastIndex(body, []byte(start)) + len(start)
	for after := ""; ; {
		answer, err := s.search(ctx, "", slices.Concat(body[:at], []byte(after), body[at:]))
		values := answer.Get("aggregations").Get("values")
		n += int64(values.Get("buckets").Len())
		if err != nil || values.Get("buckets").Len() < resultWindow {
			return n, err
		}
		after = `"after":` + values.Get("after_key").Raw() + ","
	}
}
