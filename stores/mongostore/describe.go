package mongostore

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"go.mongodb.org/mongo-driver/v2/bson"
	mongodriver "go.mongodb.org/mongo-driver/v2/mongo"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/inspect"
)

// The first and the last documents show how a collection's fields have changed over time.
const documentsAtEachEnd = 1000

func sample(ctx context.Context, db *mongodriver.Database, collection string) (*inspect.Sample, error) {
	names, err := db.ListCollectionNames(ctx, bson.D{})
	if err != nil {
		return nil, explained(ctx, err)
	} else if slices.Sort(names); !slices.Contains(names, collection) {
		return nil, inspect.NoTable("collection", collection, names)
	}
	var doc jsonx.Document
	seen, ids := &inspect.Sample{}, map[string]bool{}
	for _, direction := range []int{1, -1} {
		stages := []bson.D{{{Key: "$sort", Value: bson.M{"_id": direction}}}, {{Key: "$limit", Value: documentsAtEachEnd}}}
		if err := run(ctx, db, aggregate(collection, stages...), func(stored bson.Raw) error {
			id := stored.Lookup("_id").String()
			parsed, err := eval.Parse(&doc, string(appendDocument(nil, stored, true)))
			if !ids[id] {
				seen.Add(parsed.Node(), kindOf)
			}
			ids[id] = true
			return err
		}); err != nil {
			return nil, err
		}
	}
	return seen, nil
}

// Describe infers a schema from the first and the last thousand documents of a collection.
func Describe(ctx context.Context, db *mongodriver.Database, collection string) (stores.Description, error) {
	seen, err := sample(ctx, db, collection)
	if err != nil {
		return stores.Description{}, err
	}
	d := stores.Description{Spec: ir.SchemaSpec{Table: collection}}
	d.Spec.Fields, d.Notes = seen.Fields("")
	d.Notes = slices.Insert(d.Notes, 0, fmt.Sprintf("The types are those of %d sampled documents.", seen.Count))
	d.Spec.Fields = withoutMixedDecimals(d.Spec.Fields, seen, &d.Notes)
	return d, inspect.Complete(&d, inspect.Key{Fields: []string{"_id"}}, inspect.GuessKey("id"))
}

// withoutMixedDecimals leaves out each decimal field that also holds doubles. The
// server compares a double by its exact binary value, so its 0.1 is not 0.1.
func withoutMixedDecimals(fields []ir.Field, seen *inspect.Sample, notes *[]string) (kept []ir.Field) {
	for _, f := range fields {
		values := seen.At(f.Name)
		switch f.Shape {
		case ir.List, ir.ObjectList:
			values = values.Elements
		case ir.Map:
			values = values.Values()
		default:
		}
		f.Fields = withoutMixedDecimals(f.Fields, values, notes)
		switch {
		case f.Type == ir.Decimal && values.Kinds&inspect.Decimal == 0:
			f.Type = ir.Float
		case f.Type == ir.Decimal && values.Kinds&inspect.Fraction != 0:
			*notes = append(*notes, inspect.LeftOut(f.Name, "it holds both doubles and decimals"))
			continue
		case f.Shape > ir.JSON && f.Fields == nil:
			continue
		}
		kept = append(kept, f)
	}
	return kept
}

var checker = inspect.Documents{Engine: coltype.Mongo, PathOf: func(f *ir.Field) []string { return f.MongoPath }, Allowed: allowed}

func allowed(f *ir.Field) inspect.Kind {
	switch {
	case f.Form != ir.AnyText && f.Native.Mongo == "":
		return map[ir.Form]inspect.Kind{ir.UUID: inspect.UUID, ir.ObjectID: inspect.ObjectID}[f.Form]
	case f.Stored == ir.AsMillis || f.Type == ir.Int: // the shell writes every number as a double
		return inspect.AnyInteger | inspect.WholeFloat
	case f.Type == ir.Float:
		return inspect.AnyNumber &^ inspect.Decimal
	case f.Type == ir.Decimal:
		return inspect.AnyNumber &^ inspect.Fraction
	}
	return map[ir.Type]inspect.Kind{ir.String: inspect.Text, ir.Bool: inspect.Boolean, ir.Time: inspect.Date}[f.Type]
}

// Check compares a schema with the documents that [Describe] samples, and with the collection's indexes.
func Check(ctx context.Context, db *mongodriver.Database, schema *ir.Schema) ([]stores.Finding, error) {
	if schema == nil {
		return nil, errors.New("mongostore: the schema is nil")
	}
	seen, err := sample(ctx, db, schema.Table())
	if err != nil {
		return nil, err
	}
	findings := checker.Check(schema, seen, "")
	indexes, _ := db.Collection(schema.Table()).Indexes().ListSpecifications(ctx) // a view has none to list
	for _, path := range schema.Fields() {
		name := strings.Join(path.Root.MongoPath, ".")
		leads := func(index mongodriver.IndexSpecification) bool {
			first := index.KeysDocument.Index(0).Key()
			return first == name || first == "$**" || strings.HasPrefix(first, name+".")
		}
		if len(path.Keys) == 0 && !slices.ContainsFunc(indexes, leads) {
			findings = append(findings, inspect.NoIndex(path.Root.Name))
		}
	}
	return findings, nil
}
