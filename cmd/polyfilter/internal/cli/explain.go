package cli

import (
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/database"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/stores"
)

func (a *app) explainCommand() *cobra.Command {
	command := a.filterCommand(&cobra.Command{
		Use:   "explain --data SOURCE [FILTER]",
		Short: "Say whether a filter seeks or scans, and print the index that it lacks",
		Example: `  polyfilter explain --data postgres://user@localhost/plant --table devices "name ILIKE 'pump'"
  polyfilter explain --data plant.db --table readings 'device = 7 ORDER BY at DESC LIMIT 20'`,
		RunE: func(command *cobra.Command, args []string) error { return a.runExplain(command.Context(), args) },
	})
	a.dataFlags(command, "ask the engine of")
	a.scopeFlag(command)
	a.countFlag(command)
	return command
}

func (a *app) runExplain(ctx context.Context, args []string) error {
	if a.data == "" {
		return errors.New("explain asks an engine for its plan, so it needs --data")
	}
	if err := a.loadSchema(); err != nil {
		return err
	}
	if err := a.needScope(); err != nil {
		return err
	}
	return a.withData(ctx, database.Options{}, func(data database.Source) error {
		store, err := a.openStore(ctx, data)
		if err != nil {
			return err
		}
		return a.each(ctx, args, func(r parsedFilter) (result, error) {
			explanation, err := stores.Explain(ctx, store, r.Query)
			if err != nil && message.InputErrors(err) == nil {
				err = a.reportDataError(err)
			}
			return result{text: paragraphs(explanation), warnings: r.Warnings}, err
		})
	})
}

func paragraphs(e stores.Explanation) string {
	var lines []string
	for _, paragraph := range []string{e.Statement, e.Plan, e.Verdict, e.Index} {
		for line := range strings.Lines(paragraph) {
			lines = append(lines, message.Printable(strings.TrimSuffix(line, "\n")))
		}
		if paragraph != "" {
			lines = append(lines, "")
		}
	}
	return strings.TrimSpace(strings.Join(lines, "\n"))
}
