package mongostore

import (
	"context"
	"fmt"
	"slices"
	"strings"

	mongodriver "go.mongodb.org/mongo-driver/v2/mongo"

	"github.com/polyfilter/polyfilter/internal/irtree"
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
	d := stores.Description{Spec: ir.SchemaSpec{Table: collection}}
	d.Spec.Fields, d.Notes = seen.Fields("")
	d.Notes = slices.Insert(d.Notes, 0, fmt.Sprintf("The types are those of %d sampled documents.", seen.Count))
	d.Spec.Fields = withoutMixedDecimals(d.Spec.Fields, seen, &d.Notes)
	id := inspect.Key{Fields: []string{"_id"}}
	if c.kind != plainCollection {
		id.Doubt = "_id may repeat in a view or a time series collection"
	}
	return d, inspect.Complete(&d, id, inspect.GuessKey("id"))
}

// withoutMixedDecimals leaves out each decimal field that also holds doubles. The
// server compares a double by its exact binary value, so its 0.1 is not 0.1.
func withoutMixedDecimals(fields []ir.Field, seen *inspect.Sample, notes *[]string) (kept []ir.Field) {
	for _, f := range fields {
		values := seen.At(strings.Split(f.Name, ".")...)
		switch f.Shape {
		case ir.List, ir.ObjectList:
			values = values.Elements
		case ir.Map:
			values = values.Values()
		case ir.Single, ir.JSON, ir.Object:
		}
		f.Fields = withoutMixedDecimals(f.Fields, values, notes)
		switch {
		case f.Type == ir.Decimal && values.Kinds&inspect.Decimal == 0:
			f.Type = ir.Float
		case f.Type == ir.Decimal && values.Kinds&inspect.Fraction != 0:
			*notes = append(*notes, inspect.LeftOut(f.Name, "it holds both doubles and decimals"))
			continue
		case irtree.HoldsObjects(f.Shape) && f.Fields == nil:
			continue
		}
		kept = append(kept, f)
	}
	return kept
}
