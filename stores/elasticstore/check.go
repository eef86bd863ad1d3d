package elasticstore

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/inspect"
)

// Check compares a schema with the mappings behind its table's name, and with a thousand documents for each.
func Check(ctx context.Context, transport Transport, schema *ir.Schema) ([]stores.Finding, error) {
	w, err := newWatcher(transport, schema)
	if err != nil {
		return nil, err
	}
	view, err := w.look(ctx)
	if err != nil {
		return nil, err
	}
	return view.Findings, nil
}

// checker holds what one look finds.
type checker struct {
	schema   *ir.Schema
	findings []stores.Finding
	// readable names the fields that do not match, but whose values are still returned rightly.
	readable map[string]bool
	lossy    map[string]loss
	// unmapped holds, for each index, the dotted names of the fields that it lacks so far.
	unmapped [][]string

	// index is the one being checked.
	*index
}

func checkIndexes(schema *ir.Schema, indexes []*index) *checker {
	c := &checker{schema: schema, readable: map[string]bool{}, lossy: map[string]loss{}}
	for _, x := range indexes {
		before := len(c.findings)
		c.index, c.unmapped = x, append(c.unmapped, nil)
		c.fields(schema, place{seen: x.seen})
		if len(indexes) == 1 {
			break
		}
		for i := before; i < len(c.findings); i++ {
			c.findings[i].Problem += " (in the index " + message.Quote(x.names[0]) + ")"
		}
	}
	for _, path := range schema.Fields() {
		c.findings = append(c.findings, inspect.UnscopedObjects(schema, path.Field, path.Field.Name)...)
	}
	return c
}

// place is where a field lies in the schema and in the documents.
type place struct {
	name   string
	keys   []string
	seen   *inspect.Sample
	nested bool
}

func (p place) dotted() string { return strings.Join(p.keys, ".") }

func (c *checker) add(at place, wrong bool, problem, mend string) {
	c.findings = append(c.findings, stores.Finding{Field: at.name, Problem: problem, Mend: mend, Wrong: wrong})
}

func (c *checker) fields(schema *ir.Schema, object place) {
	for _, path := range schema.Fields() {
		keys := slices.Concat(path.Root.ElasticsearchPath, path.Keys)
		at := place{
			name: strings.TrimPrefix(object.name+"."+path.Field.Name, "."), keys: slices.Concat(object.keys, keys),
			seen: seenAt(object.seen, keys...), nested: object.nested,
		}
		c.field(schema, path, at)
	}
}

func (c *checker) field(schema *ir.Schema, path ir.Path, at place) {
	f, mapping := path.Field, mappingAt(c.mapping, at.keys)
	isID := at.dotted() == "_id"
	isValues := f.Shape == ir.Single || f.Shape == ir.List
	takesNewKeys := !mapping.Given() || f.Shape == ir.Map || f.Shape == ir.JSON && isObject(mapping)
	switch {
	case isID && coltype.Elasticsearch.TypeOf(f).Base != "_id":
		c.add(at, true, "can only be tested for equality", "declare it as _id: {type: string, elasticsearch: _id}")
	case isID:
	case !c.keepsSource(at.dotted(), irtree.IsRelation(path)):
		c.add(at, true, "cannot be returned: "+notInSource, "take it out of the schema")
	case path.Root.Unfilterable && f.Element() == nil: // it is returned as it is
	case textAt(mapping, "type") == "flattened" || coltype.Elasticsearch.TypeOf(f).Base == "flattened" && mapping.Given():
		c.flattened(f, mapping, at)
	case takesNewKeys && !c.mapsNewFields(at.keys):
		c.add(at, true, "is not indexed, so every test would take it for absent", "map it and reindex, or take it out of the schema")
		c.readable[at.name] = true
	case !mapping.Given():
		last := len(c.unmapped) - 1
		if !at.nested {
			c.unmapped[last] = append(c.unmapped[last], at.dotted())
		}
		if !path.InDocument() {
			c.add(at, false, "is not in the mapping", message.Suggest(f.Name, c.seen.Keys))
		}
	case f.Shape == ir.JSON && isObject(mapping):
		c.document(schema, path, mapping, at)
	case isValues:
		c.values(f, mapping, at)
	default:
		c.object(f, mapping, at)
	}
}

