package irjson

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

type reader struct{ *readkit.Parser }

func read(p *readkit.Parser, text readkit.Text) {
	r, root := reader{p}, p.JSON(text)
	given := p.Need(root, root.Get("version"), "version")
	if p.Integer(p.Literal(given), "version", 1, math.MaxInt32) > latest {
		p.FailHint(ir.CodeBadValue, p.At(given), "use a newer polyfilter", "this is a later version of the IR than %d", latest)
	}
	m := p.Object(root, "the IR", "version", "filter", "sort", "key", "offset", "limit", "select", "count")
	filter := m[1]
	sort := m[2]
	key := m[3]
	offset := m[4]
	limit := m[5]
	selected := m[6]
	p.Require(r.node(p.Need(root, filter, "filter")))
	for item := range r.list(sort, "sort").Items() {
		p.Sort(r.sortKey(item))
	}
	for item := range r.list(key, "key").Items() {
		if len(p.Schema.Key()) == 0 {
			p.BreakTies(r.sortKey(item))
		}
	}
	if offset.Given() {
		p.Query.Offset, p.Query.PageSpan = p.Integer(p.Literal(offset), "offset", 0, math.MaxInt32), p.At(offset)
	}
	if limit.Given() {
		p.Limit(p.Literal(limit), "limit", math.MaxInt32)
	}
	for item := range r.list(selected, "select").Items() {
		f, _ := r.path(item)
		p.Select(f)
	}
	if m[7].Given() {
		r.count(m[7])
	}
}

func (r reader) count(n jsonx.Node) {
	m := r.Object(n, "count", "of", "limit", "path", "reach", "type", "stored")
	kind := ir.CountKind(r.OneOf(r.Need(n, m[0], "of"), "of", counts...))
	limit := 0
	var f readkit.Field
	if kind != ir.CountRecords {
		f = r.field(n)
	} else {
		r.Object(n, "a count of records", "of")
	}
	if kind == ir.CountValues {
		limit = r.Integer(r.Literal(r.Need(n, m[1], "limit")), "limit", 1, r.Limits.PageSize)
	}
	r.CountOf(r.At(n), kind, f, limit)
}

func (r reader) list(n jsonx.Node, what string) jsonx.Node {
	if n.Given() {
		r.Want(n, jsonx.Array, what)
	}
	return n
}

func (r reader) sortKey(n jsonx.Node) (at ir.Span, f readkit.Field, descending, absentFirst bool) {
	m := r.Object(n, "a sort key", "descending", "absentFirst", "path", "type", "stored")
	return r.At(n), r.field(n), r.Flag(m[0], "descending"), r.Flag(m[1], "absentFirst")
}

func (r reader) path(n jsonx.Node) (f readkit.Field, declared bool) {
	var segments []string
	for item := range r.NotEmpty(n, "path").Items() {
		segments = append(segments, r.String(item, "a part of a path"))
	}
	_, declared = r.FindDeclared(naming, segments)
	path, found := r.FindSegments(naming, segments)
	return r.Resolved(path, found, strings.Join(segments, "."), r.At(n)), declared
}

// field reads the path of a leaf or a sort key. Its type and storage count only
// for a field that the schema does not declare.
func (r reader) field(n jsonx.Node) readkit.Field {
	f, declared := r.path(r.Need(n, n.Get("path"), "path"))
	reach := ir.Whole
	if given := n.Get("reach"); given.Given() {
		reach = ir.Reach(r.OneOf(given, "reach", irtree.Reaches...))
	}
	if !declared {
		r.describe(&f.Path, n, reach)
	}
	switch {
	case reach == ir.AnyElement:
		return r.AsList(f)
	case reach == ir.AnyValue && f.Path.Shape() != ir.Map && (f.Path.Shape() != ir.JSON || len(f.Path.Keys) == 0),
		reach == ir.AnyKeyCase && (f.Path.Root.Shape != ir.Map || len(f.Path.Keys) != 1):
		r.Unsuited(f, "", "a map")
	}
	f.Path.Reach = reach
	return f
}

func (r reader) describe(path *ir.Path, n jsonx.Node, reach ir.Reach) {
	typ, stored := n.Get("type"), n.Get("stored")
	if len(path.Keys) > 0 && typ.Given() {
		path.Field = &ir.Field{Name: path.NameIn(naming)}
	}
	f := path.Field
	if typ.Given() {
		f.Type = ir.String + ir.Type(r.OneOf(typ, "type", "string", "int", "float", "bool", "time", "decimal"))
	}
	if stored.Given() {
		f.Stored = ir.Storage(r.OneOf(stored, "stored", irtree.Storages...))
		if irtree.IsEpoch(f) && f.Shape != ir.JSON {
			f.Type = ir.Time
		}
	}
	switch {
	case reach == ir.AnyKeyCase && len(path.Keys) == 1:
		path.Root.Shape = ir.Map
		path.Root.Type = cmp.Or(f.Type, ir.String)
		path.Root.Stored = f.Stored
		path.Field = path.Root
	case f.Shape == ir.JSON:
	case reach == ir.AnyElement:
		f.Shape = ir.List
	case reach == ir.AnyValue && len(path.Keys) == 0:
		f.Shape = ir.Map
	}
}

func (r reader) literal(n jsonx.Node) readkit.Literal {
	if n.Kind() != jsonx.Object {
		literal := r.Literal(n)
		literal.Verbatim = true
		return literal
	}
	literal := r.Literal(r.Need(n, r.Object(n, "a time", "time")[0], "time"))
	literal.Instant = true
	return literal
}

func (r reader) literals(n jsonx.Node) (literals []readkit.Literal) {
	for item := range r.list(n, "values").Items() {
		literals = append(literals, r.literal(item))
		if len(literals) > r.Limits.Values {
			break // the parser refuses the last one
		}
	}
	return slices.Clip(literals)
}
