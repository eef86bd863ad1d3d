package memory

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// Count answers a query that has a count, over JSON records. For any other query
// it counts the matching records. It stops at the first that is not a JSON object.
func (f *Filter) Count(records iter.Seq[[]byte]) (ir.Counts, error) {
	type tally struct{ records, latest int64 }
	var doc jsonx.Document
	var matches int64
	count := cmp.Or(f.plan.Count, &ir.Count{})
	tallies := map[ir.Value]tally{}
	for text := range records {
		parsed, err := eval.Parse(&doc, string(text))
		if err != nil {
			return ir.Counts{}, err
		}
		if !f.holds(parsed) {
			continue
		}
		matches++
		if count.Kind == ir.CountRecords {
			continue
		}
		if f.pruner != nil {
			parsed = f.pruned(&doc, parsed)
		}
		eval.EachValue(parsed, count.Path, func(v ir.Value) {
			if so := tallies[v]; so.latest != matches {
				if v.Type() == ir.String {
					v = ir.ValueOf(strings.Clone(v.Text())) // so that the map does not keep the whole record
				}
				tallies[v] = tally{so.records + 1, matches}
			}
		})
	}
	switch count.Kind {
	case ir.CountRecords:
		return ir.Counts{Number: matches}, nil
	case ir.CountDistinct:
		return ir.Counts{Number: int64(len(tallies))}, nil
	case ir.CountValues:
	}
	var values []ir.ValueCount
	for v, so := range tallies {
		values = append(values, ir.ValueCount{Value: v, Records: so.records})
	}
	slices.SortFunc(values, func(a, b ir.ValueCount) int {
		return cmp.Or(cmp.Compare(b.Records, a.Records), a.Value.Compare(b.Value))
	})
	return ir.Counts{Values: values[:min(len(values), count.Limit)]}, nil
}
