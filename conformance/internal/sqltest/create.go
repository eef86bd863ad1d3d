package sqltest

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

type row = map[string]any

// loader spreads records over the tables of their relations.
type loader struct {
	Engine
	tables map[string][]row
	// links counts the values made up for the columns of joins.
	links int64
}

// Create makes the schema's tables with the backend's own DDL, and fills them.
func (e Engine) Create(ctx context.Context, schema *ir.Schema, records []json.RawMessage) error {
	statements, err := e.Dialect.DDL(schema)
	if err != nil {
		return err
	}
	for _, statement := range statements {
		if e.Unindexed && strings.HasPrefix(statement, "CREATE INDEX") {
			continue
		}
		if _, err := e.DB.ExecContext(ctx, edited(e.EditDDL, statement)); err != nil {
			return fmt.Errorf("%s: %w", statement, err)
		}
	}
	l := loader{Engine: e, tables: map[string][]row{}}
	for _, text := range records {
		parsed, err := eval.Parse(new(jsonx.Document), string(text))
		if err != nil {
			return err
		}
		l.add(schema, parsed, row{})
	}
	for table, rows := range l.tables {
		if err := l.insert(ctx, table, rows); err != nil {
			return err
		}
	}
	return nil
}

func (l *loader) add(schema *ir.Schema, record eval.Datum, own row) {
	l.tables[schema.Table()] = append(l.tables[schema.Table()], own)
	for _, path := range schema.Fields() {
		if len(path.Keys) == 0 && path.Root.Table == "" {
			own[path.Root.Column] = l.cell(path, record.At(path.Root.Path))
		}
	}
	for _, path := range schema.Fields() {
		f, related := path.Root, record.At(path.Root.Path)
		if f.Table == "" {
			continue
		}
		for object := range related.Objects(f.Shape == ir.ObjectList) {
			l.add(f.Element(), object, l.joined(own, f))
		}
		if f.Shape != ir.List {
			continue
		}
		element := &ir.Field{Type: f.Type, Stored: f.Stored}
		for item := range related.Node().Items() {
			child := l.joined(own, f)
			child[f.Column] = l.cell(ir.Path{Root: element, Field: element}, eval.Of(item))
			// Its twin belongs to no record: a null in a join's column must not undo a NOT.
			l.tables[f.Table] = append(l.tables[f.Table], child, row{f.Column: child[f.Column]})
		}
	}
}

// joined returns a new row of a relation's table that joins to own.
func (l *loader) joined(own row, f *ir.Field) row {
	theirs := row{}
	for column, other := range f.Join {
		if own[column] == nil {
			l.links++
			own[column] = l.links
		}
		theirs[other] = own[column]
	}
	return theirs
}

func (l *loader) insert(ctx context.Context, table string, rows []row) error {
	all := row{}
	for _, r := range rows {
		maps.Copy(all, r)
	}
	columns := slices.Sorted(maps.Keys(all))
	mark := "`"
	if l.Dialect == sql.Postgres {
		mark = `"`
	}
	var names, tuples []string
	var args []any
	for _, column := range columns {
		names = append(names, mark+strings.ReplaceAll(column, mark, mark+mark)+mark)
	}
	for _, r := range rows {
		var places []string
		for _, column := range columns {
			args = append(args, r[column])
			place := "?"
			if l.Dialect == sql.Postgres {
				place = fmt.Sprint("$", len(args))
			}
			places = append(places, place)
		}
		tuples = append(tuples, "("+strings.Join(places, ", ")+")")
	}
	_, err := l.DB.ExecContext(ctx, "INSERT INTO "+table+" ("+strings.Join(names, ", ")+") VALUES "+strings.Join(tuples, ", "), args...)
	return err
}

func (e Engine) cell(path ir.Path, datum eval.Datum) any {
	reading := eval.ConversionFor(path, path.Field.Type)
	switch {
	case !datum.Present():
		return nil
	case path.Root.Shape == ir.List && e.Dialect == sql.Postgres && path.Root.Stored != ir.AsJSON:
		var elements []string
		datum.Any(ir.AnyElement, reading, func(v ir.Value) bool {
			text := irtree.Stored(&path, v).String()
			if v.Type() == ir.String {
				text = `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(v.Text()) + `"`
			}
			elements = append(elements, text)
			return false
		})
		return "{" + strings.Join(elements, ",") + "}"
	case path.Root.Shape != ir.Single:
		return datum.Node().Raw()
	}
	v := irtree.Stored(&path, datum.Value(reading))
	switch {
	case path.Field.Form == ir.Bytes:
		data, _ := hex.DecodeString(v.Text())
		return append([]byte{}, data...)
	case v.Type() == ir.Time && e.Dialect == sql.SQLite:
		return v.Time().Format(isotime.Millis)
	case v.Type() == ir.Time && e.Dialect == sql.MySQL:
		return v.Time().Format(time.DateTime + ".000")
	case v.Type() == ir.Float && v.Float() == 0 && datum.Node().Raw()[0] == '-':
		return math.Copysign(0, -1)
	}
	return v.Native()
}
