package conformance_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/mongo"
	"github.com/polyfilter/polyfilter/conformance/internal/golden"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/ir"
)

// plainSets returns the data sets that hold the vendors' own operators, with no relations or counts.
func plainSets(t *testing.T) []suite.Dataset {
	return slices.DeleteFunc(datasets(t), func(set suite.Dataset) bool { return !set.IsPlain() })
}

func forEachValidCase(t *testing.T, sets []suite.Dataset, visit func(*polyfilter.Translator, suite.Dataset, suite.Case, *ir.Query)) {
	for _, set := range sets {
		tr := over(t, set.Schema)
		for _, c := range set.Cases {
			if c.Error == "" && c.Scope == nil && c.Dialect != polyfilter.IR {
				visit(tr, set, c, parse(t, tr, c.Dialect, c.Input))
			}
		}
	}
}

// targetFor picks, for a request that goes to Cognite, the dialect that has a body for it.
func targetFor(vendor polyfilter.Dialect, q *ir.Query) polyfilter.Dialect {
	if vendor != polyfilter.Cognite || q.Limit == 0 {
		return vendor
	}
	if _, isRecords := q.Schema.Path("properties"); isRecords {
		return polyfilter.CogniteRecords
	}
	return polyfilter.CogniteSequences
}

func TestDocumentedCasesConvertToTheirOwnDialect(t *testing.T) {
	forEachValidCase(t, plainSets(t), func(tr *polyfilter.Translator, _ suite.Dataset, c suite.Case, q *ir.Query) {
		first, err := tr.Write(c.Dialect, q, polyfilter.WriteOptions{})
		if c.Dialect == polyfilter.AIP && err != nil && inputErr(t, err).Unsupported() {
			return // what its search and its colon mean depends on the service, so neither is written
		}
		if c.Undocumented || !assert.NoError(t, err, "%s: %.300s", c.Name, c.Input) {
			return
		}
		second, err := tr.Write(c.Dialect, parse(t, tr, c.Dialect, first.Text), polyfilter.WriteOptions{})
		assert.NoError(t, err, c.Name)
		assert.Equal(t, first.Text, second.Text, c.Name)
	})
}

func TestCasesKeepTheirRowsInEveryDirection(t *testing.T) {
	type tally struct{ exact, all int }
	tallies := map[string]tally{}
	var refusals strings.Builder
	forEachValidCase(t, plainSets(t), func(tr *polyfilter.Translator, set suite.Dataset, c suite.Case, q *ir.Query) {
		from, _, _ := strings.Cut(string(c.Dialect), "-")
		for _, vendor := range append(vendors, polyfilter.IR) {
			direction, target := from+" "+string(vendor), targetFor(vendor, q)
			counted := tallies[direction]
			out, err := tr.Write(target, q, polyfilter.WriteOptions{})
			if counted.all++; err != nil {
				require.True(t, inputErr(t, err).Unsupported())
				fmt.Fprintf(&refusals, "%s\t%s\t%s\t%q\n", vendor, inputErr(t, err).Message, c.Name, q)
			} else {
				counted.exact++
				keepsRows(t, set, c, q, parse(t, tr, target, out.Text))
			}
			tallies[direction] = counted
		}
	})
	if testing.Verbose() {
		t.Log("\n" + refusals.String())
	}
	table := "| From | To Cognite | To Akenza | To Siemens | To EVRYTHNG |\n|---|---|---|---|---|\n"
	for i, from := range vendors {
		table += fmt.Sprintf("| %s (%d cases)", []string{"Cognite", "Akenza", "Siemens", "EVRYTHNG"}[i], tallies[string(from)+" ir"].all)
		for _, to := range vendors {
			table += fmt.Sprintf(" | %d", tallies[string(from+" "+to)].exact)
		}
		table += " |\n"
	}
	golden.Section(t, "../docs/converting.md", "directions", table)
}

