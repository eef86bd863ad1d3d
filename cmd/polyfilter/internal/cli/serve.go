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
	store, err := a.openStore(ctx, data)
	if err != nil {
		return err
	}
	log := server.NewLog(a.stderr)
	defer log.Flush()
	config := server.Config{Translator: a.given, Store: store, Ping: data.Ping, QueryTime: options.QueryTime, Logger: slog.New(slog.NewTextHandler(log, nil))}
	switch spec := a.given.Schema().Spec(); {
	case len(spec.Key) == 0:
		return errors.New("pages need a key, and the schema has none; save the schema with 'polyfilter schema --data', and name a unique field under key")
	case options.tokens != "":
		if config.Tokens, err = a.loadTokens(options.tokens); err != nil {
			return err
		}
	case len(spec.Scope) > 0:
		return fmt.Errorf("the schema's scope is %s, so add --tokens with each caller's value for it", strings.Join(spec.Scope, ", "))
	default:
		config.Playground = a.playground(ctx, store)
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