func (c *checker) flattened(f *ir.Field, mapping jsonx.Node, at place) {
	stored, why := c.index.field(mapping, at.seen, f.Name, at.nested)
	if why != "" {
		c.add(at, true, "cannot be tested exactly: "+why, "declare it as {type: json, filterable: false}")
	} else if f.TypeName() != stored.TypeName() || f.Native.Elasticsearch != stored.Native.Elasticsearch {
		c.add(at, true, "is "+f.TypeName()+", and is mapped as "+mapping.Raw(), inspect.Mend(*f, stored, coltype.Elasticsearch))
	}
}

// document checks the paths that dynamic mapping has added inside a json field.
func (c *checker) document(schema *ir.Schema, root ir.Path, mapping jsonx.Node, at place) {
	leaves := leavesOf(mapping, "")
	for _, name := range slices.Sorted(maps.Keys(leaves)) {
		path, _ := root.Child(strings.Split(name, ".")...) // json has any keys
		if path.Field != root.Field || suitsAnyTest(leaves[name], schema.KeywordSubfields()) {
			continue
		}
		problem := "is json, and its path " + message.Quote(name) + " is mapped as " +
			leaves[name].Raw() + ", on which it would give wrong rows"
		c.add(at, true, problem, "declare it as an object, with its fields")
		c.readable[at.name] = true
		return
	}
}

// suitsAnyTest reports whether a test on an undeclared path is right on a mapping.
func suitsAnyTest(mapping jsonx.Node, keywordSubfields bool) bool {
	switch textAt(mapping, "type") {
	case "boolean", "long", "integer", "short", "byte", "double", "float":
		return true
	case "keyword", "text":
		if keywordSubfields {
			mapping = mapping.Get("fields").Get("keyword")
		}
		return textAt(mapping, "type") == "keyword" && !mapping.Get("normalizer").Given()
	}
	return false
}

func (c *checker) object(f *ir.Field, mapping jsonx.Node, at place) {
	typ, want := cmp.Or(textAt(mapping, "type"), "object"), "object"
	if f.Shape == ir.ObjectList {
		want = "nested"
	}
	isList := at.seen.Kinds&inspect.List != 0
	switch {
	case typ != want:
		c.add(at, true, "is "+f.TypeName()+", and is mapped as "+typ, "it needs the mapping "+want)
	case typ == "object" && isList:
		c.add(at, true, "is "+f.TypeName()+", but the documents hold lists", "map it as nested, and declare it as list<object>")
	case f.Shape == ir.Map:
		leaves := leavesOf(mapping, "")
		for _, key := range slices.Sorted(maps.Keys(leaves)) {
			finding := c.compare(f, leaves[key], place{seen: &inspect.Sample{}, nested: at.nested})
			if finding.Wrong {
				c.add(at, true, "has a key that "+finding.Problem, "declare it as an object, with its fields")
				return
			}
			c.addLoss(f, leaves[key], at.dotted()+"."+key)
		}
	default:
		if isList {
			at.seen = at.seen.Elements.At()
		}
		at.nested = at.nested || f.Shape == ir.ObjectList
		c.fields(f.Element(), at)
	}
}

func (c *checker) values(f *ir.Field, mapping jsonx.Node, at place) {
	if finding := c.compare(f, mapping, at); finding.Problem != "" {
		c.add(at, finding.Wrong, finding.Problem, finding.Mend)
		c.readable[at.name] = f.TypeName() == "string" && slices.Contains([]string{"text", "keyword"}, textAt(mapping, "type"))
	}
	c.addLoss(f, mapping, at.dotted())
}

