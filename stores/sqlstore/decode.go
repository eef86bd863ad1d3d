package sqlstore

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/internal/recordjson"
)

// decoder turns what drivers give into values. It keeps its first error and reads on.
type decoder struct {
	engine engine
	types  *coltype.Engine
	scopes recordjson.Scopes
	// documents holds the parsed JSON of one row, and is used again for the next.
	documents []*jsonx.Document
	used      int
	err       error
}

func (d *decoder) fail(f *ir.Field) {
	if d.err == nil {
		d.err = fmt.Errorf("sqlstore: field %q is %s, and a row holds something else", f.Name, f.TypeName())
	}
}

func textOf(cell any) string {
	switch cell := cell.(type) {
	case nil:
		return ""
	case string:
		return cell
	case []byte:
		return string(cell)
	case jsonx.Node:
		return cell.Text()
	case float64:
		return strconv.FormatFloat(cell, 'f', -1, 64)
	default:
		return fmt.Sprint(cell)
	}
}

const maxJSONDepth = 1000

// json returns the JSON in a cell. Engines differ on whether nested JSON stays JSON or becomes a string.
func (d *decoder) json(f *ir.Field, cell any) jsonx.Node {
	if n, ok := cell.(jsonx.Node); ok && n.Kind() != jsonx.String {
		return n
	}
	if d.used == len(d.documents) {
		d.documents = append(d.documents, new(jsonx.Document))
	}
	d.used++
	text, native := textOf(cell), d.types.TypeOf(f)
	if native.Base == "set" {
		members := strings.FieldsFunc(text, func(r rune) bool { return r == ',' })
		text = string(cmp.Or(jsonx.ArrayOf(members, jsonx.Quote), "[]"))
	}
	root, err := d.documents[d.used-1].Parse(text, jsonx.Options{MaxDepth: maxJSONDepth, AllowDuplicates: true})
	if err != nil && native.IsText() {
		return jsonx.Node{}
	}
	if err != nil {
		d.fail(f)
		return jsonx.Node{}
	}
	return root
}

func (d *decoder) appendRecord(dst []byte, layout *recordjson.Layout, cells []any) []byte {
	d.used = 0
	return layout.Append(dst, func(dst []byte, i int) []byte { return d.appendField(dst, layout, layout.Fields[i], cells[i]) })
}

func (d *decoder) appendField(dst []byte, layout *recordjson.Layout, f *ir.Field, cell any) []byte {
	if isNull(cell) {
		return dst
	}
	switch {
	case f.Shape == ir.Single:
		return recordjson.AppendValue(dst, d.value(f, cell))
	case f.Table == "" && isDocument(d.engine, f):
		return d.documentsInColumns().AppendField(dst, layout, f, d.json(f, cell))
	case f.Shape == ir.Object:
		return d.appendRow(dst, layout.Element(f), f, cell)
	}
	list := d.json(f, cell)
	if f.Table != "" {
		list = d.children(f, list)
	}
	element := *f
	element.Shape, element.Table = ir.Single, ""
	return recordjson.AppendEach(dst, list.Items(), func(dst []byte, item jsonx.Node) []byte {
		if f.Shape == ir.ObjectList {
			return d.appendRow(dst, layout.Element(f), f, item)
		}
		return d.appendField(dst, nil, &element, item)
	})
}

// children takes the rows out of a pair of their number and their list.
func (d *decoder) children(f *ir.Field, pair jsonx.Node) (rows jsonx.Node) {
	parts := slices.Collect(pair.Items())
	if len(parts) == 2 && parts[1].Given() {
		rows = d.json(f, parts[1])
	}
	if len(parts) != 2 || parts[0].Text() != strconv.Itoa(rows.Len()) {
		d.err = fmt.Errorf("sqlstore: the engine cut the list %q short; raise its max_allowed_packet", f.Name)
	}
	return rows
}

func (d *decoder) appendRow(dst []byte, layout *recordjson.Layout, f *ir.Field, row any) []byte {
	cells := slices.Collect(d.json(f, row).Items())
	if len(cells) != len(layout.Fields) {
		d.fail(f)
		return dst
	}
	return layout.Append(dst, func(dst []byte, i int) []byte { return d.appendField(dst, layout, layout.Fields[i], cells[i]) })
}

