package elasticstore

import (
	"cmp"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/internal/inspect"
)

func textAt(n jsonx.Node, key string) string {
	if value := n.Get(key); value.Given() {
		return value.Text()
	}
	return ""
}

// mappingAt also finds a name with dots in it, as an object with no subobjects has them.
func mappingAt(mapping jsonx.Node, keys []string) jsonx.Node {
	name := strings.Join(keys, ".")
	if whole := mapping.Get("properties").Get(name); whole.Given() {
		return whole
	}
	first, rest, more := strings.Cut(name, ".")
	if !more {
		return jsonx.Node{}
	}
	return mappingAt(mapping.Get("properties").Get(first), []string{rest})
}

// seenAt is mappingAt for a sample.
func seenAt(seen *inspect.Sample, keys ...string) *inspect.Sample {
	name := strings.Join(keys, ".")
	first, rest, more := strings.Cut(name, ".")
	if whole := seen.At(name); whole.Count > 0 || !more {
		return whole
	}
	return seenAt(seen.At(first), rest)
}

// leavesOf returns the mapping of each value inside an object, by its dotted name.
func leavesOf(mapping jsonx.Node, prefix string) map[string]jsonx.Node {
	leaves := map[string]jsonx.Node{}
	for key, inner := range mapping.Get("properties").Members() {
		maps.Copy(leaves, leavesOf(inner, prefix+key.Text()+"."))
		if !isObject(inner) {
			leaves[prefix+key.Text()] = inner
		}
	}
	return leaves
}

func isObject(mapping jsonx.Node) bool {
	return slices.Contains([]string{"", "object", "nested"}, textAt(mapping, "type"))
}

func (x *index) fields(mapping jsonx.Node, seen *inspect.Sample, prefix string, nested bool) (fields []ir.Field) {
	for keyNode, inner := range mapping.Get("properties").Members() {
		key, stored := keyNode.Text(), keyNode.Text()
		isBeside := true
		if textAt(inner, "type") == "alias" {
			stored, isBeside = strings.CutPrefix(textAt(inner, "path"), prefix)
			inner = mappingAt(mapping, []string{stored})
		}
		if !isBeside {
			x.notes = append(x.notes, inspect.LeftOut(prefix+key, "it is an alias of "+stored+", which lies outside its object"))
			continue
		}
		if !x.keepsSource(prefix+stored, isObject(inner)) {
			x.notes = append(x.notes, inspect.LeftOut(prefix+key, notInSource))
			continue
		}
		f, why := x.field(inner, seenAt(seen, stored), prefix+stored, nested)
		if why != "" {
			x.notes = append(x.notes, inspect.NotFilterable(prefix+key, why))
			f = onlyReturned(f, inner)
		}
		f.Name = key
		if dot := strings.LastIndexByte(key, '.'); dot >= 0 && mappingAt(mapping, []string{key[:dot]}).Given() {
			f.Name = strings.ReplaceAll(key, ".", "_") // no record can have host.port inside a host that is text
		}
		if f.Name != stored {
			f.ElasticsearchPath = strings.Split(stored, ".")
		}
		fields = append(fields, f)
	}
	return fields
}

func onlyReturned(f ir.Field, mapping jsonx.Node) ir.Field {
	if strings.HasSuffix(textAt(mapping, "type"), "text") {
		return ir.Field{Type: ir.String, Shape: f.Shape, Unfilterable: true}
	}
	return ir.Field{Shape: ir.JSON, Unfilterable: true}
}

