package sqlstore

import (
	"slices"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/internal/recordjson"
)

// row is the cells of one record, or of one related row.
type row struct {
	*decoder
	layout *recordjson.Layout
	cells  []any
}

// SortValue implements cursor.Values.
func (r *row) SortValue(key ir.OrderKey) (v ir.Value, present bool) {
	f := recordjson.FirstField(key.Path)
	i := slices.IndexFunc(r.layout.Fields, func(other *ir.Field) bool { return other.Name == f.Name })
	if i < 0 || isNull(r.cells[i]) {
		return ir.Value{}, false
	}
	cell := r.cells[i]
	if f.Shape == ir.Single {
		v = r.value(f, cell)
		if f.Type == ir.Time && isZeroDate(v.Text()) {
			return coltype.ZeroDate, true
		}
		return v, true
	}
	if f.Table == "" {
		return r.documentsInColumns().SortValueIn(r.json(f, cell), key)
	}
	related := row{decoder: r.decoder, layout: r.layout.Element(r.layout.Fields[i])}
	for item := range r.json(f, cell).Items() {
		related.cells = append(related.cells, item)
	}
	_, key.Path, _ = key.Path.Through()
	return related.SortValue(key)
}

func isNull(cell any) bool {
	n, inJSON := cell.(jsonx.Node)
	return cell == nil || inJSON && !n.Given()
}

func (d *decoder) documentsInColumns() recordjson.Documents {
	return recordjson.Documents{Find: recordjson.AtPath, Scopes: d.scopes}
}
