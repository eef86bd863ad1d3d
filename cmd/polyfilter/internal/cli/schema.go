package cli

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/elasticsearch"
	"github.com/polyfilter/polyfilter/backends/mongo"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/internal/dialect/registry"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/schemafile"
	"github.com/polyfilter/polyfilter/ir"
)

// A schema may hold a large hierarchy.
const mostSchemaBytes = 16 << 20

// loadSchema reads what --schema names, if anything.
func (a *app) loadSchema() error {
	if a.schema == "" {
		return nil
	}
	schema := schemafile.Preset(a.schema)
	if schema == nil {
		in, err := a.openFile(a.schema)
		if errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%s is neither a file nor a preset; %s", message.Quote(a.schema), nearestSchema(a.schema))
		} else if err != nil {
			return err
		}
		s, err := a.readAll(in, mostSchemaBytes)
		if err == nil {
			schema, err = polyfilter.ParseSchema([]byte(s.text))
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

func nearestSchema(name string) string {
	siblings, _ := filepath.Glob(filepath.Join(filepath.Dir(name), "*")) // with none, the presets remain
	return cmp.Or(message.Suggest(name, siblings), message.Choose(name, polyfilter.Presets()))
}

func (a *app) newTranslator(schema *ir.Schema) (t *polyfilter.Translator, err error) {
	if a.keyword {
		spec := schema.Spec()
		spec.KeywordSubfields = true
		if schema, err = ir.NewSchema(spec); err != nil {
			return nil, err
		}
	}
	if a.strict {
		return polyfilter.New(schema, polyfilter.WithStrict())
	}
	return polyfilter.New(schema)
}

// translator returns the one for --schema, or else one that knows a dialect's own fields.
func (a *app) translator(d polyfilter.Dialect) (t *polyfilter.Translator, err error) {
	if a.given != nil {
		return a.given, nil
	}
	if a.open[d] == nil {
		a.open[d], err = a.newTranslator(schemafile.Open(registry.Find(string(d)).Presets...))
	}
	return a.open[d], err
}

var engines = []string{"postgres", "mysql", "sqlite", "mongo", "elasticsearch"}

func (a *app) schemaCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "schema --schema FILE|PRESET --to ENGINE",
		Short: "Print the table or mapping, and the indexes, that the queries expect",
		Example: `  polyfilter schema --schema akenza-assets --to postgres
  polyfilter schema --schema devices.yaml --to elasticsearch`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			if a.schema == "" {
				return checkChoice("schema", "", slices.Concat([]string{"a schema file"}, polyfilter.Presets()))
			}
			if err := checkChoice("to", a.to, engines); err != nil {
				return err
			}
			if err := a.loadSchema(); err != nil {
				return err
			}
			if a.given.Schema().Table() == "" && a.to != "elasticsearch" {
				return a.fail(source{name: a.schema}, &ir.Error{Code: ir.CodeBadSchema, Message: "the schema names no table", Hint: "add a line such as table: devices"})
			}
			text, err := storage(a.to, a.given.Schema())
			if err != nil {
				return a.fail(source{name: a.schema}, err)
			}
			return a.print(text)
		},
	}
	a.schemaFlag(command)
	choiceFlag(command, &a.to, "to", "the `engine`", engines)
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
		if command, err = mongo.CreateIndexes(schema); err == nil {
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
