package cli

import (
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/database"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/ir"
)

func (a *app) checkCommand() *cobra.Command {
	command := a.filterCommand(&cobra.Command{
		Use:   "check [FILTER]",
		Short: "Say what a filter means, or how a database differs from a schema",
		Example: `  polyfilter check --schema evrythng-thngs 'name=Pump*&tags=outdoor'
  polyfilter check --tree --from cognite-sequences --file body.json
  polyfilter check --lines --file saved.txt
  polyfilter check --schema devices.yaml --data postgres://user@localhost/plant`,
		RunE: func(command *cobra.Command, args []string) error { return a.runCheck(command.Context(), args) },
	})
	a.eachFlags(command, "print the result, and errors and warnings, as JSON")
	a.dataFlags(command, "compare the schema with")
	command.Flags().BoolVar(&a.tree, "tree", false, "print the meaning as an indented tree")
	command.Flags().BoolVar(&a.scanAll, "all", false, "read every record of --data, and name the first odd value of each field")
	return command
}

func (a *app) runCheck(ctx context.Context, args []string) error {
	hasFilter := len(args) > 0 || a.file != ""
	if a.tree && (a.lines || a.asJSON) {
		return errors.New("--tree takes several lines, so it does not go with --lines or --json")
	}
	if a.scanAll && (a.data == "" || hasFilter) {
		return errors.New("--all compares a schema with every record, so it needs --data and takes no filter")
	}
	if err := a.loadSchema(); err != nil {
		return err
	}
	if a.data == "" {
		return a.each(ctx, args, a.check)
	}
	if a.scanAll && a.given != nil && !database.Is(a.data) {
		return a.checkFile()
	}
	return a.withData(ctx, database.Options{}, func(data database.Source) error {
		if !hasFilter {
			return a.checkData(ctx, data)
		}
		if _, err := a.openStore(ctx, data); err != nil {
			return err
		}
		return a.each(ctx, args, a.check)
	})
}

func (a *app) check(r parsedFilter) (result, error) {
	checked := result{text: "valid " + string(r.dialect) + ": " + r.String(), warnings: withVerdict(r.Query)}
	if a.asJSON {
		checked.text = compactJSON(map[string]string{"dialect": string(r.dialect), "meaning": r.String()})
		checked.isJSON = true
	} else if a.tree {
		rest := *r.Query
		rest.Filter, rest.After = &ir.Const{Value: true}, nil
		checked.text = strings.TrimSpace("valid " + string(r.dialect) + ":\n" + indented(r.Condition(),
			"  ") + strings.TrimSpace(strings.TrimPrefix(rest.String(), rest.Filter.String())))
	}
	return checked, strictly(r.Query)
}

func indented(e ir.Expr, margin string) string {
	var title string
	children := irtree.Children(e)
	switch e := e.(type) {
	case *ir.And:
		title = "all of"
	case *ir.Or:
		title = "any of"
	case *ir.Not:
		title = "not"
	case *ir.Some:
		title = "one of " + e.Path.String() + " has"
		children = []ir.Expr{e.Filter}
	case *ir.Const, ir.Leaf:
		return margin + e.String() + "\n"
	}
	lines := []string{margin + title + "\n"}
	for _, child := range children {
		lines = append(lines, indented(child, margin+"  "))
	}
	return strings.Join(lines, "")
}
