// Package mongo reads a MongoDB filter or a find, in Extended JSON or as it is
// typed in the shell. It means what MongoDB means.
package mongo

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/frontends"
	"github.com/polyfilter/polyfilter/frontends/internal/builtin"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// Dialect returns the dialect "mongo", which every translator has.
func Dialect() frontends.Dialect { return builtin.Dialect(spec) }

var spec = &dialect.Spec{
	Title: "MongoDB", Example: `{name: /^valve/i, tags: {$all: ["wet", "critical"]}}`,
	ID: "mongo", Naming: "mongo", Parse: read, ParseForRecords: readForRecords, Recognize: recognize,
}

var (
	findKeys = []string{"filter", "sort", "skip", "limit", "projection", "pipeline", "count"}
	// marks matches an operator or a type's key, and the shell's own values.
	marks = regexp.MustCompile(
		`[{,]\s*["']?\$(` + strings.Join(slices.Concat(fieldOperators, unsupportedOperators, typeKeys, []string{"and", "or", "nor", "expr"}), "|") +
			`)["']?\s*:|["'\w]\s*:\s*(/[^/*]|(new\s+)?(ObjectId|ISODate|Date|UUID|Number\w+)\()`)
	// flatWithBareKeys matches {name: "Pump", size: 3}, and requestWords what a vendor's request may have at its top.
	flatWithBareKeys = regexp.MustCompile(`^\{\s*[A-Za-z_]\w*\s*:([^{}\[\]]|\[\s*\])*\}$`)
	requestWords     = regexp.MustCompile(`\b(field|predicate|operator|limit|cursor|partition|search|aggregate|organizationId|hasType)\s*:`)
)

func recognize(s dialect.Sample) dialect.Confidence {
	isJSON := s.JSON.Kind() != jsonx.Missing
	switch {
	case collectionCall.MatchString(s.Text):
		return dialect.Declared
	case s.Text[0] != '{':
		return dialect.No
	case isFind(s.JSON) && (hasOperator(s.JSON) || s.JSON.Get("sort").Kind() == jsonx.Object ||
		s.JSON.Get("skip").Given() || s.JSON.Get("projection").Given()):
		return dialect.Declared
	case isJSON && hasOperator(s.JSON), !isJSON && marks.MatchString(s.Text),
		flatWithBareKeys.MatchString(s.Text) && !requestWords.MatchString(s.Text):
		return dialect.Likely
	case isFind(s.JSON), hasDottedNull(s.JSON):
		return dialect.Possible
	}
	return dialect.No
}

func hasOperator(n jsonx.Node) bool {
	for key, value := range n.Members() {
		if strings.HasPrefix(key.Text(), "$") && marks.MatchString("{"+key.Text()+":") || hasOperator(value) {
			return true
		}
	}
	return slices.ContainsFunc(slices.Collect(n.Items()), hasOperator)
}

// isFind tells the parts of a find from a filter on a field called "filter".
func isFind(root jsonx.Node) bool {
	filter := root.Get("filter")
	if filter.Kind() != jsonx.Object {
		return root.Get("pipeline").Kind() == jsonx.Array && root.Len() == 1
	}
	isTest := filter.Len() > 0 && slices.Contains(slices.Concat(fieldOperators, typeKeys),
		strings.TrimPrefix(filter.First().Text(), "$")) && isOperator(filter.First())
	return !isTest && dialect.HasOnlyKeys(root, findKeys...)
}

type reader struct {
	*readkit.Parser
	// guarded holds the names that the documents around the clause say are no arrays.
	guarded []string
}

func (r *reader) unsupported(at ir.Span, what string) {
	r.Fail(ir.CodeUnsupportedOperator, at, "%s is not supported", what)
}

func read(p *readkit.Parser, text readkit.Text) {
	r := &reader{Parser: p}
	r.Require(r.document(r.request(text)))
}

