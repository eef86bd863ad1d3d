package cli

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/database"
	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/message"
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
		RunE: func(command *cobra.Command, args []string) error {
			ctx := command.Context()
			if a.tree && (a.lines || a.asJSON) {
				return errors.New("--tree takes several lines, so it does not go with --lines or --json")
			} else if err := a.loadSchema(); err != nil {
				return err
			} else if a.data == "" {
				return a.each(ctx, args, a.check)
			}
			return a.withData(ctx, database.Options{}, func(data database.Source) error {
				if len(args) == 0 && a.file == "" {
					return a.checkData(ctx, data)
				} else if _, err := a.openStore(ctx, data); err != nil {
					return err
				}
				return a.each(ctx, args, a.check)
			})
		},
	})
	a.eachFlags(command, "print the result, and errors and warnings, as JSON")
	a.dataFlags(command, "compare the schema with")
	command.Flags().BoolVar(&a.tree, "tree", false, "print the meaning as an indented tree")
	return command
}

func (a *app) check(r reading) (result, error) {
	checked := result{text: "valid " + string(r.dialect) + ": " + r.String(), warnings: withVerdict(r.Query)}
	if a.asJSON {
		checked.text, checked.isJSON = compact(map[string]string{"dialect": string(r.dialect), "meaning": r.String()}), true
	} else if a.tree {
		rest := *r.Query
		rest.Filter, rest.After = &ir.Const{Value: true}, nil
		checked.text = strings.TrimSpace("valid " + string(r.dialect) + ":\n" + indented(r.Condition(), "  ") + strings.TrimSpace(strings.TrimPrefix(rest.String(), rest.Filter.String())))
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
		title, children = "one of "+e.Path.String()+" has", []ir.Expr{e.Filter}
	default:
		return margin + e.String() + "\n"
	}
	lines := []string{margin + title + "\n"}
	for _, child := range children {
		lines = append(lines, indented(child, margin+"  "))
	}
	return strings.Join(lines, "")
}

func (a *app) checkData(ctx context.Context, data database.Source) error {
	if err := a.schemaFor(ctx, data); err != nil {
		return err
	}
	findings, err := data.Check(ctx, a.given.Schema())
	if err != nil {
		return a.dataFailed(err)
	}
	var lines []string
	var outcome error
	for _, finding := range findings {
		label := "note"
		if finding.Wrong {
			label, outcome = "wrong", invalid
		}
		if a.asJSON {
			lines = append(lines, compact(map[string]string{"level": label, "field": finding.Field, "problem": finding.Problem, "mend": finding.Mend}))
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
