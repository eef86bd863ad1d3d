package sqlstore

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/internal/inspect"
)

// CheckAll is [Check], and then reads every row of each table and names the first
// odd value of each field. Progress, unless nil, gets the number of rows read.
func CheckAll(ctx context.Context, db DB, dialect sql.Dialect, schema *ir.Schema, progress func(records int64)) ([]stores.Finding, error) {
	w, err := newWatcher(db, dialect, schema)
	if err != nil {
		return nil, err
	}
	c, err := w.check(ctx)
	if err != nil {
		return nil, err
	}
	var key []string
	for _, path := range schema.Key() {
		key = append(key, path.Root.Column)
	}
	s := scanner{checker: c, scan: &inspect.Scan{Progress: progress}, decoder: newDecoder(c.engine)}
	if err := s.schemaOf(ctx, c.tables[schema.Table()], schema, "", key); err != nil {
		return nil, err
	}
	return append(c.findings, s.scan.Findings...), nil
}

// scanner reads tables one by one, so that it holds one row at a time.
type scanner struct {
	*checker
	scan    *inspect.Scan
	decoder decoder
}

// scannedColumn is a field with its column.
type scannedColumn struct {
	name   string
	field  *ir.Field
	stored *column
	// suited holds the kinds of value, in a column that takes any, on which the field is known to be exact.
	suited valueKinds
}

// schemaOf takes the columns that name a row of the table.
func (s *scanner) schemaOf(ctx context.Context, t *table, schema *ir.Schema, prefix string, naming []string) error {
	var own []scannedColumn
	for _, path := range schema.Fields() {
		f, name := path.Root, prefix+path.Root.Name
		joined := slices.Sorted(maps.Values(f.Join))
		var err error
		switch {
		case len(path.Keys) > 0:
		case f.Table == "":
			own = append(own, scannedColumn{name: name, field: f})
		case f.Shape == ir.List:
			err = s.rows(ctx, s.tables[f.Table], []scannedColumn{{name: name, field: elementOf(f)}}, joined)
		default:
			err = s.schemaOf(ctx, s.tables[f.Table], f.Element(), name+".", joined)
		}
		if err != nil {
			return err
		}
	}
	return s.rows(ctx, t, own, naming)
}

func (s *scanner) rows(ctx context.Context, t *table, columns []scannedColumn, naming []string) error {
	isUnreadable := func(name string) bool {
		stored := t.column(name)
		return stored == nil || stored.denied || stored.Name != name && s.engine.traits().namesCountCase
	}
	columns = slices.DeleteFunc(columns, func(c scannedColumn) bool {
		return isUnreadable(c.field.Column) || isOnlyPrinted(c.field) // Check has said so, or any value will do
	})
	if len(columns) == 0 {
		return nil
	}
	if slices.ContainsFunc(naming, isUnreadable) {
		naming = nil
	}
	var cells []string
	for i, c := range columns {
		columns[i].stored = t.column(c.field.Column)
		cells = append(cells, s.engine.cell(c.field, s.engine.quote(c.field.Column), false))
	}
	for _, name := range naming {
		cells = append(cells, s.engine.cell(&t.column(name).Field, s.engine.quote(name), false))
	}
	statement := "SELECT " + strings.Join(cells, ", ") + " FROM " + quoteTable(s.engine, t.name)
	return s.db.query(ctx, statement, nil, func(row []any) error {
		s.scan.Count()
		report := func(odd inspect.Odd) {
			s.scan.Add(odd, func() string { return inspect.RecordWith(naming, shownCells(row[len(columns):])) })
		}
		for i := range columns {
			s.cell(&columns[i], row[i], report)
		}
		return nil
	})
}

func shownCells(cells []any) []string {
	shown := make([]string, len(cells))
	for i, cell := range cells {
		switch cell.(type) {
		case string, []byte:
			shown[i] = string(jsonx.Quote(textOf(cell)))
		default:
			shown[i] = textOf(cell)
		}
	}
	return shown
}

func (s *scanner) cell(c *scannedColumn, cell any, report func(inspect.Odd)) {
	f, d := c.field, &s.decoder
	odd := func(harmless bool) {
		report(inspect.Odd{Name: c.name, Field: f, Value: shownCells([]any{cell})[0], Harmless: harmless})
	}
	d.used, d.err = 0, nil
	switch {
	case cell == nil:
		if f.Required {
			odd(false)
		}
	case s.engine.traits().columnHolding != nil && !s.suits(c, cell):
		odd(false)
	case isDocument(s.engine, f):
		document := d.json(f, cell)
		if d.err != nil {
			odd(false)
			return
		}
		inColumn.EachOdd(f, c.name, document, report)
	case f.Shape == ir.List:
		for element := range d.json(f, cell).Items() {
			if element.Kind() == jsonx.Array || element.Kind() == jsonx.String && inspect.IsOddText(f, element.Text()) {
				odd(false)
			}
		}
	default:
		v := d.value(f, cell)
		isText := v.Type() == ir.String
		if d.err != nil || isText && inspect.IsOddText(f, v.Text()) {
			odd(false)
		} else if isText && f.Type != ir.String {
			odd(true)
		}
	}
}

// suits reports whether a field would be exact on a column that held only one kind of value.
func (s *scanner) suits(c *scannedColumn, cell any) bool {
	kind := kindsIn(cell)
	if !kind.within(c.suited) {
		alone := s.engine.traits().columnHolding(c.stored, cell)
		if alone.why == "" && s.isExact(c.field, &alone) {
			c.suited |= kind
		}
	}
	return kind.within(c.suited)
}

// inColumn checks JSON in a column, where SQL compares a time as text of one form.
var inColumn = inspect.Documents{
	PathOf: func(f *ir.Field) []string { return f.Path },
	Allowed: func(f *ir.Field) inspect.Kind {
		if f.Stored == ir.AsMillis {
			return inspect.AnyInteger
		}
		if f.Stored == ir.AsSeconds {
			return inspect.AnyNumber
		}
		if f.Type == ir.Time {
			return inspect.TimeText
		}
		return inspect.AllowedInJSON(f)
	},
	KindOf: func(n jsonx.Node) inspect.Kind {
		t, isTime := parseTime(n.Text())
		if n.Kind() == jsonx.String && isTime && t.Format(isotime.Millis) == n.Text() {
			return inspect.TimeText
		}
		return kindInColumn(n)
	},
}
