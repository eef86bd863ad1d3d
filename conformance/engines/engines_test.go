package engines

import (
	"flag"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/conformance/internal/random"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
)

var filters = flag.Int("filters", 2000, "random requests for each engine")

type engine struct {
	name    string
	backend func(testing.TB) suite.Backend
	storage random.Storage
}

var engines = []engine{
	{"postgres", func(t testing.TB) suite.Backend { return postgres(t, "").Backend() }, random.Storage{}},
	{"postgres-icu", postgresICU, random.Storage{}},
	{"mariadb", func(t testing.TB) suite.Backend { return mariaDB(t, nil).Backend() }, random.Storage{}},
	{"mariadb-bin", mariaDBBinary, random.Storage{}},
	{"sqlite", func(t testing.TB) suite.Backend { return sqliteAt(t, ":memory:").Backend() }, random.Storage{}},
	{"sqlite-shell", sqliteShell, random.Storage{}},
	{"ferretdb", mongoDriver, random.Storage{PlainKeys: true}},
	{"mingo", mingo, random.Storage{SmallIntegers: true, UTF16: true}},
	{"opensearch", func(t testing.TB) suite.Backend { return openSearch(t, nil) }, random.Storage{Mapped: true}},
	{"opensearch-keyword", openSearchWithSubfields, random.Storage{Mapped: true}},
}

func onEachEngine(t *testing.T, test func(*testing.T, engine)) {
	for _, e := range engines {
		t.Run(e.name, func(t *testing.T) { test(t, e) })
	}
}

func TestCases(t *testing.T) {
	reports := map[string]suite.Report{}
	onEachEngine(t, func(t *testing.T, e engine) {
		report, err := suite.Run(t.Context(), e.backend(t))
		require.NoError(t, err)
		assert.NoError(t, report.Err())
		reports[e.name] = report
	})
	if len(reports) < len(engines) {
		return
	}
	for i, result := range reports["ferretdb"] {
		if result.Outcome == suite.NotRun && reports["mingo"][i].Outcome == suite.NotRun {
			t.Errorf("neither stand-in for MongoDB ran %s", result.Name)
		}
	}
	checkSupportTable(t, reports)
}

func TestPaging(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e engine) { require.NoError(t, suite.CheckPaging(t.Context(), e.backend(t))) })
}

func TestRandomRequests(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e engine) { e.storage.Compare(t, e.backend(t), *filters) })
}
