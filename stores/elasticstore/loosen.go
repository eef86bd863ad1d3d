package elasticstore

import (
	"errors"
	"slices"

	"github.com/polyfilter/polyfilter/backends/elasticsearch"
	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// Lucene takes no longer bound for a range of strings.
const maxBoundBytes = 900

// loosen takes out of a query what the index cannot answer, and memory can.
func (s *store) loosen(q *ir.Query) (loosened, unordered bool) {
	looser := func(e ir.Expr) ir.Expr {
		if e == nil {
			return nil
		}
		return irtree.Loosen(e, func(leaf ir.Expr) bool {
			needed := s.needsMemory(leaf)
			loosened = loosened || needed
			return needed
		})
	}
	q.Filter, q.Scope = looser(q.Filter), looser(q.Scope)
	if loosened && q.Filter != nil { // memory decides in any case, so it may as well be exact
		q.Filter = irtree.Loosen(q.Filter, missesShapes)
	}
	if q.Count != nil {
		unordered = !q.Count.Path.IsZero() && !s.canSort(q.Count.Path)
		if unordered {
			q.Count = &ir.Count{}
		}
		return loosened, unordered
	}
	unordered = slices.ContainsFunc(q.Order(), func(key ir.OrderKey) bool { return !s.canSort(key.Path) })
	if unordered {
		q.Sort, q.After = nil, nil
		q.Offset, q.Limit = 0, 0
	}
	if slices.ContainsFunc(q.After, func(v ir.Value) bool { return len(v.Text()) > maxBoundBytes }) {
		q.After, loosened = nil, true
	}
	if loosened && q.Limit > 0 {
		q.Offset, q.Limit = 0, s.batch()
	}
	return loosened, unordered
}

// partlySearched lists the types on which the index has only some tests, and no order of their text.
var partlySearched = []string{"_id", "ip", "flattened"}

func isPartlySearched(path ir.Path) bool {
	return !path.IsZero() && slices.Contains(partlySearched, coltype.Elasticsearch.TypeOf(path.Field).Base)
}

func (s *store) canSort(path ir.Path) bool {
	return !isPartlySearched(path) && !s.lossy[dottedName("", path)].unsortable
}

func (s *store) needsMemory(leaf ir.Expr) bool {
	path := irtree.PathOf(leaf)
	switch leaf.(type) {
	case *ir.Size, *ir.FieldComparison, *ir.Pattern:
		request, err := elasticsearch.Search(&ir.Query{Schema: noFields, Filter: leaf})
		return err != nil || slices.ContainsFunc(request.Warnings, isAboutShapes) || s.lossy[dottedName("", path)] != loss{}
	case ir.Connective, ir.Leaf:
	}
	if !isPartlySearched(path) {
		return false
	}
	_, err := elasticsearch.Search(&ir.Query{Schema: noFields, Filter: leaf})
	refusal, refused := errors.AsType[*ir.Error](err)
	return refused && refusal.Code == ir.CodeInexpressible
}

// missesShapes reports whether the index would answer a test otherwise than memory does.
func missesShapes(leaf ir.Expr) bool {
	request, _ := elasticsearch.Search(&ir.Query{Schema: noFields, Filter: leaf}) // the whole search reports an error
	return slices.ContainsFunc(request.Warnings, isAboutShapes)
}

func isAboutShapes(w *ir.Error) bool { return w.Code == ir.CodeEmptyList || w.Code == ir.CodeFlattened }

// noFields is the schema of a condition that brings its own.
var noFields, _ = ir.NewSchema(ir.SchemaSpec{})
