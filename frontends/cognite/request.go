package cognite

import (
	"regexp"
	"slices"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

var (
	sequencesKeys = []string{"filter", "advancedFilter", "sort", "limit", "partition", "cursor"}
	recordsKeys   = []string{"lastUpdatedTime", "filter", "sources", "sort", "limit", "includeTyping", "targetUnits"}
	flatKeys      = []string{
		"name", "externalIdPrefix", "metadata", "assetIds", "rootAssetIds",
		"assetSubtreeIds", "dataSetIds", "createdTime", "lastUpdatedTime",
	}
	// lookupFields holds the field that each flat look-up tests.
	lookupFields = map[string]string{"assetSubtreeIds": "assetId", readkit.FlatLookup: "dataSetId"}

	streamPath = regexp.MustCompile(`/streams/([^/]*)/records/filter/?$`)
	streamID   = regexp.MustCompile(`^[a-z]([a-z0-9_-]{0,98}[a-z0-9])?$`)
)

// given reports whether a request key has content. Clients send null and {} for none.
func given(n jsonx.Node) bool { return n.Given() && (n.Kind() != jsonx.Object || n.Len() > 0) }

func (r *reader) sequencesRequest(root jsonx.Node) {
	m := r.Object(root, "a sequences request", sequencesKeys...)
	filter, advanced, sort, limit, partition, cursor := m[0], m[1], m[2], m[3], m[4], m[5]
	if given(filter) {
		if isTree(filter) {
			r.FailHint(ir.CodeUnknownKey, r.At(filter), `put the tree under "advancedFilter"`, `on sequences, "filter" takes only flat keys such as name`)
		}
		r.Object(filter, "filter", flatKeys...)
		for key, value := range filter.Members() {
			if given(value) {
				r.Require(r.flat(key.Text(), value))
			}
		}
	}
	if given(advanced) {
		r.Require(r.node(advanced, 1))
	}
	if partition.Given() {
		r.Partition(r.String(partition, "partition"), r.At(partition))
	}
	r.page(sequences, sort, limit)
	if cursor.Given() && r.Want(cursor, jsonx.String, "cursor").Text() != "" {
		r.Cursor(cursor.Text(), r.At(cursor))
	}
}

func (r *reader) flat(key string, n jsonx.Node) ir.Expr {
	at := r.AtMember(n)
	field := func(name string) readkit.Field { return r.Field(name, r.At(n.Key())) }
	switch key {
	case "name":
		return r.In(at, field("name"), false, r.value(n))
	case "externalIdPrefix":
		return r.Match(at, field("externalId"), ir.Prefix, r.value(n), false)
	case "metadata":
		all := r.Gather(at)
		for name, value := range r.Want(n, jsonx.Object, key).Members() {
			path, found := find(r.Config, []string{"metadata", r.String(name, "a key")})
			r.Add(r.In(r.AtMember(value), r.Resolved(path, found, "metadata."+name.Text(), r.At(name)), false, r.value(value)))
		}
		return r.Gathered(all, true)
	case "assetIds":
		return r.In(at, field("assetId"), false, r.Literals(r.idList(n, key), key)...)
	case "rootAssetIds":
		return r.In(at, field("assetRootId"), false, r.Literals(r.idList(n, key), key)...)
	case "createdTime", "lastUpdatedTime":
		m := r.Object(n, key, "min", "max")
		if !m[0].Given() && !m[1].Given() {
			return nil
		}
		lower, upper := r.Ends(n, jsonx.Node{}, m[0], jsonx.Node{}, m[1], r.value)
		return r.Range(at, field(key), lower, upper)
	}
	question := r.question(key, n)
	if key == readkit.FlatLookup && question.ExternalIDs == nil {
		return r.In(at, field(question.Field), false, question.IDs...)
	}
	return r.Lookup(at, question)
}

func (r *reader) idList(n jsonx.Node, key string) jsonx.Node {
	r.limit(r.NotEmpty(n, key).Len() > mostValues, r.At(n), "values in a list", mostValues)
	return n
}

func (r *reader) question(key string, n jsonx.Node) readkit.Question {
	question := readkit.Question{Name: key, Field: lookupFields[key]}
	for item := range r.idList(n, key).Items() {
		r.Count(r.At(item))
		switch m := r.Object(item, "an entry of "+key, "id", "externalId"); {
		case m[0].Given() && m[1].Given():
			r.Fail(ir.CodeConflict, r.At(item), "an entry takes id or externalId, not both")
		case m[1].Given():
			question.ExternalIDs = append(question.ExternalIDs, r.String(m[1], "externalId"))
		default:
			question.IDs = append(question.IDs, r.Literal(r.Need(item, m[0], "id")))
		}
	}
	return question
}

func (r *reader) page(of endpoint, sort, limit jsonx.Node) {
	if sort.Given() {
		r.limit(r.NotEmpty(sort, "sort").Len() > mostSortKeys[of], r.At(sort), "sort keys", mostSortKeys[of])
	}
	for spec := range sort.Items() {
		r.sortKey(of, spec)
	}
	if limit.Given() {
		r.Limit(r.Literal(limit), "limit", mostLimit)
	}
	r.Defaults(defaultLimit[of])
}

func (r *reader) sortKey(of endpoint, spec jsonx.Node) {
	keys, directions := []string{"property", "order", "nulls"}, []string{"asc", "desc"}
	if of == records {
		keys, directions = []string{"property", "direction"}, []string{"ascending", "descending"}
	}
	m := r.Object(spec, "a sort key", keys...)
	descending := m[1].Given() && r.OneOf(m[1], keys[1], directions...) == 1
	absentFirst := descending
	if m[2].Given() {
		absentFirst = [...]bool{descending, true, false}[r.OneOf(m[2], "nulls", "auto", "first", "last")]
	}
	name := soleName(m[0])
	if name == "_score_" && of == sequences {
		r.Option(r.At(spec), name, "") // a filter gives every match the same score
		return
	}
	f := r.property(spec, m[0])
	if r.endpoint == sequences && slices.Contains(unsortable, name) {
		r.Fail(ir.CodeVendorLimit, f.At, "Cognite cannot sort sequences by %s", name)
	}
	r.Sort(r.At(spec), f, descending, absentFirst)
}

func (r *reader) recordsRequest(root jsonx.Node, url readkit.URL) {
	m := r.Object(root, "a records request", recordsKeys...)
	window, filter, sources, sort, limit, typing, units := m[0], m[1], m[2], m[3], m[4], m[5], m[6]
	r.stream(url.Path)
	if window.Given() {
		bounds := r.Object(window, "lastUpdatedTime", "gt", "gte", "lt", "lte")
		lower, upper := r.Ends(window, bounds[0], bounds[1], bounds[2], bounds[3], r.value)
		if lower.Kind == readkit.None {
			r.Fail(ir.CodeMissingKey, r.At(window), "lastUpdatedTime needs a lower bound, gt or gte")
		}
		r.Require(r.Range(r.AtMember(window), r.Field("lastUpdatedTime", r.At(window.Key())), lower, upper))
	}
	if given(filter) {
		r.Require(r.node(filter, 1))
	}
	if sources.Given() {
		r.sources(sources)
	}
	r.page(records, sort, limit)
	if r.Flag(typing, "includeTyping") {
		r.Option(r.AtMember(typing), "includeTyping", "true")
	}
	if given(units) {
		r.Fail(ir.CodeUnsupportedOperator, r.At(units.Key()), "targetUnits is not supported, since it changes what the filter's numbers mean")
	}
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
		r.FailHint(ir.CodeBadValue, id.Where(), "it has 1 to 100 of a-z, 0-9, _ and -, starts with a letter, and ends with a letter or digit",
			"this is not a stream id")
	}
	if field, declared := r.Schema.PathIn(naming, "streamId"); declared {
		r.Require(r.In(id.Where(), readkit.Field{Path: field, At: id.Where()}, false, readkit.Literal{Text: id.S, Span: id.Where(), Kind: readkit.Quoted}))
	} else {
		r.Option(id.Where(), "streamId", id.S)
	}
}

func (r *reader) sources(sources jsonx.Node) {
	r.limit(r.NotEmpty(sources, "sources").Len() > mostSources, r.At(sources), "sources", mostSources)
	for _, name := range recordFields {
		if path, declared := r.Schema.PathIn(naming, name); declared {
			r.Select(readkit.Field{Path: path})
		}
	}
	for item := range sources.Items() {
		m := r.Object(item, "a source", "source", "properties")
		container := r.container(r.Need(item, m[0], "source"))
		for property := range r.NotEmpty(r.Need(item, m[1], "properties"), "properties").Items() {
			f := container
			if name := r.String(property, "a property"); name != "*" {
				path, found := container.Path.Child(name)
				f = r.Resolved(path, found, name, r.At(property))
				f.Ignored = f.Ignored || container.Ignored
			}
			r.Select(f)
		}
	}
}