// subfieldOf returns the name of the keyword that a field's tests use, or "" for the field itself.
func (c *checker) subfieldOf(f *ir.Field) string {
	native := f.Native.Elasticsearch
	if native.Subfield == "" && native.Type == "" && f.Type == ir.String && c.schema.KeywordSubfields() {
		return "keyword"
	}
	return native.Subfield
}

func (c *checker) addLoss(f *ir.Field, mapping jsonx.Node, name string) {
	found := c.lossy[name]
	found.malformed = found.malformed || f.Type != ir.String && f.Shape != ir.Map && c.ignoresMalformed(mapping)
	if f.Type == ir.String {
		found.subfield = c.subfieldOf(f)
		if found.subfield != "" {
			mapping = mapping.Get("fields").Get(found.subfield)
		}
		if limit := c.ignoreAbove(mapping); limit > 0 && limit != f.Native.Elasticsearch.IgnoreAbove {
			found.above = min(limit, cmp.Or(found.above, limit))
		}
	}
	if textAt(mapping, "doc_values") == "false" {
		found.unsortable = true
	}
	if found.malformed || found.above > 0 || found.unsortable {
		c.lossy[name] = found
	}
}

// compare returns a finding with no Problem if a single value or a list of them suits its mapping.
func (c *checker) compare(f *ir.Field, mapping jsonx.Node, at place) stores.Finding {
	stored, why := c.index.field(mapping, at.seen, f.Name, at.nested)
	declared, actual := f.Native.Elasticsearch, stored.Native.Elasticsearch
	declared.Subfield = c.subfieldOf(f)
	if named, ok := c.keyword(declared.Subfield, mapping.Get("fields").Get(declared.Subfield)); ok { // any exact subfield will do
		stored.Type, actual, why = ir.String, named.Native.Elasticsearch, ""
	}
	if why != "" {
		return stores.Finding{
			Problem: "cannot be tested exactly: " + why,
			Mend:    "map it otherwise, or give it filterable: false",
			Wrong:   true,
		}
	}
	if actual.Type == "constant_keyword" && declared.Type != actual.Type && at.seen.Count > 0 { // the source has it too
		actual.Type = ""
	}
	if slices.Contains([]string{"keyword", "long", "double", "date"}, declared.Type) {
		declared.Type = ""
	}
	typ := irtree.StoredType(&ir.Path{Field: f}, f.Type)
	holdsDecimals := stored.Type == ir.Float
	if coltype.Elasticsearch.TypeOf(f).Base == "long" {
		holdsDecimals = stored.Type == ir.Int
	}
	isEpoch := f.Stored == ir.AsSeconds && stored.Type == ir.Int
	sameType := isEpoch || (typ == stored.Type || typ == ir.Decimal && holdsDecimals) && (declared.Type == actual.Type || typ == ir.Int)
	sameKeyword := declared.Subfield == actual.Subfield && declared.Lowercase == actual.Lowercase
	lacksFormat := actual.Format != "" && declared.Format == ""

	finding := stores.Finding{Mend: inspect.Mend(*f, stored, coltype.Elasticsearch), Wrong: true}
	switch {
	case f.Shape == ir.Single && stored.Shape == ir.List:
		finding.Problem = "is " + f.TypeName() + ", but the documents hold lists"
	case !sameType || !sameKeyword || lacksFormat:
		finding.Problem = "is " + f.TypeName() + ", and is mapped as " + mapping.Raw() + ", on which it would give wrong rows or fail"
	case declared.IgnoreAbove != actual.IgnoreAbove && actual.IgnoreAbove > 0:
		finding.Problem = fmt.Sprintf("would count a value of over %d characters as absent", actual.IgnoreAbove)
		finding.Wrong = at.seen.Longest > actual.IgnoreAbove
	default:
		return stores.Finding{}
	}
	return finding
}
