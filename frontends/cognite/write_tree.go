package cognite

import (
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/writekit"
	"github.com/polyfilter/polyfilter/ir"
)

const matchAll jsonx.Raw = `{"matchAll":{}}`

type writer struct {
	*writekit.Job
	endpoint *endpoint
	searches int
}

func writeTree(j *writekit.Job) string {
	w := writer{Job: j, endpoint: anyEndpoint}
	if text := w.filter(); text != "" {
		return string(text)
	}
	return string(matchAll)
}

// filter returns nothing for a filter that every record meets.
func (w *writer) filter() jsonx.Raw {
	e := w.Filter()
	switch {
	case irtree.IsConst(e, true):
		return ""
	case irtree.IsConst(e, false) && !w.endpoint.inContainers:
		e = w.Never()
	}
	at := e.Where()
	e = writekit.Splice(e, w.breakUp)
	if _, depth := irtree.Measure(e); depth > maxDepth {
		// One level is for the tests, and one for their NOTs.
		e = w.Shallow(writekit.PushNot(e), maxDepth-2)
		if e == nil {
			w.RefuseSize(at, "Cognite takes at most %d levels in a filter", maxDepth)
			return ""
		}
	}
	if nodes := size(e); nodes > maxNodes {
		w.RefuseSize(at, "Cognite takes at most %d clauses in a filter, and this one needs %d", maxNodes, nodes)
		return ""
	}
	return w.node(e)
}

// size counts the nodes of a tree, with those inside each nested.
func size(e ir.Expr) int {
	nodes, _ := irtree.Measure(e)
	irtree.EachTest(e, func(leaf ir.Expr) {
		if some, ok := leaf.(*ir.Some); ok {
			inner, _ := irtree.Measure(some.Filter)
			nodes += inner
		}
	})
	return nodes
}

// breakUp divides a list that is too long for one clause.
func (w *writer) breakUp(leaf ir.Expr, negated bool) ir.Expr {
	values, maximum := irtree.ValuesOf(leaf), maxValues
	_, all := leaf.(*ir.ContainsAll)
	if w.endpoint == sequences && irtree.TypeOf(leaf) == ir.Bool {
		maximum = 1
		if irtree.PathOf(leaf).Reach == ir.AnyElement {
			w.Refuse(leaf.Where(), "on sequences, Cognite has no test on a list of booleans")
		}
	}
	if len(values) <= maximum {
		return nil
	}
	var parts []ir.Expr
	for chunk := range slices.Chunk(values, maximum) {
		var part ir.Expr = &ir.In{Span: leaf.Where(), Path: irtree.PathOf(leaf), Values: chunk}
		if all && len(chunk) > 1 {
			part = &ir.ContainsAll{Span: leaf.Where(), Path: irtree.PathOf(leaf), Values: chunk}
		}
		parts = append(parts, part)
	}
	joined := writekit.Join(all, leaf.Where(), parts)
	if negated {
		return &ir.Not{Span: leaf.Where(), Operand: joined}
	}
	return joined
}

func (w *writer) node(e ir.Expr) jsonx.Raw {
	switch e := e.(type) {
	case *ir.Const:
		if e.Value {
			return matchAll
		}
		return jsonx.Wrap("not", matchAll)
	case *ir.And:
		operands := w.withRelations(e.Operands)
		if len(operands) == 1 {
			return operands[0]
		}
		return jsonx.Wrap("and", jsonx.List(operands...))
	case *ir.Or:
		return jsonx.Wrap("or", jsonx.ArrayOf(e.Operands, w.node))
	case *ir.Not:
		return jsonx.Wrap("not", w.node(e.Operand))
	case ir.Leaf:
	}
	return w.leaf(e)
}

