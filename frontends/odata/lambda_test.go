package odata_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/memory"
)

// predicate returns a random condition on the variable n, and the same as a function.
func predicate(random *rand.Rand, depth int) (string, func(int) bool) {
	if depth == 0 {
		k, operator := random.IntN(6), random.IntN(7)
		text := []string{"eq %d", "ne %d", "gt %d", "ge %d", "lt %d", "le %d", "in (%d,2)"}[operator]
		return "n " + fmt.Sprintf(text, k), func(n int) bool {
			return []bool{n == k, n != k, n > k, n >= k, n < k, n <= k, n == k || n == 2}[operator]
		}
	}
	a, first := predicate(random, random.IntN(depth))
	b, second := predicate(random, random.IntN(depth))
	switch random.IntN(3) {
	case 0:
		return "not (" + a + ")", func(n int) bool { return !first(n) }
	case 1:
		return "(" + a + " and " + b + ")", func(n int) bool { return first(n) && second(n) }
	}
	return "(" + a + " or " + b + ")", func(n int) bool { return first(n) || second(n) }
}

func TestALambdaTestsEachElementByItself(t *testing.T) {
	type record struct {
		Sizes []int `filter:""`
	}
	schema, err := polyfilter.SchemaOf[record]("")
	require.NoError(t, err)
	tr, err := polyfilter.New(schema)
	require.NoError(t, err)
	records := []record{{}, {[]int{}}, {[]int{0}}, {[]int{2}}, {[]int{5, 5}}, {[]int{1, 4}}, {[]int{3, -1}}, {[]int{6, 2, 3}}}
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		condition, passes := predicate(random, 4)
		for quantifier, fails := range map[string]func(record) bool{
			"any": func(r record) bool { return !slices.ContainsFunc(r.Sizes, passes) },
			"all": func(r record) bool { return slices.ContainsFunc(r.Sizes, func(n int) bool { return !passes(n) }) },
		} {
			filter := "Sizes/" + quantifier + "(n: " + condition + ")"
			q, err := tr.Parse(t.Context(), polyfilter.OData, []byte(filter))
			require.NoError(t, err, filter)
			got, err := memory.Select(q, records)
			require.NoError(t, err)
			require.Equal(t, slices.DeleteFunc(slices.Clone(records), fails), got, "%s\n%s", filter, q)
		}
	}
}
