package elasticstore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/inspect"
)

// Describe reads a schema from an index's mapping, and from a thousand of its documents.
func Describe(ctx context.Context, transport Transport, name string) (stores.Description, error) {
	x, err := client{transport, name}.read(ctx)
	if err != nil {
		return stores.Description{}, err
	}
	id := ir.Field{Name: "_id", Type: ir.String, Native: ir.NativeTypes{Elasticsearch: ir.ElasticsearchType{Type: "_id"}}}
	d := stores.Description{Spec: ir.SchemaSpec{Table: name, Fields: append([]ir.Field{id}, x.fields(x.mapping, x.seen, "", false)...)}}
	d.Notes = slices.Insert(x.notes, 0, fmt.Sprintf("The lists are those of %d sampled documents.", x.seen.Count))
	if x.seen.At("id").Count < x.seen.Count {
		return d, inspect.Complete(&d)
	}
	return d, inspect.Complete(&d, inspect.GuessKey("id")) // _id cannot be sorted by
}

// Check compares a schema with an index's mapping, and with a thousand of its documents.
func Check(ctx context.Context, transport Transport, schema *ir.Schema) ([]stores.Finding, error) {
	if schema == nil {
		return nil, errors.New("elasticstore: the schema is nil")
	}
	x, err := client{transport, schema.Table()}.read(ctx)
	if err != nil {
		return nil, err
	}
	return x.check(schema, x.mapping, x.seen, "", false), nil
}

func (x *index) check(schema *ir.Schema, object jsonx.Node, documents *inspect.Sample, prefix string, nested bool) (findings []stores.Finding) {
	for _, path := range schema.Fields() {
		f, keys := path.Field, slices.Concat(path.Root.ElasticsearchPath, path.Keys)
		mapping, seen := mappingAt(object, keys), documents.At(keys...)
		finding := stores.Finding{Field: prefix + f.Name, Wrong: true}
		switch isID := slices.Equal(keys, []string{"_id"}); {
		case isID && slices.ContainsFunc(schema.Key(), path.Equal):
			finding.Problem, finding.Mend = "is the key, but Elasticsearch cannot sort by _id", "copy the id into a keyword field, and make that the key"
		case isID && f.Native.Elasticsearch.Type != "_id":
			finding.Problem, finding.Mend = "can only be tested for equality", "declare it as _id: {type: string, elasticsearch: _id}"
		case isID || path.InDocument() && !mapping.Given() || f.Shape == ir.JSON && isObject(mapping):
		case !mapping.Given():
			finding.Problem, finding.Mend, finding.Wrong = "is not in the mapping", message.Suggest(f.Name, documents.Keys), false
		case f.Shape >= ir.Map:
			finding.Problem, finding.Mend, finding.Wrong = x.checkObject(schema, f, mapping, seen, nested)
			if isList := seen.Kinds&inspect.List != 0; f.Shape > ir.JSON && finding.Problem == "" {
				findings = append(findings, x.check(f.Element(), mapping, map[bool]*inspect.Sample{false: seen, true: seen.Elements.At()}[isList], finding.Field+".", nested || f.Shape == ir.ObjectList)...)
			}
		default:
			finding.Problem, finding.Mend, finding.Wrong = x.checkSingle(schema, f, mapping, seen, nested)
		}
		if finding.Problem != "" {
			findings = append(findings, finding)
		}
	}
	return findings
}

func (x *index) checkObject(schema *ir.Schema, f *ir.Field, mapping jsonx.Node, seen *inspect.Sample, nested bool) (problem, mend string, wrong bool) {
	typ := cmp.Or(textAt(mapping, "type"), "object")
	if want := map[bool]string{false: "object", true: "nested"}[f.Shape == ir.ObjectList]; typ != want {
		return "is " + f.TypeName() + ", and is mapped as " + typ, "it needs the mapping " + want, true
	} else if typ == "object" && seen.Kinds&inspect.List != 0 {
		return "is " + f.TypeName() + ", but the documents hold lists", "map it as nested, and declare it as list<object>", true
	}
	if f.Shape == ir.Map {
		for _, leaf := range leavesOf(mapping, "") {
			if problem, _, wrong = x.checkSingle(schema, f, leaf, &inspect.Sample{}, nested); wrong {
				return "has a key that " + problem, "declare it as an object, with its fields", true
			}
		}
	}
	return "", "", false
}

func (x *index) checkSingle(schema *ir.Schema, f *ir.Field, mapping jsonx.Node, seen *inspect.Sample, nested bool) (problem, mend string, wrong bool) {
	stored, why := x.field(mapping, seen, f.Name, nested)
	declared, actual := f.Native.Elasticsearch, stored.Native.Elasticsearch
	if declared.Subfield == "" && declared.Type == "" && f.Type == ir.String && schema.KeywordSubfields() {
		declared.Subfield = "keyword"
	}
	if named, ok := x.keyword(declared.Subfield, mapping.Get("fields").Get(declared.Subfield)); ok { // any exact subfield will do
		stored.Type, actual, why = ir.String, named.Native.Elasticsearch, ""
	}
	if why != "" {
		return "cannot be tested exactly: " + why, "map it otherwise, or take it out of the schema", true
	}
	if slices.Contains([]string{"keyword", "long", "double", "date"}, declared.Type) {
		declared.Type = ""
	}
	typ := irtree.StoredType(&ir.Path{Field: f}, f.Type)
	sameType := typ == stored.Type || typ == ir.Decimal && (stored.Type == ir.Float && f.Native.Elasticsearch.Type != "long" || stored.Type == ir.Int && f.Native.Elasticsearch.Type == "long")
	problem, mend = "is "+f.TypeName()+", and is mapped as "+mapping.Raw(), inspect.Mend(*f, stored, coltype.Elasticsearch)

	switch {
	case f.Shape == ir.Single && stored.Shape == ir.List:
		return "is " + f.TypeName() + ", but the documents hold lists", mend, true
	case !sameType || declared.Type != actual.Type && typ != ir.Int || declared.Subfield != actual.Subfield || declared.Lowercase != actual.Lowercase || actual.Format != "" && declared.Format == "":
		return problem + ", on which it would give wrong rows or fail", mend, true
	case declared.IgnoreAbove != actual.IgnoreAbove && actual.IgnoreAbove > 0:
		return fmt.Sprintf("would count a value of over %d characters as absent", actual.IgnoreAbove), mend, seen.Longest > actual.IgnoreAbove
	}
	return "", "", false
}
