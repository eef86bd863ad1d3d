package cli

import "github.com/spf13/cobra"

func (a *app) checkCommand() *cobra.Command {
	command := a.filterCommand(&cobra.Command{
		Use:   "check [FILTER]",
		Short: "Check a filter, and print its dialect and what it means",
		Example: `  polyfilter check --schema evrythng-thngs 'name=Pump*&tags=outdoor'
  polyfilter check --from cognite-sequences --file body.json
  polyfilter check --lines --file saved.txt`,
		RunE: func(command *cobra.Command, args []string) error { return a.each(command.Context(), args, a.check) },
	})
	a.eachFlags(command, "print the result, and errors and warnings, as JSON")
	return command
}

func (a *app) check(r reading) (result, error) {
	checked := result{text: "valid " + string(r.dialect) + ": " + r.String(), warnings: r.Warnings}
	if a.asJSON {
		checked.text, checked.isJSON = compact(map[string]string{"dialect": string(r.dialect), "meaning": r.String()}), true
	}
	return checked, strictly(r.Query)
}
