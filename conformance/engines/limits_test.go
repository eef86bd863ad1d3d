package engines

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/conformance/internal/random"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

func repeat(n int, item func(i int) string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = item(i)
	}
	return strings.Join(items, ",")
}

func nested(depth int, leaf string) string {
	for i := range depth {
		if i%5 == 4 {
			leaf = `{"op":"not","operand":` + leaf + `}`
		} else {
			leaf = fmt.Sprintf(`{"op":%q,"operands":[{"op":"range","path":["f"],"gt":%d},%s]}`, []string{"and", "or"}[i%2], i%11, leaf)
		}
	}
	return leaf
}

// largeFilters lie at and around each engine's limits, and inside polyfilter's.
func largeFilters() map[string]string {
	filters := map[string]string{}
	for depth := 4; depth < 64; depth += 1 + depth/30*5 {
		filters[fmt.Sprint("depth ", depth)] = nested(depth, `{"op":"in","path":["j","größe","a"],"reach":"element","ignoreCase":true,"values":["ÄÖÜÉÑ"]}`)
	}
	for _, n := range []int{300, 1020, 9_900} {
		filters[fmt.Sprint("clauses ", n)] = `{"op":"or","operands":[` + repeat(n, func(i int) string { return fmt.Sprintf(`{"op":"prefix","path":["s"],"text":"%d"}`, i) }) + `]}`
	}
	for _, n := range []int{500, 32_000, 50_000} {
		numbers, words := repeat(n, func(i int) string { return fmt.Sprint(i) }), repeat(n, func(i int) string { return fmt.Sprintf(`"%d"`, i) })
		filters[fmt.Sprint("numbers ", n)] = `{"op":"in","path":["n"],"values":[` + numbers + `]}`
		filters[fmt.Sprint("words ", n)] = `{"op":"in","path":["s"],"values":[` + words + `]}`
		filters[fmt.Sprint("map words ", n)] = `{"op":"in","path":["m","a"],"values":[` + words + `]}`
	}
	for _, n := range []int{50, 2000} {
		filters[fmt.Sprint("folded words ", n)] = `{"op":"in","path":["folded"],"values":["a",` + repeat(n, func(i int) string { return fmt.Sprintf(`"kiosks äöüé%d"`, i) }) + `]}`
		filters[fmt.Sprint("all of ", n)] = `{"op":"containsAll","path":["ints"],"reach":"element","values":[` + repeat(n, func(i int) string { return fmt.Sprint(i) }) + `]}`
	}
	for _, keys := range []int{8, 20, 32} {
		for _, key := range []string{`"a"`, `"ö"`, `"$"`} {
			filters[fmt.Sprint("keys ", keys, key)] = `{"op":"in","values":[1],"path":["j",` + repeat(keys, func(int) string { return key }) + `]}`
		}
	}
	for _, size := range []int{120, 248, 896, 1000, 8000, 16 << 10} {
		for _, unit := range []string{"ak", "ä", "%."} {
			text := strings.Repeat(unit, size/2)
			for _, path := range []string{"s", "folded"} {
				name := fmt.Sprint(path, " ", size, " of ", unit, " ")
				filters[name+"in"] = fmt.Sprintf(`{"op":"in","path":[%q],"values":["a",%q]}`, path, text)
				filters[name+"range"] = fmt.Sprintf(`{"op":"range","path":[%q],"gt":%q}`, path, text)
				for _, op := range []string{"prefix", "suffix", "substring"} {
					filters[name+op] = fmt.Sprintf(`{"op":%q,"path":[%q],"text":%q}`, op, path, text)
				}
			}
		}
	}
	return filters
}

func TestEnginesAcceptWhatBackendsDo(t *testing.T) {
	onAllEnginesAtOnce(t, func(t *testing.T, e engine) {
		table, err := e.backend(t, true).NewTable(t.Context(), random.Schema(), e.storage.Records(1, 8))
		require.NoError(t, err)
		for name, filter := range largeFilters() {
			q, err := table.Parse(t.Context(), polyfilter.IR, []byte(`{"version":1,"filter":`+filter+`}`))
			require.NoError(t, err, name)
			want, err := suite.Reference(q, table.Records)
			require.NoError(t, err)
			if outcome, err := table.Check(t.Context(), q, want); outcome == suite.Wrong {
				text := err.Error()
				t.Errorf("%s: %.200s … %s", name, text, text[max(0, len(text)-200):])
			}
		}
	})
}

