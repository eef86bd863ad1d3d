package engines

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/polyfilter/polyfilter/backends/sql"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.einride.tech/aip/filtering"
	expr "google.golang.org/genproto/googleapis/api/expr/v1alpha1"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/conformance/internal/random"
)

func TestODataClients(t *testing.T) {
	s := serveAPI(t)
	assert.JSONEq(t, `{"sets": ["assets", "events", "thngs"], "fields": ["createdTime", "externalId", "id", "labels", "metadata", "name", "weight"],
"list": `+northern+`, "heavy": [29, 27, 25, 23, 21], "count": 5, "not heavy": [3], "without 1": [3, 5, 7, 9, 23, 25, 27, 29],
"early": [1, 3], "page": [5, 7, 9], "get": "Pump 5", "error": "unknown field \"tenant\""}`,
		outputOf(t, "python/venv/bin/python", "python/odata_feed.py", s.url, s.token))
	assert.JSONEq(t, `{"range": [5, 7], "logic": [1, 9, 29], "text": [11], "quote": [], "absent": [3], "infinite": [1], "time": [1], "list": [1, 3],
"alias": [7], "guid": [], "paged": [27, 25], "search": [29], "key": [9], "hole": "syntax"}`, outputOf(t, "node", "node/odata_query.js", s.url, s.token))

	for _, path := range []string{"/odata/$metadata", "/odata/", "/openapi.json"} {
		status, document := s.send(t, path, "")
		assert.Equal(t, 200, status, path)
		assert.Contains(t, document, "assets")
		assert.NotContains(t, document, "tenant", path)
		status, _ = s.as("wrong").send(t, path, "")
		assert.Equal(t, 401, status, path)
	}
	for path, want := range map[string]int{"/odata/assets(1)/name": 501, "/odata/$metadata?$format=json": 501, "/odata/assets/1": 404, "/v1/assets/1/2": 404} {
		status, body := s.send(t, path, "")
		assert.Equal(t, want, status, path)
		assert.Contains(t, body, `{"error":{"code":`, path)
	}
	_, record := s.send(t, "/v1/thngs/3", "")
	assert.Contains(t, record, `"name":"Pump 3"`)
}

func (w writer) aipFilter(depth int) string {
	if depth > 0 && w.IntN(4) > 0 {
		filter := w.aipTerm(depth - 1)
		for range 1 + w.IntN(3) {
			filter += w.of(" AND ", " OR ", " ") + w.aipTerm(depth-1)
		}
		return filter
	}
	return w.aipTerm(0)
}

func (w writer) aipTerm(depth int) string {
	comparator := w.of("=", " = ", " != ", "<", " <= ", " > ", ">=")
	simple := w.of(
		w.of("n", "n2", "site.n")+comparator+w.of("0", "5", "-3", "0x1F"), "f"+comparator+w.of("2.5", "-0.25"),
		w.of("s", `m."a.b"`)+comparator+w.of(`"pump"`, `'OR'`, `"a b"`, `"é\n"`), "tags:"+w.of(`"wet"`, `'dry'`),
		"t"+comparator+`timestamp("2024-05-01T08:00:00Z")`,
	)
	if depth > 0 && w.IntN(2) == 0 {
		simple = "(" + w.aipFilter(depth) + ")"
	}
	return w.of("", "", "NOT ", "-") + simple
}

// parenthesised writes einride's tree so that no precedence is left to a reader.
func parenthesised(t *testing.T, e *expr.Expr) string {
	if selected := e.GetSelectExpr(); selected != nil {
		return fmt.Sprintf("%s.%q", parenthesised(t, selected.GetOperand()), selected.GetField())
	}
	switch constant := e.GetConstExpr().GetConstantKind().(type) {
	case *expr.Constant_StringValue:
		return fmt.Sprintf("%q", constant.StringValue)
	case *expr.Constant_Int64Value:
		return fmt.Sprint(constant.Int64Value)
	case *expr.Constant_DoubleValue:
		return fmt.Sprint(constant.DoubleValue)
	}
	call := e.GetCallExpr()
	if call == nil {
		return e.GetIdentExpr().GetName()
	}
	var operands []string
	for _, argument := range call.GetArgs() {
		operands = append(operands, parenthesised(t, argument))
	}
	switch call.GetFunction() {
	case filtering.FunctionTimestamp:
		return operands[0]
	case filtering.FunctionNot:
		return "(NOT " + operands[0] + ")"
	case filtering.FunctionFuzzyAnd:
		return "(" + strings.Join(operands, " AND ") + ")"
	}
	require.Len(t, operands, 2)
	return "(" + strings.Join(operands, " "+call.GetFunction()+" ") + ")"
}

func TestAIPTreesAgreeWithEinrides(t *testing.T) {
	tr := translatorFor(t, "fields: {n: int, n2: int, f: float, s: string, t: time, tags: list<string>, m: map<string>, site: {type: object, fields: {n: int}}}")
	w := writer{rand.New(rand.NewPCG(uint64(random.Seed()), 3))}
	treeOf := func(filter string) string {
		q, err := tr.Parse(t.Context(), polyfilter.AIP, []byte(filter))
		require.NoError(t, err, filter)
		return q.String()
	}
	for range *filters {
		filter := w.aipFilter(2)
		var parser filtering.Parser
		parser.Init(filter)
		theirs, err := parser.Parse()
		require.NoError(t, err, filter)
		require.Equal(t, treeOf(parenthesised(t, theirs.GetExpr())), treeOf(filter), filter)
	}
}

// filterRequest is what einride's ParseFilter takes.
type filterRequest string

func (r filterRequest) GetFilter() string { return string(r) }

// BenchmarkAIP takes the corpus to PostgreSQL by turns with einride, which only parses and checks it.
func BenchmarkAIP(b *testing.B) {
	schema, err := os.ReadFile("../../testdata/benchmark/schema.yaml")
	require.NoError(b, err)
	lines, err := os.ReadFile("../../testdata/benchmark/corpus.jsonl")
	require.NoError(b, err)
	var corpus []string
	for line := range bytes.Lines(lines) {
		var spellings struct{ AIP string }
		require.NoError(b, json.Unmarshal(line, &spellings))
		corpus = append(corpus, spellings.AIP)
	}
	options := []filtering.DeclarationOption{filtering.DeclareStandardFunctions()}
	for typ, names := range map[*expr.Type]string{
		filtering.TypeInt: "id battery rank", filtering.TypeString: "name serial site status owner", filtering.TypeFloat: "weight",
		filtering.TypeBool: "online true false", filtering.TypeTimestamp: "seen",
		filtering.TypeList(filtering.TypeString): "tags", filtering.TypeMap(filtering.TypeString, filtering.TypeString): "metadata",
	} {
		for name := range strings.FieldsSeq(names) {
			options = append(options, filtering.DeclareIdent(name, typ))
		}
	}
	declarations, err := filtering.NewDeclarations(options...)
	require.NoError(b, err)
	tr := translatorFor(b, string(schema))
	often := func(work func(filter string) error) func() {
		return func() {
			for i := range 100 * len(corpus) {
				if err := work(corpus[i%len(corpus)]); err != nil {
					b.Fatal(err)
				}
			}
		}
	}
	b.ReportMetric(byTurns(b, often(func(filter string) error {
		q, err := tr.Parse(b.Context(), polyfilter.AIP, []byte(filter))
		if err == nil {
			_, err = sql.Postgres.Statement(q)
		}
		return err
	}), often(func(filter string) error {
		_, err := filtering.ParseFilter(filterRequest(filter), declarations)
		return err
	})), "x-einride")
}
