package engines

import (
	"cmp"
	"flag"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter/conformance/internal/random"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
)

var filters = flag.Int("filters", 400, "random requests for each engine")

type engine struct {
	name string
	// backend makes the engine use all the printed indexes, or gives it none.
	backend func(t testing.TB, indexed bool) suite.Backend
	storage random.Storage
}

var engines = []engine{
	{"postgres", func(t testing.TB, indexed bool) suite.Backend { return postgres(t, "", indexed).Backend() }, random.Storage{}},
	{"postgres-icu", postgresICU, random.Storage{}},
	{"mysql", mySQL.backend, random.Storage{}},
	{"mysql-bin", mySQL.binaryBackend, random.Storage{}},
	{"mariadb", mariaDB.backend, random.Storage{}},
	{"mariadb-bin", mariaDB.binaryBackend, random.Storage{}},
	{"sqlite", sqliteInMemory, random.Storage{}},
	{"sqlite-shell", sqliteShell, random.Storage{}},
	{"mongod", mongod, random.Storage{}},
	{"elasticsearch", searchEngine{name: "elasticsearch"}.backend, random.Storage{Mapped: true}},
	{"elasticsearch-keyword", searchEngine{name: "elasticsearch", subfields: true}.backend, random.Storage{Mapped: true}},
	{"opensearch", searchEngine{name: "opensearch"}.backend, random.Storage{Mapped: true}},
	{"opensearch-keyword", searchEngine{name: "opensearch", subfields: true}.backend, random.Storage{Mapped: true}},
}

// otherSetUps run once, with indexes, and their random requests only if -filters asks for more than the usual number.
var otherSetUps = []engine{
	{"postgres18", postgres18, random.Storage{}},
	{"mongos", mongos, random.Storage{}},
	{"elasticsearch9", searchEngine{name: "elasticsearch9"}.backend, random.Storage{Mapped: true}},
	{"elasticsearch-shards", searchEngine{name: "elasticsearch", shards: 3}.backend, random.Storage{Mapped: true}},
}

func TestOtherSetUps(t *testing.T) {
	for _, e := range otherSetUps {
		t.Run(e.name, func(t *testing.T) {
			report, err := suite.Run(t.Context(), e.backend(t, true))
			require.NoError(t, err)
			assert.NoError(t, report.Err())
			require.NoError(t, suite.CheckPaging(t.Context(), e.backend(t, true)))
			if *filters > 1000 {
				e.storage.Compare(t, e.backend(t, true), *filters/2)
			}
		})
	}
}

func onEachEngine(t *testing.T, test func(*testing.T, engine)) {
	for _, e := range engines {
		t.Run(e.name, func(t *testing.T) { test(t, e) })
	}
}

// onAllEnginesAtOnce is onEachEngine in parallel. Random requests cannot use it, since their seed is a flag.
func onAllEnginesAtOnce(t *testing.T, test func(*testing.T, engine)) {
	turns := map[string]*sync.Mutex{} // the set-ups of one server take turns
	onEachEngine(t, func(t *testing.T, e engine) {
		server, _, _ := strings.Cut(e.name, "-")
		turn := cmp.Or(turns[server], new(sync.Mutex))
		turns[server] = turn
		t.Parallel()
		turn.Lock()
		defer turn.Unlock()
		test(t, e)
	})
}

func withAndWithoutIndexes(t *testing.T, test func(t *testing.T, indexed bool)) {
	t.Run("indexed", func(t *testing.T) { test(t, true) })
	t.Run("unindexed", func(t *testing.T) { test(t, false) })
}

func TestCases(t *testing.T) {
	reports := map[string]suite.Report{}
	var reported sync.Mutex
	t.Cleanup(func() {
		if len(reports) == len(engines) {
			checkSupportTable(t, reports)
		}
	})
	onAllEnginesAtOnce(t, func(t *testing.T, e engine) {
		withAndWithoutIndexes(t, func(t *testing.T, indexed bool) {
			report, err := suite.Run(t.Context(), e.backend(t, indexed))
			require.NoError(t, err)
			assert.NoError(t, report.Err())
			reported.Lock()
			defer reported.Unlock()
			for i, other := range reports[e.name] {
				assert.Equal(t, other.Outcome, report[i].Outcome, "%s depends on the indexes", other.Name)
			}
			reports[e.name] = report
		})
	})
}

// TestSelectedColumns runs the statements that users run themselves, whose rows no store puts together.
func TestSelectedColumns(t *testing.T) {
	for name, backend := range map[string]suite.Backend{
		"postgres": postgres(t, "", true).Statements(), "mysql": mySQL.open(t, nil).Statements(), "mariadb": mariaDB.open(t, nil).Statements(),
	} {
		report, err := suite.Run(t.Context(), backend)
		require.NoError(t, err, name)
		assert.NoError(t, report.Err(), name)
	}
}

func TestPaging(t *testing.T) {
	onAllEnginesAtOnce(t, func(t *testing.T, e engine) {
		withAndWithoutIndexes(t, func(t *testing.T, indexed bool) {
			require.NoError(t, suite.CheckPaging(t.Context(), e.backend(t, indexed)))
		})
	})
}

func TestRandomRequests(t *testing.T) {
	onEachEngine(t, func(t *testing.T, e engine) {
		requests := *filters
		if strings.Contains(e.name, "-") { // a second configuration of an engine
			requests /= 2
		}
		withAndWithoutIndexes(t, func(t *testing.T, indexed bool) {
			if !indexed {
				e.storage.FirstTable = 500
			}
			e.storage.Compare(t, e.backend(t, indexed), requests/2)
		})
	})
}
