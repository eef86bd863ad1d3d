package cli

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/elasticsearch"
	"github.com/polyfilter/polyfilter/backends/mongo"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/database"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/dialects"
	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/internal/schemafile"
	"github.com/polyfilter/polyfilter/ir"
)

// A schema may hold a large hierarchy.
const maxSchemaBytes = 16 << 20

// loadSchema reads what --schema names, if anything.
func (a *app) loadSchema() error {
	if a.schema == "" {
		return nil
	}
	schema, _ := polyfilter.Preset(a.schema) // or else it is a file
	if schema == nil {
		in, err := a.openFile(a.schema)
		if errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%s is neither a file nor a preset; %s", message.Quote(a.schema), nearestSchema(a.schema))
		}
		if err != nil {
			return err
		}
		s, err := a.readAll(in, maxSchemaBytes)
		if err == nil {
			schema, err = polyfilter.ParseSchema([]byte(s.text))
		}
		if err == nil {
			err = checkDialects(schema.Spec().Fields)
		}
		if err != nil {
			return a.fail(s, err)
		}
		a.warn(s, nil)
	}
	var err error
	a.given, err = a.newTranslator(schema)
	return err
}

// checkDialects refuses a name for a dialect from outside, which the command cannot have.
func checkDialects(fields []ir.Field) error {
	known := dialects.All.General().Names()
	for _, f := range fields {
		for _, name := range slices.Sorted(maps.Keys(f.Names)) {
			if !slices.Contains(known, name) {
				text := fmt.Sprintf("field %q has a name for the unknown dialect %s", f.Name, message.Quote(name))
				return &ir.Error{Code: ir.CodeBadSchema, Message: text, Hint: message.Choose(name, known)}
			}
		}
		if err := checkDialects(f.Fields); err != nil {
			return err
		}
	}
	return nil
}

func nearestSchema(name string) string {
	siblings, _ := filepath.Glob(filepath.Join(filepath.Dir(name), "*")) // with none, the presets remain
	return cmp.Or(message.Suggest(name, siblings), message.Choose(name, polyfilter.Presets()))
}

func (a *app) newTranslator(schema *ir.Schema) (t *polyfilter.Translator, err error) {
	if a.keyword || a.table != "" {
		spec := schema.Spec()
		spec.KeywordSubfields = spec.KeywordSubfields || a.keyword
		spec.Table = cmp.Or(a.table, spec.Table)
		if schema, err = ir.NewSchema(spec); err != nil {
			return nil, err
		}
	}
	var options []polyfilter.Option
	if a.strict {
		options = append(options, polyfilter.WithStrict())
	}
	if !a.now.at.IsZero() {
		options = append(options, polyfilter.WithClock(func() time.Time { return a.now.at }))
	}
	return polyfilter.New(schema, options...)
}

// translator returns the one for --schema, or else one that knows the fields of a dialect's own records.
func (a *app) translator(d polyfilter.Dialect, input string) (t *polyfilter.Translator, err error) {
	if a.given != nil {
		return a.given, nil
	}
	spec := dialects.All.Find(string(d))
	presets := spec.Presets
	url, isURL := readkit.CutURL(readkit.Text{S: input}.Trim())
	if isURL && spec.PresetAt != nil && spec.PresetAt(url.Path.S) != "" {
		presets = []string{spec.PresetAt(url.Path.S)}
	}
	key := strings.Join(presets, " ")
	if a.open[key] == nil {
		schema, err := schemafile.NewFormat(dialects.All).Open(presets...)
		if err != nil {
			return nil, err
		}
		if a.open[key], err = a.newTranslator(schema); err != nil {
			return nil, err
		}
	}
	return a.open[key], nil
}

var engines = coltype.Keys()

func (a *app) schemaCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "schema",
		Short: "Print the schema of your data, or the table and indexes for a schema",
		Example: `  polyfilter schema --data postgres://user@localhost/plant --table devices > devices.yaml
  polyfilter schema --data devices.csv
  polyfilter schema --schema akenza-assets --to postgres`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			ctx := command.Context()
			switch {
			case a.data != "" && a.schema != "":
				return errors.New("give --data or --schema, not both; 'polyfilter check' compares the two")
			case a.data != "":
				return a.withData(ctx, database.Options{}, func(data database.Source) error { return a.printSchema(ctx, data) })
			case a.schema == "":
				return fmt.Errorf("give --data to read a schema from your data, or else %w",
					checkChoice("schema", "", slices.Concat([]string{"a schema file"}, polyfilter.Presets())))
			}
			if err := checkChoice("to", a.to, engines); err != nil {
				return err
			}
			if err := a.loadSchema(); err != nil {
				return err
			}
			return a.printStorage()
		},
	}
	a.dataFlags(command, "read the schema from")
	a.schemaFlag(command)
	choiceFlag(command, &a.to, "to", "print the table and indexes for this `engine`", engines)
	a.keywordFlag(command)
	return command
}

func storage(engine string, schema *ir.Schema) (string, error) {
	var text []byte
	var err error
	switch engine {
	case "elasticsearch":
		text, err = elasticsearch.Mapping(schema)
	case "mongo":
		var command bson.D
		command, err = mongo.CreateIndexes(schema)
		if err == nil {
			text, err = bson.MarshalExtJSON(command, false, false)
		}
	default:
		statements, err := sql.Dialect(engine).DDL(schema)
		return strings.Join(statements, ";\n") + ";", err
	}
	var indented bytes.Buffer
	if err == nil {
		err = json.Indent(&indented, text, "", "  ")
	}
	return indented.String(), err
}

func (a *app) printSchema(ctx context.Context, data database.Source) error {
	if a.to != "" {
		if err := cmp.Or(checkChoice("to", a.to, engines), a.ensureSchema(ctx, data)); err != nil {
			return err
		}
		return a.printStorage()
	}
	described, err := data.Describe(ctx, a.table)
	if err != nil {
		return a.reportDataError(err)
	}
	_, err = a.stdout.Write(described.YAML())
	return err
}

func (a *app) printStorage() error {
	s := source{name: cmp.Or(a.schema, "polyfilter")}
	if a.given.Schema().Table() == "" && a.to != "elasticsearch" {
		return a.fail(s, &ir.Error{Code: ir.CodeBadSchema, Message: "the schema names no table", Hint: "add a line such as table: devices"})
	}
	text, err := storage(a.to, a.given.Schema())
	if err != nil {
		return a.fail(s, err)
	}
	return a.print(text)
}
