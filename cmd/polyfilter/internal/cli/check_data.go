package cli

import (
	"bufio"
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/csvfile"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/database"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/recordfile"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/stores"
	"github.com/polyfilter/polyfilter/stores/memstore"
)

func (a *app) checkData(ctx context.Context, data database.Source) (err error) {
	if err := a.ensureSchema(ctx, data); err != nil {
		return err
	}
	var findings []stores.Finding
	if a.scanAll {
		line := a.newStatusLine()
		findings, err = data.CheckAll(ctx, a.given.Schema(), line.recordsRead)
		line.show("")
	} else {
		findings, err = data.Check(ctx, a.given.Schema())
	}
	if err != nil {
		return a.reportDataError(err)
	}
	if !slices.ContainsFunc(findings, func(f stores.Finding) bool { return f.Wrong }) {
		served, err := a.servedByIndexes(ctx, data)
		if err != nil {
			return err
		}
		findings = append(served, findings...)
	}
	return a.printFindings(findings)
}

func (a *app) servedByIndexes(ctx context.Context, data database.Source) ([]stores.Finding, error) {
	if !database.Is(a.data) {
		return nil, nil
	}
	store, err := a.openStore(ctx, data)
	if err != nil {
		return nil, err
	}
	served, err := stores.Indexes(ctx, store)
	return served, a.reportDataError(err)
}

// checkFile is checkData for every record of a file, without loading it.
func (a *app) checkFile() error {
	in, err := a.openFile(a.data)
	if err != nil {
		return err
	}
	var findings []stores.Finding
	schema, line := a.given.Schema(), a.newStatusLine()
	err = in.use(func(text *bufio.Reader) (err error) {
		if !csvfile.Is(text) {
			file := recordfile.New(text, func(key string) bool { return declares(schema, key) })
			findings, err = memstore.CheckAll(schema, file.All, line.recordsRead)
			return cmp.Or(file.Err, file.Place(err))
		}
		sheet, err := a.inferColumns(text)
		if err != nil {
			return err
		}
		rows := sheet.Rows(text)
		findings, err = memstore.CheckAll(schema, rows.Records(false, nil), line.recordsRead)
		return cmp.Or(rows.Err, err)
	})
	line.show("")
	if err != nil {
		return a.fail(source{name: in.name}, err)
	}
	return a.printFindings(findings)
}

func (a *app) printFindings(findings []stores.Finding) error {
	var lines []string
	var outcome error
	for _, finding := range findings {
		label := "note"
		if finding.Wrong {
			label, outcome = "wrong", invalid
		}
		if a.asJSON {
			lines = append(lines,
				compactJSON(map[string]string{"level": label, "field": finding.Field, "problem": finding.Problem, "mend": finding.Mend}))
		} else {
			lines = append(lines, message.Printable(label+": "+finding.Error()))
		}
	}
	if outcome == nil && !a.asJSON {
		lines = append(lines, "the schema matches what is stored")
	}
	if lines == nil {
		return nil
	}
	return cmp.Or(a.print(strings.Join(lines, "\n")), outcome)
}
