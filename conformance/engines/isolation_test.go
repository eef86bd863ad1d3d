package engines

import (
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/conformance/internal/random"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

var isolated = flag.Int("isolated", 300, "requests for each engine in the test of isolation")

// The first tenant asks. Two of the others differ from it only by case or a space.
var tenants = []string{"north", "North", "north ", "south"}

// row is one row of any of a tenantRows's tables, which all have the same columns.
type row struct {
	ID     int     `json:"id"`
	Tenant string  `json:"tenant"`
	Parent int     `json:"parent"`
	Word   *string `json:"word"`
}

// tenantRows holds the rows of each table.
type tenantRows map[string][]row

var plantTables = []string{"rigs", "notes", "authors", "sites", "labels", "alarms"}

const rowsOfATenant = 8

// withRowsOf returns the plant with random rows for some tenants. They point at anyone's rows.
func (p tenantRows) withRowsOf(r *rand.Rand, owners ...int) tenantRows {
	words := []string{"saw", "Saw", "drill", "pump", "valve"}
	next := tenantRows{}
	for _, table := range plantTables {
		next[table] = slices.Clone(p[table])
		for _, owner := range owners {
			for _, n := range r.Perm(rowsOfATenant)[r.IntN(3):] {
				added := row{ID: n*len(tenants) + owner, Tenant: tenants[owner], Parent: r.IntN(rowsOfATenant) * len(tenants)}
				if r.IntN(3) == 0 {
					added.Parent += r.IntN(len(tenants))
				}
				if i := r.IntN(len(words) + 1); i < len(words) {
					added.Word = &words[i]
				}
				next[table] = append(next[table], added)
			}
		}
	}
	return next
}

// link is a relation between two of a tenantRows's tables, joined on their columns own and theirs.
type link struct {
	name, table string
	shape       ir.Shape
	own, theirs string
	inner       []link
}

func randomLinks(r *rand.Rand) []link {
	some := func(links ...link) []link {
		return slices.DeleteFunc(links, func(link) bool { return r.IntN(4) == 0 })
	}
	author := link{"author", "authors", ir.Object, "parent", "id", some(link{"rigs", "rigs", ir.ObjectList, "id", "parent", nil})}
	return some(
		link{"notes", "notes", ir.ObjectList, "id", "parent", some(author)},
		link{"site", "sites", ir.Object, "parent", "id", some(link{"alarms", "alarms", ir.ObjectList, "id", "parent", nil})},
		link{"peers", "rigs", ir.ObjectList, "parent", "parent", nil},
		link{"labels", "labels", ir.List, "id", "parent", nil},
		link{"alarms", "alarms", ir.ObjectList, "id", "parent", nil},
	)
}

// housing is a way to keep a plant in an engine. It returns the function that stores one and opens it.
type housing func(t *testing.T, r *rand.Rand, links []link) func(tenantRows) *suite.Table

func TestOtherTenantsRowsChangeNoAnswer(t *testing.T) {
	onEachSQLEngine(t, func(t *testing.T, d sqlDatabase) { checkIsolation(t, d.housePlant) })
	for name, backend := range map[string]func(testing.TB, bool) suite.Backend{
		"memory": func(testing.TB, bool) suite.Backend { return suite.Memory }, "mongod": mongod,
		"elasticsearch": searchEngine{name: "elasticsearch"}.backend, "opensearch": searchEngine{name: "opensearch"}.backend,
	} {
		t.Run(name, func(t *testing.T) {
			checkIsolation(t, func(t *testing.T, r *rand.Rand, links []link) func(tenantRows) *suite.Table {
				return housePlantInDocuments(t, backend(t, true), r, links)
			})
		})
	}
}

func checkIsolation(t *testing.T, house housing) {
	const requestsOnASchema = 100
	var withRecords int
	for round := range *isolated / requestsOnASchema {
		seed := random.Seed() + round
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(uint64(seed), 0))
			load := house(t, r, randomLinks(r))
			alone := tenantRows{}.withRowsOf(r, 0)
			table := load(alone)
			draw := rapid.Custom(countingOver(t, table).Request)
			want := map[string]string{}
			for i := 0; len(want) < requestsOnASchema; i++ {
				request := draw.Example(seed*10*requestsOnASchema + i)
				want[string(request)] = answerTo(t, table, request)
			}
			for range 2 {
				table = load(alone.withRowsOf(r, 1, 2, 3))
				for request, answer := range want {
					require.Equal(t, answer, answerTo(t, table, []byte(request)), request)
					withRecords += strings.Count(answer[:min(len(answer), 2)], "[{")
				}
			}
		})
	}
	require.Greater(t, withRecords, *isolated/2, "too few requests find anything")
}

// countingOver draws requests from the values that the first tenant sees.
func countingOver(t *testing.T, table *suite.Table) random.Storage {
	q, err := (&ir.Query{Schema: table.Schema()}).Restrict(ir.Equal("tenant", tenants[0]))
	require.NoError(t, err)
	records, _, err := table.Search(t.Context(), q)
	require.NoError(t, err)
	return random.Storage{Counts: true, Mapped: true}.Over(table.Schema(), records)
}

// answerTo returns all that the first tenant learns from a request: its count, or two pages with their cursors.
func answerTo(t *testing.T, table *suite.Table, request []byte) (answer string) {
	q, err := table.Parse(t.Context(), polyfilter.IR, request)
	if err != nil {
		return err.Error()
	}
	q, err = q.Restrict(ir.Equal("tenant", tenants[0]))
	require.NoError(t, err)
	if q.Count != nil {
		return fmt.Sprint(table.Store.Count(t.Context(), q))
	}
	q.Limit = 1 + (q.Limit+4)%5
	for range 2 {
		page, err := stores.ReadPage(t.Context(), table.Store, table.Translator, q)
		var records []string
		for _, record := range page.Records {
			records = append(records, inAnyOrder(suite.Decode(record)))
		}
		answer += fmt.Sprint(records, page.More, page.Warnings, err)
		if page.Next == "" {
			break
		}
		q, err = table.Resume(q, page.Next)
		require.NoError(t, err)
		answer += fmt.Sprint(q.After) // all that a cursor holds, beside a checksum of the table's name and the request
	}
	return answer
}

// inAnyOrder prints a value with its lists sorted, since related rows have no order.
func inAnyOrder(value any) string {
	var parts []string
	switch value := value.(type) {
	case map[string]any:
		for key, member := range value {
			parts = append(parts, key+":"+inAnyOrder(member))
		}
	case []any:
		for _, element := range value {
			parts = append(parts, inAnyOrder(element))
		}
	default:
		text, _ := json.Marshal(value) // it was decoded from JSON
		return string(text)
	}
	slices.Sort(parts)
	return "{" + strings.Join(parts, ",") + "}"
}
