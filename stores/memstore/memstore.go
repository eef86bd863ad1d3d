// Package memstore is a store over JSON records in memory, with each field at its Path.
package memstore

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/backends/memory"
	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/cursor"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/inspect"
	"github.com/polyfilter/polyfilter/stores/internal/recordjson"
)

type store struct {
	schema  *ir.Schema
	layout  *recordjson.Layout
	records []json.RawMessage
}

var checker = inspect.Documents{
	Engine: coltype.Mongo, PathOf: func(f *ir.Field) []string { return f.Path },
	Allowed: inspect.AllowedInJSON, KindOf: inspect.KindInJSON, FoldsIdentifiers: true,
}

// Open returns a store over records, which must not change afterwards. It fails
// with each [stores.Finding] of [Check] that is Wrong.
func Open(schema *ir.Schema, records []json.RawMessage) (stores.Store, error) {
	if err := inspect.Refusal(Check(schema, records)); err != nil {
		return nil, err
	}
	return &store{schema, recordjson.Visible(schema), records}, nil
}

// Check compares a schema with all the records.
func Check(schema *ir.Schema, records []json.RawMessage) ([]stores.Finding, error) {
	seen, err := sample(records)
	if err != nil || schema == nil {
		return nil, cmp.Or(err, errNoSchema)
	}
	return checker.Check(schema, seen, ""), nil
}

// CheckAll is [Check] for records that need not fit in memory, and also names the
// first odd value of each field. Progress, unless nil, gets the number of records read.
func CheckAll(schema *ir.Schema, records iter.Seq[[]byte], progress func(records int64)) ([]stores.Finding, error) {
	if schema == nil {
		return nil, errNoSchema
	}
	var doc jsonx.Document
	seen := &inspect.Sample{}
	scan := &inspect.Scan{Progress: progress}
	for text := range records {
		record, err := eval.Parse(&doc, string(text))
		if err != nil {
			return nil, fmt.Errorf("record %d: %w", seen.Count+1, err)
		}
		seen.Add(record.Node(), inspect.KindInJSON)
		checker.Scan(scan, schema, record.Node())
	}
	return append(checker.Check(schema, seen, ""), scan.Findings...), nil
}

var errNoSchema = errors.New("memstore: the schema is nil")

// Describe infers a schema from all the records.
func Describe(records []json.RawMessage) (stores.Description, error) {
	seen, err := sample(records)
	if err != nil {
		return stores.Description{}, err
	}
	var d stores.Description
	d.Spec.Fields, d.Notes = seen.Fields("")
	d.Notes = slices.Insert(d.Notes, 0, fmt.Sprintf("The types are those of all %d records.", seen.Count))
	var keys []inspect.Key
	for _, name := range []string{"_id", "id"} {
		if seen.At(name).Count == seen.Count && isUnique(records, name) {
			keys = append(keys, inspect.Key{Fields: []string{name}})
		}
	}
	return d, inspect.Complete(&d, keys...)
}

func isUnique(records []json.RawMessage, key string) bool {
	var doc jsonx.Document
	seen := map[string]bool{}
	for _, text := range records {
		record, _ := eval.Parse(&doc, string(text)) // sample has read it
		if value := record.Node().Get(key); !value.Given() || seen[value.Raw()] {
			return false
		}
		seen[strings.Clone(record.Node().Get(key).Raw())] = true
	}
	return true
}

func sample(records []json.RawMessage) (*inspect.Sample, error) {
	var doc jsonx.Document
	seen := &inspect.Sample{}
	for _, text := range records {
		record, err := eval.Parse(&doc, string(text))
		if err != nil {
			return nil, fmt.Errorf("record %d: %w", seen.Count+1, err)
		}
		seen.Add(record.Node(), inspect.KindInJSON)
	}
	return seen, nil
}

func (s *store) until(ctx context.Context) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for _, record := range s.records {
			if ctx.Err() != nil || !yield(record) {
				return
			}
		}
	}
}

func (s *store) Find(ctx context.Context, q *ir.Query, each func(json.RawMessage) error) ([]*ir.Error, error) {
	return cursor.Find(ctx, s, q, each)
}

func (s *store) Scan(ctx context.Context, q *ir.Query, each func(cursor.Record) error) ([]*ir.Error, error) {
	if err := inspect.ForFind(s.schema, q); err != nil {
		return nil, err
	}
	if err := s.layout.FindIn(q, s.until(ctx), ctx.Err, each); err != nil {
		return nil, err
	}
	return q.Warnings, nil
}

func (s *store) Count(ctx context.Context, q *ir.Query) (ir.Counts, []*ir.Error, error) {
	q, err := inspect.ForCount(s.schema, q)
	if err != nil {
		return ir.Counts{}, nil, err
	}
	counts, err := recordjson.CountIn(q, s.until(ctx), ctx.Err)
	return counts, q.Warnings, err
}

func (s *store) Explain(_ context.Context, q *ir.Query) (stores.Explanation, error) {
	if err := inspect.Query(s.schema, q); err != nil {
		return stores.Explanation{}, err
	}
	_, err := memory.Compile(q)
	return stores.Explanation{Statement: q.String(), Verdict: "It scans, since records in memory have no index."}, err
}

func (*store) Indexes(context.Context) ([]stores.Finding, error) { return nil, nil }
