package sqlstore

import (
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/internal/indexing"
)

// What a plain index serves of a column that sorts as polyfilter does.
const (
	orderedUses = indexing.Equality | indexing.Ranges | indexing.Sorts
	textUses    = orderedUses | indexing.Prefixes | indexing.CollatedSorts
)

// plainUses returns what a plain index serves of a column, if it is no string whose order or equality is in doubt.
func plainUses(c *column) indexing.Use {
	switch {
	case c.why != "" || c.Shape != ir.Single:
		return 0
	case c.Type == ir.Bool:
		return indexing.Equality
	case c.Type == ir.String:
		return textUses
	}
	return orderedUses
}

// addPart takes the parts of all indexes in their order. It starts a new index where the name changes.
func (t *table) addPart(index indexing.Index, part indexing.Part) {
	if len(t.indexes) == 0 || t.indexes[len(t.indexes)-1].Name != index.Name {
		t.indexes = append(t.indexes, index)
	}
	last := &t.indexes[len(t.indexes)-1]
	last.Parts = append(last.Parts, part)
}

// findUnique lists the columns of each index that makes them unique.
func (t *table) findUnique() {
	for _, index := range t.indexes {
		var columns []string
		for _, part := range index.Parts {
			if part.IsColumn {
				columns = append(columns, part.Column)
			}
		}
		if index.Unique && index.Condition == "" && len(columns) == len(index.Parts) {
			t.unique = append(t.unique, columns)
		}
	}
}

func (c *column) addIndex(index ir.Index) {
	isSame := func(other ir.Index) bool {
		return other.Kind == index.Kind && other.Path == index.Path && slices.Equal(other.After, index.After)
	}
	if coltype.IndexProblem(index) == "" && !slices.ContainsFunc(c.indexes, isSame) {
		c.indexes = append(c.indexes, index)
	}
}

func (t *table) indexing() indexing.Table {
	return indexing.Table{Indexes: t.indexes, ColumnOf: func(need indexing.Need) string {
		if stored := t.column(need.Path.Root.Column); stored != nil {
			return stored.Name
		}
		return ""
	}}
}

func (t *table) usesOf(column string) indexing.Use { return t.indexing().Uses(column) }

// needsCollating reports whether a column's indexes serve its own order, and not that of code points.
func (t *table) needsCollating(c *column) bool {
	uses := t.usesOf(c.Name)
	return uses.Has(indexing.CollatedSorts) && !uses.Has(indexing.Sorts) && c.Members == nil
}

// joinIndexes returns the indexes of a field in a relation to one row, for an engine that must be told to start there.
func joinIndexes(e engine, own, related *table, relation *ir.Field, c *column) []ir.Index {
	isPlain := func(t *table, name string) bool {
		stored := t.column(name)
		return stored != nil && t.indexing().Leads(stored.Name) && !t.usesOf(stored.Name).Has(indexing.FoldedEquality)
	}
	if !e.traits().loopsOverOuter || relation.Shape != ir.Object || !related.indexing().Leads(c.Name) {
		return c.indexes
	}
	for ours, theirs := range relation.Join {
		if !isPlain(own, ours) || !isPlain(related, theirs) {
			return c.indexes
		}
	}
	return append(slices.Clip(c.indexes), ir.Index{Kind: coltype.Join})
}

// keysIn returns the keys of a JSON path such as $.a.b[*].
func keysIn(path string) []string {
	return strings.Split(strings.TrimSuffix(path, "[*]"), ".")[1:]
}
