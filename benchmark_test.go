package polyfilter_test

import (
	"bytes"
	"context"
	"encoding/json"
	"math"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/elasticsearch"
	"github.com/polyfilter/polyfilter/backends/mongo"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/ir"
)

// corpus returns eight filters of 2 to 20 tests, each in every dialect. EVRYTHNG has no OR across fields, so it joins all tests by AND.
func corpus(t testing.TB) (tr *polyfilter.Translator, filters []map[polyfilter.Dialect]string) {
	schema, err := os.ReadFile("testdata/benchmark/schema.yaml")
	require.NoError(t, err)
	lines, err := os.ReadFile("testdata/benchmark/corpus.jsonl")
	require.NoError(t, err)
	for line := range bytes.Lines(lines) {
		var spellings map[polyfilter.Dialect]string
		require.NoError(t, json.Unmarshal(line, &spellings))
		filters = append(filters, spellings)
	}
	return translator(t, string(schema)), filters
}

var readers = append(vendors, polyfilter.Mongo, polyfilter.SQL, polyfilter.OData, polyfilter.AIP)

type target struct {
	name      string
	translate func(*ir.Query) error
}

var benchmarked = []target{
	{"postgres", func(q *ir.Query) error { _, err := sql.Postgres.Statement(q); return err }},
	{"mongo", func(q *ir.Query) error { _, err := mongo.Find(q); return err }},
	{"elasticsearch", func(q *ir.Query) error { _, err := elasticsearch.Search(q); return err }},
}

func translate(tr *polyfilter.Translator, dialect polyfilter.Dialect, input []byte, to target) error {
	q, err := tr.Parse(context.Background(), dialect, input)
	if err != nil {
		return err
	}
	return to.translate(q)
}

// onEach returns what does a piece of work on each filter's spelling in a dialect.
func onEach(filters []map[polyfilter.Dialect]string, dialect polyfilter.Dialect, work func([]byte) error) func() error {
	var inputs [][]byte
	for _, spellings := range filters {
		inputs = append(inputs, []byte(spellings[dialect]))
	}
	return func() error {
		for _, input := range inputs {
			if err := work(input); err != nil {
				return err
			}
		}
		return nil
	}
}

// BenchmarkCorpus translates the corpus by turns with json.Unmarshal of its Cognite spelling, and reports the median ratio of their times.
func BenchmarkCorpus(b *testing.B) {
	tr, filters := corpus(b)
	baseline := onEach(filters, polyfilter.Cognite, func(input []byte) error {
		var decoded any
		return json.Unmarshal(input, &decoded)
	})
	for _, dialect := range readers {
		for _, to := range benchmarked {
			b.Run(string(dialect)+"/"+to.name, func(b *testing.B) {
				ours := onEach(filters, dialect, func(input []byte) error { return translate(tr, dialect, input, to) })
				var ratios []float64
				for b.Loop() {
					ratios = append(ratios, timeOf(b, ours)/timeOf(b, baseline))
				}
				slices.Sort(ratios)
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(ratios[len(ratios)/2], "x-json")
				b.ReportMetric(testing.AllocsPerRun(100, func() { _ = ours() })/float64(len(filters)), "allocs/filter")
			})
		}
	}
}

func TestEqualFiltersGiveEqualIR(t *testing.T) {
	tr, filters := corpus(t)
	for _, spellings := range filters {
		want := parse(t, tr, polyfilter.Cognite, spellings[polyfilter.Cognite]).String()
		for _, dialect := range []polyfilter.Dialect{polyfilter.Mongo, polyfilter.SQL, polyfilter.OData, polyfilter.AIP} {
			assert.Equal(t, want, parse(t, tr, dialect, spellings[dialect]).String(), dialect)
		}
	}
}

func TestTheCorpusAllocatesLittle(t *testing.T) {
	tr, filters := corpus(t)
	for _, dialect := range readers {
		all := onEach(filters, dialect, func(input []byte) error { return translate(tr, dialect, input, benchmarked[0]) })
		least := math.Inf(1) // the race detector empties pools at random
		for range 20 {
			least = min(least, testing.AllocsPerRun(1, func() { require.NoError(t, all()) }))
		}
		assert.LessOrEqual(t, least/float64(len(filters)), 120.0, dialect)
	}
}

// timeOf runs work so often that it pays for its own garbage.
func timeOf(b *testing.B, work func() error) float64 {
	start := time.Now()
	for range 400 {
		if err := work(); err != nil {
			b.Fatal(err)
		}
	}
	return time.Since(start).Seconds()
}
