package elasticstore

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/internal/inspect"
)

func textAt(n jsonx.Node, key string) string {
	if value := n.Get(key); value.Given() {
		return value.Text()
	}
	return ""
}

// mapping returns the index's mapping. An alias or a pattern needs the same one on each index.
func (c client) mapping(ctx context.Context) (mapping jsonx.Node, err error) {
	var indexes jsonx.Node
	if err = errNoIndex; c.index != "" {
		indexes, err = c.call(ctx, http.MethodGet, c.path("_mapping"), nil)
	}
	if errors.Is(err, errNoIndex) || err == nil && indexes.Len() == 0 {
		if indexes, err = c.call(ctx, http.MethodGet, "/_alias", nil); err != nil {
			return mapping, err
		}
		var names []string
		for name := range indexes.Members() {
			names = append(names, name.Text())
		}
		return mapping, inspect.NoTable("index", c.index, slices.Sorted(slices.Values(names)))
	}
	for name, index := range indexes.Members() {
		if err == nil && mapping.Given() && mapping.Raw() != index.Get("mappings").Raw() {
			err = fmt.Errorf("the indexes behind %s differ in their mappings; name one, such as %s", message.Quote(c.index), message.Quote(name.Text()))
		}
		mapping = index.Get("mappings")
	}
	return mapping, err
}

func mappingAt(mapping jsonx.Node, keys []string) jsonx.Node {
	for key := range strings.SplitSeq(strings.Join(keys, "."), ".") {
		mapping = mapping.Get("properties").Get(key)
	}
	return mapping
}

// leavesOf returns the mapping of each value inside an object, by its dotted name.
func leavesOf(mapping jsonx.Node, prefix string) map[string]jsonx.Node {
	leaves := map[string]jsonx.Node{}
	for key, inner := range mapping.Get("properties").Members() {
		if maps.Copy(leaves, leavesOf(inner, prefix+key.Text()+".")); !isObject(inner) {
			leaves[prefix+key.Text()] = inner
		}
	}
	return leaves
}

func isObject(mapping jsonx.Node) bool {
	return slices.Contains([]string{"", "object", "nested"}, textAt(mapping, "type"))
}

// index is what is known of an index: its mapping, its normalizers and some documents.
type index struct {
	mapping, normalizers jsonx.Node
	seen                 *inspect.Sample
	notes                []string
}

// The mapping does not say which fields are lists, nor whether a long was given fractions.
const sampledDocuments = 1000

func (c client) read(ctx context.Context) (*index, error) {
	mapping, err := c.mapping(ctx)
	if err != nil {
		return nil, err
	}
	x := &index{mapping: mapping, seen: &inspect.Sample{}}
	settings, _ := c.call(ctx, http.MethodGet, c.path("_settings"), nil) // without them, a normalizer is not understood
	for _, own := range settings.Members() {
		x.normalizers = own.Get("settings").Get("index").Get("analysis").Get("normalizer")
	}
	page, err := c.search(ctx, fmt.Sprint("&size=", sampledDocuments), []byte("{}"))
	for hit := range page.Get("hits").Get("hits").Items() {
		if !hit.Get("_source").Given() {
			return nil, errors.New("the index does not keep its documents' sources")
		}
		x.seen.Add(hit.Get("_source"), inspect.KindInJSON)
	}
	return x, err
}

func (x *index) fields(mapping jsonx.Node, seen *inspect.Sample, prefix string, nested bool) (fields []ir.Field) {
	for key, inner := range mapping.Get("properties").Members() {
		f, why := x.field(inner, seen.At(key.Text()), prefix+key.Text(), nested)
		if f.Name = key.Text(); why != "" {
			x.notes = append(x.notes, inspect.LeftOut(prefix+f.Name, why))
		} else {
			fields = append(fields, f)
		}
	}
	return fields
}

