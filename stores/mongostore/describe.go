package mongostore

import (
	"context"
	"fmt"
	"slices"
	"strings"

	mongodriver "go.mongodb.org/mongo-driver/v2/mongo"

	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/inspect"
)

// Describe infers a schema from the first and the last thousand documents of a collection.
func Describe(ctx context.Context, db *mongodriver.Database, collection string) (stores.Description, error) {
	c, err := findCollection(ctx, db, collection)
	if err != nil {
		return stores.Description{}, err
	}
	seen, err := c.sample(ctx)
	if err != nil {
		return stores.Description{}, err
	}
	d := stores.Description{Spec: ir.SchemaSpec{Table: collection, ExactSorts: true}}
	d.Spec.Fields, d.Notes = seen.Fields("")
	d.Notes = slices.Insert(d.Notes, 0, fmt.Sprintf("The types are those of %d sampled documents.", seen.Count))
	d.Spec.Fields = markMixedDecimals(d.Spec.Fields, seen, &d.Notes)
	id := inspect.Key{Fields: []string{"_id"}}
	if c.kind != plainCollection {
		id.Doubt = "_id may repeat in a view or a time series collection"
	}
	i := slices.IndexFunc(d.Spec.Fields, func(f ir.Field) bool { return f.Name == "_id" })
	if i >= 0 && d.Spec.Fields[i].TypeName() == "bytes" { // the server orders those by their length first
		d.Spec.Fields[i].Collated = true
	}
	keyed := d
	err = inspect.Complete(&keyed, id, inspect.GuessKey("id"))
	if err != nil || keyed.Spec.Key != nil || c.kind != plainCollection {
		return keyed, err
	}
	d.Spec.Fields = append(d.Spec.Fields, anyID)
	return d, inspect.Complete(&d, inspect.Key{Fields: []string{anyID.Name}})
}

// anyID is the key where _id is a document, or has several types.
var anyID = ir.Field{
	Name: "_position", Type: ir.String, Form: ir.Bytes, MongoPath: []string{"_id"}, Native: ir.NativeTypes{Mongo: "bson"},
	Collated: true, Unfilterable: true, Unreturned: true,
}

// markMixedDecimals makes unfilterable each decimal field that also holds doubles. The
// server compares a double by its exact binary value, so its 0.1 is not 0.1.
func markMixedDecimals(fields []ir.Field, seen *inspect.Sample, notes *[]string) (kept []ir.Field) {
	for _, f := range fields {
		values := seen.At(strings.Split(f.Name, ".")...)
		switch f.Shape {
		case ir.List, ir.ObjectList:
			values = values.Elements
		case ir.Map:
			values = values.Values()
		case ir.Single, ir.JSON, ir.Object:
		}
		f.Fields = markMixedDecimals(f.Fields, values, notes)
		switch {
		case f.Type == ir.Decimal && values.Kinds&inspect.Decimal == 0:
			f.Type = ir.Float
		case f.Type == ir.Decimal && values.Kinds&inspect.Fraction != 0:
			*notes = append(*notes, inspect.NotFilterable(f.Name, "it holds both doubles and decimals"))
			f.Unfilterable = true
		}
		kept = append(kept, f)
	}
	return kept
}
