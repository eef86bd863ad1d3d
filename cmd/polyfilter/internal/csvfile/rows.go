package csvfile

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/textfile"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

// Rows reads the rows below a file's header.
type Rows struct {
	// Line is where the latest row starts.
	Line int
	// Warnings holds the first of each kind, and Err is why the rows ended early.
	Warnings []*ir.Error
	Err      error

	table  *Table
	ahead  *bufio.Reader
	reader *csv.Reader
	// afterGap says that an empty line lies above the latest row.
	afterGap bool
	// unread holds the text from the end of the latest row, which is at offset.
	unread       bytes.Buffer
	offset       int64
	cells        []string
	text, header []byte
}

// Rows starts a pass over the file.
func (t *Table) Rows(text io.Reader) *Rows {
	r := &Rows{table: t}
	r.ahead = bufio.NewReaderSize(bounded{text, &r.unread, t.format.lineBreak}, maxLegendBytes)
	r.reader = t.format.reader(io.TeeReader(r.ahead, &r.unread))
	r.reader.ReuseRecord, r.reader.LazyQuotes = true, true
	for r.Line < t.format.headerLine && r.read() {
		r.header = bytes.Clone(r.text)
	}
	return r
}

const maxRowBytes = 64 << 20

// bounded limits the size of a row, and ends each line with \n.
type bounded struct {
	io.Reader
	held      *bytes.Buffer
	lineBreak byte
}

func (b bounded) Read(p []byte) (int, error) {
	if b.held.Len() > maxRowBytes {
		return 0, &ir.Error{
			Code:    ir.CodeLimit,
			Message: fmt.Sprintf("a row has more than %d bytes", maxRowBytes),
			Hint:    "a quote may never be closed",
		}
	}
	n, err := b.Reader.Read(p)
	for i := 0; b.lineBreak == '\r' && i < n; i++ {
		if p[i] == '\r' {
			p[i] = '\n'
		}
	}
	return n, err
}

func (r *Rows) warn(warning *ir.Error) {
	if !slices.ContainsFunc(r.Warnings, func(earlier *ir.Error) bool { return earlier.Message == warning.Message }) {
		r.Warnings = append(r.Warnings, warning)
	}
}

func (r *Rows) read() bool {
	if r.cells, r.Err = r.reader.Read(); r.Err != nil {
		if errors.Is(r.Err, io.EOF) {
			r.Err = nil
		}
		return false
	}
	r.Line, _ = r.reader.FieldPos(0)
	withGap := r.unread.Next(int(r.reader.InputOffset() - r.offset))
	r.text = bytes.TrimLeft(withGap, "\r\n")
	r.afterGap = r.afterGap || len(r.text) < len(withGap)
	r.offset = r.reader.InputOffset()
	text, warning, err := textfile.Repair(r.text)
	inputErr, ok := errors.AsType[*ir.Error](err)
	if ok {
		inputErr.Line += r.Line - 1
		r.Err = inputErr
		return false
	}
	if warning != nil {
		warning.Line += r.Line - 1
		r.warn(warning)
		r.text = text
		r.cells, _ = r.lenient().Read() // it was read once
	}
	r.checkQuotes()
	r.restoreLineBreaks()
	return r.Err == nil
}

// restoreLineBreaks puts back those inside quotes as the file has them, since the reader makes each a \n.
func (r *Rows) restoreLineBreaks() {
	rest := r.text
	for i, cell := range r.cells {
		if !strings.Contains(cell, "\n") {
			continue
		}
		lines := strings.Split(cell, "\n")
		for n := range len(lines) - 1 {
			var line []byte
			if line, rest, _ = bytes.Cut(rest, []byte("\n")); bytes.HasSuffix(line, []byte("\r")) {
				lines[n] += "\r"
			}
		}
		r.cells[i] = strings.Join(lines, string(r.table.format.lineBreak))
	}
}

func (r *Rows) lenient() *csv.Reader {
	again := r.table.format.reader(bytes.NewReader(r.text))
	again.LazyQuotes = true
	return again
}

// checkQuotes takes a quote inside a cell, as in 5" pipe, but not one that opens a cell and may swallow the next rows.
func (r *Rows) checkQuotes() {
	if bytes.IndexByte(r.text, '"') < 0 || r.Line < r.table.format.headerLine {
		return
	}
	spansLines := slices.ContainsFunc(r.cells, func(cell string) bool { return strings.Contains(cell, "\n") })
	_, err := r.table.format.reader(bytes.NewReader(r.text)).Read()
	if errors.Is(err, csv.ErrQuote) || err != nil && spansLines {
		r.Err = badRecord(r.Line, "inside quotes, write a quote twice", "a quoted cell is not closed before its delimiter")
	}
}

