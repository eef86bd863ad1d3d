package elasticstore

import (
	"context"
	"fmt"
	"slices"

	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/inspect"
)

// Describe reads a schema from the mappings behind a name, and from a thousand documents for each.
func Describe(ctx context.Context, transport Transport, name string) (stores.Description, error) {
	indexes, err := client{transport: transport, index: name}.readIndexes(ctx, nil)
	if err != nil {
		return stores.Description{}, err
	}
	id := ir.Field{Name: "_id", Type: ir.String, Native: ir.NativeTypes{Elasticsearch: ir.ElasticsearchType{Type: "_id"}}}
	d := stores.Description{Spec: ir.SchemaSpec{Table: name, Fields: []ir.Field{id}}}
	var sampled, withID int
	for _, x := range indexes {
		d.Spec.Fields = merged(d.Spec.Fields, x.fields(x.mapping, x.seen, "", false))
		for _, note := range x.notes {
			if !slices.Contains(d.Notes, note) {
				d.Notes = append(d.Notes, note)
			}
		}
		sampled += x.seen.Count
		withID += x.seen.At("id").Count
	}
	d.Notes = slices.Insert(d.Notes, 0, fmt.Sprintf("The lists are those of %d sampled documents.", sampled))
	if len(indexes) > 1 {
		if err := markConflicts(&d, indexes); err != nil {
			return stores.Description{}, err
		}
	}
	ownID := inspect.Key{Fields: []string{"_id"}}
	if withID < sampled {
		return d, inspect.Complete(&d, ownID)
	}
	return d, inspect.Complete(&d, inspect.GuessKey("id"), ownID) // a field keeps its order when a document is written again
}

// merged adds another mapping's fields. Where the two differ by more than being a list, the first stays.
func merged(fields, others []ir.Field) []ir.Field {
	for _, other := range others {
		i := slices.IndexFunc(fields, func(f ir.Field) bool { return f.Name == other.Name })
		switch {
		case i < 0:
			fields = append(fields, other)
		case fields[i].Shape == other.Shape:
			fields[i].Fields = merged(fields[i].Fields, other.Fields)
		case fields[i].Shape == ir.Single && other.Shape == ir.List:
			fields[i].Shape = ir.List
		}
	}
	return fields
}

// markConflicts makes each field unfilterable that is not exact on all the indexes.
func markConflicts(d *stores.Description, indexes []*index) error {
	schema, err := ir.NewSchema(d.Spec)
	if err != nil {
		return err
	}
	var conflicts []string
	for _, finding := range inspect.Wrong(checkIndexes(schema, indexes).findings) {
		conflicts = append(conflicts, finding.Field)
		d.Notes = append(d.Notes, inspect.NotFilterable(finding.Field, "it "+finding.Problem))
	}
	makeUnfilterable(d.Spec.Fields, conflicts, "")
	return nil
}

func makeUnfilterable(fields []ir.Field, names []string, prefix string) {
	for i, f := range fields {
		if slices.Contains(names, prefix+f.Name) {
			fields[i] = ir.Field{Name: f.Name, ElasticsearchPath: f.ElasticsearchPath, Shape: ir.JSON, Unfilterable: true}
		}
		makeUnfilterable(fields[i].Fields, names, prefix+f.Name+".")
	}
}
