package polyfilter_test

import (
	"context"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/memory"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/ir"
)

func joined(n int, separator, format string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = fmt.Sprintf(format, i)
	}
	return strings.Join(items, separator)
}

type oversized struct {
	name, limit string
	dialect     polyfilter.Dialect
	input       string
}

// secret stands in every oversized input, and in no error about one.
const secret = "zq"

func oversizedInputs() []oversized {
	long := strings.Repeat(secret, 400_000)
	return []oversized{
		{"bytes", "InputBytes", polyfilter.Evrythng, "name=" + strings.Repeat(secret, 5<<20)},
		{"cognite-depth", "Depth", polyfilter.Cognite, strings.Repeat(`{"not":`, 100_000)},
		{"siemens-depth", "Depth", polyfilter.Siemens, strings.Repeat(`{"not":`, 65) + `{"name":"zq"}` + strings.Repeat("}", 65)},
		{"ir-depth", "Depth", polyfilter.IR, `{"version":1,"filter":` + strings.Repeat(`{"op":"not","operand":`, 70) + `{"op":"true"}` + strings.Repeat("}", 71)},
		{"brackets", "Depth", polyfilter.Akenza, strings.Repeat("[", 1<<20)},
		{"cognite-nodes", "Nodes", polyfilter.Cognite, `{"or":[` + joined(20_000, ",", `{"exists":{"property":["metadata","zq%d"]}}`) + `]}`},
		{"siemens-nodes", "Nodes", polyfilter.Siemens, `{` + joined(45_000, ",", `"metadata.zq%d":"a"`) + `}`},
		{"evrythng-nodes", "Nodes", polyfilter.Evrythng, joined(70_000, "&", "name=zq%d")},
		{"evrythng-prefixes", "Nodes", polyfilter.Evrythng, "name=" + joined(49_000, ",", "zq%d*")},
		{"encoded-nodes", "Nodes", polyfilter.Evrythng, "?filter=" + joined(40_000, "%26", "name%%3Dzq%%2520%d")},
		{"akenza-values", "Values", polyfilter.Akenza, `{"field":"id","predicate":"IN","values":[` + strings.Repeat("1,", 500_000) + `1]}`},
		{"evrythng-values", "Values", polyfilter.Evrythng, "name=" + strings.Repeat("zq,", 300_000) + "a"},
		{"ir-values", "Values", polyfilter.IR, `{"version":1,"filter":{"op":"in","path":["id"],"values":[` + strings.Repeat("1,", 500_000) + `1]}}`},
		{"string", "StringBytes", polyfilter.Siemens, `{"name":"` + long + `"}`},
		{"field-name", "StringBytes", polyfilter.Evrythng, long + "=1"},
		{"expansion", "Expansion", polyfilter.Siemens, `{"or":[` + strings.Repeat(`{"hasType":"acme.asset"},`, 2000) + `{"name":"zq"}]}`},
		{"odata-depth", "Depth", polyfilter.OData, strings.Repeat("(", 100_000) + "name eq 'zq'"},
		{"odata-nots", "Nodes", polyfilter.OData, strings.Repeat("not ", 200_000) + "contains(name,'zq')"},
		{"odata-nodes", "Nodes", polyfilter.OData, joined(40_000, " or ", "name eq 'zq%d'")},
		{"odata-values", "Values", polyfilter.OData, "id in (" + strings.Repeat("1,", 400_000) + "1)"},
		{"odata-truths", "Nodes", polyfilter.OData, "online" + strings.Repeat(" eq online eq (name eq 'zq')", 30)},
		{"odata-aliases", "Nodes", polyfilter.OData, "$filter=@a0&" + doubledAliases(40)},
		{"aip-depth", "Depth", polyfilter.AIP, strings.Repeat("-(", 100_000) + "name=zq"},
		{"aip-nodes", "Nodes", polyfilter.AIP, joined(60_000, " ", "zq%d")},
		{"aip-string", "StringBytes", polyfilter.AIP, `name = "` + long + `"`},
		{"page", "PageSize", polyfilter.Siemens, "size=10001"},
	}
}

// doubledAliases gives each alias the next one twice.
func doubledAliases(n int) (query string) {
	for i := range n {
		query += fmt.Sprintf("@a%d=@a%d or @a%[2]d&", i, i+1)
	}
	return query
}

