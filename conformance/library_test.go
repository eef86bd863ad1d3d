package conformance_test

import (
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/ir"
)

func TestOneTranslatorServesManyGoroutines(t *testing.T) {
	tr, cases := devices(t), datasets(t)[0].Cases
	run := func() (results []string) {
		for _, c := range cases {
			q, err := c.Parse(t.Context(), tr)
			if err != nil {
				results = append(results, err.Error())
				continue
			}
			statement, _ := sql.Postgres.Inline(q)
			out, _ := tr.Write(polyfilter.Akenza, q, polyfilter.WriteOptions{Mode: polyfilter.Split})
			results = append(results, statement.SQL, out.Text)
		}
		return results
	}
	alone := run()
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() { assert.Equal(t, alone, run()) })
	}
	group.Wait()
}

func TestEveryInvalidCaseHasAPosition(t *testing.T) {
	for _, set := range datasets(t) {
		tr := over(t, set.Schema)
		for _, c := range set.Cases {
			if _, err := c.Parse(t.Context(), tr); err != nil && strings.TrimSpace(c.Input) != "" {
				assert.Positive(t, inputErr(t, err).Column, c.Name)
			}
		}
	}
}

func TestCasesSayWhenTheyMeanNothingOrEverything(t *testing.T) {
	names := map[string]bool{}
	for _, set := range datasets(t) {
		for _, c := range set.Cases {
			meant := map[int]string{0: "empty", len(set.Records): "all"}[len(c.IDs)]
			assert.True(t, c.Error != "" || c.Counts() || c.Meant == meant, "%s: meant is %q", c.Name, c.Meant)
			assert.NotEmpty(t, c.Rule, c.Name)
			assert.False(t, names[c.Name], c.Name)
			names[c.Name] = true
		}
	}
}

func TestDetectFindsTheDialectOfEachValidCase(t *testing.T) {
	forEachValidCase(t, datasets(t), func(_ *polyfilter.Translator, _ suite.Dataset, c suite.Case, _ *ir.Query) {
		if c.Dialect == polyfilter.Evrythng && strings.HasPrefix(c.Input, "{") {
			return // the object notation passes for Siemens
		}
		var vendors []string
		for _, d := range polyfilter.Detect([]byte(c.Input)) {
			vendors = append(vendors, strings.Split(string(d), "-")[0])
		}
		if isStandard := c.Dialect == polyfilter.OData || c.Dialect == polyfilter.AIP; isStandard && !slices.Contains(vendors, string(c.Dialect)) {
			assert.Subset(t, []string{"sql", "evrythng", "siemens"}, vendors, c.Name) // they keep what they can read
			return
		}
		assert.Contains(t, vendors, strings.Split(string(c.Dialect), "-")[0], "%s: %.200s", c.Name, c.Input)
	})
}

func TestHiddenFieldsStayHidden(t *testing.T) {
	tr := devices(t)
	for dialect, inputs := range map[polyfilter.Dialect][]string{
		polyfilter.Evrythng: {"tenantId=north", "tenantid=north", "tenant=north", "tenantId.x=1", "zzz=1"},
		polyfilter.Siemens:  {"sort=tenantId", `{"not":{"tenantId":null}}`},
		polyfilter.Cognite:  {`{"sort":[{"property":["tenantId"]}]}`, `{"search":{"property":["tenantId"],"value":"n"}}`},
		polyfilter.IR: {
			`{"version":1,"filter":{"op":"true"},"select":[["tenantId"]]}`,
			`{"version":1,"filter":{"op":"lookup","name":"x","path":["tenantId"],"values":["north"]}}`,
			`{"version":1,"filter":{"op":"lookup","name":"x","values":["a"],"meaning":{"op":"exists","path":["tenantId"]}}}`,
		},
	} {
		for _, input := range inputs {
			_, err := tr.Parse(t.Context(), dialect, []byte(input))
			assert.Equal(t, ir.CodeUnknownField, inputErr(t, err).Code, input)
			assert.NotContains(t, inputErr(t, err).Hint, "tenant", input)
		}
	}
	rows, err := suite.InMemory(parse(t, tr, polyfilter.Evrythng, "id=7"), datasets(t)[0].Records)
	require.NoError(t, err)
	assert.NotContains(t, string(rows[0]), "tenantId")
}

func TestStrictModeRefusesWhatWouldWarn(t *testing.T) {
	tr := devices(t, polyfilter.WithStrict())
	_, err := tr.Parse(t.Context(), polyfilter.Siemens, []byte(`{"deleted":{"after":"2024-01-01T10:00"}}`))
	assert.Equal(t, ir.CodeNoTimeZone, inputErr(t, err).Code)

	search := parse(t, tr, polyfilter.Cognite, `{"search":{"property":["name"],"value":"a"}}`)
	_, err = sql.SQLite.Statement(search)
	assert.Equal(t, ir.CodeFuzzySearch, inputErr(t, err).Code)
	_, err = tr.Write(polyfilter.Cognite, search, polyfilter.WriteOptions{})
	assert.NoError(t, err)
}

func TestIRKeepsAStringThatLooksLikeATime(t *testing.T) {
	tr := translator(t, "unknownFields: allow")
	out, err := tr.Write(polyfilter.IR, parse(t, tr, polyfilter.Evrythng, "x>2024-01-01T00:00+02&y.z<2024-01-01T00:00+02"), polyfilter.WriteOptions{})
	require.NoError(t, err)
	assert.Contains(t, parse(t, tr, polyfilter.IR, out.Text).String(), `x > "2024-01-01T00:00+02" AND y.z < "2024-01-01T00:00+02"`)
}
