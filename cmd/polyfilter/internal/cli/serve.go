package cli

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"net"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"syscall"

	"github.com/polyfilter/polyfilter/ir"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/database"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/server"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/signin"
)

var (
	//go:embed demo/schema.yaml
	demoSchema []byte
	//go:embed demo/assets.jsonl
	demoRecords []byte
)

func (a *app) serve(ctx context.Context, o serveOptions) error {
	if err := o.complete(); err != nil {
		return err
	}
	if a.data == "" {
		return a.serveDemo(ctx, o)
	}
	tables, err := a.loadTables(o)
	if err != nil {
		return err
	}
	if database.Is(a.data) {
		tuneCollector()
	}
	return tables[0].withData(ctx, o.Options, func(data database.Source) error { return a.serveData(ctx, data, tables, o) })
}

// tuneCollector suits a server that keeps so little that the default would collect many times a second.
func tuneCollector() {
	if os.Getenv("GOGC") == "" && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetGCPercent(400)
		debug.SetMemoryLimit(150 << 20)
	}
}

func (a *app) serveDemo(ctx context.Context, o serveOptions) error {
	if o.schemas != nil || o.tables != nil {
		return errors.New("--schema and --table need --data")
	}
	schema, err := polyfilter.ParseSchema(demoSchema)
	if err != nil {
		return err
	}
	if a.given, err = a.newTranslator(schema); err != nil {
		return err
	}
	var records []json.RawMessage
	for line := range bytes.Lines(demoRecords) {
		records = append(records, line)
	}
	return a.serveData(ctx, inMemory(records), []servedTable{{app: *a}}, o)
}

func (a *app) serveData(ctx context.Context, data database.Source, tables []servedTable, o serveOptions) (err error) {
	log := server.NewLog(a.stderr)
	defer log.Flush()
	config := server.Config{
		NeedsToken: o.needsToken(), Origins: o.origins, BaseURL: o.baseURL, Logger: server.NewLogger(log),
		Ping: data.Ping, Pool: data.Pool, Connections: o.Connections, QueryTime: o.QueryTime,
		Reread: func(ctx context.Context) ([]server.Resource, error) { return a.reread(ctx, data, o) },
	}
	if config.Resources, err = a.openResources(ctx, data, tables, o); err != nil {
		return err
	}
	for _, r := range config.Resources {
		a.noteUnscoped(ctx, data, r.Translator.Schema())
	}
	if o.signed.Keys != "" {
		if config.Signed, err = signin.New(ctx, o.signed, config.Logger); err != nil {
			return errors.New("--jwks: " + err.Error())
		}
	}
	return a.listenAndServe(ctx, config, o)
}

// noteUnscoped repeats what check says of the related tables that a scoped schema leaves to the catalogue.
func (a *app) noteUnscoped(ctx context.Context, data database.Source, schema *ir.Schema) {
	names := unscopedTables(schema, "")
	if len(schema.Spec().Scope) == 0 || len(names) == 0 {
		return
	}
	findings, _ := data.Check(ctx, schema) // the store has opened, and reports any later fault
	for _, finding := range findings {
		if slices.Contains(names, finding.Field) {
			a.say("note: %s", finding.Error())
		}
	}
}

func unscopedTables(schema *ir.Schema, prefix string) (names []string) {
	for _, path := range schema.Fields() {
		f := path.Root
		if f.Table != "" && !f.Shared && len(f.Scope) == 0 {
			names = append(names, prefix+f.Name)
		}
		if f.Element() != nil {
			names = append(names, unscopedTables(f.Element(), prefix+f.Name+".")...)
		}
	}
	return names
}

func (a *app) listenAndServe(ctx context.Context, config server.Config, o serveOptions) error {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal then ends the process at once
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	defer signal.Stop(hangups)

	listener, err := config.Listen(ctx, o.listen)
	if err != nil {
		return err
	}
	defer func() { _ = listener.Close() }() // the server has mostly closed it
	var forMetrics net.Listener
	if o.metrics != "" {
		if forMetrics, err = new(net.ListenConfig).Listen(ctx, "tcp", o.metrics); err != nil {
			return errors.New("--metrics: " + err.Error())
		}
		a.say("metrics at http://%s/metrics", forMetrics.Addr())
	}
	if err := a.print("listening on http://" + listener.Addr().String()); err != nil {
		return err
	}
	return config.Serve(ctx, listener, forMetrics, hangups)
}
