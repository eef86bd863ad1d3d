package polyfilter_test

import (
	"context"
	"encoding/json"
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

const referenceSchema = `
table: devices
key: id
fields: {id: int, name: string, weight: float, site: string, rank: int}
`

// reference spells, in each dialect,
//
//	name = "Pump 7" AND weight >= 10 AND weight < 500 AND (site = "Oslo" OR site = "Basel" OR rank > 3)
//
// EVRYTHNG has no OR across fields, so there the last comparison is one more clause.
var reference = map[polyfilter.Dialect]string{
	polyfilter.Cognite: `{"and":[{"equals":{"property":["name"],"value":"Pump 7"}},{"range":{"property":["weight"],"gte":10,"lt":500}},` +
		`{"or":[{"equals":{"property":["site"],"value":"Oslo"}},{"equals":{"property":["site"],"value":"Basel"}},{"range":{"property":["rank"],"gt":3}}]}]}`,
	polyfilter.Akenza: `{"operator":"AND","expressions":[{"field":"name","predicate":"IN","values":["Pump 7"]},` +
		`{"field":"weight","predicate":"GREATER_THAN_OR_EQUALS","values":[10]},{"field":"weight","predicate":"LESS_THAN","values":[500]},` +
		`{"operator":"OR","expressions":[{"field":"site","predicate":"IN","values":["Oslo"]},{"field":"site","predicate":"IN","values":["Basel"]},` +
		`{"field":"rank","predicate":"GREATER_THAN","values":[3]}]}]}`,
	polyfilter.Siemens:  `{"name":"Pump 7","weight":{"gte":10,"lt":500},"or":{"site":{"or":[{"eq":"Oslo"},{"eq":"Basel"}]},"rank":{"gt":3}}}`,
	polyfilter.Evrythng: `name=Pump 7&weight>=10&weight<500&site=Oslo,Basel&rank>3`,
}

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

// BenchmarkReference runs each translation by turns with encoding/json, and reports the median ratio of their times.
func BenchmarkReference(b *testing.B) {
	tr, document := translator(b, referenceSchema), []byte(reference[polyfilter.Cognite])
	baseline := func() error {
		var decoded any
		return json.Unmarshal(document, &decoded)
	}
	for _, dialect := range vendors {
		for _, to := range benchmarked {
			b.Run(string(dialect)+"/"+to.name, func(b *testing.B) {
				input := []byte(reference[dialect])
				ours := func() error { return translate(tr, dialect, input, to) }
				var ratios []float64
				for b.Loop() {
					ratios = append(ratios, timeOf(b, ours)/timeOf(b, baseline))
				}
				slices.Sort(ratios)
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(ratios[len(ratios)/2], "x-json")
				b.ReportMetric(testing.AllocsPerRun(100, func() { _ = ours() }), "allocs")
			})
		}
	}
}

func TestEqualFiltersGiveEqualIR(t *testing.T) {
	tr := translator(t, referenceSchema)
	for _, dialect := range vendors[:3] {
		assert.Equal(t, `name = "Pump 7" AND 10 <= weight < 500 AND (site IN ("Oslo", "Basel") OR rank > 3)`, parse(t, tr, dialect, reference[dialect]).String())
	}
}

func TestReferenceAllocatesLittle(t *testing.T) {
	tr := translator(t, referenceSchema)
	for _, dialect := range vendors[:3] {
		input := []byte(reference[dialect])
		least := 1000.0 // the race detector empties pools at random
		for range 20 {
			least = min(least, testing.AllocsPerRun(1, func() { require.NoError(t, translate(tr, dialect, input, benchmarked[0])) }))
		}
		assert.LessOrEqual(t, least, 15.0, dialect)
	}
}

// timeOf runs work so often that it pays for its own garbage.
func timeOf(b *testing.B, work func() error) float64 {
	start := time.Now()
	for range 4000 {
		if err := work(); err != nil {
			b.Fatal(err)
		}
	}
	return time.Since(start).Seconds()
}
