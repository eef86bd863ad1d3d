package cli

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/database"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/server"
	"github.com/polyfilter/polyfilter/stores"
)

type serveOptions struct {
	listen, tokens string
	database.Options
}

func (a *app) serveCommand() *cobra.Command {
	var options serveOptions
	command := &cobra.Command{
		Use:   "serve",
		Short: "Answer the vendors' list requests from one table",
		Long: `Answer the list requests of Cognite, Akenza, Siemens Insights Hub and EVRYTHNG
from one table. With no --data it serves sample data. With no --tokens it listens
only on loopback, and has a playground at /.`,
		Example: `  polyfilter serve
  polyfilter serve --data plant.db --table devices
  polyfilter serve --data postgres://user@localhost/plant --schema devices.yaml --tokens tokens.yaml`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error { return a.serve(command.Context(), options) },
	}
	a.dataFlags(command, "serve")
	a.schemaFlag(command)
	command.Flags().StringVar(&options.listen, "listen", "127.0.0.1:8080", "the `address` to listen on")
	command.Flags().StringVar(&options.tokens, "tokens", "", "a `file` of bearer tokens, each with the values that it may see")
	command.Flags().DurationVar(&options.QueryTime, "timeout", 10*time.Second, "the longest `time` that a request may take")
	command.Flags().IntVar(&options.Connections, "connections", 16, "the greatest `number` of connections to the database")
	command.Flags().BoolVar(&a.strict, "strict", false, "make every warning an error")
	return command
}

var (
	//go:embed demo/schema.yaml
	demoSchema []byte
	//go:embed demo/assets.jsonl
	demoRecords []byte
)

func (a *app) serve(ctx context.Context, options serveOptions) error {
	switch {
	case options.QueryTime <= 0 || options.Connections <= 0:
		return errors.New("--timeout and --connections must be above 0")
	case a.data == "" && a.schema+a.table != "":
		return errors.New("--schema and --table need --data")
	case a.data == "":
		schema, err := polyfilter.ParseSchema(demoSchema)
		if err == nil {
			a.given, err = a.newTranslator(schema)
		}
		if err != nil {
			return err
		}
		var records []json.RawMessage
		for line := range bytes.Lines(demoRecords) {
			records = append(records, line)
		}
		return a.serveData(ctx, inMemory(records), options)
	}
	if err := a.loadSchema(); err != nil {
		return err
	}
	if database.Is(a.data) && os.Getenv("GOGC") == "" { // so little is kept that the default would collect many times a second
		debug.SetGCPercent(400)
	}
	return a.withData(ctx, options.Options, func(data database.Source) error { return a.serveData(ctx, data, options) })
}

func (a *app) serveData(ctx context.Context, data database.Source, options serveOptions) error {
	follows := a.given == nil
	store, err := a.openStore(ctx, data)
	if err != nil {
		return err
	}
	var tokens *source
	if options.tokens != "" {
		if tokens, err = a.readTokens(options.tokens); err != nil {
			return err
		}
	}
	log := server.NewLog(a.stderr)
	defer log.Flush()
	config := server.Config{Ping: data.Ping, QueryTime: options.QueryTime, Logger: slog.New(slog.NewTextHandler(log, nil))}
	config.Site, err = a.site(ctx, store, tokens)
	if err != nil && tokens != nil {
		return a.fail(source{name: tokens.name}, err) // with no excerpt, which could show a token
	}
	if err != nil {
		return err
	}
	if follows {
		config.Reload = func(ctx context.Context) (server.Site, error) { return a.reload(ctx, data, tokens) }
	}
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal then ends the process at once
	listener, err := config.Listen(ctx, options.listen)
	if err != nil {
		return err
	}
	if err := a.print("listening on http://" + listener.Addr().String()); err != nil {
		return errors.Join(err, listener.Close())
	}
	return config.Serve(ctx, listener)
}

// site takes the tokens file, or nil for an open server.
func (a *app) site(ctx context.Context, store stores.Store, tokens *source) (site server.Site, err error) {
	site = server.Site{Translator: a.given, Store: store}
	spec := a.given.Schema().Spec()
	switch {
	case len(spec.Key) == 0:
		err = errors.New(
			"pages need a key, and the schema has none; save the schema with 'polyfilter schema --data', and name a unique field under key")
	case tokens != nil:
		site.Tokens, err = parseTokens(a.given.Schema(), tokens.text)
	case len(spec.Scope) > 0:
		err = fmt.Errorf("the schema's scope is %s, so add --tokens with each caller's value for it", strings.Join(spec.Scope, ", "))
	default:
		site.Playground = a.playground(ctx, store)
	}
	return site, err
}

// reload reads the schema from the data again. It leaves the app as it is, since requests may be using it.
func (a *app) reload(ctx context.Context, data database.Source, tokens *source) (server.Site, error) {
	next := *a
	if err := next.describe(ctx, data); err != nil {
		return server.Site{}, err
	}
	store, err := data.Open(ctx, next.given.Schema())
	if err != nil {
		return server.Site{}, err
	}
	return next.site(ctx, store, tokens)
}