// withRelations writes operands, with the two halves of a relation as one.
func (w *writer) withRelations(operands []ir.Expr) (written []jsonx.Raw) {
	for i := 0; i < len(operands); i++ {
		relation, key := relationPart(operands[i])
		if key == "space" && i+1 < len(operands) {
			if other, key := relationPart(operands[i+1]); key == "externalId" && other.Equal(relation) {
				value := jsonx.ObjectOf(
					jsonx.M("space", irtree.JSON(irtree.ValuesOf(operands[i])[0])),
					jsonx.M("externalId", irtree.JSON(irtree.ValuesOf(operands[i+1])[0])))
				written = append(written, jsonx.Wrap("equals", jsonx.ObjectOf(w.property(relation), jsonx.M("value", value))))
				i++
				continue
			}
		}
		written = append(written, w.node(operands[i]))
	}
	return written
}

func (w *writer) property(path ir.Path) jsonx.Member {
	if path.IsZero() {
		return jsonx.M("property", `["query"]`)
	}
	return jsonx.M("property", jsonx.ArrayOf(w.endpoint.segments(w.Job, path), jsonx.Quote))
}

func (w *writer) leaf(e ir.Expr) jsonx.Raw {
	path := irtree.PathOf(e)
	if _, exists := e.(*ir.Exists); exists && isContainer(path) && w.endpoint.inContainers {
		return jsonx.Wrap("hasData", jsonx.List(w.containerOf(path)))
	}
	property := w.property(path)
	if property.Value == "" {
		w.Refuse(e.Where(), "Cognite can test a relation only as a whole")
	}
	write := func(operator string, members ...jsonx.Member) jsonx.Raw {
		return jsonx.Wrap(operator, jsonx.ObjectOf(append([]jsonx.Member{property}, members...)...))
	}
	values := jsonx.M("values", jsonx.ArrayOf(irtree.ValuesOf(e), valueAt(path)))
	switch e := e.(type) {
	case *ir.Some:
		var filter jsonx.Raw
		w.Inside(path, func() { filter = w.node(writekit.Splice(e.Filter, w.breakUp)) })
		return jsonx.Wrap("nested", jsonx.ObjectOf(jsonx.M("scope", property.Value), jsonx.M("filter", filter)))
	case *ir.In:
		if path.Reach == ir.AnyElement {
			return write("containsAny", values)
		}
		if len(e.Values) == 1 {
			return write("equals", jsonx.M("value", valueAt(path)(e.Values[0])))
		}
		return write("in", values)
	case *ir.ContainsAll:
		return write("containsAll", values)
	case *ir.Range:
		return write("range", bounds(e)...)
	case *ir.Match:
		return write("prefix", jsonx.M("value", jsonx.Quote(e.Text)))
	case *ir.Search:
		w.searches++
		if w.searches > maxSearches {
			w.RefuseSize(e.Span, "Cognite takes at most %d searches in a filter", maxSearches)
		}
		return write("search", jsonx.M("value", jsonx.Quote(e.Text)))
	case *ir.Exists:
		return write("exists")
	case ir.Connective, *ir.Pattern, *ir.Size, *ir.FieldComparison, *ir.Partition, *ir.Lookup:
	}
	w.RefuseNode(e)
	return ""
}

// valueAt writes a time as the vendor does: as text in a container, and elsewhere as a number.
func valueAt(path ir.Path) func(ir.Value) jsonx.Raw {
	return func(v ir.Value) jsonx.Raw {
		if v.Type() == ir.Time && isProperties(path) && path.Field.Stored != ir.AsMillis {
			return jsonx.Quote(v.Time().Format(isotime.Millis))
		}
		return irtree.JSON(v)
	}
}

func bounds(e *ir.Range) []jsonx.Member { return irtree.Bounds(e, valueAt(e.Path)) }

func (w *writer) containerOf(path ir.Path) jsonx.Raw {
	space := jsonx.M("space", jsonx.Quote(path.Keys[0]))
	name, version, _ := strings.Cut(path.Keys[1], "/")
	if w.endpoint != records && strings.TrimSpace(name) != "" && strings.TrimSpace(version) != "" {
		return jsonx.ObjectOf(jsonx.M("type", `"view"`), space,
			jsonx.M("externalId", jsonx.Quote(name)), jsonx.M("version", jsonx.Quote(version)))
	}
	return jsonx.ObjectOf(jsonx.M("type", `"container"`), space, jsonx.M("externalId", jsonx.Quote(path.Keys[1])))
}
