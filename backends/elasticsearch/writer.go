package elasticsearch

import (
	"math"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// writer puts a query straight into one buffer. It keeps its first refusal and writes on.
type writer struct {
	query    *ir.Query
	plan     ir.Plan
	buf      []byte
	at       ir.Span // the clause being written
	depth    int
	clauses  int
	warnings []*ir.Error
	err      error
	// prefix is the dotted name of the object being tested, with a dot after it, or "".
	prefix string
}

// The defaults of indices.query.bool.max_nested_depth, max_clause_count at its
// lowest, and index.max_terms_count.
const (
	maxDepth   = 30
	maxClauses = 1024
	maxTerms   = 65_536
)

func (w *writer) refuse(code ir.Code, format string, args ...any) {
	w.refuseHint(code, "", format, args...)
}

func (w *writer) refuseHint(code ir.Code, hint, format string, args ...any) {
	if w.err == nil {
		refusal := w.query.Errorf(code, w.at, "Elasticsearch "+format, args...)
		refusal.Hint, w.err = hint, refusal
	}
}

// warn adds a warning, unless there is one of its kind about the same place.
func (w *writer) warn(code ir.Code, hint, format string, args ...any) {
	if !slices.ContainsFunc(w.warnings,
		func(e *ir.Error) bool { return e.Code == code && (code != ir.CodeStoredValue || e.Span == w.at) }) {
		warning := w.query.Errorf(code, w.at, "Elasticsearch "+format, args...)
		warning.Hint, w.warnings = hint, append(w.warnings, warning)
	}
}

func (w *writer) refuseNode(e ir.Expr) { w.refuse(ir.CodeInexpressible, "has no form for %s", e) }

func (w *writer) put(text string)   { w.buf = append(w.buf, text...) }
func (w *writer) quote(text string) { w.buf = jsonx.AppendQuoted(w.buf, text) }

// open starts a bool query with one kind of clause, each of which ends with a comma.
func (w *writer) open(kind string) {
	w.depth++
	if w.depth >= maxDepth {
		w.refuse(ir.CodeTargetLimit, "nests at most %d queries", maxDepth)
	}
	w.put(`{"bool":{"`)
	w.put(kind)
	w.put(`":[`)
}

// next goes on to another kind of clause in the same bool query.
func (w *writer) next(kind string) {
	w.buf[len(w.buf)-1] = ']'
	w.put(`,"` + kind + `":[`)
}

func (w *writer) close(kind string) {
	w.buf[len(w.buf)-1] = ']'
	if kind == should {
		w.put(`,"minimum_should_match":1`)
	}
	w.put("}},")
	w.depth--
}

const (
	filter  = "filter"
	should  = "should"
	mustNot = "must_not"
)

// clause starts a query that holds no others.
func (w *writer) clause(kind string) {
	w.clauses++
	if w.clauses > maxClauses {
		w.refuse(ir.CodeTargetLimit, "takes at most %d clauses in a query", maxClauses)
	}
	w.put(`{"`)
	w.put(kind)
	w.put(`":`)
}

// on starts a query on one field. Write its value, then "}},".
func (w *writer) on(kind, field string) {
	w.clause(kind)
	w.put("{")
	w.quote(field)
	w.put(":")
}

func (w *writer) raw(kind string, body jsonx.Raw) {
	w.clause(kind)
	w.put(string(body))
	w.put("},")
}

// anyOf writes n alternatives as one query.
func (w *writer) anyOf(n int, write func(i int)) {
	switch n {
	case 0:
		w.raw("match_none", "{}")
	case 1:
		write(0)
	default:
		w.open(should)
		for i := 0; i < n && w.err == nil; i++ {
			write(i)
		}
		w.close(should)
	}
}

func (w *writer) root(e ir.Expr) {
	operands := irtree.Members(e, true)
	switch {
	case irtree.IsConst(e, true), irtree.IsConst(e, false):
		w.condition(e)
	case slices.ContainsFunc(operands, isOr): // a should is scored, unless it lies in a filter
		w.open(filter)
		w.condition(e)
		w.close(filter)
	default:
		w.all(operands)
	}
	w.buf = w.buf[:len(w.buf)-1]
}

func (w *writer) condition(e ir.Expr) {
	w.at = e.Where()
	switch e := e.(type) {
	case *ir.Const:
		kind := "match_none"
		if e.Value {
			kind = "match_all"
		}
		w.raw(kind, "{}")
	case *ir.And:
		w.all(e.Operands)
	case *ir.Or:
		w.anyOf(len(e.Operands), func(i int) { w.condition(e.Operands[i]) })
	case *ir.Not:
		w.all([]ir.Expr{e})
	case *ir.ContainsAll:
		w.all(irtree.Each(e).Operands)
	case *ir.Some:
		w.some(e)
	case *ir.Size:
		w.size(e)
	case *ir.FieldComparison:
		w.refuseHint(ir.CodeInexpressible, "a store decides in memory", "cannot compare two fields")
	case ir.Leaf:
		coerced := w.coerced(e)
		if path := ir.PathOf(coerced); path != nil {
			w.leaf(coerced, path)
		} else {
			w.condition(coerced)
		}
	}
}

// size can only ask for an element, since an index keeps neither their number nor an empty list.
func (w *writer) size(e *ir.Size) {
	if e.Min != 1 || e.Max != math.MaxInt || e.Path.Root.Shape != ir.List || e.Path.Field.Type == ir.Untyped {
		w.refuseHint(ir.CodeInexpressible, "a store decides in memory", "does not index the size of %s", e.Path)
		return
	}
	if e.Path.Field.Native.Elasticsearch.IgnoreAbove > 0 {
		w.refuseHint(ir.CodeInexpressible, "a store decides in memory", "does not index the long elements of %s", e.Path)
	}
	w.indexed(w.name(&e.Path))
}

func (w *writer) some(e *ir.Some) {
	outer, name := w.prefix, w.name(&e.Path)
	defer func() { w.prefix = outer }()
	w.prefix = name + "."
	switch {
	case e.Path.Root.Shape == ir.ObjectList:
		w.nested(name, func() { w.condition(e.Filter) })
	case mayHoldOnNothing(e.Filter):
		w.open(filter)
		w.objectExists(e.Path, name)
		w.condition(e.Filter)
		w.close(filter)
	default:
		w.condition(e.Filter)
	}
}

// mayHoldOnNothing reports whether a filter alone could also hold where there is no object.
func mayHoldOnNothing(filter ir.Expr) bool {
	holds, err := eval.Compile(filter)
	return err != nil || holds(eval.Datum{})
}

func (w *writer) nested(name string, query func()) {
	w.depth++
	if w.depth >= maxDepth {
		w.refuse(ir.CodeTargetLimit, "nests at most %d queries", maxDepth)
	}
	w.clause("nested")
	w.put(`{"score_mode":"none","path":` + string(jsonx.Quote(name)) + `,"query":`)
	query()
	w.buf[len(w.buf)-1] = '}'
	w.put("},")
	w.depth--
}

// objectExists tests for the object under the writer's prefix.
func (w *writer) objectExists(path ir.Path, name string) {
	fields := path.Root.Element().Fields()
	if i := slices.IndexFunc(fields, func(inner ir.Path) bool { return inner.Required() && inner.Shape() == ir.Single }); i >= 0 {
		w.exists(&fields[i])
		return
	}
	w.warnOfEmpty(path)
	lists := slices.DeleteFunc(slices.Clone(fields), func(inner ir.Path) bool { return !irtree.IsRelation(inner) })
	w.anyOf(len(lists)+1, func(i int) { // an exists query does not see nested objects
		if i == len(lists) {
			w.indexed(name)
		} else {
			w.some(&ir.Some{Path: lists[i], Filter: &ir.Const{Value: true}})
		}
	})
}

func isOr(e ir.Expr) bool { return irtree.Operands(e, false) != nil }

func (w *writer) all(operands []ir.Expr) {
	kind := ""
	start := func(wanted string) {
		if kind == "" {
			w.open(wanted)
		} else if kind != wanted {
			w.next(wanted)
		}
		kind = wanted
	}
	// One set of alternatives needs no bool query of its own.
	alternatives := slices.IndexFunc(operands, isOr)
	for i, operand := range operands {
		if _, negated := operand.(*ir.Not); !negated && i != alternatives {
			start(filter)
			w.condition(operand)
		}
	}
	for _, operand := range operands {
		if not, negated := operand.(*ir.Not); negated {
			start(mustNot)
			for _, alternative := range irtree.Members(not.Operand, false) {
				w.condition(alternative)
			}
		}
	}
	if alternatives >= 0 {
		start(should)
		for _, alternative := range irtree.Children(operands[alternatives]) {
			w.condition(alternative)
		}
	}
	w.close(kind)
}

// The subfields of a value in a json field, as Mapping makes them. Only a number has the first.
const (
	numberSubfield  = "._number"
	keywordSubfield = ".keyword"
)

// name returns a path's dotted name, or refuses a path that it would confuse with another.
func (w *writer) name(path *ir.Path) string {
	name := w.prefix + strings.Join(path.Root.ElasticsearchPath, ".")
	if path.Root.Shape == ir.JSON && len(path.Keys) > 0 {
		if path.Field == path.Root {
			w.warn(ir.CodeFlattened, "declare the path's type in the schema, if no list lies on the way to it",
				"does not keep the shape of JSON, so a list at or on the way to %s counts as each of its elements", *path)
		}
		isSubfield := slices.Contains([]string{numberSubfield, keywordSubfield}, "."+path.Keys[len(path.Keys)-1])
		if isSubfield && len(path.Keys) > 1 || slices.ContainsFunc(path.Keys, func(key string) bool { return strings.Contains(key, ".") }) {
			w.refuse(ir.CodeInexpressible, "cannot tell %s from another path with the same dotted name", *path)
		}
	}
	if len(path.Keys) == 0 {
		return name
	}
	return name + "." + strings.Join(path.Keys, ".")
}

// field returns the field that holds a path's exact values of a type.
func (w *writer) field(path *ir.Path, typ ir.Type) string {
	name := w.name(path)
	if path.Reach == ir.AnyValue {
		name += ".*"
	}
	native := &path.Field.Native.Elasticsearch
	if native.Subfield != "" {
		return name + "." + native.Subfield
	}
	if typ == ir.String && native.Type == "" && w.query.Schema.KeywordSubfields() {
		return name + keywordSubfield
	}
	return name
}
