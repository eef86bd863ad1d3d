package sqlstore

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/internal/recordjson"
)

const tableAlias = "t"

// statementBuilder writes a SELECT, and collects the arguments of its placeholders. It keeps its first error.
type statementBuilder struct {
	*store
	// plan has the scope of each relation.
	plan ir.Plan
	args []any
	err  error
}

// selectFrom returns a statement up to its WHERE.
func (b *statementBuilder) selectFrom(layout *recordjson.Layout) string {
	cells := strings.Join(b.cells(layout, b.tables[b.schema.Table()], tableAlias, false), ", ")
	return "SELECT " + cmp.Or(cells, "1") + " FROM " + quoteTable(b.engine, b.schema.Table()) + " AS " + tableAlias
}

// clauses returns the rest of a statement.
func (b *statementBuilder) clauses(q *ir.Query) string {
	parts, err := b.dialect.NumberedParts(q, tableAlias, len(b.args))
	b.err = cmp.Or(b.err, err)
	clauses := " WHERE " + b.bind(parts.Where)
	if parts.PageBound.SQL != "" {
		clauses += " AND " + b.bind(parts.PageBound)
	}
	if parts.OrderBy.SQL != "" {
		clauses += " ORDER BY " + b.bind(parts.OrderBy)
	}
	if parts.Limit > 0 || parts.Offset > 0 {
		clauses += " LIMIT " + strconv.Itoa(cmp.Or(parts.Limit, math.MaxInt))
	}
	if parts.Offset > 0 {
		clauses += " OFFSET " + strconv.Itoa(parts.Offset)
	}
	return clauses
}

// bind takes a fragment's arguments, and returns its text. Call it in the order of the statement's text.
func (b *statementBuilder) bind(fragment sql.Fragment) string {
	b.args = append(b.args, fragment.Args...)
	return fragment.SQL
}

// cells returns an expression for each field of a layout.
func (b *statementBuilder) cells(layout *recordjson.Layout, t *table, alias string, inJSON bool) (cells []string) {
	for _, f := range layout.Fields {
		if f.Table == "" {
			cells = append(cells, b.cell(f, t, alias, inJSON))
		} else {
			cells = append(cells, b.relatedRows(f, layout.Element(f), alias))
		}
	}
	return cells
}

func (b *statementBuilder) cell(f *ir.Field, t *table, alias string, inJSON bool) string {
	name := alias + "." + b.engine.quote(f.Column)
	if isOnlyPrinted(f) && t != nil && t.column(f.Column) != nil {
		return b.engine.printed(t.column(f.Column), name)
	}
	return b.engine.cell(f, name, inJSON)
}

// isOnlyPrinted reports whether a field suits a column of any type, since no test looks at it.
func isOnlyPrinted(f *ir.Field) bool { return f.Unfilterable && f.TypeName() == "string" }

// relatedRows returns a subquery that gives JSON, so that no row takes a query of its own.
func (b *statementBuilder) relatedRows(f *ir.Field, element *recordjson.Layout, outer string) string {
	alias := outer + "r"
	var row string
	if f.Shape == ir.List {
		row = b.cell(elementOf(f), b.tables[f.Table], alias, true)
	} else {
		row = b.engine.array(b.cells(element, b.tables[f.Table], alias, true))
	}
	if f.Shape != ir.Object { // the number shows whether the engine has cut the list short
		row = b.engine.array([]string{"COUNT(*)", b.engine.aggregate(row)})
	}

	var conditions []string
	for _, column := range slices.Sorted(maps.Keys(f.Join)) {
		conditions = append(conditions, alias+"."+b.engine.quote(f.Join[column])+" = "+outer+"."+b.engine.quote(column))
	}
	scope := b.plan.ScopeOf(f)
	if condition := cmp.Or(scope.InTable, scope.InRecord); condition != nil {
		parts, err := b.dialect.NumberedParts(&ir.Query{Schema: noFields, Filter: condition}, alias, len(b.args))
		b.err = cmp.Or(b.err, err)
		conditions = append(conditions, b.bind(parts.Where))
	}
	return "(SELECT " + row + " FROM " + quoteTable(b.engine,
		f.Table) + " AS " + alias + " WHERE " + strings.Join(conditions, " AND ") + ")"
}

// noFields is the schema of a condition that brings its own.
var noFields, _ = ir.NewSchema(ir.SchemaSpec{})

// elementOf returns the field of one value in a list.
func elementOf(list *ir.Field) *ir.Field {
	element := *list
	element.Shape, element.Table = ir.Single, ""
	return &element
}

// isDocument reports whether a field's column holds JSON.
func isDocument(e engine, f *ir.Field) bool {
	return irtree.HoldsKeys(f.Shape) || f.Shape == ir.List && (f.Stored == ir.AsJSON || !e.traits().hasArrays)
}