// next passes over empty rows, and over the header where files were joined.
func (r *Rows) next() bool {
	header := r.table.format.header
	for r.afterGap = false; r.Err == nil && r.read(); {
		switch {
		case filled(r.cells) == 0:
			r.afterGap = true
			continue
		case isFence(r.cells), slices.EqualFunc(r.cells, header,
			func(cell, name string) bool {
				return uncommented(strings.Trim(cell, " "+textfile.ByteOrderMark)) == name
			}):
			continue
		case r.Line <= r.table.format.unitsLine || isTotal(r.cells):
			r.warn(&ir.Error{
				Code:    ir.CodeRecordMismatch,
				Line:    r.Line,
				Column:  1,
				Message: "this row is taken for units or a total, and is left out",
			})
			continue
		case r.startsLegend():
			r.warn(&ir.Error{
				Code:    ir.CodeRecordMismatch,
				Line:    r.Line,
				Column:  1,
				Message: "the rows from here on are taken for notes below the table, and are left out",
			})
			return false
		case len(r.cells) > len(header) && filled(r.cells[len(header):]) > 0:
			r.Err = badRecord(r.Line, fmt.Sprintf("put a value that holds %q in double quotes", r.table.format.delimiter),
				"this row has %d cells, and the header %d", len(r.cells), len(header))
			return false
		case len(r.cells) < len(header) && filled(header[len(r.cells):]) > 0:
			r.warn(&ir.Error{
				Code:    ir.CodeRecordMismatch,
				Line:    r.Line,
				Column:  1,
				Message: "this row has fewer cells than the header, and the last columns count as empty",
			})
		}
		return true
	}
	return false
}

// cell takes away the spaces around a value, unless they are inside quotes.
func (r *Rows) cell(i int) string {
	if i >= len(r.cells) {
		return ""
	}
	trimmed := strings.TrimSpace(r.cells[i])
	if trimmed != r.cells[i] && !bytes.Contains(r.text, []byte(`"`+strings.ReplaceAll(r.cells[i], `"`, `""`)+`"`)) {
		return trimmed
	}
	return r.cells[i]
}

// RowKey is where a record holds its row, if Records is asked to keep that. No column has this name.
const RowKey = "\x00"

// Records yields each row as JSON, which is valid until the next. With keep set,
// it also holds the row's text: as it was, or with only the columns of the shown paths.
func (r *Rows) Records(keep bool, shown []ir.Path) iter.Seq[[]byte] {
	var paths []ir.Path
	byPath := map[string]*column{}
	for _, c := range r.table.columns {
		paths, byPath[c.path.String()] = append(paths, c.path), c
	}
	layout := arrange(irtree.Select(paths, eval.Keys), byPath)
	return func(yield func([]byte) bool) {
		for record := []byte(nil); r.next(); {
			record = r.appendMembers(append(record[:0], '{'), layout)
			if keep {
				record = jsonx.AppendQuoted(append(jsonx.AppendQuoted(record, RowKey), ':'), r.spell(r.text, r.cells, shown))
			}
			record = append(bytes.TrimSuffix(record, []byte(",")), '}')
			if r.Err != nil || !yield(record) {
				return
			}
		}
	}
}

// Header returns the header's text, as Records does that of a row.
func (r *Rows) Header(shown []ir.Path) string { return r.spell(r.header, r.table.format.header, shown) }

func (r *Rows) spell(text []byte, cells []string, shown []ir.Path) string {
	if shown == nil {
		return strings.TrimSuffix(string(text), "\n")
	}
	var chosen []string
	for _, path := range shown {
		for _, c := range r.table.columns {
			if c.path.Within(path) {
				chosen = append(chosen, strings.Join(cells[min(c.index, len(cells)):min(c.index+1, len(cells))], ""))
			}
		}
	}
	var line strings.Builder
	w := csv.NewWriter(&line)
	w.Comma = r.table.format.delimiter
	_ = w.WriteAll([][]string{chosen}) // a builder takes anything
	return strings.TrimSuffix(line.String(), "\n")
}

// member is a key of a record: a column, or an object of some.
type member struct {
	key    string
	column *column
	inner  []member
}

func arrange(selection []irtree.Selection, byPath map[string]*column) (members []member) {
	for _, s := range selection {
		members = append(members, member{string(jsonx.Quote(s.Key)) + ":", byPath[s.Path.String()], arrange(s.Inner, byPath)})
	}
	return members
}

// appendMembers puts a comma after each.
func (r *Rows) appendMembers(dst []byte, members []member) []byte {
	for _, m := range members {
		start := len(dst)
		dst = append(dst, m.key...)
		empty := len(dst)
		if m.inner != nil {
			dst = append(bytes.TrimSuffix(r.appendMembers(append(dst, '{'), m.inner), []byte(",")), '}')
			empty += len("{}")
		} else if value, ok := m.column.json(r.cell(m.column.index)); ok {
			dst = append(dst, value...)
		} else if r.Err == nil {
			r.Err = badRecord(r.Line, "mend it, or give a schema with another type", "%s in the column %s is no %s",
				message.Quote(r.cell(m.column.index)), message.Quote(m.column.name), m.column.path.Field.TypeName())
		}
		dst = append(dst, ',')
		if len(dst) == empty+1 {
			dst = dst[:start]
		}
	}
	return dst
}