// TestAllowedNamesStayText queries columns that the schema does not declare, so a caller's text is their name.
func TestAllowedNamesStayText(t *testing.T) {
	onAllEnginesAtOnce(t, func(t *testing.T, e engine) {
		names := []string{"it's", "a`b", "a?", "a??b", "a$1", "a%_", "a--", "a/*", "a;b", "a b", "ü", "select", "value", `a"b`, `a\b`, "$where"}
		checkAllowedNames(t, e, names)
	})
}

func checkAllowedNames(t *testing.T, e engine, names []string) {
	declared := map[string]any{"id": "int", "when": "time", "size": "int"}
	records := []json.RawMessage{json.RawMessage(`{"id":100,"when":"2024-01-01T00:00:00.000Z","size":2}`), json.RawMessage(`{"id":101,"size":3}`)}
	filters := []string{
		`"filter":{"op":"range","path":["size"],"gt":2.5}`,
		`"filter":{"op":"range","path":["when"],"lte":{"time":"2024-01-01T00:00:00Z"}}`,
		`"filter":{"op":"true"},"sort":[{"path":["size"],"descending":true}]`,
	}
	for i, name := range names {
		quoted, _ := json.Marshal(name)
		declared[name] = "string"
		records = append(records, fmt.Appendf(nil, `{"id":%d,%s:"a"}`, i, quoted), fmt.Appendf(nil, `{"id":%d,%s:"B"}`, 50+i, quoted))
		filters = append(filters,
			fmt.Sprintf(`"filter":{"op":"not","operand":{"op":"in","path":[%s],"values":["a"]}}`, quoted),
			fmt.Sprintf(`"filter":{"op":"exists","path":[%s]},"sort":[{"path":[%[1]s],"absentFirst":true}]`, quoted))
	}
	text, _ := json.Marshal(map[string]any{"table": "allowed", "key": "id", "fields": declared})
	schema, err := polyfilter.ParseSchema(text)
	require.NoError(t, err)
	table, err := e.backend(t, true).NewTable(t.Context(), schema, records)
	require.NoError(t, err)
	open, err := polyfilter.ParseSchema(fmt.Appendf(nil, "{table: %s, key: id, unknownFields: allow, keywordSubfields: %t, fields: {id: int}}",
		table.Schema().Table(), table.Schema().KeywordSubfields()))
	require.NoError(t, err)
	tr, err := polyfilter.New(open)
	require.NoError(t, err)
	for _, filter := range filters {
		q, err := tr.Parse(t.Context(), polyfilter.IR, []byte(`{"version":1,`+filter+`}`))
		require.NoError(t, err)
		want, err := suite.Reference(q, records)
		require.NoError(t, err)
		outcome, err := (&suite.Table{Records: records, Store: withoutStore(table.Store), KeysOnly: true}).Check(t.Context(), q, want)
		assert.NotEqual(t, suite.Wrong, outcome, "%s: %v", filter, err)
		if q, err = table.Parse(t.Context(), polyfilter.IR, []byte(`{"version":1,`+filter+`}`)); assert.NoError(t, err) {
			outcome, err = table.Check(t.Context(), q, want)
			assert.NotEqual(t, suite.Wrong, outcome, "declared, %s: %v", filter, err)
		}
	}
}

// withoutStore returns the way to run what a backend writes, since a store takes only declared fields.
func withoutStore(store stores.Store) suite.Searching {
	if backend, ok := store.(interface {
		Search(context.Context, *ir.Query) ([]json.RawMessage, error)
	}); ok {
		return backend.Search
	}
	return store.(suite.Searching)
}

func TestManyRelationsArePlannedAtOnce(t *testing.T) {
	onEachSQLEngine(t, func(t *testing.T, d sqlDatabase) {
		execute(t, d.DB, "CREATE TABLE rigs (id integer PRIMARY KEY)", "CREATE TABLE notes (rig_id integer, n integer)", "INSERT INTO rigs VALUES (1), (2)")
		var tests []string
		for n := range 30 {
			execute(t, d.DB, fmt.Sprintf("INSERT INTO notes VALUES (1, %d), (2, %d)", n, n/2))
			tests = append(tests, fmt.Sprintf("notes.n:%d", n))
		}
		tr := translatorFor(t, "{table: rigs, fields: {id: int, notes: {type: list<object>, table: notes, join: {id: rig_id}, fields: {n: int}}}}")
		q, err := tr.Parse(t.Context(), polyfilter.AIP, []byte("filter="+strings.Join(tests, " ")+"&read_mask=id"))
		require.NoError(t, err)
		statement, err := d.Dialect.Statement(q)
		require.NoError(t, err)
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute) // trying each order would never end
		defer cancel()
		var id int
		require.NoError(t, d.DB.QueryRowContext(ctx, statement.SQL, statement.Args...).Scan(&id))
		require.Equal(t, 1, id)
	})
}
