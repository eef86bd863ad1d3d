package cognite

import (
	"cmp"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// given reports whether a request key has content. Clients send null and {} for none.
func given(n jsonx.Node) bool { return n.Given() && (n.Kind() != jsonx.Object || n.Len() > 0) }

func (r *reader) unsupported(at ir.Span, what string) {
	r.Fail(ir.CodeUnsupportedOperator, at, "%s is not supported", what)
}

func (r *reader) checkKeys(n jsonx.Node, what string, names []string) {
	for key := range r.Want(n, jsonx.Object, what).Members() {
		if !slices.Contains(names, key.Text()) {
			r.FailHint(ir.CodeUnknownKey, r.At(key), message.Choose(key.Text(), names), "%s has no key %s", what, message.Quote(key.Text()))
		}
	}
}

func (r *reader) request(root jsonx.Node, url readkit.URL, asked action) {
	e := r.resource
	kind := root.Get("aggregate")
	switch {
	case asked == "query":
		r.unsupported(r.At(root), "a graph query")
	case asked == "sync":
		r.unsupported(r.At(root), "a sync request")
	case e.requests[asked] == nil:
		r.unsupported(r.At(root), "the "+string(asked)+" request for "+e.name)
	case kind.Kind() == jsonx.String && strings.HasSuffix(kind.Text(), "Properties"):
		r.unsupported(r.At(kind), "an aggregate of property names")
	case root.Get("aggregateFilter").Given():
		r.unsupported(r.At(root.Get("aggregateFilter").Key()), "aggregateFilter")
	}
	r.checkKeys(root, "a Cognite "+strings.TrimSpace(e.name+" "+string(asked))+" request", e.requests[asked])
	switch e {
	case records:
		r.records(root, url)
	case instances:
		r.instances(root, asked)
	}
	if filter := root.Get("filter"); given(filter) && e.flat != nil {
		r.flatFilter(filter)
	}
	if tree := root.Get(e.tree); given(tree) {
		r.Require(r.node(tree, 1))
	}
	if text := root.Get("search"); given(text) {
		r.searchRequest(text)
	}
	if partition := root.Get("partition"); partition.Given() {
		r.Partition(r.String(partition, "partition"), r.At(partition))
	}
	if asked == aggregate {
		r.aggregate(root)
		return
	}
	r.page(root.Get("sort"), root.Get("limit"))
	r.options(root)
	cursor := root.Get("cursor")
	if cursor.Given() && r.Want(cursor, jsonx.String, "cursor").Text() != "" {
		r.Cursor(cursor.Text(), r.At(cursor))
	}
}

// options notes the keys that only change what the vendor adds to its response.
func (r *reader) options(root jsonx.Node) {
	for _, key := range []string{"includeTyping", "highlight"} {
		if n := root.Get(key); r.Flag(n, key) {
			r.Option(r.AtMember(n), key, "true")
		}
	}
	for _, key := range []string{"aggregatedProperties", "debug"} {
		if n := root.Get(key); given(n) {
			r.Option(r.AtMember(n), key, n.Raw())
		}
	}
	if units := root.Get("targetUnits"); given(units) && r.resource == records {
		r.Fail(ir.CodeUnsupportedOperator, r.At(units.Key()),
			"targetUnits is not supported, since it changes what the filter's numbers mean")
	}
}

var aggregates = []string{"count", "cardinalityValues", "uniqueValues", "cardinalityProperties", "uniqueProperties"}

// The vendor returns at most this many values, and for documents as many as the limit says.
const (
	maxUniqueValues   = 1000
	maxDocumentValues = 10_000
)

func (r *reader) aggregate(root jsonx.Node) {
	kind := ir.CountRecords
	limit := maxUniqueValues
	properties := root.Get("properties")
	if named := root.Get("aggregate"); named.Given() {
		kind = ir.CountKind(r.OneOf(named, "aggregate", aggregates[:ir.CountValues+1]...))
	}
	if n := root.Get("limit"); n.Given() {
		limit = r.Integer(r.Literal(n), "limit", 1, maxDocumentValues)
	}
	if kind != ir.CountRecords && r.NotEmpty(r.Need(root, properties, "properties"), "properties").Len() > 1 {
		r.Fail(ir.CodeValueCount, r.At(properties), "this aggregate takes exactly one property")
	}
	var counted readkit.Field
	if properties.Given() {
		for item := range r.Want(properties, jsonx.Array, "properties").Items() {
			counted = r.tested(item, r.Object(item, "an entry of properties", "property")[0])
			if kind == ir.CountRecords {
				r.Require(r.Exists(r.At(item), counted))
			}
		}
	}
	r.CountOf(r.At(root), kind, counted, limit)
}

func (r *reader) page(sort, limit jsonx.Node) {
	if maximum := r.resource.maxSortKeys; sort.Given() {
		r.limit(r.NotEmpty(sort, "sort").Len() > maximum, r.At(sort), "sort keys", maximum)
	}
	for spec := range sort.Items() {
		r.sortKey(spec)
	}
	if limit.Given() {
		r.Limit(r.Literal(limit), "limit", maxLimit)
	}
	r.Defaults(r.resource.defaultLimit)
}

func (r *reader) sortKey(spec jsonx.Node) {
	at, of := r.At(spec), r.resource
	if spec.Kind() == jsonx.String && of == events { // the older form, "field:desc"
		name, direction, _ := strings.Cut(spec.Text(), ":")
		descending := r.Choice(cmp.Or(direction, "asc"), at, "the direction", "asc", "desc") == 1
		r.Sort(at, r.Field(name, at), descending, descending)
		return
	}
	keys := []string{"property", "order", "nulls"}
	directions := []string{"asc", "desc"}
	switch of {
	case records:
		keys = []string{"property", "direction"}
		directions = []string{"ascending", "descending"}
	case instances:
		keys = []string{"property", "direction", "nullsFirst"}
		directions = []string{"ascending", "descending"}
	}
	m := r.Object(spec, "a sort key", keys...)
	descending := m[1].Given() && r.OneOf(m[1], keys[1], directions...) == 1
	absentFirst := descending
	if of == instances {
		absentFirst = r.Flag(m[2], "nullsFirst")
	} else if m[2].Given() {
		absentFirst = [...]bool{descending, true, false}[r.OneOf(m[2], "nulls", "auto", "first", "last")]
	}
	name := soleName(m[0])
	if name == "_score_" && of != records {
		r.Option(at, name, "") // a filter gives every match the same score
		return
	}
	f := r.property(spec, m[0])
	if r.endpoint == sequences && slices.Contains(unsortable, name) {
		r.Fail(ir.CodeVendorLimit, f.At, "Cognite cannot sort sequences by %s", name)
	}
	r.Sort(at, f, descending, absentFirst)
}
