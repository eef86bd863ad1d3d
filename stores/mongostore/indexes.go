package mongostore

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/mongo/options"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/internal/indexing"
)

// index is an index as the server lists it.
type index struct {
	Name      string
	Key       bson.D
	Unique    bool
	Hidden    bool
	Condition bson.Raw `bson:"partialFilterExpression"`
	Collation *collation
}

// collation is options.Collation, under the names that the server has.
type collation struct {
	Locale          string
	CaseLevel       bool   `bson:"caseLevel"`
	CaseFirst       string `bson:"caseFirst"`
	Strength        int
	NumericOrdering bool `bson:"numericOrdering"`
	Alternate       string
	MaxVariable     string `bson:"maxVariable"`
	Normalization   bool
	Backwards       bool
}

func (c *collation) options() *options.Collation { return (*options.Collation)(c) }

// rootLocales have no rules of their own for any letter.
var rootLocales = []string{"en", "en_US", "de", "fr", "it", "nl", "pt", "id", "ms"}

func (c *collation) ignoresCase() bool {
	return c.Strength <= 2 && !c.CaseLevel && slices.Contains(rootLocales, c.Locale)
}

// readIndexes returns none for a view, or for a user who may not list them.
func (c collection) readIndexes(ctx context.Context) (indexes []index) {
	listed, err := c.db.Collection(c.name).Indexes().List(ctx)
	if err != nil || listed.All(ctx, &indexes) != nil {
		return nil
	}
	return slices.DeleteFunc(indexes, func(x index) bool { return x.Hidden })
}

func nameOf(path ir.Path) string { return strings.Join(path.Root.MongoPath, ".") }

// direction returns 1 or -1 for a part of an ordered index, and 0 for any other.
func direction(part bson.E) int {
	switch n := part.Value.(type) {
	case int:
		return cmp.Compare(n, 0)
	case int32:
		return cmp.Compare(n, 0)
	case int64:
		return cmp.Compare(n, 0)
	case float64:
		return cmp.Compare(n, 0)
	}
	return 0
}

// indexedPaths returns the fields that hold values, with those inside objects.
func indexedPaths(schema *ir.Schema) (paths []ir.Path) {
	for _, path := range schema.Fields() {
		if len(path.Keys) > 0 {
			continue
		}
		if !irtree.IsRelation(path) {
			paths = append(paths, path)
			continue
		}
		for _, inner := range indexedPaths(path.Root.Element()) {
			through, _ := schema.Path(path.Root.Name + "." + inner.Root.Name) // the relation has it
			paths = append(paths, through)
		}
	}
	return paths
}

// tableOf says what the indexes serve of a schema's fields.
func tableOf(indexes []index, schema *ir.Schema) indexing.Table {
	t := indexing.Table{ColumnOf: func(need indexing.Need) string { return nameOf(need.Path) }}
	paths := indexedPaths(schema)
	for _, x := range indexes {
		described := indexing.Index{Name: x.Name, Unique: x.Unique || x.Name == "_id_"}
		if x.Condition != nil {
			described.Condition = x.Condition.String()
		}
		for _, key := range x.Key {
			parts := x.partsFor(key, paths)
			described.AnyOrder = len(x.Key) == 1 && len(parts) > 1
			described.Parts = append(described.Parts, parts...)
		}
		t.Indexes = append(t.Indexes, described)
	}
	return t
}

// partsFor returns one part, or for a wildcard one for each field below it.
func (x index) partsFor(key bson.E, paths []ir.Path) (parts []indexing.Part) {
	above, isWildcard := strings.CutSuffix(key.Key, "$**")
	for _, path := range paths {
		name := nameOf(path)
		part := indexing.Part{Column: name, Serves: x.uses(key, path), Descending: direction(key) < 0}
		inside, isInside := strings.CutPrefix(key.Key, name+".")
		switch {
		case isWildcard && strings.HasPrefix(name+".", above):
			part.Serves &^= indexing.Sorts
			parts = append(parts, part)
		case name == key.Key && !path.InDocument() && !isWildcard:
			return []indexing.Part{part}
		case isInside && path.InDocument() && !isWildcard:
			part.Keys = strings.Split(inside, ".")
			return []indexing.Part{part}
		}
	}
	if parts == nil {
		return []indexing.Part{{}}
	}
	return parts
}

func (x index) uses(key bson.E, path ir.Path) indexing.Use {
	isText := path.Field.TypeName() == "string"
	switch {
	case key.Value == "hashed":
		return indexing.Equality
	case direction(key) == 0:
		return 0
	case path.InDocument() && x.Collation == nil:
		return indexing.PathEquality | indexing.Elements
	case path.InDocument():
		return 0
	case path.Shape() == ir.List:
		return indexing.Elements
	case isText && x.Collation != nil && x.Collation.ignoresCase():
		return indexing.Equality | indexing.FoldedEquality
	case isText && x.Collation != nil, path.Field.Type == ir.Bool:
		return indexing.Equality
	case path.Field.Form == ir.Bytes:
		return indexing.Equality | indexing.CollatedSorts
	case path.Field.Type == ir.String:
		return indexing.Equality | indexing.Ranges | indexing.Prefixes | indexing.Sorts | indexing.CollatedSorts
	}
	return indexing.Equality | indexing.Ranges | indexing.Sorts
}

// testOn returns the set among some conditions that is on a field, or nil.
func testOn(conditions []ir.Expr, name string) *ir.In {
	for _, e := range conditions {
		if in, isSet := e.(*ir.In); isSet && len(in.Path.Keys) == 0 && nameOf(in.Path) == name {
			return in
		}
	}
	return nil
}
