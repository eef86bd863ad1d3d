package writekit

import (
	"fmt"
	"slices"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// Job is one attempt to write a query exactly.
type Job struct {
	Request
	Tree irtree.Builder

	conjuncts []ir.Expr
	refusals  []*ir.Error
	kept      []ir.Span // the searches that were written as searches
	added     int       // clauses that rewriting has added
}

func (r Request) newJob(condition ir.Expr) *Job {
	return &Job{Request: r, conjuncts: slices.Clone(irtree.Members(condition, true))}
}

// Refuse records that the target cannot say a clause.
func (j *Job) Refuse(at ir.Span, format string, args ...any) {
	j.refuse(ir.CodeInexpressible, at, format, args...)
}

// RefuseNode records that the target has nothing like a node.
func (j *Job) RefuseNode(e ir.Expr) { j.Refuse(e.Where(), "%s has no form for %s", j.Target.Vendor, e) }

// RefuseSize records that a clause is too large for the target.
func (j *Job) RefuseSize(at ir.Span, format string, args ...any) {
	j.refuse(ir.CodeTargetLimit, at, format, args...)
}

const maxRefusals = 50

func (j *Job) refuse(code ir.Code, at ir.Span, format string, args ...any) {
	if len(j.refusals) < maxRefusals && !slices.ContainsFunc(j.refusals, func(e *ir.Error) bool { return e.Span == at }) {
		j.refusals = append(j.refusals, &ir.Error{Code: code, Span: at, Message: fmt.Sprintf(format, args...)})
	}
}

// Take removes and returns the first condition that all records must meet and
// that wanted accepts, for a dialect that has a request key for it. It returns
// nil if there is none.
func (j *Job) Take(wanted func(ir.Expr) bool) ir.Expr {
	i := slices.IndexFunc(j.conjuncts, wanted)
	if i < 0 {
		return nil
	}
	taken := j.conjuncts[i]
	j.conjuncts = slices.Delete(j.conjuncts, i, i+1)
	return taken
}

// TakeEqual is Take for a test that the field with this name equals one of at
// maximum so many values.
func (j *Job) TakeEqual(name string, maximum int) []ir.Value {
	return irtree.ValuesOf(j.Take(func(e ir.Expr) bool {
		in, ok := e.(*ir.In)
		return ok && !in.Path.Repeats() && in.IgnoreCase == in.Path.Field.IgnoreCase &&
			len(in.Values) <= maximum && j.Name(in.Path) == name && j.CanNameDotted(in.Path)
	}))
}

// Remaining returns the number of conditions that were not taken.
func (j *Job) Remaining() int { return len(j.conjuncts) }

// Filter returns what was not taken, in tests that the target has, with its
// NOTs where the target can put them.
func (j *Job) Filter() ir.Expr {
	var at ir.Span
	rewritten := []ir.Expr{&ir.Const{Value: true}}
	for _, conjunct := range j.conjuncts {
		rewritten = append(rewritten, j.rewrite(conjunct, false))
		at = irtree.Cover(at, conjunct.Where())
	}
	return j.Tree.And(at, rewritten...)
}

// Name returns the dotted name that the target has for a path.
func (j *Job) Name(path ir.Path) string { return path.NameIn(j.Target.Naming) }

// CanNameDotted reports whether the path's dotted name leads back to it.
func (j *Job) CanNameDotted(path ir.Path) bool {
	if path.Root.Hidden {
		return true // no caller's name leads to it, but it is the program's own
	}
	back, found := j.Config.Find(j.Target.Naming, j.Name(path))
	back.Reach = path.Reach
	return found && back.Equal(path)
}

// Option returns the value of one of the target's own request options.
func (j *Job) Option(name string) (value string, given bool) {
	i := slices.IndexFunc(j.Query.Options, func(o ir.RequestOption) bool { return o.Name == name })
	if i < 0 {
		return "", false
	}
	return j.Query.Options[i].Value, true
}

// IsRequest reports whether the query has more to it than a filter.
func (j *Job) IsRequest() bool {
	q := j.Query
	return j.URL || q.Count != nil || q.Limit > 0 || q.Offset > 0 || len(q.Sort) > 0 || len(q.Select) > 0 || len(q.Options) > 0
}

// SomeField returns a field and two of its values in order, with which a
// dialect that has no constants can say "no record".
func (j *Job) SomeField() (path ir.Path, low, high ir.Value) {
	candidates := slices.Concat(j.Query.Schema.Key(), j.Query.Schema.Fields())
	if name, found := j.Config.Find(j.Target.Naming, "name"); found {
		candidates = slices.Insert(candidates, 0, name)
	}
	for _, path := range candidates {
		if path.Shape() != ir.Single || path.Root.Hidden || !j.Target.CanName(j, &ir.Range{Path: path}) {
			continue
		}
		switch path.Field.Type {
		case ir.String, ir.Untyped:
			return path, ir.ValueOf("-"), ir.ValueOf("_")
		case ir.Int, ir.Float:
			return path, ir.ValueOf(0), ir.ValueOf(1)
		case ir.Bool, ir.Time, ir.Decimal:
		}
	}
	j.Refuse(j.Query.Filter.Where(), "the filter is constant, and %s can say that only with a string or number field", j.Target.Vendor)
	field := &ir.Field{}
	return ir.Path{Root: field, Field: field}, ir.ValueOf(0), ir.ValueOf(1)
}

// Never returns a contradiction.
func (j *Job) Never() ir.Expr {
	path, _, _ := j.SomeField()
	present := &ir.Exists{Path: path}
	return &ir.And{Operands: []ir.Expr{present, &ir.Not{Operand: present}}}
}

// spend counts clauses that a rewrite adds, and reports whether they are allowed.
func (j *Job) spend(clauses int) bool {
	j.added += clauses
	return j.added <= j.Config.Limits.Expansion
}

// Inside runs a step with the fields of a relation in place of the schema's.
func (j *Job) Inside(relation ir.Path, step func()) {
	config, query := j.Config, j.Query
	j.Config = config.Inside(relation)
	j.Query = &ir.Query{Schema: relation.Root.Element(), Filter: query.Filter, Source: query.Source}
	step()
	j.Config, j.Query = config, query
}
