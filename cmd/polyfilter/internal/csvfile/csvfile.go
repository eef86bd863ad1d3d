// Package csvfile reads a spreadsheet's rows as records.
package csvfile

import (
	"bufio"
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/textfile"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

// Options says what is known before the file is read.
type Options struct {
	// Schema gives the columns' types. Without one they come from the values.
	Schema *ir.Schema
	// Dates settles 03/04/2025 where no other date in its column does.
	Dates DateOrder
	// HeaderLine is the line that names the columns, or 0 to look for it.
	HeaderLine int
	// FindKey looks for a column of unique values, which takes memory for each row.
	FindKey bool
}

// Table is what a first pass over a file has found.
type Table struct {
	// Description holds the inferred schema. It is empty if one was given.
	stores.Description
	Schema  *ir.Schema
	format  format
	columns []*column
}

// Is reports whether the start of a file is anything but JSON.
func Is(text *bufio.Reader) bool {
	for size := 1; ; size++ {
		head, err := text.Peek(size)
		if err != nil {
			return false
		}
		if c := head[size-1]; c > ' ' {
			head, _ = text.Peek(text.Buffered())
			_, below, _ := bytes.Cut(head[size-1:], []byte("\n")) // JSON under a stray line is still meant as JSON
			return c != '{' && c != '[' && !bytes.HasPrefix(bytes.TrimSpace(below), []byte("{"))
		}
	}
}

// Study finds the format of a file, its header and its columns' types.
func Study(text *bufio.Reader, options Options) (*Table, error) {
	head, _ := text.Peek(textfile.BufferSize) // the rows report an error
	f, err := detect(head, options)
	if err != nil {
		return nil, err
	}
	t := &Table{format: f, Schema: options.Schema}
	if err := t.nameColumns(options); err != nil {
		return nil, err
	}
	rows, count := t.Rows(text), 0
	for rows.next() {
		count++
		for _, c := range t.columns {
			c.observe(rows.cell(c.index), rows.Line)
		}
	}
	if rows.Err != nil {
		return nil, rows.Err
	}
	t.settle(options.Dates)
	if t.Schema == nil {
		err = t.describe(count)
	}
	return t, err
}

func badRecord(line int, hint, format string, args ...any) *ir.Error {
	return &ir.Error{Code: ir.CodeBadRecord, Line: line, Column: 1, Hint: hint, Message: fmt.Sprintf(format, args...)}
}

func (t *Table) nameColumns(options Options) error {
	for i, name := range t.format.header {
		c := newColumn(name, i)
		if options.FindKey && (i == 0 || strings.EqualFold(name, "id")) {
			c.distinct = map[string]bool{}
		}
		if t.Schema != nil {
			c.path = t.pathAmong(name)
		}
		switch {
		case name == "" || t.Schema != nil && c.path.IsZero():
		case slices.Index(t.format.header, name) < i:
			first := t.columns[slices.IndexFunc(t.columns, func(c *column) bool { return c.name == name })]
			first.doubt = badRecord(t.format.headerLine, "give each column a name of its own",
				"the header has %s twice", message.Quote(name))
		default:
			t.columns = append(t.columns, c)
		}
	}
	if t.columns == nil {
		return badRecord(t.format.headerLine, headerHint, "no column has the name of a field")
	}
	return nil
}

// pathOf finds a column's field by any name that the schema has for it,
// or else the one field whose name differs only in case, spaces and underscores.
func pathOf(schema *ir.Schema, name string) ir.Path {
	if path := exactPath(schema, name); !path.IsZero() {
		return path
	}
	similar := slices.DeleteFunc(slices.Clone(schema.Fields()), func(path ir.Path) bool {
		return len(path.Keys) > 0 || plain(path.Root.Name) != plain(name) && plain(path.Root.Column) != plain(name)
	})
	if len(similar) != 1 {
		return ir.Path{}
	}
	return similar[0]
}

func plain(name string) string {
	return strings.ToLower(strings.Join(strings.Fields(strings.ReplaceAll(name, "_", " ")), ""))
}

func exactPath(schema *ir.Schema, name string) ir.Path {
	for _, path := range schema.Fields() {
		f := path.Root
		if len(path.Keys) == 0 && (f.Column == name || strings.Join(f.Path, ".") == name) {
			return path
		}
	}
	path, _ := schema.Path(name)
	return path
}

// pathAmong is pathOf, except that a near name gets no field that another column may also have.
func (t *Table) pathAmong(name string) ir.Path {
	path := pathOf(t.Schema, name)
	isRival := func(other string) bool { return other != name && pathOf(t.Schema, other).Root == path.Root }
	if !path.IsZero() && exactPath(t.Schema, name).IsZero() && slices.ContainsFunc(t.format.header, isRival) {
		return ir.Path{}
	}
	return path
}

func (t *Table) describe(rows int) (err error) {
	t.Notes = []string{fmt.Sprintf("The types are those of %d rows.", rows)}
	for _, c := range t.columns {
		f := ir.Field{Name: c.name, Type: c.typ}
		if strings.ContainsFunc(c.name, unicode.IsControl) || slices.Contains(strings.Split(c.name, "."), "") { // as in "Serial no."
			f.Name = strings.Join(strings.Fields(strings.ReplaceAll(c.name, ".", " ")), " ")
			f.Path = []string{strings.Join(strings.Fields(c.name), " ")}
		}
		t.Spec.Fields = append(t.Spec.Fields, f)
		if c.doubt != nil {
			t.Notes = append(t.Notes, c.doubt.Message+"; "+c.doubt.Hint+".")
		}
		if len(c.distinct) == rows && rows > 0 && (c.typ == ir.Int || c.typ == ir.String) {
			t.Spec.Key = []string{f.Name}
		}
		if c.typ == ir.String && slices.Contains([]string{"name", "title", "description"}, strings.ToLower(f.Name)) {
			t.Spec.Search = append(t.Spec.Search, f.Name)
		}
	}
	if t.Schema, err = ir.NewSchema(t.Spec); err != nil {
		return badRecord(t.format.headerLine, "rename the column", "the header cannot be a schema: %s", err)
	}
	for i, c := range t.columns {
		c.path = t.Schema.Fields()[i]
	}
	return nil
}

// Check fails if a query depends on a column that can be read in two ways, and
// warns where it may not mean what it seems to. A nil query depends on every column.
func (t *Table) Check(q *ir.Query) (warnings []*ir.Error, err error) {
	if line := t.format.passedOver; line > 0 {
		warnings = append(warnings, &ir.Error{
			Code: ir.CodeRecordMismatch, Line: line, Column: 1, Hint: headerHint,
			Message: fmt.Sprintf("line %d is taken for the header, and the rows above it for notes", t.format.headerLine),
		})
	}
	var used []ir.Path
	if q != nil {
		irtree.EachTest(q.Condition(), func(leaf ir.Expr) {
			used = append(used, irtree.PathsOf(leaf)...)
		})
		for _, key := range q.Sort {
			used = append(used, key.Path)
		}
		if q.Count != nil && !q.Count.Path.IsZero() {
			used = append(used, q.Count.Path)
		}
	}
	for _, c := range t.columns {
		if q != nil && !slices.ContainsFunc(used, c.path.Within) {
			continue
		}
		if c.doubt != nil {
			return nil, c.doubt
		}
		if c.mixed != nil {
			warnings = append(warnings, c.mixed)
		}
	}
	for _, path := range used {
		if !slices.ContainsFunc(t.columns, func(c *column) bool { return c.path.Within(path) || path.Within(c.path) }) {
			warnings = append(warnings, &ir.Error{
				Code:    ir.CodeRecordMismatch,
				Message: "no column holds " + path.String(),
				Hint:    message.Choose(path.Root.Name, t.format.header),
			})
		}
	}
	return warnings, nil
}

// Causes says what about the file may be why a filter is refused:
// a column that it names is text, or a name in it stands in another row than the header.
func (t *Table) Causes(filter string) (warnings []*ir.Error) {
	for _, c := range t.columns {
		if c.mixed != nil && strings.Contains(filter, c.name) {
			warnings = append(warnings, c.mixed)
		}
	}
	words := strings.FieldsFunc(filter, func(c rune) bool { return !unicode.IsLetter(c) && !unicode.IsDigit(c) && c != '_' })
	for _, row := range t.format.start {
		named := slices.IndexFunc(row.cells, func(cell string) bool {
			return slices.Contains(words, cell) && !slices.Contains(t.format.header, cell)
		})
		if named >= 0 && values(row.cells) == 0 && areNames(row.cells) && len(t.format.typed) > 0 {
			return append(warnings, &ir.Error{
				Code: ir.CodeRecordMismatch, Line: row.line, Column: 1,
				Message: fmt.Sprintf("this row has %s, but line %d was taken for the header", message.Quote(row.cells[named]), t.format.headerLine),
				Hint:    fmt.Sprintf("if this is the header, add --header-line %d", row.line),
			})
		}
	}
	return warnings
}