// keepsRows compares the filters, and then the pages if the first query asked for its own.
func keepsRows(t *testing.T, set suite.Dataset, c suite.Case, q, back *ir.Query) {
	a, b := *q, *back
	if len(q.Sort) == 0 || q.DefaultSort || q.DefaultLimit && q.Limit != back.Limit {
		a.Sort, a.Limit, a.Offset, b.Sort, b.Limit, b.Offset = nil, 0, 0, nil, 0, 0
	}
	want, err := suite.Reference(&a, set.Records)
	require.NoError(t, err)
	got, err := suite.Reference(&b, set.Records)
	require.NoError(t, err)
	assert.Equal(t, want, got, "%s: %.300s", c.Name, back.Source)
}

// TestRelationsAndEndpointsKeepTheirRows writes each of their cases for every dialect: exactly or not at all, and split.
func TestRelationsAndEndpointsKeepTheirRows(t *testing.T) {
	written := map[polyfilter.Dialect]int{}
	forEachValidCase(t, slices.DeleteFunc(datasets(t), suite.Dataset.IsPlain), func(tr *polyfilter.Translator, set suite.Dataset, c suite.Case, q *ir.Query) {
		for _, target := range writable {
			if out, err := tr.Write(target, q, polyfilter.WriteOptions{}); err != nil {
				require.True(t, inputErr(t, err).Unsupported(), "%s: %v", c.Name, err)
			} else if written[target]++; len(q.Select) == 0 && strings.Count(out.Text, " OR ") < tr.Limits().Relations/2 { // each spelling steps into its relation
				keepsRows(t, set, c, unpaged(q), unpaged(parse(t, tr, target, out.Text)))
			}
		}
	})
	assert.Greater(t, written[polyfilter.Cognite], 40)
}

func unpaged(q *ir.Query) *ir.Query {
	return &ir.Query{Schema: q.Schema, Filter: q.Filter, Count: q.Count}
}

func TestOneElementIsNestedInCogniteAndAResidualElsewhere(t *testing.T) {
	sets := datasets(t)
	tr := over(t, sets[slices.IndexFunc(sets, func(set suite.Dataset) bool { return set.Name == "plants" })].Schema)
	q := parse(t, tr, polyfilter.Mongo, `{"id": 1, "probes": {"$elemMatch": {"kind": "temp", "value": 60}}}`)
	out, err := tr.Write(polyfilter.Cognite, q, polyfilter.WriteOptions{})
	require.NoError(t, err)
	assert.Contains(t, out.Text, `{"nested":{"scope":["probes"],"filter":{"and":[{"equals":{"property":["kind"],"value":"temp"}}`)
	for _, vendor := range []polyfilter.Dialect{polyfilter.Akenza, polyfilter.Siemens, polyfilter.Evrythng} {
		_, err = tr.Write(vendor, q, polyfilter.WriteOptions{})
		assert.Equal(t, ir.CodeInexpressible, inputErr(t, err).Code)
		out, err = tr.Write(vendor, q, polyfilter.WriteOptions{Mode: polyfilter.Split})
		require.NoError(t, err)
		assert.Equal(t, `probes[*] MATCHES (kind = "temp" AND value = 60)`, out.Residual.String())
	}
}

func TestWhatIsPrintedForMongoDBReadsBack(t *testing.T) {
	var read, all int
	forEachValidCase(t, datasets(t), func(tr *polyfilter.Translator, set suite.Dataset, c suite.Case, q *ir.Query) {
		find, err := mongo.Find(q)
		if err != nil || find.Pipeline != nil || len(c.Input) > 5000 {
			return
		}
		text, err := find.MarshalJSON()
		require.NoError(t, err)
		all++
		if back, err := tr.Parse(t.Context(), polyfilter.Mongo, text); err != nil {
			assert.True(t, inputErr(t, err).Unsupported(), "%s: %v", text, err)
			assert.Regexp(t, `\$expr|\$cond|\$mod|\$regex|"j\.|"uplinkMetrics\.|"properties\.|"site\.name":1`, string(text), err)
		} else if read++; !slices.ContainsFunc(back.Warnings, (*ir.Error).Unsupported) {
			assert.True(t, !bytes.Contains(text, []byte(`"$`)) || polyfilter.Detect(text)[0] == polyfilter.Mongo, "%s", text)
			keepsRows(t, set, c, unpaged(q), unpaged(back))
		}
	})
	assert.Greater(t, read, all*3/4)
}
