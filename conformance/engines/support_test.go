package engines

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/polyfilter/polyfilter/conformance/internal/golden"
	"github.com/polyfilter/polyfilter/conformance/internal/suite"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

var features = []string{
	"equals, in", "range", "prefix", "suffix, substring", "ignoring case", "exists", "contains all", "not", "search", "look-up", "partition",
	"size", "pattern", "two fields",
	"on a list", "on a map key", "on every map value", "on a JSON path", "on a relation", "sort", "selected fields", "count",
}

func featuresOf(q *ir.Query) map[string]bool {
	has := map[string]bool{"sort": len(q.Sort) > 0, "selected fields": len(q.Select) > 0, "count": q.Count != nil}
	var visit func(ir.Expr)
	visit = func(e ir.Expr) {
		mark := func(feature string, applies bool) { has[feature] = has[feature] || applies }
		switch e := e.(type) {
		case *ir.In:
			mark("equals, in", true)
			mark("ignoring case", e.IgnoreCase)
		case *ir.Match:
			mark("prefix", e.Placement == ir.Prefix)
			mark("suffix, substring", e.Placement != ir.Prefix)
			mark("ignoring case", e.IgnoreCase)
		case ir.Connective, ir.Leaf:
			names := map[string]string{"*ir.Range": "range", "*ir.Exists": "exists", "*ir.ContainsAll": "contains all", "*ir.Not": "not",
				"*ir.Search": "search", "*ir.Lookup": "look-up", "*ir.Partition": "partition",
				"*ir.Size": "size", "*ir.Pattern": "pattern", "*ir.FieldComparison": "two fields"}
			mark(names[fmt.Sprintf("%T", e)], true)
		}
		if path := irtree.PathOf(e); !path.IsZero() {
			mark("on a relation", irtree.IsRelated(path) || irtree.IsRelation(path) || path.Root.Table != "")
			mark("on a list", path.Reach == ir.AnyElement)
			mark("on every map value", path.Reach == ir.AnyValue)
			mark("on a map key", path.Root.Shape == ir.Map && len(path.Keys) > 0)
			mark("on a JSON path", path.Root.Shape == ir.JSON)
		}
		for _, child := range irtree.Children(e) {
			visit(child)
		}
	}
	visit(q.Condition())
	return has
}

var outcomeNames = map[suite.Outcome]string{suite.Warned: "warned", suite.Refused: "refused", suite.NotRun: "not run", suite.Wrong: "WRONG"}

func cell(report suite.Report, feature string) string {
	var counts [suite.Wrong + 1]int
	for _, result := range report {
		if result.Error == "" && result.Query != nil && (feature == "all" || featuresOf(result.Query)[feature]) {
			counts[result.Outcome]++
		}
	}
	text := fmt.Sprint(counts[suite.Exact])
	for outcome := suite.Warned; outcome <= suite.Wrong; outcome++ {
		if counts[outcome] > 0 {
			text += fmt.Sprintf(", %d %s", counts[outcome], outcomeNames[outcome])
		}
	}
	return text
}

// checkSupportTable holds the docs to the results of the engines that the suite starts.
func checkSupportTable(t *testing.T, reports map[string]suite.Report) {
	if slices.ContainsFunc(slices.Collect(maps.Keys(variables)), isUsers) {
		return
	}
	columns := []string{"postgres", "mysql", "mariadb", "sqlite", "mongod", "elasticsearch", "opensearch"}
	table := "| Cases with | " + strings.Join(columns, " | ") + " |\n|---" + strings.Repeat("|---", len(columns)) + "|\n"
	for _, feature := range append([]string{"all"}, features...) {
		title := feature
		if feature == "all" {
			title = "**any valid input**"
		}
		table += "| " + title
		for _, name := range columns {
			table += " | " + cell(reports[name], feature)
		}
		table += " |\n"
	}
	table += "\n| Engine | Outcome | Reason | Cases |\n|---|---|---|---|\n"
	for _, name := range columns {
		table += exceptions(name, reports[name])
	}
	golden.Section(t, "../../docs/support.md", "support", table)
}

func exceptions(engine string, report suite.Report) (rows string) {
	cases := map[string][]string{}
	for _, result := range report {
		if result.Outcome == suite.Exact {
			continue
		}
		reason := strings.TrimPrefix(result.Reason.Error(), "not run: ")
		if refusal, ok := errors.AsType[*ir.Error](result.Reason); ok {
			reason = refusal.Message
		}
		if result.Outcome == suite.Warned {
			warning, _ := errors.AsType[*ir.Error](result.Reason)
			reason = map[ir.Code]string{ir.CodeEmptyList: "an empty list or object counts as absent", ir.CodeFlattened: "a list inside JSON counts as each of its elements"}[warning.Code]
		}
		key := outcomeNames[result.Outcome] + " | " + strings.NewReplacer("*", `\*`, "$", `\$`).Replace(reason)
		cases[key] = append(cases[key], "`"+result.Name[strings.LastIndexByte(result.Name, '/')+1:]+"`")
	}
	for _, key := range slices.Sorted(maps.Keys(cases)) {
		names := strings.Join(cases[key], ", ")
		if len(cases[key]) > 6 {
			names = fmt.Sprint(len(cases[key]), " cases")
		}
		rows += "| " + engine + " | " + key + " | " + names + " |\n"
	}
	return rows
}
