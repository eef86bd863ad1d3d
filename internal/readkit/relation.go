package readkit

import (
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

// use checks that a path may be tested, and counts the relations that it steps into.
func (p *Parser) use(at ir.Span, path ir.Path) {
	if path.Root.Unfilterable {
		p.FailHint(ir.CodeUnsupportedOperator, at, "the schema says filterable: false, as it does where no test is exact on a stored type",
			"%s is not filterable, so it cannot be tested, sorted by or counted", p.Name(Field{Path: path}))
	}
	for _, rest, through := path.Through(); through; _, rest, through = rest.Through() {
		p.used.relations++
		path = rest
	}
	if path.Root.Table != "" || irtree.HoldsObjects(path.Root.Shape) {
		p.used.relations++
	}
	if p.used.relations > p.Limits.Relations {
		p.Abort(LimitError(at, "Relations", "the filter steps into relations more than %d times", p.Limits.Relations))
	}
}

// Some tests that one element of a relation passes what read returns. While it
// runs, names are those of the relation's own fields.
func (p *Parser) Some(at ir.Span, f Field, read func() ir.Expr) ir.Expr {
	relation, filter := p.inside(at, f, read)
	return p.Tree.Some(at, relation, filter)
}

func (p *Parser) inside(at ir.Span, f Field, read func() ir.Expr) (relation ir.Path, filter ir.Expr) {
	if !irtree.IsRelation(f.Path) && !p.IsDeclared(f) {
		f.Path = asObjects(f.Path)
	}
	if !irtree.IsRelation(f.Path) {
		p.FailHint(ir.CodeNeedsLookup, f.At, "declare it as an object or a list<object> in the schema",
			"%s is no relation whose fields are known", p.Name(f))
	}
	p.use(at, f.Path)
	outer, group := p.Config, p.Open(at)
	p.Config = outer.Inside(f.Path)
	p.Add(read())
	p.Config = outer
	return f.Path, p.Close(group, true)
}

// asObjects returns an undeclared field as a list of objects with any fields, or else as it is.
func asObjects(path ir.Path) ir.Path {
	if len(path.Keys) > 0 {
		return path
	}
	name := path.Root.Name
	list := ir.Field{Name: name, Shape: ir.ObjectList, Path: path.Root.Path, Names: map[string]string{Assumed: name}}
	schema, err := ir.NewSchema(ir.SchemaSpec{Fields: []ir.Field{list}})
	if err != nil {
		return path
	}
	return schema.Fields()[0]
}