// field returns the field that is exact on a mapping, or why none is.
func (x *index) field(mapping jsonx.Node, seen *inspect.Sample, name string, nested bool) (f ir.Field, why string) {
	isList := seen.Kinds&inspect.List != 0
	isNested := textAt(mapping, "type") == "nested"
	switch {
	case textAt(mapping, "type") == "flattened":
		f = coltype.Elasticsearch.Field(ir.String, "flattened")
		f.Shape = ir.Map
		if seen.HasList() || mapping.Get("ignore_above").Given() {
			return f, "it holds lists, or leaves long values out"
		}
		return f, whyUnusable(mapping)
	case !isObject(mapping):
		f, why = x.single(mapping, seen.Kinds|seen.Elements.At().Kinds, nested)
		if isList {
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
	f.Shape = ir.Object
	f.Fields = x.fields(mapping, seen, name+".", nested || isNested)
	if isNested {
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
	case "keyword", "wildcard", "text", "match_only_text":
		return x.exactString(mapping)
	case "ip", "constant_keyword":
		return coltype.Elasticsearch.Field(ir.String, typ), whyUnusable(mapping)
	case "unsigned_long":
		f.Type, native.Type = ir.Decimal, typ
	case "boolean":
		f.Type = ir.Bool
	case "long", "integer", "short", "byte":
		f.Type, native.Type = ir.Int, strings.TrimPrefix(typ, "long")
		if seen&(inspect.Fraction|inspect.Decimal) != 0 {
			return f, "it is mapped as " + typ + ", so the index drops the fractions that its documents hold"
		}
	case "double", "float", "half_float":
		f.Type = ir.Float
		native.Type = strings.TrimPrefix(typ, "double")
	case "date", "date_nanos":
		f.Type = ir.Time
		if typ == "date_nanos" {
			native.Type = typ
		}
		if format := textAt(mapping, "format"); !slices.Contains(defaultFormats, format) {
			native.Format = format
			if nested && !strings.Contains(format, "date_optional_time") {
				return f, "a date inside nested is read from its source, so it must be in ISO 8601"
			}
		}
	default:
		return f, "no test is exact on the type " + typ
	}
	if f.Type != ir.Time && seen&inspect.AnyText != 0 && !x.ignoresMalformed(mapping) {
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
	custom := x.settings.Get("analysis").Get("normalizer").Get(name)
	filters := custom.Get("filter")
	lowers := name == "lowercase" && !custom.Given() ||
		filters.Given() && slices.Contains([]string{`["lowercase"]`, `"lowercase"`}, filters.Raw()) && custom.Get("char_filter").Len() == 0
	f = ir.Field{Type: ir.String, IgnoreCase: lowers}
	f.Native.Elasticsearch = ir.ElasticsearchType{Subfield: subfield, IgnoreAbove: x.ignoreAbove(mapping), Lowercase: lowers}
	isExact := textAt(mapping, "type") == "keyword" || textAt(mapping, "type") == "wildcard"
	return f, isExact && (name == "" || lowers) && whyUnusable(mapping) == ""
}

// ignoreAbove returns the length of the longest string that a keyword indexes, or 0 for any.
func (x *index) ignoreAbove(keyword jsonx.Node) int {
	// With neither it is 0.
	limit, _ := strconv.Atoi(cmp.Or(textAt(keyword, "ignore_above"), textAt(x.settings.Get("mapping"), "ignore_above")))
	if limit == math.MaxInt32 {
		return 0
	}
	return limit
}

// ignoresMalformed reports whether a field takes a value of another type, and leaves it out of the index.
func (x *index) ignoresMalformed(mapping jsonx.Node) bool {
	return cmp.Or(textAt(mapping, "ignore_malformed"), textAt(x.settings.Get("mapping"), "ignore_malformed")) == "true"
}

const notInSource = "the mapping's _source leaves it out"

// keepsSource reports whether the stored source has a field. Of an object, a part is enough.
func (x *index) keepsSource(name string, isObject bool) bool {
	source := x.mapping.Get("_source")
	if textAt(source, "enabled") == "false" {
		return false
	}
	for pattern := range source.Get("excludes").Items() {
		if coversField(pattern.Text(), name) {
			return false
		}
	}
	for pattern := range source.Get("includes").Items() {
		if coversField(pattern.Text(), name) || isObject && reachesInside(pattern.Text(), name) {
			return true
		}
	}
	return source.Get("includes").Len() == 0
}

// coversField reports whether a pattern of _source names a field, or an object that holds it.
func coversField(pattern, name string) bool {
	anyText := strings.ReplaceAll(regexp.QuoteMeta(pattern), `\*`, ".*")
	return regexp.MustCompile(`^` + anyText + `(\..*)?$`).MatchString(name)
}

// reachesInside reports whether a pattern of _source may name something in an object.
func reachesInside(pattern, name string) bool {
	start, _, hasWildcard := strings.Cut(pattern, "*")
	return strings.HasPrefix(start, name+".") || hasWildcard && strings.HasPrefix(name+".", start)
}

// mapsNewFields reports whether a value under some keys is indexed or refused, where the mapping does not have it yet.
func (x *index) mapsNewFields(keys []string) bool {
	object, dynamic := x.mapping, textAt(x.mapping, "dynamic")
	for key := range strings.SplitSeq(strings.Join(keys, "."), ".") {
		object = object.Get("properties").Get(key)
		if textAt(object, "enabled") == "false" {
			return false
		}
		dynamic = cmp.Or(textAt(object, "dynamic"), dynamic)
	}
	return textAt(x.mapping, "enabled") != "false" && slices.Contains([]string{"", "true", "strict", "strict_allow_templates"}, dynamic)
}
