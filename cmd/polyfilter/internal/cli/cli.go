// Package cli is the polyfilter command.
package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/dialects"
	"github.com/polyfilter/polyfilter/internal/isotime"
	"github.com/polyfilter/polyfilter/internal/message"
)

// status ends a command whose errors are already reported.
type status int

const (
	invalid     status = 1
	wrongUsage  status = 2
	unsupported status = 3
	noData      status = 4
)

func (s status) Error() string { return fmt.Sprint("exit status ", int(s)) }

// app is one run of the command.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer

	from, to, schema, file, data  string
	strict, asJSON, lines         bool
	approximate, split, url       bool
	keyword, count, tree, scanAll bool
	table, dates                  string
	headerLine                    int
	now                           instantFlag
	scope                         []string

	// inPlayground words the advice for the page, which has no flags.
	inPlayground bool

	// given is the translator for --schema; without that flag, open has one for each list of presets.
	given *polyfilter.Translator
	open  map[string]*polyfilter.Translator
}

// Run runs the command, and returns its exit status.
func Run(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	a := &app{stdin: stdin, stdout: stdout, stderr: stderr, open: map[string]*polyfilter.Translator{}}
	root := &cobra.Command{
		Use:   "polyfilter",
		Short: "Translate, run and serve filters in OData, AIP-160, SQL, MongoDB and four IoT formats",
		Long: `polyfilter reads OData, AIP-160, SQL, MongoDB filters and those of Cognite, Akenza,
Siemens Insights Hub and EVRYTHNG. It translates them, runs them on your data,
and serves them. A filter selects the same records on every target, or
polyfilter says which clause cannot be translated.

Exit status: 0 done, 1 invalid input, 2 wrong usage, 3 valid but unsupported,
4 the database failed.`,
		Example: `  polyfilter convert --to postgres 'name=x&tags=y*'
  polyfilter match --data assets.jsonl '{"name": {"startsWith": "Pump"}}'
  polyfilter schema --data postgres://user@localhost/plant --table devices
  polyfilter serve`,
		Version: version(), SilenceErrors: true, SilenceUsage: true,
	}
	root.AddCommand(a.convertCommand(), a.matchCommand(), a.checkCommand(), a.explainCommand(), a.schemaCommand(), a.serveCommand())
	root.SetArgs(append([]string{}, args...))
	root.SetOut(stdout)
	root.SetErr(stderr)
	command, err := root.ExecuteC()
	if reported, ok := errors.AsType[status](err); ok {
		return int(reported)
	}
	if err == nil || isClosedPipe(err) {
		return 0
	}
	for line := range strings.Lines(
		fmt.Sprintf("polyfilter: %s\nRun '%s --help' for usage.", strings.TrimSpace(err.Error()), command.CommandPath())) {
		a.say("%s", strings.ReplaceAll(strings.TrimSuffix(line, "\n"), "\t", "  "))
	}
	return int(wrongUsage)
}

func isClosedPipe(err error) bool {
	const windowsNoData = syscall.Errno(232)
	return errors.Is(err, syscall.EPIPE) || errors.Is(err, windowsNoData)
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// say writes one line to standard error, with nothing in it that a terminal would act on.
func (a *app) say(format string, args ...any) {
	_, _ = fmt.Fprintln(a.stderr, message.Printable(fmt.Sprintf(format, args...))) // there is nowhere else to report to
}

func (a *app) print(result string) error {
	_, err := fmt.Fprintln(a.stdout, result)
	return err
}

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// choiceFlag adds a flag whose values the shell completes.
func choiceFlag(command *cobra.Command, value *string, name, usage string, choices []string) {
	command.Flags().StringVar(value, name, "", usage+": "+strings.Join(choices, ", "))
	directive := cobra.ShellCompDirectiveNoFileComp
	if name == "schema" {
		directive = cobra.ShellCompDirectiveDefault
	}
	_ = command.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(choices, directive)) // the flag exists, and is new
}

func checkChoice(flag, value string, choices []string) error {
	if slices.Contains(choices, value) {
		return nil
	}
	if value == "" {
		return fmt.Errorf("--%s is required; %s", flag, message.Choose("", choices))
	}
	return fmt.Errorf("--%s cannot be %s; %s", flag, message.Quote(value), message.Choose(value, choices))
}

// filterCommand returns a command with the flags that say how to read a filter.
func (a *app) filterCommand(command *cobra.Command) *cobra.Command {
	command.Args = func(_ *cobra.Command, args []string) error {
		switch {
		case len(args) == 2 && command.Name() == "match" && (isFile(args[0]) || isFile(args[1])):
			return errors.New("give the records' file with --data, and the filter as the one argument")
		case len(args) > 1:
			return fmt.Errorf("expected one filter, but got %d arguments; put the filter in single quotes", len(args))
		case len(args) == 1 && a.file != "":
			return errors.New("give the filter as an argument or with --file, not both")
		case a.from != "":
			return checkChoice("from", a.from, dialects.All.Names())
		}
		return nil
	}
	command.ValidArgsFunction = cobra.NoFileCompletions
	choiceFlag(command, &a.from, "from", "the filter's `dialect`, detected if not given", dialects.All.Names())
	a.schemaFlag(command)
	command.Flags().StringVarP(&a.file, "file", "f", "", "read the filter from this `file`")
	command.Flags().BoolVar(&a.strict, "strict", false, "make every warning an error")
	command.Flags().Var(&a.now, "now", "count relative times, such as now(), from this time in ISO 8601")
	return command
}

func (a *app) schemaFlag(command *cobra.Command) {
	choiceFlag(command, &a.schema, "schema", "a schema `file`, or a preset", polyfilter.Presets())
}

func (a *app) keywordFlag(command *cobra.Command) {
	command.Flags().BoolVar(&a.keyword, "keyword", false, "Elasticsearch keeps exact strings under .keyword, as its dynamic mapping does")
}

func (a *app) scopeFlag(command *cobra.Command) {
	command.Flags().StringArrayVar(&a.scope, "scope", nil, "keep only the records with this `field=value`, even if the field is hidden")
}

func (a *app) countFlag(command *cobra.Command) {
	command.Flags().BoolVar(&a.count, "count", false, "count the matching records, on all pages")
}

// instantFlag is a time, or zero if it is not given.
type instantFlag struct{ at time.Time }

func (*instantFlag) Type() string { return "time" }

func (f *instantFlag) String() string {
	if f.at.IsZero() {
		return ""
	}
	return f.at.Format(time.RFC3339Nano)
}

func (f *instantFlag) Set(text string) error {
	reading, ok := isotime.Parse(text)
	if !ok || !isotime.InRange(reading.Time) || reading.Time.IsZero() {
		return errors.New("write it as in 2024-03-04T08:00:00Z")
	}
	f.at = reading.Time
	return nil
}
