package cli

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"os"
	"time"

	"github.com/polyfilter/polyfilter/backends/memory"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/csvfile"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/textfile"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// fromCSV prints the header and the matching rows as they were.
func (m *matches) fromCSV(ctx context.Context, text *bufio.Reader, filter source) error {
	sheet, err := m.inferColumns(text)
	if err != nil {
		return err
	}
	if m.given == nil {
		if m.given, err = m.newTranslator(sheet.Schema); err != nil {
			return err
		}
	}
	q, compiled, err := m.compile(ctx, filter)
	if err != nil {
		m.warn(source{name: m.dataName()}, sheet.Causes(filter.text))
		return err
	}
	warnings, err := sheet.Check(q)
	if err != nil {
		return err
	}
	rows := sheet.Rows(text)
	plan, err := q.Plan(time.Nanosecond)
	if err == nil && q.Count == nil {
		key := []string{csvfile.RowKey}
		row := &ir.Field{Name: "row", Column: "row", Path: key, MongoPath: key, ElasticsearchPath: key}
		onlyRows := *q
		onlyRows.Select = []ir.Path{{Root: row, Field: row}}
		compiled, err = memory.Compile(&onlyRows)
		err = cmp.Or(err, m.write([]byte(rows.Header(plan.Select)), false))
	}
	if err != nil {
		return err
	}
	var doc jsonx.Document
	err = m.run(q, compiled, rows.Records(q.Count == nil, plan.Select), func() error { return rows.Err }, func(record []byte) []byte {
		parsed, _ := eval.Parse(&doc, string(record)) // the filter has read it
		return []byte(parsed.Node().Get(csvfile.RowKey).Text())
	})
	if err != nil {
		return err
	}
	return m.finish(append(rows.Warnings, warnings...))
}

// inferColumns takes the types from a pass of its own over a file. Of a pipe it sees only the start.
func (a *app) inferColumns(text *bufio.Reader) (sheet *csvfile.Table, err error) {
	if info, err := os.Stat(a.data); err != nil || !info.Mode().IsRegular() {
		head, _ := text.Peek(textfile.BufferSize) // the rows report an error
		if len(head) == textfile.BufferSize {
			head = wholeRows(head)
		}
		return csvfile.Study(bufio.NewReaderSize(bytes.NewReader(head), textfile.BufferSize), a.csvOptions())
	}
	again, err := a.openFile(a.data)
	if err != nil {
		return nil, err
	}
	err = again.use(func(text *bufio.Reader) (err error) {
		sheet, err = csvfile.Study(text, a.csvOptions())
		return err
	})
	return sheet, err
}

// wholeRows cuts text after its last line break outside quotes.
func wholeRows(text []byte) []byte {
	end, quoted := 0, false
	for i, c := range text {
		quoted = quoted != (c == '"')
		if c == '\n' && !quoted {
			end = i + 1
		}
	}
	return text[:cmp.Or(end, len(text))]
}
