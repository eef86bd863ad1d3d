package elasticstore

import (
	"context"
	"net/http"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/indexing"
)

func (s *store) Explain(ctx context.Context, q *ir.Query) (stores.Explanation, error) {
	matching := *q
	matching.Count = nil
	j, err := s.jobFor(ctx, &matching)
	if err != nil {
		return stores.Explanation{}, err
	}
	answer, err := s.call(ctx, http.MethodPost, s.path("_validate/query?explain=true"), []byte(jsonx.Wrap("query", jsonx.Raw(j.Query))))
	if err != nil {
		return stores.Explanation{}, err
	}
	first := answer.Get("explanations").First()
	e := stores.Explanation{Statement: string(j.Body), Plan: textAt(first, "explanation") + textAt(first, "error")}
	switch {
	case j.unordered:
		e.Verdict = "It scans all the matches and sorts them in memory, since the index cannot sort by a field of this order."
	case j.loosened:
		e.Verdict = "It scans the documents that may match and decides in memory, since the index cannot answer one of the tests."
	case hasScript(parseValue(jsonx.Raw(j.Body))):
		e.Verdict = "It scans the documents with a script, and no index can serve that."
	case hasUnanchoredText(q):
		e.Verdict = "It scans all of a field's terms, and no keyword can serve a suffix or a substring."
	default:
		e.Verdict, e.Seeks = "It seeks through the index of each field.", true
	}
	return e, nil
}

func hasScript(body jsonx.Node) bool {
	for key, inner := range body.Members() {
		if key.Text() == "script" && inner.Get("source").Given() || hasScript(inner) {
			return true
		}
	}
	for inner := range body.Items() {
		if hasScript(inner) {
			return true
		}
	}
	return false
}

func hasUnanchoredText(q *ir.Query) (found bool) {
	irtree.Loosen(q.Condition(), func(leaf ir.Expr) bool {
		match, isMatch := leaf.(*ir.Match)
		found = found || isMatch && match.Placement != ir.Prefix
		return false
	})
	return found
}

// indexed says what the mapping serves of each single value or list.
func (s *store) indexed() (findings []stores.Finding) {
	for _, path := range s.caller.Fields() {
		uses := indexing.Equality | indexing.Ranges
		switch {
		case !irtree.HasType(path.Shape()) || path.Root.Unfilterable:
			continue
		case isPartlySearched(path):
			uses = indexing.Equality
		case path.Field.Type == ir.String:
			uses |= indexing.Prefixes | indexing.FoldedEquality | indexing.FoldedPrefixes
		}
		if s.canSort(path) && path.Shape() != ir.List {
			uses |= indexing.Sorts
		}
		findings = append(findings, stores.Finding{Field: path.Field.Name, Problem: "has an index that serves " + uses.String()})
	}
	return findings
}
