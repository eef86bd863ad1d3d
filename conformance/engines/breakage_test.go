package engines

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/conformance/internal/suite"
)

// TestTheSuiteCatchesBrokenBackends makes the mistakes that translators make,
// on the way to the engine, and expects wrong rows, not errors.
func TestTheSuiteCatchesBrokenBackends(t *testing.T) {
	brokenPostgres := func(pattern, replacement string) func(testing.TB) suite.Backend {
		return func(t testing.TB) suite.Backend {
			engine, broken := postgres(t, "", false), regexp.MustCompile(pattern)
			engine.EditQuery = func(statement string) string { return broken.ReplaceAllString(statement, replacement) }
			return engine.Backend()
		}
	}
	inOpenSearch := func(from, to string) func(testing.TB) suite.Backend {
		return func(t testing.TB) suite.Backend {
			return searchEngine{name: "opensearch", edit: func(body string) string { return strings.ReplaceAll(body, from, to) }}.backend(t, true)
		}
	}
	for name, backend := range map[string]func(testing.TB) suite.Backend{
		"no null guard":           brokenPostgres(` OR ("\w+"\.)?"\w+" IS NULL\)`, ")"),
		"NOT of a null":           brokenPostgres(` IS NOT TRUE`, " = FALSE"),
		"no LIKE escaping":        brokenPostgres(` ESCAPE '!'`, ""),
		"no minimum_should_match": inOpenSearch(`,"minimum_should_match":1`, ""),
	} {
		t.Run(name, func(t *testing.T) {
			report, err := suite.Run(t.Context(), backend(t))
			require.NoError(t, err)
			require.ErrorContains(t, report.Err(), " missing\n")
			wrong, _ := report.Count(suite.Wrong)
			t.Logf("%d cases fail", wrong)
		})
	}
}
