package suite

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

// walks holds, for each data set, requests whose order has ties, absent values
// and mixed directions.
var walks = map[string][]string{
	"devices": {
		`{}`,
		`{"sort":[{"property":["name"]}]}`,
		`{"sort":[{"property":["online"],"order":"desc","nulls":"last"},{"property":["weight"],"nulls":"first"}]}`,
		`{"sort":[{"property":["deleted"],"order":"desc"},{"property":["count"]}],"advancedFilter":{"exists":{"property":["name"]}}}`,
		`{"sort":[{"property":["metadata","site"],"order":"desc"},{"property":["serial"],"order":"desc"}]}`,
		`{"sort":[{"property":["uplinkMetrics","level"]}]}`,
	},
	"plants": {
		`{"sort":[{"property":["site","country"]},{"property":["price"],"order":"desc"}]}`,
		`{"sort":[{"property":["serial"],"order":"desc"}]}`, `{"sort":[{"property":["housing","width"]},{"property":["state"]}]}`,
	},
	"oddities": {`{"sort":[{"property":["at"]}]}`, `{"sort":[{"property":["at"],"order":"desc"}]}`, `{"sort":[{"property":["f"]}]}`, `{}`},
	"records":  {`{}`, `{"sort":[{"property":["createdTime"],"order":"desc"}]}`},
	"things":   {`{}`, `{"sort":[{"property":["typeId"],"nulls":"first"}]}`},
}

const pageSize = 3

// CheckPaging walks through all pages of several orders by number, by cursor,
// and by cursor while records are added, and joins the partitions of each data set.
func CheckPaging(ctx context.Context, backend Backend) error {
	sets, err := Load()
	if err != nil {
		return err
	}
	var failures []error
	for _, set := range sets {
		if backend.Plain && !set.IsPlain() {
			continue
		}
		var fewer []json.RawMessage
		for i := 0; i < len(set.Records); i += 2 {
			fewer = append(fewer, set.Records[i])
		}
		before, err := backend.NewTable(ctx, set.Schema, fewer)
		if err != nil {
			return err
		}
		table, err := backend.NewTable(ctx, set.Schema, set.Records)
		if err != nil {
			return err
		}
		for _, request := range walks[set.Name] {
			input := []byte("/sequences/list\n" + request)
			for _, err := range []error{
				table.walk(ctx, input, table, false), table.walk(ctx, input, table, true), table.walk(ctx, input, before, true),
			} {
				if err != nil && !errors.Is(err, ErrNotRun) {
					failures = append(failures, fmt.Errorf("%s: paging through %s: %w", set.Name, request, err))
				}
			}
		}
		if err := table.joinPartitions(ctx); err != nil && !errors.Is(err, ErrNotRun) {
			failures = append(failures, fmt.Errorf("%s: %w", set.Name, err))
		}
	}
	return errors.Join(failures...)
}

// walk takes the first page from first, which may lack some of t's records,
// and the others from t. Those must be all that follow the first page.
func (t *Table) walk(ctx context.Context, input []byte, first *Table, byCursor bool) error {
	q, err := first.Parse(ctx, polyfilter.Cognite, input)
	if err != nil {
		return err
	}
	q.Limit = pageSize
	page, _, err := first.Search(ctx, q)
	if err != nil {
		return err
	}
	if want, _ := Reference(q, first.Records); !slices.Equal(IDs(q.Schema, page), want.IDs) {
		return fmt.Errorf("the first page is %v, want %v", IDs(q.Schema, page), want.IDs)
	}
	if q, err = t.Parse(ctx, polyfilter.Cognite, input); err != nil {
		return err
	}
	q.Limit = len(t.Records)
	want, err := Reference(q, t.Records)
	if err != nil {
		return err
	}
	want.IDs = want.IDs[slices.Index(want.IDs, IDs(q.Schema, page)[pageSize-1])+1:]
	var got []string
	for q.Limit = pageSize; len(page) == pageSize && len(got) <= len(t.Records); {
		if byCursor {
			q, err = t.after(q, IDs(q.Schema, page)[pageSize-1])
		} else {
			q.Offset += pageSize
		}
		if err != nil {
			return err
		}
		if page, _, err = t.Search(ctx, q); err != nil {
			return err
		}
		got = append(got, IDs(q.Schema, page)...)
	}
	if !slices.Equal(got, want.IDs) {
		return fmt.Errorf("the later pages hold %v, want %v", got, want.IDs)
	}
	return nil
}

func (t *Table) after(q *ir.Query, id string) (*ir.Query, error) {
	i := slices.Index(IDs(q.Schema, t.Records), id)
	if i < 0 {
		return nil, fmt.Errorf("no record has the id %s", id)
	}
	cursor, err := t.Cursor(q, t.Records[i])
	if err != nil {
		return nil, err
	}
	return t.Resume(q, cursor)
}

func (t *Table) joinPartitions(ctx context.Context) error {
	want := slices.Sorted(slices.Values(IDs(t.Schema(), t.Records)))
	for _, count := range []int{1, 2, 3, 10} {
		var got []string
		for part := range count {
			q, err := t.Parse(ctx, polyfilter.Cognite, fmt.Appendf(nil, `{"partition":"%d/%d"}`, part+1, count))
			if err != nil {
				return err
			}
			q.Sort, q.Limit = nil, 0
			rows, _, err := t.Search(ctx, q)
			if err != nil {
				return fmt.Errorf("partition %d/%d: %w", part+1, count, err)
			}
			got = append(got, IDs(q.Schema, rows)...)
		}
		slices.Sort(got)
		if !slices.Equal(got, want) {
			return fmt.Errorf("%d partitions hold %v, want %v", count, got, want)
		}
	}
	return nil
}

// CheckWalks pages through the table by each field that has an order, in both
// directions, with the cursors that the store makes.
func (t *Table) CheckWalks(ctx context.Context, size int, page func(*ir.Query) (stores.Page, error)) error {
	for _, path := range t.Schema().Fields() {
		for _, direction := range []string{"", "-"} {
			q, err := (&ir.Query{Schema: t.Schema(), Filter: &ir.Const{Value: true}}).OrderBy(direction + path.Field.Name)
			if err != nil {
				continue
			}
			want, err := Reference(q, t.Records)
			var got []string
			q.Limit = size
			for next := (stores.Page{More: true}); err == nil && ctx.Err() == nil && next.More && len(got) <= len(t.Records); {
				next, err = page(q)
				if err == nil && next.More {
					q, err = t.Resume(q, next.Next)
				}
				got = append(got, IDs(t.Schema(), next.Records)...)
			}
			refusal, ok := errors.AsType[*ir.Error](err)
			if ok && refusal.Unsupported() && path.Field.Native.Elasticsearch != (ir.ElasticsearchType{}) {
				continue // a mapping that keeps no order
			}
			if err = cmp.Or(err, sameIDs(got, want)); err != nil {
				return fmt.Errorf("paging by %s%s: %w", direction, path, err)
			}
		}
	}
	return nil
}
