package cognite

import (
	"maps"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
)

// isTree reports whether n has a mark that only a Cognite tree has.
func isTree(n jsonx.Node) bool {
	for key, value := range n.Members() {
		name := key.Text()
		switch {
		case value.Get("property").Kind() != jsonx.Missing, slices.Contains(laterLeaves, name),
			name == "matchAll", name == "hasData", name == "not" && isTree(value):
			return true
		case name == "and" || name == "or" || name == "not":
			for operand := range value.Items() {
				if isTree(operand) {
					return true
				}
			}
		}
	}
	return false
}

// recognize claims a request for the endpoint that it names. The general dialect
// claims trees and the bodies that name none, and those of sequences.
func (e *endpoint) recognize(s dialect.Sample) dialect.Confidence {
	root := s.JSON
	resource, _ := identify(root, s.URL)
	routed, _ := route(s.URL.Path.S)
	switch {
	case routed == assets && !strings.Contains(s.URL.Path.S, "/projects/") && strings.HasSuffix(s.URL.Path.S, "/list") && !isRequest(root):
		return dialect.No // Akenza has such a path too
	case resource == sequences && e == anyEndpoint:
		return dialect.Declared
	case resource != e || e == sequences:
		return dialect.No
	case routed != nil:
		return dialect.Declared
	case e == anyEndpoint:
		return recognizeBody(s)
	case s.URL.Path.S != "", isTree(root.Get("filter")), root.Get("sources").Kind() == jsonx.Array, root.Get("sort").Kind() == jsonx.Array,
		root.Get("with").Kind() == jsonx.Object && root.Get("select").Given(), root.Get("aggregates").Kind() == jsonx.Object,
		root.Get("view").Get("space").Given():
		return dialect.Certain
	case root.Len() > 1 && (root.Get("initializeCursor").Given() || root.Get("includeTyping").Given() && root.Get("instanceType").Given()):
		return dialect.Likely
	case dialect.HasOnlyKeys(root, append([]string{"initializeCursor"}, e.requests[list]...)...):
		return dialect.Possible
	}
	return dialect.No
}

func recognizeBody(s dialect.Sample) dialect.Confidence {
	root, keys := s.JSON, anyEndpoint.requests[list]
	kind := root.Get("aggregate")
	switch {
	case isTree(root), isSearch(root), root.Get("advancedFilter").Kind() != jsonx.Missing, root.Get("sort").Kind() == jsonx.Array,
		dialect.HasOnlyKeys(root.Get("filter"), slices.Collect(maps.Keys(anyEndpoint.flat))...),
		root.Len() > 1 && dialect.HasOnlyKeys(root, keys...):
		return dialect.Certain
	case kind.Kind() == jsonx.String && slices.Contains(aggregates, kind.Text()):
		return dialect.Likely
	case s.URL.Query.S == "" && dialect.HasOnlyKeys(root, keys...):
		return dialect.Possible
	}
	return dialect.No
}
