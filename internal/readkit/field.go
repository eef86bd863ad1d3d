package readkit

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

// Field is a field that the input names.
type Field struct {
	Path ir.Path
	At   ir.Span
	// Ignored marks an unknown field whose clause is read but then taken out.
	Ignored bool
}

// PostgreSQL cuts a longer name short, which could make it another column's.
const maxColumnBytes = 63

// A path deeper than this is more than some engines can follow.
const maxKeys = 32

// Find returns the path that a dotted name has in a dialect.
func (c *Config) Find(naming, name string) (ir.Path, bool) {
	if path, found := c.Schema.PathIn(naming, name); found {
		return path, true
	}
	return c.allowThrough(naming, strings.SplitN(name, ".", maxKeys+2))
}

// FindSegments is like Find for a name in segments, which may hold dots.
func (c *Config) FindSegments(naming string, segments []string) (ir.Path, bool) {
	if path, found := c.FindDeclared(naming, segments); found {
		return path, true
	}
	return c.allowThrough(naming, segments)
}

// FindDeclared is like FindSegments, but finds only what the schema declares.
func (c *Config) FindDeclared(naming string, segments []string) (ir.Path, bool) {
	for n := min(len(segments), maxKeys); n > 0; n-- {
		name := strings.Join(segments[:n], ".")
		path, found := c.Schema.PathIn(naming, name)
		// A dot inside a segment is no step into a map or a JSON field.
		if found && (len(path.Keys) == 0 || path.Field != path.Root && path.Field.Names[naming] == name) {
			return path.Child(segments[n:]...)
		}
	}
	return ir.Path{}, false
}

func (c *Config) allowThrough(naming string, segments []string) (ir.Path, bool) {
	name := segments[0]
	if c.unknown != ir.Allow || name == "" || len(name) > maxColumnBytes || strings.ContainsFunc(name, unicode.IsControl) {
		return ir.Path{}, false
	}
	if path, declared := c.Schema.PathIn(naming, name); declared && len(path.Keys) == 0 {
		return ir.Path{}, false
	}
	return undeclared(segments), true
}

func undeclared(segments []string) ir.Path {
	own := []string{segments[0]}
	field := &ir.Field{Name: own[0], Column: own[0], Path: own, MongoPath: own, ElasticsearchPath: own}
	if len(segments) == 1 {
		return ir.Path{Root: field, Field: field}
	}
	field.Shape = ir.JSON
	return ir.Path{Root: field, Field: field, Keys: slices.Clone(segments[1:])}
}

// Field resolves a dotted name.
func (p *Parser) Field(name string, at ir.Span) Field {
	p.checkLength(name, at)
	path, found := p.Find(p.naming, name)
	return p.Resolved(path, found, name, at)
}

// Resolved applies the schema's policy to the result of looking for a name.
func (p *Parser) Resolved(path ir.Path, found bool, name string, at ir.Span) Field {
	if len(path.Keys) > maxKeys {
		p.Fail(ir.CodeLimit, at, "a path has more than %d parts", maxKeys)
	}
	if found {
		return Field{Path: path, At: at}
	}
	policy := p.unknown
	if slices.Contains(p.ignoredIn, p.naming) {
		policy = ir.Ignore
	}
	switch policy {
	case ir.Ignore:
		p.Warn(ir.CodeIgnoredField, at, p.suggestField(name), "unknown field %s is ignored, and its clause left out", message.Quote(name))
		return Field{Path: undeclared([]string{name}), At: at, Ignored: true}
	case ir.Allow:
		p.FailHint(ir.CodeUnknownField, at,
			"a field that the schema lacks needs a name of 1 to 63 bytes with no control character, outside any declared field",
			"unknown field %s", message.Quote(name))
	case ir.Refuse:
		p.FailHint(ir.CodeUnknownField, at, p.suggestField(name), "unknown field %s", message.Quote(name))
	}
	return Field{}
}

func (p *Parser) suggestField(name string) string {
	if len(p.Query.Warnings) >= maxWarningsOfAKind {
		return ""
	}
	return suggestIn(p.Schema, p.naming, name)
}

func suggestIn(schema *ir.Schema, naming, name string) string {
	var names []string
	for _, path := range schema.Fields() {
		if !path.Root.Hidden {
			names = append(names, path.NameIn(naming))
		}
	}
	root, rest, _ := strings.Cut(name, ".")
	outer, found := schema.PathIn(naming, root)
	if found && irtree.IsRelation(outer) {
		return "in " + message.Quote(root) + ", " + cmp.Or(suggestIn(outer.Root.Element(), naming, rest), "there is no such field")
	}
	if slices.Contains(names, root) {
		return message.Quote(root) + " has no such keys inside it"
	}
	if hint := message.Suggest(name, names); hint != "" {
		return hint
	}
	if hint := message.Suggest(root, names); hint != "" || len(names) == 0 || len(names) > 30 {
		return hint
	}
	return "the fields are " + strings.Join(names, ", ")
}

// IsDeclared reports whether the schema has the field, or the one that it lies in.
func (p *Parser) IsDeclared(f Field) bool {
	_, declared := p.Schema.Path(f.Path.Root.Name)
	return declared
}

// Name returns the field as the input's dialect calls it, quoted for a message.
func (p *Parser) Name(f Field) string { return message.Quote(f.Path.NameIn(p.naming)) }

// Unsuited stops the parse, because an operator needs another kind of field.
func (p *Parser) Unsuited(f Field, hint, needs string) {
	is := f.Path.Field.TypeName()
	if f.Path.Field.Shape == ir.Map && f.Path.Shape() == ir.Single {
		is = f.Path.Field.Type.String()
	}
	p.FailHint(ir.CodeWrongOperator, f.At, hint, "this operator needs %s, and %s is %s", needs, p.Name(f), is)
}

// AsList returns the field for an operator that tests a list's elements.
func (p *Parser) AsList(f Field) Field {
	if f.Path.Shape() != ir.List && f.Path.Field.Type != ir.Untyped && f.Path.Reach != ir.AnyValue && !f.Path.Repeats() ||
		irtree.IsRelation(f.Path) {
		p.Unsuited(f, "", "a list")
	}
	if f.Path.Reach == ir.Whole && (f.Path.Shape() != ir.Single || f.Path.Field.Type == ir.Untyped) {
		f.Path.Reach = ir.AnyElement
	}
	return f
}

// tested returns the path of the single values that a test on f is applied to.
func (p *Parser) tested(f *Field) ir.Path {
	path := f.Path
	shape := path.Shape()
	switch {
	case shape == ir.List:
		path.Reach = ir.AnyElement
	case shape == ir.Map && path.Reach != ir.AnyValue, shape == ir.JSON && len(path.Keys) == 0 && path.Root.Names[Assumed] != "":
		p.Unsuited(*f, "name a key inside it", "a single value")
	case irtree.HoldsObjects(shape):
		p.Unsuited(*f, "name a field inside it", "a single value")
	}
	if path.Root.Table != "" || path.Root.Unfilterable || irtree.IsRelated(path) {
		p.use(f.At, path)
	}
	return path
}

func (p *Parser) checkLength(text string, at ir.Span) {
	if len(text) > p.Limits.StringBytes {
		p.tooLong(at)
	}
}

func (p *Parser) tooLong(at ir.Span) {
	p.Abort(LimitError(at, "StringBytes", "a string is longer than %d bytes", p.Limits.StringBytes))
}
