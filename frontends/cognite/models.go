package cognite

import (
	"regexp"
	"strings"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// This file reads the parts of a request that only records and instances have.

var (
	streamPath = regexp.MustCompile(`/streams/([^/]*)/records/filter/?$`)
	streamID   = regexp.MustCompile(`^[a-z]([a-z0-9_-]{0,98}[a-z0-9])?$`)
)

func (r *reader) records(root jsonx.Node, url readkit.URL) {
	r.stream(url.Path)
	if window := root.Get("lastUpdatedTime"); window.Given() {
		bounds := r.Object(window, "lastUpdatedTime", "gt", "gte", "lt", "lte")
		lower, upper := r.Ends(window, bounds[0], bounds[1], bounds[2], bounds[3], r.value)
		if lower.Kind == readkit.None {
			r.Fail(ir.CodeMissingKey, r.At(window), "lastUpdatedTime needs a lower bound, gt or gte")
		}
		r.Require(r.Range(r.AtMember(window), r.Field("lastUpdatedTime", r.At(window.Key())), lower, upper))
	}
	for item := range r.sources(root).Items() {
		m := r.Object(item, "a source", "source", "properties")
		container := r.container(r.Need(item, m[0], "source"))
		for property := range r.NotEmpty(r.Need(item, m[1], "properties"), "properties").Items() {
			if name := r.String(property, "a property"); name == "*" {
				r.Select(container)
			} else {
				r.Select(r.inside(container, name, r.At(property)))
			}
		}
	}
}

// sources returns the request's sources. If it has any, it selects the fields that every response has.
func (r *reader) sources(root jsonx.Node) jsonx.Node {
	sources := root.Get("sources")
	if !sources.Given() || r.resource == instances && r.Want(sources, jsonx.Array, "sources").Len() == 0 {
		return sources
	}
	r.limit(r.NotEmpty(sources, "sources").Len() > maxSources, r.At(sources), "sources", maxSources)
	own := r.resource.properties
	if r.resource == instances {
		own = append([]string{"instanceType"}, own...)
	}
	for _, name := range own {
		if path, declared := r.Schema.PathIn(naming, name); declared {
			r.Select(readkit.Field{Path: path})
		}
	}
	return sources
}

// inside returns a property of a container or a view.
func (r *reader) inside(container readkit.Field, name string, at ir.Span) readkit.Field {
	path, found := container.Path.Child(name)
	f := r.Resolved(path, found, name, at)
	f.Ignored = f.Ignored || container.Ignored
	return f
}

// stream makes the path's stream a condition if the schema has a field for it.
func (r *reader) stream(path readkit.Text) {
	match := streamPath.FindStringSubmatchIndex(path.S)
	if match == nil {
		return
	}
	id := path.Slice(match[2], match[3])
	if id.S == "{streamId}" { // the placeholder on the vendor's page
		return
	}
	if !streamID.MatchString(id.S) {
		r.FailHint(ir.CodeBadValue, id.Where(),
			"it has 1 to 100 of a-z, 0-9, _ and -, starts with a letter, and ends with a letter or digit",
			"this is not a stream id")
	}
	if field, declared := r.Schema.PathIn(naming, "streamId"); declared {
		r.Require(r.In(id.Where(), readkit.Field{Path: field, At: id.Where()}, false,
			readkit.Literal{Text: id.S, Span: id.Where(), Kind: readkit.Quoted}))
	} else {
		r.Option(id.Where(), "streamId", id.S)
	}
}

func (r *reader) instances(root jsonx.Node, asked action) {
	kind, at := "node", r.At(root)
	if n := root.Get("instanceType"); n.Given() {
		kind = []string{"node", "edge"}[r.OneOf(n, "instanceType", "node", "edge")]
		at = r.AtMember(n)
	}
	r.Require(r.In(at, r.Field("instanceType", at), false, readkit.Literal{Text: kind, Span: at, Kind: readkit.Quoted}))
	for item := range r.sources(root).Items() {
		view := r.container(r.Need(item, r.Object(item, "a source", "source", "targetUnits")[0], "source"))
		r.convertedUnits(item)
		r.Require(r.Exists(r.At(item), view))
		r.Select(view)
	}
	r.convertedUnits(root)
	if asked == search {
		reference := r.Need(root, root.Get("view"), "view")
		r.view = r.container(reference)
		r.Require(r.Exists(r.At(reference), r.view))
		r.Require(r.viewQuery(root))
	}
}

// convertedUnits notes the properties that the vendor would give in another unit.
func (r *reader) convertedUnits(n jsonx.Node) {
	if units := n.Get("targetUnits"); units.Given() {
		for item := range r.Want(units, jsonx.Array, "targetUnits").Items() {
			r.converted = append(r.converted,
				r.String(r.Need(item, r.Object(item, "a target unit", "property", "unit")[0], "property"), "property"))
			r.Option(r.AtMember(units), "targetUnits", units.Raw())
		}
	}
}

// container resolves a reference to a container or a view. The vendor's own
// sample ends two of its strings with a comma.
func (r *reader) container(reference jsonx.Node) readkit.Field {
	names := []string{"type", "space", "externalId"}
	isView := r.Want(reference, jsonx.Object, "a container").Get("version").Given() ||
		reference.Get("type").Given() && reference.Get("type").Text() == "view"
	if isView && r.resource == records {
		r.unsupported(r.At(reference), "on records, a view")
	} else if isView {
		names = append(names, "version")
	}
	m := r.Object(reference, "a container", names...)
	var texts []string
	for i, name := range names {
		text := r.String(r.Need(reference, m[i], name), name)
		if meant, stray := strings.CutSuffix(text, ","); stray && !isView {
			r.Warn(ir.CodeSampleTypo, r.At(m[i]), "remove the comma", "%s is read as %s", message.Quote(text), message.Quote(meant))
			text = meant
		}
		if strings.TrimSpace(text) == "" {
			r.Fail(ir.CodeBadValue, r.At(m[i]), "%s must not be blank", name)
		}
		texts = append(texts, text)
	}
	kind := "container"
	if isView {
		kind = "view"
	}
	r.Choice(texts[0], r.At(m[0]), "type", kind)
	keys := []string{texts[1], strings.Join(texts[2:], "/")}
	path, found := findInProperties(r.Config, keys...)
	return r.Resolved(path, found, "properties."+strings.Join(keys, "."), r.At(reference))
}