// field returns the field that is exact on a mapping, or why none is.
func (x *index) field(mapping jsonx.Node, seen *inspect.Sample, name string, nested bool) (f ir.Field, why string) {
	isList, isNested := seen.Kinds&inspect.List != 0, textAt(mapping, "type") == "nested"
	switch {
	case !isObject(mapping):
		if f, why = x.single(mapping, seen.Kinds|seen.Elements.At().Kinds, nested); isList {
			f.Shape = ir.List
		}
		return f, why
	case textAt(mapping, "enabled") == "false":
		return f, "it is not indexed"
	case isList && !isNested:
		return f, "it is a list of objects, whose values the index mixes up unless it is mapped as nested"
	case isList:
		seen = seen.Elements
	}
	if f.Shape, f.Fields = ir.Object, x.fields(mapping, seen, name+".", nested || isNested); isNested {
		f.Shape = ir.ObjectList
	}
	if f.Fields == nil {
		why = "nothing inside it can be a field"
	}
	return f, why
}

var defaultFormats = []string{"", "strict_date_optional_time||epoch_millis", "strict_date_optional_time_nanos||epoch_millis"}

func (x *index) single(mapping jsonx.Node, seen inspect.Kind, nested bool) (f ir.Field, why string) {
	native := &f.Native.Elasticsearch
	switch typ := textAt(mapping, "type"); typ {
	case "keyword", "text", "match_only_text":
		return x.exactString(mapping)
	case "boolean":
		f.Type = ir.Bool
	case "long", "integer", "short", "byte":
		if f.Type, native.Type = ir.Int, strings.TrimPrefix(typ, "long"); seen&(inspect.Fraction|inspect.Decimal) != 0 {
			return f, "it is mapped as " + typ + ", so the index drops the fractions that its documents hold"
		}
	case "double", "float":
		f.Type, native.Type = ir.Float, strings.TrimPrefix(typ, "double")
	case "date", "date_nanos":
		if f.Type = ir.Time; typ == "date_nanos" {
			native.Type = typ
		}
		if format := textAt(mapping, "format"); !slices.Contains(defaultFormats, format) {
			if native.Format = format; nested && !strings.Contains(format, "date_optional_time") {
				return f, "a date inside nested is read from its source, so it must be in ISO 8601"
			}
		}
	default:
		return f, "no test is exact on the type " + typ
	}
	if f.Type != ir.Time && seen&inspect.AnyText != 0 {
		return f, "it is mapped as " + textAt(mapping, "type") + ", and its documents hold strings"
	}
	return f, whyUnusable(mapping)
}

func whyUnusable(mapping jsonx.Node) string {
	switch {
	case textAt(mapping, "index") == "false" && textAt(mapping, "doc_values") == "false":
		return "it is not indexed"
	case mapping.Get("null_value").Given():
		return "its null_value makes an absent value look like a real one"
	}
	return ""
}

// exactString picks the keyword that keeps the most: the field itself or a subfield.
func (x *index) exactString(mapping jsonx.Node) (best ir.Field, why string) {
	why = "it is text with no keyword subfield, or with a normalizer that does more than lower its case"
	consider := func(subfield string, keyword jsonx.Node) {
		f, ok := x.keyword(subfield, keyword)
		if ok && (why != "" || best.IgnoreCase && !f.IgnoreCase) {
			best, why = f, ""
		}
	}
	consider("", mapping)
	for name, keyword := range mapping.Get("fields").Members() {
		consider(name.Text(), keyword)
	}
	return best, why
}

func (x *index) keyword(subfield string, mapping jsonx.Node) (f ir.Field, ok bool) {
	name := textAt(mapping, "normalizer")
	custom := x.normalizers.Get(name)
	filters := custom.Get("filter")
	lowers := name == "lowercase" && !custom.Given() || filters.Given() && slices.Contains([]string{`["lowercase"]`, `"lowercase"`}, filters.Raw()) && custom.Get("char_filter").Len() == 0
	f = ir.Field{Type: ir.String, IgnoreCase: lowers}
	f.Native.Elasticsearch = ir.ElasticsearchType{Subfield: subfield, IgnoreAbove: int(integer(mapping.Get("ignore_above"))), Lowercase: lowers}
	return f, textAt(mapping, "type") == "keyword" && (name == "" || lowers) && whyUnusable(mapping) == ""
}