// request reads the other parts of a find, and returns its filter.
func (r *reader) request(text readkit.Text) (filter jsonx.Node) {
	root := r.JSONOr(text, r.fromShell)
	if !isFind(root) {
		return root
	}
	m := r.Object(root, "a find", findKeys...)
	filter, sort, skip, limit, projection, pipeline, count := m[0], m[1], m[2], m[3], m[4], m[5], m[6]
	if pipeline.Given() {
		r.unsupported(r.At(pipeline.Key()), "an aggregation pipeline")
	}
	if r.Flag(count, "count") {
		if root.Len() > 2 {
			r.unsupported(r.At(root), "a count with a sort, a page or a projection")
		}
		r.CountOf(r.At(root), ir.CountRecords, readkit.Field{}, 0)
	}
	if sort.Given() {
		r.sort(r.Want(sort, jsonx.Object, "sort"))
	}
	if skip.Given() {
		r.Query.Offset, r.Query.PageSpan = r.Integer(r.constant(skip).Literal, "skip", 0, math.MaxInt32), r.At(skip)
	}
	if limit.Given() && r.constant(limit).Text != "0" {
		r.Limit(r.constant(limit).Literal, "limit", math.MaxInt32)
	}
	if projection.Given() {
		r.projection(r.Want(projection, jsonx.Object, "projection"))
	}
	return filter
}

func (r *reader) sort(keys jsonx.Node) {
	for key, value := range keys.Members() {
		descending := r.Choice(r.constant(value).Text, r.At(value), "a direction", "1", "-1") == 1
		f := r.field(key)
		if f.Path.Shape() == ir.JSON {
			r.unsupported(f.At, "sorting by a path whose type is not declared")
		}
		r.Sort(r.AtMember(value), f, descending, !descending)
	}
}

func (r *reader) projection(fields jsonx.Node) {
	for key, value := range fields.Members() {
		if text := value.Raw(); text == "1" || text == "true" {
			r.Select(r.field(key))
		} else if key.Text() != "_id" || fields.Len() == 1 || text != "0" && text != "false" {
			r.unsupported(r.AtMember(value), "a projection that leaves out or computes a field")
		}
	}
	id, stored := storedAt(r.Schema, []string{"_id"})
	if stored && fields.Len() > 0 && !fields.Get("_id").Given() { // it comes unless it is left out
		r.Select(r.Field(id[0], r.At(fields)))
	}
}

// field finds a field by its place in a document, or else by its name.
func (r *reader) field(key jsonx.Node) readkit.Field {
	return r.fieldNamed(r.String(key, "a field's name"), r.At(key))
}

func (r *reader) fieldNamed(name string, at ir.Span) readkit.Field {
	path, found := r.find(name)
	if list, _, isPosition := cutPosition(name); isPosition && !found {
		if path, found := r.find(list); found && (path.Shape() == ir.List || path.Shape() == ir.ObjectList) {
			r.unsupported(at, "an element by its position")
		}
	}
	return r.Resolved(path, found, name, at)
}

func (r *reader) find(name string) (ir.Path, bool) {
	if path, found := r.Schema.PathIn("mongo", name); found && len(path.Root.MongoPath) == 1 && path.Root.MongoPath[0] == name {
		return path, true
	}
	segments, _ := storedAt(r.Schema, strings.Split(name, "."))
	return r.FindSegments("mongo", segments)
}

// storedAt replaces the keys that lead to a field by that field's name.
func storedAt(schema *ir.Schema, keys []string) (segments []string, found bool) {
	for _, path := range schema.Fields() {
		f := path.Root
		if !f.Hidden && len(f.MongoPath) <= len(keys) && slices.Equal(f.MongoPath, keys[:len(f.MongoPath)]) {
			rest := keys[len(f.MongoPath):]
			if f.Element() != nil {
				rest, _ = storedAt(f.Element(), rest)
			}
			return append([]string{f.NameIn("mongo")}, rest...), true
		}
	}
	return keys, false
}

// hasDottedNull finds a test that means something of its own here, if its name leads through a list.
func hasDottedNull(filter jsonx.Node) bool {
	for key, value := range filter.Members() {
		if value.Kind() == jsonx.Null && strings.Contains(key.Text(), ".") {
			return true
		}
	}
	return false
}
