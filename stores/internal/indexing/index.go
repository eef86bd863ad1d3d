package indexing

import (
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/stores"
)

// Index is an index as a catalogue has it.
type Index struct {
	Name   string
	Unique bool
	// Condition, unless "", says which rows it has.
	Condition string
	// AnyOrder says that each part serves without those before it.
	AnyOrder bool
	Parts    []Part
}

// Part is one column of an index, or one expression.
type Part struct {
	// Column is "" for an expression that no query has.
	Column string
	// IsColumn says that the part is the column itself.
	IsColumn bool
	// Keys lead to the part of a document that is indexed, if it is not all of it.
	Keys       []string
	Serves     Use
	Descending bool
}

// Before returns the columns that a query must test for equality before a part serves it. It reports false if none can.
func (x Index) Before(part int) (columns []string, usable bool) {
	for _, earlier := range x.Parts[:part] {
		if !earlier.Serves.Has(Equality) && !x.AnyOrder {
			return nil, false
		}
		columns = append(columns, earlier.Column)
	}
	if x.AnyOrder {
		return nil, true
	}
	return columns, true
}

// Table is a table's indexes.
type Table struct {
	Indexes []Index
	// ColumnOf returns the name that the indexes have for a need's field.
	ColumnOf func(Need) string
}

func (t Table) serves(part Part, need Need) bool {
	return part.Column == t.ColumnOf(need) && part.Serves.Has(need.Use) && (part.Keys == nil || slices.Equal(part.Keys, need.Path.Keys))
}

// Serving returns the name of an index that does what the wanted one would, or "".
func (t Table) Serving(wanted []Need) string {
	for _, x := range t.Indexes {
		if x.Condition == "" && t.covers(x, wanted) {
			return x.Name
		}
	}
	return ""
}

func (t Table) covers(x Index, wanted []Need) bool {
	left := slices.Clone(wanted)
	for _, part := range x.Parts {
		i := slices.IndexFunc(left, func(need Need) bool { return t.serves(part, need) })
		if i < 0 && x.AnyOrder {
			continue
		}
		if i < 0 || left[i].Use != Equality && len(left) > 1 {
			return len(left) == 0
		}
		left = slices.Delete(left, i, i+1)
	}
	return len(left) == 0 || x.Unique && !x.AnyOrder
}

// Finding says what the indexes serve of a field with a column.
func (t Table) Finding(field, column string) stores.Finding {
	var sentences []string
	for _, x := range t.Indexes {
		for i, part := range x.Parts {
			if part.Column == column {
				sentences = append(sentences, x.sentence(i))
			}
		}
	}
	if sentences == nil {
		return stores.Finding{Field: field, Problem: "has no index"}
	}
	return stores.Finding{Field: field, Problem: "has " + strings.Join(sentences, "; and ")}
}

func (x Index) sentence(i int) string {
	part, text := x.Parts[i], "the index "+message.Quote(x.Name)
	before, usable := x.Before(i)
	if !usable || part.Serves == 0 {
		return text + ", which no query can use for it"
	}
	serves := part.Serves
	if serves.Has(Sorts) { // the two are then the same
		serves &^= CollatedSorts
	}
	text += ", which serves " + serves.String()
	if part.Keys != nil {
		text += " (" + strings.Join(part.Keys, ".") + ")"
	}
	if before != nil {
		text += " beside equality on " + strings.Join(before, " and ")
	}
	if x.Condition != "" {
		text += " only where the filter says " + x.Condition
	}
	return text
}

// Leads reports whether any query that tests a column can use an index on it.
func (t Table) Leads(column string) bool {
	return slices.ContainsFunc(t.Indexes, func(x Index) bool {
		return x.Condition == "" && slices.ContainsFunc(x.Parts[:x.leadingParts()], func(part Part) bool {
			return part.Column == column && part.Serves != 0
		})
	})
}

func (x Index) leadingParts() int {
	if x.AnyOrder {
		return len(x.Parts)
	}
	return 1
}

// Uses returns all that the indexes serve of a column, wherever it stands in them.
func (t Table) Uses(column string) (uses Use) {
	for _, index := range t.Indexes {
		for _, part := range index.Parts {
			if part.Column == column {
				uses |= part.Serves
			}
		}
	}
	return uses
}
