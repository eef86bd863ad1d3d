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
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/inspect"
	"github.com/polyfilter/polyfilter/stores/internal/live"
	"github.com/polyfilter/polyfilter/stores/internal/recordjson"
)

var checker = inspect.Documents{
	Engine:  coltype.Mongo,
	PathOf:  func(f *ir.Field) []string { return f.MongoPath },
	Allowed: allowed,
	KindOf:  kindOf,
}

func allowed(f *ir.Field) inspect.Kind {
	switch {
	case f.Form != ir.AnyText && f.Native.Mongo == "":
		return map[ir.Form]inspect.Kind{ir.UUID: inspect.UUID, ir.ObjectID: inspect.ObjectID, ir.Bytes: inspect.Binary}[f.Form]
	case f.Stored == ir.AsMillis || f.Type == ir.Int: // the shell writes every number as a double
		return inspect.AnyInteger | inspect.WholeFloat
	case f.Type == ir.Float || f.Stored == ir.AsSeconds:
		return inspect.AnyNumber &^ inspect.Decimal
	case f.Type == ir.Decimal:
		return inspect.AnyNumber &^ inspect.Fraction
	}
	return map[ir.Type]inspect.Kind{ir.String: inspect.Text, ir.Bool: inspect.Boolean, ir.Time: inspect.Date}[f.Type]
}

var errNoSchema = errors.New("mongostore: the schema is nil")

// Check compares a schema with the documents that [Describe] samples, and with the collection's indexes.
func Check(ctx context.Context, db *mongodriver.Database, schema *ir.Schema) ([]stores.Finding, error) {
	if schema == nil {
		return nil, errNoSchema
	}
	w := &watcher{db: db, schema: schema}
	view, err := w.look(ctx)
	if err != nil {
		return nil, err
	}
	return view.Findings, nil
}

// CheckAll is [Check], and then reads every document and names the first odd value
// of each field. Progress, unless nil, gets the number of documents read.
func CheckAll(ctx context.Context, db *mongodriver.Database, schema *ir.Schema, progress func(records int64)) ([]stores.Finding, error) {
	findings, err := Check(ctx, db, schema)
	if err != nil {
		return nil, err
	}
	scan := &inspect.Scan{Progress: progress}
	c := collection{db: db, name: schema.Table()}
	err = c.read(ctx, anyOrder, 0, func(_ bson.Raw, document jsonx.Node) { checker.Scan(scan, schema, document) })
	if err != nil {
		return nil, err
	}
	return append(findings, scan.Findings...), nil
}

func keyNames(schema *ir.Schema) (names []string) {
	for _, path := range schema.Key() {
		names = append(names, strings.Join(path.Root.MongoPath, "."))
	}
	return names
}

func (c collection) hasUniqueKey(schema *ir.Schema, indexes []index) bool {
	key := keyNames(schema)
	if c.kind != plainCollection || slices.Contains(key, "_id") {
		return c.kind == plainCollection
	}
	return slices.ContainsFunc(indexes, func(x index) bool {
		outsideKey := slices.ContainsFunc(x.Key, func(e bson.E) bool { return !slices.Contains(key, e.Key) })
		return x.Unique && x.Condition == nil && !outsideKey
	})
}

// notes returns what does not keep a store from opening, and apart from that what each field's indexes serve.
func (c collection) notes(schema *ir.Schema, indexes []index) (notes, served []stores.Finding) {
	key := schema.Key()
	if len(key) > 0 && !c.hasUniqueKey(schema, indexes) {
		notes = append(notes, inspect.UnprovenKey(key[0].Root.Name))
	}
	if len(key) > 0 && c.hasFixedCollation {
		notes = append(notes, stores.Finding{
			Field: key[0].Root.Name, Problem: "is sorted in memory, since the view has a collation that no request can turn off",
			Mend: "make the view again without one",
		})
	}
	t := tableOf(indexes, schema)
	for _, path := range indexedPaths(schema) {
		if path.Root.Unfilterable {
			continue
		}
		finding := t.Finding(path.Root.Name, nameOf(path))
		if t.Uses(nameOf(path)) == 0 {
			notes = append(notes, finding)
		} else {
			served = append(served, finding)
		}
	}
	return notes, served
}

// watcher takes a store's looks at its collection, one at a time.
type watcher struct {
	db         *mongodriver.Database
	schema     *ir.Schema
	collection collection
	// seen is what the looks so far have sampled, or nil if the next one must start anew.
	seen *inspect.Sample
}

func (w *watcher) look(ctx context.Context) (*live.View, error) {
	c, err := findCollection(ctx, w.db, w.schema.Table())
	if err != nil {
		return nil, err
	}
	seen := w.seen
	w.seen = nil
	if seen != nil && c == w.collection {
		err = c.addNewest(ctx, seen)
	}
	// After a mismatch, the values that earlier looks saw may be gone.
	if err == nil && (seen == nil || c != w.collection || inspect.Wrong(checker.Check(w.schema, seen, "")) != nil) {
		seen, err = c.sample(ctx)
	}
	if err != nil {
		return nil, err
	}
	w.collection = c
	findings := checker.Check(w.schema, seen, "")
	if inspect.Wrong(findings) == nil {
		w.seen = seen
	}

	readable := map[string]bool{}
	for _, finding := range findings {
		path, _ := w.schema.Path(finding.Field)              // it is the schema's
		readable[finding.Field] = path.Root.Element() == nil // any other value is returned as it is stored
	}
	fields, _ := seen.Fields("")
	indexes := c.readIndexes(ctx)
	notes, served := c.notes(w.schema, indexes)
	return &live.View{
		Store: &store{collection: c, indexes: indexes, batch: seen.Batch(),
			schema: recordjson.ShowingScopes(w.schema), layout: recordjson.Visible(w.schema)},
		Findings: append(findings, notes...), Indexes: served, Readable: readable,
		Fingerprint:    inspect.Fingerprint(fmt.Sprint(c.definition, fields)),
		KeyMayBeAbsent: c.kind != plainCollection || !slices.Equal(keyNames(w.schema), []string{"_id"}), Next: w.look,
	}, nil
}
