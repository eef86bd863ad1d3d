package cli

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/csvfile"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/database"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/recordfile"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/textfile"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/memstore"
)

func (a *app) dataFlags(command *cobra.Command, usage string) {
	a.sourceFlags(command, usage)
	command.Flags().StringVar(&a.table, "table", "", "the table, view, collection or index, unless the schema has its `name`")
}

func (a *app) sourceFlags(command *cobra.Command, usage string) {
	command.Flags().StringVar(&a.data, "data", "",
		usage+" this `source`: a file of SQLite, JSON or CSV, or a postgres://, mysql://, mongodb:// or Elasticsearch URL")
	choiceFlag(command, &a.dates, "dates", "the `order` of a CSV file's dates such as 03/04/2025", dateOrders)
	command.Flags().IntVar(&a.headerLine, "header-line", 0, "the `line` of a CSV file that names its columns (default: found)")
	command.PreRunE = func(*cobra.Command, []string) error {
		if a.headerLine < 0 {
			return errors.New("--header-line counts from 1")
		}
		if a.dates != "" {
			return checkChoice("dates", a.dates, dateOrders)
		}
		return nil
	}
}

var dateOrders = []string{string(csvfile.DayFirst), string(csvfile.MonthFirst)}

// withData connects to --data for as long as use runs.
func (a *app) withData(ctx context.Context, options database.Options, use func(database.Source) error) error {
	if !database.Is(a.data) {
		records, err := a.loadFile()
		if err != nil {
			return a.fail(source{name: a.dataName()}, err)
		}
		return use(records)
	}
	options.Connections = cmp.Or(options.Connections, 2)
	db, err := database.Connect(ctx, a.data, options)
	if err != nil {
		return a.reportDataError(err)
	}
	defer func() { _ = db.Close() }() // it was only read
	err = use(db)
	if errors.Is(err, noData) && a.table == "" && (a.given == nil || a.given.Schema().Table() == "") {
		a.say("name one with --table")
	}
	return err
}

func (a *app) dataName() string {
	if a.data == "" || a.data == "-" {
		return "<stdin>"
	}
	return a.data
}

// reportDataError reports an error of the database, or the ways in which it differs from the schema.
func (a *app) reportDataError(err error) error {
	if _, reported := errors.AsType[status](err); err == nil || reported || isClosedPipe(err) {
		return err
	}
	if _, differs := errors.AsType[stores.Finding](err); differs {
		for line := range strings.SplitSeq(err.Error(), "\n") {
			a.say("%s: %s", cmp.Or(a.schema, "polyfilter"), line)
		}
		return invalid
	}
	a.say("polyfilter: %s", strings.Join(strings.Fields(err.Error()), " "))
	return noData
}

// ensureSchema reads the schema from the data, unless --schema has given one.
func (a *app) ensureSchema(ctx context.Context, data database.Source) error {
	if a.given != nil {
		return nil
	}
	return a.reportDataError(a.describe(ctx, data))
}

func (a *app) describe(ctx context.Context, data database.Source) error {
	described, err := data.Describe(ctx, a.table)
	if err != nil {
		return err
	}
	schema, err := ir.NewSchema(described.Spec)
	if err != nil {
		return err
	}
	a.given, err = a.newTranslator(schema)
	return err
}

func (a *app) openStore(ctx context.Context, data database.Source) (stores.Store, error) {
	if err := a.ensureSchema(ctx, data); err != nil {
		return nil, err
	}
	store, err := data.Open(ctx, a.given.Schema())
	return store, a.reportDataError(err)
}

// loadFile reads all of a file's records into memory.
func (a *app) loadFile() (database.Source, error) {
	in, err := a.openFile(a.data)
	if err != nil {
		return database.Source{}, err
	}
	var records []json.RawMessage
	var sheet *csvfile.Table
	err = in.use(func(text *bufio.Reader) (err error) {
		if csvfile.Is(text) {
			sheet, records, err = a.loadCSV(text)
		} else {
			records, err = a.loadJSON(text)
		}
		return err
	})
	data := inMemory(records)
	describe, open := data.Describe, data.Open
	data.Describe = func(ctx context.Context, table string) (d stores.Description, err error) {
		if sheet != nil {
			d = sheet.Description
		} else {
			d, err = describe(ctx, table)
		}
		stem, _, _ := strings.Cut(filepath.Base(a.data), ".")
		d.Spec.Table = cmp.Or(table, strings.Trim(stem, "-"), "records")
		return d, err
	}
	data.Open = func(ctx context.Context, schema *ir.Schema) (stores.Store, error) {
		if sheet != nil {
			warnings, err := sheet.Check(nil)
			a.warn(source{name: a.dataName()}, warnings)
			if err != nil {
				return nil, a.fail(source{name: a.dataName()}, err)
			}
		}
		return open(ctx, schema)
	}
	return data, err
}

func inMemory(records []json.RawMessage) database.Source {
	return database.Source{
		Describe: func(context.Context, string) (stores.Description, error) { return memstore.Describe(records) },
		Check: func(_ context.Context, schema *ir.Schema) ([]stores.Finding, error) {
			return memstore.Check(schema, records)
		},
		CheckAll: func(_ context.Context, schema *ir.Schema, progress func(int64)) ([]stores.Finding, error) {
			return memstore.CheckAll(schema, func(yield func([]byte) bool) {
				for _, record := range records {
					if !yield(record) {
						return
					}
				}
			}, progress)
		},
		Open: func(_ context.Context, schema *ir.Schema) (stores.Store, error) {
			return memstore.Open(schema, records)
		},
		Ping: func(context.Context) error { return nil },
	}
}

func (a *app) loadJSON(text *bufio.Reader) (records []json.RawMessage, err error) {
	var doc jsonx.Document
	file := recordfile.New(text, func(key string) bool { return a.given != nil && declares(a.given.Schema(), key) })
	for record := range file.All {
		if _, err := eval.Parse(&doc, string(record)); err != nil {
			return nil, file.Place(err)
		}
		records = append(records, bytes.Clone(record))
	}
	a.warn(source{name: a.dataName()}, file.Warnings)
	return records, file.Err
}

func declares(schema *ir.Schema, name string) bool {
	_, declared := schema.Path(name)
	return declared
}

func (a *app) csvOptions() csvfile.Options {
	options := csvfile.Options{Dates: csvfile.DateOrder(a.dates), HeaderLine: a.headerLine}
	if a.given != nil {
		options.Schema = a.given.Schema()
	}
	return options
}

func (a *app) loadCSV(text *bufio.Reader) (sheet *csvfile.Table, records []json.RawMessage, err error) {
	whole, err := io.ReadAll(text)
	options := a.csvOptions()
	options.FindKey = true
	if err == nil {
		sheet, err = csvfile.Study(bufio.NewReaderSize(bytes.NewReader(whole), textfile.BufferSize), options)
	}
	if err != nil {
		return nil, nil, err
	}
	rows := sheet.Rows(bytes.NewReader(whole))
	for record := range rows.Records(false, nil) {
		records = append(records, bytes.Clone(record))
	}
	a.warn(source{name: a.dataName()}, rows.Warnings)
	return sheet, records, rows.Err
}
