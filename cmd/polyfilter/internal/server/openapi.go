package server

import (
	"cmp"
	"encoding/json"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/dialects"
	"github.com/polyfilter/polyfilter/internal/dialect"
)

// The parts of OpenAPI 3.0 that are used.
type (
	document struct {
		OpenAPI    string                           `json:"openapi"`
		Info       map[string]string                `json:"info"`
		Servers    []map[string]string              `json:"servers"`
		Paths      map[string]map[string]*operation `json:"paths"`
		Components json.RawMessage                  `json:"components,omitempty"`
		Security   json.RawMessage                  `json:"security,omitempty"`
	}
	operation struct {
		Tags        []string        `json:"tags"`
		Description string          `json:"description"`
		Parameters  []parameter     `json:"parameters,omitempty"`
		RequestBody *body           `json:"requestBody,omitempty"`
		Responses   map[string]body `json:"responses"`
	}
	parameter struct {
		Name        string      `json:"name"`
		In          string      `json:"in"`
		Description string      `json:"description,omitempty"`
		Required    bool        `json:"required,omitempty"`
		Schema      *jsonSchema `json:"schema"`
	}
	body struct {
		Description string           `json:"description"`
		Content     map[string]media `json:"content"`
	}
	media struct {
		Schema  json.RawMessage `json:"schema"`
		Example json.RawMessage `json:"example,omitempty"`
	}
)

const securitySchemes = `{"securitySchemes":{"bearer":{"type":"http","scheme":"bearer"},` +
	`"basic":{"type":"http","scheme":"basic"},"apiKey":{"type":"apiKey","in":"header","name":"x-api-key"}}}`

func (s *site) openAPI(r *http.Request) document {
	doc := document{
		OpenAPI: "3.0.3",
		Info:    map[string]string{"title": "polyfilter", "version": "1"},
		Servers: []map[string]string{{"url": dialect.BaseURL(r, s.BaseURL).String()}},
		Paths:   map[string]map[string]*operation{},
	}
	if s.NeedsToken {
		doc.Components, doc.Security = []byte(securitySchemes), []byte(`[{"bearer":[]},{"basic":[]},{"apiKey":[]}]`)
	}
	for _, f := range s.resources {
		for _, d := range dialects.All.Served() {
			doc.addRoutes(d, f.current(r.Context()).Resource)
		}
	}
	return doc
}

func (doc document) addRoutes(d *dialect.Spec, r Resource) {
	for _, route := range d.HTTP.Routes {
		if r.Name != "" && route.Resource != "" && route.Resource != r.Name {
			continue
		}
		name := cmp.Or(r.Name, "assets") // an unnamed table answers to any
		if route.OwnName {
			name = r.ownName()
		}
		method, path, _ := strings.Cut(strings.Replace(route.Pattern, "{resource}", name, 1), " ")
		shapes := responseShapes{d, dialect.Resource{Name: name, Schema: r.Translator.Schema()}, path}
		doc.Paths[path] = map[string]*operation{strings.ToLower(method): shapes.operation(route)}
		if d.HTTP.HasID != nil && route.Returns == "" {
			byKey := shapes
			byKey.path += "({key})"
			doc.Paths[byKey.path] = map[string]*operation{"get": byKey.operation(dialect.Route{Summary: "Returns one record.", ByID: true})}
		}
	}
}

var wildcard = regexp.MustCompile(`\{(\w+)\}`)

func (s responseShapes) operation(route dialect.Route) *operation {
	anyObject := media{Schema: []byte(`{"type":"object"}`)}
	op := &operation{Tags: []string{s.dialect.Title}, Description: route.Summary}
	op.Responses = map[string]body{
		"200":     {"The answer.", s.content(route)},
		"default": {"An error.", map[string]media{"application/problem+json": anyObject, "application/json": anyObject}},
	}
	text := &jsonSchema{Type: "string"}
	for _, match := range wildcard.FindAllStringSubmatch(s.path, -1) {
		op.Parameters = append(op.Parameters, parameter{Name: match[1], In: "path", Required: true, Schema: text})
	}
	for _, name := range slices.Sorted(maps.Keys(route.Parameters)) {
		op.Parameters = append(op.Parameters, parameter{Name: name, In: "query", Description: route.Parameters[name], Schema: text})
	}
	if route.Body != "" {
		example := media{anyObject.Schema, []byte(route.Body)}
		op.RequestBody = &body{"The request.", map[string]media{"application/json": example}}
	}
	return op
}

func (s responseShapes) content(route dialect.Route) map[string]media {
	switch {
	case route.Returns == dialect.PlainNumber:
		return map[string]media{"text/plain": {Schema: []byte(route.Returns)}}
	case route.Returns != "":
		return map[string]media{"application/json": {Schema: []byte(route.Returns)}}
	}
	shape := s.page()
	if route.ByID && route.Body == "" {
		shape = s.single()
	}
	schema, _ := json.Marshal(shape) // it is plain data
	return map[string]media{"application/json": {Schema: schema}}
}
