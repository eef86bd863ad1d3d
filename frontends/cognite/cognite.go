// Package cognite reads and writes Cognite Data Fusion's filter trees, and the
// request bodies of its sequences and records endpoints.
package cognite

import (
	"embed"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/frontends"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

const naming = "cognite"

// endpoint selects whose rules apply.
type endpoint uint8

const (
	anyEndpoint endpoint = iota
	sequences
	records
)

// The limits that the vendor documents.
const (
	mostDepth       = 10
	mostNodes       = 100
	mostValues      = 100
	mostChars       = 256
	mostSearches    = 2
	mostSearchChars = 128
	mostLimit       = 1000
	mostSources     = 10
)

var (
	mostSortKeys = map[endpoint]int{sequences: 2, records: 5}
	defaultLimit = map[endpoint]int{sequences: 100, records: 10}
	defaultOrder = map[endpoint]string{sequences: "createdTime", records: "lastUpdatedTime"}
	// unsortable lists the properties of a sequence that its endpoint cannot sort by.
	unsortable = []string{"id", "assetRootId", "accessCategories"}
	searchable = []string{"name", "description"}
	// recordFields are a record's own properties, which every response has.
	recordFields = []string{"space", "externalId", "createdTime", "lastUpdatedTime"}
)

//go:embed presets
var presets embed.FS

// Dialects returns the dialect "cognite" and then one for each endpoint. Every translator has them.
func Dialects() []frontends.Dialect { return []frontends.Dialect{general, sequencesSpec, recordsSpec} }

var overHTTP = &dialect.HTTP{InBody: true, OwnCursor: true}

var (
	general = &dialect.Spec{
		ID: "cognite", Naming: naming, Files: presets, HTTP: overHTTP,
		Presets: []string{"cognite-sequences", "cognite-assets", "cognite-events", "cognite-timeseries", "cognite-records"},
		Parse:   anyEndpoint.read, Recognize: recognize, Target: anyEndpoint.target(),
	}
	sequencesSpec = &dialect.Spec{Naming: naming, HTTP: overHTTP, ID: "cognite-sequences", General: "cognite", Presets: []string{"cognite-sequences"},
		Parse: sequences.read, Target: sequences.target(),
	}
	recordsSpec = &dialect.Spec{Naming: naming, HTTP: overHTTP, ID: "cognite-records", General: "cognite", Presets: []string{"cognite-records"},
		Parse: records.read, Recognize: recognizeRecords, Target: records.target(),
	}
)

func (e endpoint) read(p *readkit.Parser, text readkit.Text) {
	url, body, hasURL := readkit.CutBody(text)
	p.Parameters(url.Query)
	if body.S == "" {
		body = readkit.Standing("{}", text.Where())
	}
	root := p.JSON(body)
	r := reader{Parser: p, endpoint: e}
	if !hasURL && !isRequest(root) && (root.Len() > 0 || e == anyEndpoint) {
		if root.Len() > 0 {
			p.Require(r.node(root, 1))
		}
		return
	}
	if e == records || e == anyEndpoint && isRecordsRequest(root, url) {
		r.recordsRequest(root, url)
	} else {
		r.sequencesRequest(root)
	}
}

func isRequest(root jsonx.Node) bool {
	for key := range root.Members() {
		if name := key.Text(); slices.Contains(sequencesKeys, name) || slices.Contains(recordsKeys, name) {
			return true
		}
	}
	return false
}

func isRecordsRequest(root jsonx.Node, url readkit.URL) bool {
	for key := range root.Members() {
		if name := key.Text(); slices.Contains(recordsKeys, name) && !slices.Contains(sequencesKeys, name) {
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

// isTree reports whether n has a mark that only a Cognite tree has.
func isTree(n jsonx.Node) bool {
	for key, value := range n.Members() {
		name := key.Text()
		switch {
		case value.Get("property").Kind() != jsonx.Missing, slices.Contains(foreignLeaves, name),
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

func recognize(s dialect.Sample) dialect.Confidence {
	root := s.JSON
	switch {
	case isRecordsRequest(root, s.URL):
		return dialect.No
	case isTree(root), strings.HasSuffix(s.URL.Path.S, "/sequences/list"),
		root.Get("advancedFilter").Kind() != jsonx.Missing, root.Get("sort").Kind() == jsonx.Array,
		dialect.HasOnlyKeys(root.Get("filter"), flatKeys...), root.Len() > 1 && dialect.HasOnlyKeys(root, sequencesKeys...):
		return dialect.Certain
	case s.URL.Query.S == "" && dialect.HasOnlyKeys(root, sequencesKeys...):
		return dialect.Possible
	}
	return dialect.No
}

func recognizeRecords(s dialect.Sample) dialect.Confidence {
	root := s.JSON
	switch {
	case !isRecordsRequest(root, s.URL):
		return dialect.No
	case s.URL.Path.S != "", isTree(root.Get("filter")), root.Get("sources").Kind() == jsonx.Array, root.Get("sort").Kind() == jsonx.Array:
		return dialect.Certain
	case dialect.HasOnlyKeys(root, recordsKeys...):
		return dialect.Possible
	}
	return dialect.No
}

// find resolves a property. One of three parts is a space, a container and a
// property, which a record keeps under "properties", unless the schema has
// another field by that name.
func find(c *readkit.Config, segments []string) (ir.Path, bool) {
	if len(segments) != 3 {
		return c.FindSegments(naming, segments)
	}
	if path, found := c.FindDeclared(naming, segments); found && !isProperties(path) {
		return path, true
	}
	return findInProperties(c, segments...)
}

func findInProperties(c *readkit.Config, keys ...string) (ir.Path, bool) {
	return c.FindSegments(naming, append([]string{"properties"}, keys...))
}

func isProperties(path ir.Path) bool {
	return path.Root.Shape == ir.JSON && path.Root.NameIn(naming) == "properties"
}
