package sql

import (
	"cmp"
	"maps"
	"slices"
	"strconv"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// frame is the row, or the JSON object, whose fields the writer is naming.
type frame struct {
	// alias is the table's name in the statement, or "" if it is not known.
	alias string
	// prefix is the dotted name of the relation, with a dot after it.
	prefix string
	// qualified puts the alias before each column.
	qualified bool
	// base, unless it is the zero Path, leads to the object inside a JSON column.
	base ir.Path
	// object, unless "", is the JSON of one element of a list. It stands in for the base's column.
	object string
}

// step is the way from one frame into a relation.
type step struct {
	outer, inner frame
	relation     ir.Path
	alias        string
}

// located returns a path of the frame's schema as one from a column.
func (w *writer) located(path ir.Path) ir.Path {
	if w.frame.base.IsZero() {
		return path
	}
	return ir.Path{
		Root:  w.frame.base.Root,
		Keys:  slices.Concat(w.frame.base.Keys, path.Root.Path, path.Keys),
		Field: path.Field,
		Reach: path.Reach,
	}
}

// asDocument returns a relation that has no table as a path in a JSON column.
func (w *writer) asDocument(relation ir.Path) ir.Path {
	relation = w.located(relation)
	if relation.Root.Shape == ir.JSON {
		return ir.Path{Root: relation.Root, Keys: relation.Keys, Field: relation.Root}
	}
	column := &ir.Field{Column: relation.Root.Column, Shape: ir.JSON, Native: relation.Root.Native}
	return ir.Path{Root: column, Field: column}
}

func (w *writer) newAlias(prefix string) string {
	w.aliases++
	return prefix + strconv.Itoa(w.aliases)
}

func (w *writer) stepInto(relation ir.Path) step {
	s := step{outer: w.frame, inner: w.frame, relation: relation}
	f := relation.Root
	switch {
	case f.Table != "":
		s.alias = w.newAlias("_r")
		s.inner = frame{alias: s.alias, qualified: true, prefix: w.frame.prefix + f.Name + "."}
	case f.Shape == ir.Object:
		s.inner.base = w.asDocument(relation)
	default:
		element := &ir.Field{Shape: ir.JSON}
		s.alias = w.newAlias("_r")
		s.inner = frame{base: ir.Path{Root: element, Field: element}, object: w.objectIn(s.alias)}
	}
	return s
}

// from writes the FROM item of a step that has an alias.
func (w *writer) from(s step) {
	w.frame = s.outer
	if s.relation.Root.Table != "" {
		w.table(s.relation.Root.Table)
		w.put(" AS " + s.alias)
		return
	}
	list := w.asDocument(s.relation)
	list.Reach = ir.AnyElement
	w.elements(w, &list, s.alias)
}

// link writes the condition that ties a step's rows to the outer one, and enters the step.
func (w *writer) link(s step) {
	w.frame = s.inner
	join := s.relation.Root.Join
	if s.relation.Root.Table == "" {
		w.isObject(w, &s.inner.base)
	} else if s.outer.alias == "" {
		w.refuse(ir.CodeInexpressible, "needs the name of this table to join it to %s; name a table in the schema", s.relation.Root.Name)
	}
	for i, column := range slices.Sorted(maps.Keys(join)) {
		w.putIf(i > 0, " AND ")
		w.put(s.alias + ".")
		w.identifier(w, join[column])
		w.put(" = ")
		w.identifier(w, s.outer.alias)
		w.put(".")
		w.identifier(w, column)
	}
}

// linkInScope is link for a sort or a count, whose rows no Some has restricted.
func (w *writer) linkInScope(s step) {
	w.link(s)
	scope := w.plan.ScopeOf(s.relation.Root)
	w.and(cmp.Or(scope.InTable, scope.InRecord))
}

// and adds a condition, which may be nil, to the one just written.
func (w *writer) and(condition ir.Expr) {
	if condition != nil && !irtree.IsConst(condition, true) {
		w.put(" AND ")
		w.chain(irtree.Members(condition, true), true)
	}
}

// A subquery takes as much of a parser's stack as this many groups.
const levelsInSubquery = 3

// within writes the test that one row of a relation passes. It is never NULL
// for a subquery, whatever the join's columns hold.
func (w *writer) within(relation ir.Path, filter ir.Expr) {
	start := anyRow
	if relation.Root.Table == "" || w.maxJoined > 0 && w.aliases >= w.maxJoined {
		start = w.anyElement
	}
	w.overRows(start, relation, filter)
}

// overRows writes a subquery, from its start, over the rows of a relation that pass a filter.
func (w *writer) overRows(start string, relation ir.Path, filter ir.Expr) {
	s, level := w.stepInto(relation), w.level
	w.deepen(levelsInSubquery)
	switch {
	case s.alias == "":
		w.put("(")
	case relation.Root.Table != "":
		w.put(start)
		w.from(s)
		w.put(" WHERE ")
	default:
		list := w.asDocument(relation)
		w.put(start)
		w.from(s)
		w.whereCorrelated(&list)
	}
	w.link(s)
	w.and(w.plan.ScopeOf(relation.Root).InTable)
	w.and(filter)
	w.put(")")
	w.frame, w.level = s.outer, level
}

const anyRow = "EXISTS (SELECT 1 FROM "

// childColumn returns the column of a list that lies in a table of its own.
func childColumn(list *ir.Field) ir.Path {
	column := *list
	column.Shape, column.Table = ir.Single, ""
	return ir.Path{Root: &column, Field: &column}
}

// through calls write for the path that is left after each object on its way.
// For an object in another table, what write writes becomes a subquery.
func (w *writer) through(path ir.Path, write func(rest ir.Path)) {
	relation, rest, related := path.Through()
	if !related {
		write(w.located(path))
		return
	}
	s := w.stepInto(relation)
	w.frame = s.inner
	switch {
	case s.alias != "":
		w.put("(SELECT ")
		w.through(rest, write)
		w.put(" FROM ")
		w.from(s)
		w.put(" WHERE ")
		w.linkInScope(s)
		w.put(")")
	case w.plan.ScopeOf(relation.Root).InRecord != nil:
		w.put("(CASE WHEN ")
		w.linkInScope(s)
		w.put(" THEN ")
		w.through(rest, write)
		w.put(" END)")
	default:
		w.through(rest, write)
	}
	w.frame = s.outer
}
