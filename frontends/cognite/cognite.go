// Package cognite reads and writes Cognite Data Fusion's filter trees, and the
// list, search and aggregate requests around them.
package cognite

import (
	"embed"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/frontends"
	"github.com/polyfilter/polyfilter/frontends/internal/builtin"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

const naming = "cognite"

// The limits that the vendor documents.
const (
	maxDepth       = 10
	maxNodes       = 100
	maxValues      = 100
	maxChars       = 256
	maxSearches    = 2
	maxSearchChars = 128
	maxLimit       = 1000
	maxSources     = 10
)

var (
	// unsortable lists the properties of a sequence that its endpoint cannot sort by.
	unsortable = []string{"id", "assetRootId", "accessCategories"}
	searchable = []string{"name", "description"}
)

//go:embed presets
var presets embed.FS

// Dialects returns the dialect "cognite" and then one for each endpoint. Every translator has them.
func Dialects() []frontends.Dialect {
	general := anyEndpoint.spec()
	general.Files = presets
	general.Presets = []string{"cognite-sequences", "cognite-assets", "cognite-events", "cognite-timeseries", "cognite-records"}
	general.Title = "Cognite"
	general.Example = `{"not": {"range": {"property": ["weight"], "gt": 40}}}`
	all := []frontends.Dialect{builtin.Dialect(general)}
	for _, e := range endpoints {
		d := e.spec()
		d.ID = naming + "-" + e.name
		d.General = naming
		d.Presets = []string{naming + "-" + e.name}
		d.Title = "Cognite " + e.name
		all = append(all, builtin.Dialect(d))
	}
	return all
}

func (e *endpoint) spec() *dialect.Spec {
	return &dialect.Spec{
		ID: naming, Naming: naming, Parse: e.read, Recognize: e.recognize, Target: e.target(),
		HTTP: overHTTP,
	}
}

// read takes the endpoint from the path or the body, unless the dialect names one.
func (e *endpoint) read(p *readkit.Parser, text readkit.Text) {
	url, body, hasURL := readkit.CutBody(text)
	p.Parameters(url.Query)
	if body.S == "" {
		body = readkit.TextAt("{}", text.Where())
	}
	root := p.JSON(body)
	r := reader{Parser: p, endpoint: e, resource: e}
	if !hasURL && !isRequest(root) && (root.Len() > 0 || e == anyEndpoint) {
		if root.Len() > 0 {
			p.Require(r.node(root, 1))
		}
		return
	}
	resource, asked := identify(root, url)
	if e == anyEndpoint {
		r.resource = resource
	} else if resource != e {
		asked = actionOf(root)
	}
	r.request(root, url, asked)
}

// requestKeys lists every key that only a request has.
var requestKeys = func() map[string]bool {
	keys := map[string]bool{"with": true, "initializeCursor": true, "aggregates": true}
	for _, e := range endpoints {
		for _, names := range e.requests {
			for _, name := range names {
				keys[name] = name != "search" // which is also a tree's operator
			}
		}
	}
	return keys
}()

func isRequest(root jsonx.Node) bool {
	for key := range root.Members() {
		if name := key.Text(); !isOperator(name) && requestKeys[name] {
			return true
		}
	}
	return isSearch(root)
}

func isSearch(root jsonx.Node) bool {
	text := root.Get("search")
	return text.Kind() == jsonx.Object && dialect.HasOnlyKeys(text, anyText...) && text.Len() > 0
}

// identify tells a request's endpoint and action from its path, or else from its keys.
func identify(root jsonx.Node, url readkit.URL) (*endpoint, action) {
	if e, asked := route(url.Path.S); e != nil {
		return e, asked
	}
	has := func(key string) bool { return root.Get(key).Kind() != jsonx.Missing }
	switch {
	case has("instanceType") || has("view") || has("with"):
		return instances, actionOf(root)
	case isTree(root.Get("filter")) &&
		(has("aggregate") || has("search") || has("cursor") || firstSortKey(root).Get("order").Given()) && !has("advancedFilter"):
		return documents, actionOf(root)
	case has("aggregates") || has("initializeCursor") || isRecordsRequest(root, url):
		return records, actionOf(root)
	}
	return anyEndpoint, actionOf(root)
}

func firstSortKey(root jsonx.Node) jsonx.Node {
	for key := range root.Get("sort").Items() {
		return key
	}
	return jsonx.Node{}
}

func actionOf(root jsonx.Node) action {
	has := func(key string) bool { return root.Get(key).Kind() != jsonx.Missing }
	switch {
	case has("with"):
		return "query"
	case has("initializeCursor"):
		return "sync"
	case has("aggregate") || has("aggregates"):
		return aggregate
	case has("search") || has("view"):
		return search
	}
	return list
}

func isRecordsRequest(root jsonx.Node, url readkit.URL) bool {
	for key := range root.Members() {
		if name := key.Text(); slices.Contains(recordsKeys, name) && !slices.Contains(listKeys, name) {
			return true
		}
	}
	for spec := range root.Get("sort").Items() {
		if spec.Get("direction").Given() {
			return true
		}
	}
	return strings.Contains(url.Path.S, "/streams/") || isTree(root.Get("filter")) && !root.Get("advancedFilter").Given()
}

// find resolves a property. One of three parts is a space, a container and a
// property, which a record keeps under "properties", unless the schema has
// another field by that name. After "node" or "edge" comes an instance's own field.
func find(c *readkit.Config, segments []string) (ir.Path, bool) {
	path, found := c.FindDeclared(naming, segments)
	if found && (len(segments) != 3 || !isProperties(path)) {
		return path, true
	}
	switch {
	case len(segments) == 3:
		return findInProperties(c, segments...)
	case len(segments) == 2 && (segments[0] == "node" || segments[0] == "edge"):
		return c.FindSegments(naming, segments[1:])
	}
	return c.FindSegments(naming, segments)
}

func findInProperties(c *readkit.Config, keys ...string) (ir.Path, bool) {
	return c.FindSegments(naming, append([]string{"properties"}, keys...))
}

func isProperties(path ir.Path) bool {
	return path.Root.Shape == ir.JSON && path.Root.NameIn(naming) == "properties"
}