func allocated(run func()) uint64 {
	var before, after runtime.MemStats
	runtime.GC() // twice, to empty the pools
	runtime.GC()
	runtime.ReadMemStats(&before)
	run()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestLimitsRefuseByNameAndCheaply(t *testing.T) {
	tr := devices(t)
	for _, o := range oversizedInputs() {
		t.Run(o.name, func(t *testing.T) {
			var err error
			input := []byte(o.input)
			assert.Less(t, allocated(func() { _, err = tr.Parse(t.Context(), o.dialect, input) }), uint64(64<<20))
			assert.Equal(t, ir.CodeLimit, inputErr(t, err).Code)
			assert.ErrorContains(t, err, "Limits."+o.limit)
			assert.NotContains(t, err.Error(), secret)
		})
	}
}

func TestLimitsAreAdjustable(t *testing.T) {
	input := "name=" + joined(60_000, ",", "%d")
	_, err := devices(t).Parse(t.Context(), polyfilter.Evrythng, []byte(input))
	require.ErrorContains(t, err, "Limits.Values")
	parse(t, devices(t, polyfilter.WithLimits(ir.Limits{Values: 60_000})), polyfilter.Evrythng, input)

	_, err = devices(t, polyfilter.WithLimits(ir.Limits{Nodes: 1})).Parse(t.Context(), polyfilter.Evrythng, []byte("name=a&count=1"))
	require.ErrorContains(t, err, "more than 1 nodes")
	_, err = polyfilter.New(devices(t).Schema(), polyfilter.WithLimits(ir.Limits{Depth: -1}))
	require.Error(t, err)
}

// explosive is small, and multiplies out to 2^n clauses.
func explosive(n int) string {
	return `{"or":[` + joined(n, ",", `{"and":[{"equals":{"property":["metadata","a%[1]d"],"value":"x"}},{"or":[{"prefix":{"property":["name"],"value":"%[1]d"}},`+
		`{"and":[{"equals":{"property":["count"],"value":%[1]d}},{"or":[{"exists":{"property":["metadata","b%[1]d"]}},{"range":{"property":["weight"],"gt":%[1]d}}]}]}]}]}`) + `]}`
}

func TestRewritesAreBounded(t *testing.T) {
	tr := devices(t)
	q := parse(t, tr, polyfilter.Cognite, explosive(200))
	for _, dialect := range vendors {
		assert.Less(t, allocated(func() {
			_, err := tr.Write(dialect, q, polyfilter.WriteOptions{Mode: polyfilter.Split})
			assert.NoError(t, err)
		}), uint64(64<<20), dialect)
	}
	_, err := tr.Write(polyfilter.Evrythng, q, polyfilter.WriteOptions{})
	assert.Equal(t, ir.CodeTargetLimit, inputErr(t, err).Code)
}

func BenchmarkRefusal(b *testing.B) {
	tr := devices(b)
	for _, o := range oversizedInputs() {
		b.Run(o.name, func(b *testing.B) {
			input := []byte(o.input)
			b.ReportAllocs()
			for b.Loop() {
				if _, err := tr.Parse(context.Background(), o.dialect, input); err == nil {
					b.Fatal("accepted")
				}
			}
		})
	}
}

var growing = []struct {
	name    string
	dialect polyfilter.Dialect
	input   func(n int) string
}{
	{"cognite", polyfilter.Cognite, func(n int) string {
		return `{"or":[` + joined(n, ",", `{"equals":{"property":["metadata","k%d"],"value":"a"}}`) + `]}`
	}},
	{"akenza", polyfilter.Akenza, func(n int) string {
		return `{"operator":"OR","expressions":[` + joined(n, ",", `{"field":"count","predicate":"EQUALS","values":[%d]}`) + `]}`
	}},
	{"siemens", polyfilter.Siemens, func(n int) string { return `{` + joined(n, ",", `"metadata.k%d":{"contains":"a"}`) + `}` }},
	{"evrythng", polyfilter.Evrythng, func(n int) string { return joined(n, "&", "!identifiers.k%d=a") }},
	{"odata", polyfilter.OData, func(n int) string { return joined(n, " or ", "metadata/k%d eq 'a'") }},
	{"aip", polyfilter.AIP, func(n int) string { return joined(n, " ", "metadata.k%d:a") }},
	{"values", polyfilter.Evrythng, func(n int) string { return "name=" + joined(5*n, ",", "n%d") }},
}

// everywhere parses an input, and translates it for a database, memory and the IR.
func everywhere(t testing.TB, tr *polyfilter.Translator, dialect polyfilter.Dialect, input []byte) {
	q, err := tr.Parse(context.Background(), dialect, input)
	require.NoError(t, err)
	_, err = sql.Postgres.Statement(q)
	require.NoError(t, err)
	_, err = memory.Compile(q)
	require.NoError(t, err)
	_, err = tr.Write(polyfilter.IR, q, polyfilter.WriteOptions{})
	require.NoError(t, err)
}

func TestMemoryGrowsWithTheInput(t *testing.T) {
	tr := devices(t)
	for _, g := range growing {
		small, large := []byte(g.input(900)), []byte(g.input(9000))
		ratio := float64(allocated(func() { everywhere(t, tr, g.dialect, large) })) / float64(allocated(func() { everywhere(t, tr, g.dialect, small) }))
		assert.Less(t, ratio, 20.0, g.name)
	}
}

func BenchmarkGrowth(b *testing.B) {
	tr := devices(b)
	for _, g := range growing {
		for _, n := range []int{900, 9000} {
			b.Run(fmt.Sprint(g.name, "/", n), func(b *testing.B) {
				input := []byte(g.input(n))
				b.ReportAllocs()
				for b.Loop() {
					everywhere(b, tr, g.dialect, input)
				}
			})
		}
	}
}

func TestEscapedAmpersandsAreNoClauses(t *testing.T) {
	q := parse(t, devices(t, polyfilter.WithLimits(ir.Limits{Nodes: 2})), polyfilter.Evrythng, `name=a\&b&count=1`)
	assert.Equal(t, `name = "a&b" AND count = 1`, q.String())
}

func TestAFilterCrossesOnlySoManyRelations(t *testing.T) {
	schema, err := polyfilter.ParseSchema([]byte("fields: {site: {type: object, fields: {n: int, region: {type: object, fields: {n: int}}}}}"))
	require.NoError(t, err)
	tr, err := polyfilter.New(schema, polyfilter.WithLimits(ir.Limits{Relations: 3}))
	require.NoError(t, err)
	parse(t, tr, polyfilter.Evrythng, "site.n=1&site.region.n=1")
	_, err = tr.Parse(t.Context(), polyfilter.Evrythng, []byte("site.n=1&site.region.n=1&site.n>0"))
	assert.ErrorContains(t, err, "Limits.Relations")
}