// counted is value for the first column of a count.
func (d *decoder) counted(path ir.Path, cell any) ir.Value {
	f := *path.Field
	for relation, rest, through := path.Through(); through; relation, rest, through = rest.Through() {
		if relation.Root.Table == "" { // inside JSON, no column has a type
			f.Native = ir.NativeTypes{}
		}
	}
	if _, isWhole := parse(&f, coltype.Type{}, textOf(cell)); f.Type == ir.Int && !isWhole { // inside JSON, any number counts as one
		f.Type = ir.Float
	}
	return d.value(&f, cell)
}

func (d *decoder) value(f *ir.Field, cell any) ir.Value {
	native := d.types.TypeOf(f)
	switch cell := cell.(type) {
	case string:
		if f.Type == ir.String && native.IsPlain() {
			return ir.ValueOf(cell)
		}
	case jsonx.Node:
		if f.Type == ir.String && native.IsPlain() {
			return ir.ValueOf(cell.Text())
		}
	case bool:
		if f.Type == ir.Bool {
			return ir.ValueOf(cell)
		}
	case int64:
		if f.Type == ir.Int {
			return ir.ValueOf(cell)
		}
		if f.Stored == ir.AsMillis {
			return ir.ValueOf(time.UnixMilli(cell))
		}
	case float64:
		if f.Type == ir.Float && native.IsPlain() {
			return ir.ValueOf(cell)
		}
	case time.Time:
		if d.engine.traits().wallClock {
			return ir.ValueOf(
				time.Date(cell.Year(), cell.Month(), cell.Day(), cell.Hour(), cell.Minute(), cell.Second(), cell.Nanosecond(), time.UTC))
		}
		return ir.ValueOf(cell)
	}
	v, ok := parse(f, native, textOf(cell))
	if !ok {
		d.fail(f)
	}
	return v
}

// beyondNumbers are values that PostgreSQL has and filters do not. They pass as text, as MySQL's zero date does.
var beyondNumbers = []string{"infinity", "-infinity", "Infinity", "-Infinity", "NaN"}

func parse(f *ir.Field, native coltype.Type, text string) (ir.Value, bool) {
	switch {
	case f.Type == ir.String && f.Form == ir.UUID && native.Base == "binary" && len(text) == 16:
		return ir.ValueFrom([16]byte([]byte(text))), true
	case f.Type == ir.String && native.IsPadded():
		return ir.ValueOf(strings.TrimRight(text, " ")), true
	case f.Type == ir.String:
		return ir.ValueOf(text), true
	case slices.Contains(beyondNumbers, text) || isZeroDate(text):
		return ir.ValueOf(text), true
	case f.Type == ir.Bool:
		return ir.ValueOf(text != "0" && text != "false"), true
	}
	number, err := ir.ParseDecimal(text)
	switch {
	case f.Type == ir.Time && err != nil:
		t, ok := parseTime(text)
		return ir.ValueOf(t), ok
	case err != nil:
		return ir.Value{}, false
	case f.Type == ir.Time && f.Stored == ir.AsMillis:
		return ir.ValueOf(time.UnixMilli(int64(number.Float()))), true
	case f.Type == ir.Time:
		instant := irtree.FromSeconds(number)
		return instant, !instant.IsZero()
	case native.IsFloat32():
		return ir.ValueFrom(float32(number.Float())), true
	case f.Type == ir.Int:
		whole, err := strconv.ParseInt(number.String(), 10, 64)
		return ir.ValueOf(whole), err == nil
	case f.Type == ir.Float && number.Compare(ir.ValueOf(number.Float())) == 0:
		return ir.ValueOf(number.Float()), true
	}
	return number, true
}

// parseTime also reads what Go's time.Time prints, with a zone's name after its offset.
func parseTime(text string) (time.Time, bool) {
	if fields := strings.Fields(text); len(fields) > 3 {
		text = strings.Join(fields[:3], " ")
	}
	reading, ok := isotime.Parse(text)
	return reading.Time, ok
}

func newDecoder(e engine) decoder { return decoder{engine: e, types: e.traits().types} }

func isZeroDate(text string) bool { return strings.HasPrefix(text, "0000-00-00") }
