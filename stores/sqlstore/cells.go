package sqlstore

import (
	"maps"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/internal/recordjson"
)

// cells returns an expression for each field of a layout. A related table
// becomes a subquery that gives JSON, so that no row takes a query of its own.
func (s *store) cells(layout *recordjson.Layout, alias string, inJSON bool) (cells []string) {
	for _, f := range layout.Fields {
		if f.Table == "" {
			cells = append(cells, s.engine.cell(f, alias+"."+s.engine.quote(f.Column), inJSON))
			continue
		}
		inner := alias + "r"
		var links []string
		for _, column := range slices.Sorted(maps.Keys(f.Join)) {
			links = append(links, inner+"."+s.engine.quote(f.Join[column])+" = "+alias+"."+s.engine.quote(column))
		}
		row := s.engine.cell(elementOf(f), inner+"."+s.engine.quote(f.Column), true)
		if f.Shape != ir.List {
			row = s.engine.array(s.cells(layout.Element(f), inner, true))
		}
		if f.Shape != ir.Object { // the number shows whether the engine has cut the list short
			row = s.engine.array([]string{"COUNT(*)", s.engine.aggregate(row)})
		}
		cells = append(cells, "(SELECT "+row+" FROM "+quoteTable(s.engine, f.Table)+" AS "+inner+" WHERE "+strings.Join(links, " AND ")+")")
	}
	return cells
}

// elementOf returns the field of one value in a list.
func elementOf(list *ir.Field) *ir.Field {
	element := *list
	element.Shape, element.Table = ir.Single, ""
	return &element
}

// isDocument reports whether a field's column holds JSON.
func isDocument(e engine, f *ir.Field) bool {
	return f.Shape >= ir.Map || f.Shape == ir.List && (f.Stored == ir.AsJSON || !e.traits().hasArrays)
}
