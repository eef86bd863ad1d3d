package cli

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/database"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/server"
	"github.com/polyfilter/polyfilter/ir"
)

// servedTable is the command as it would be for one resource alone.
type servedTable struct {
	app
	name string
}

var namedValue = regexp.MustCompile(`^([A-Za-z]\w*)=(.+)$`)

// loadTables pairs --schema with --table, and reads the schema files.
func (a *app) loadTables(o serveOptions) ([]servedTable, error) {
	var tables []servedTable
	tableOf := func(flag string) (table *servedTable, value string) {
		name, value := "", flag
		if parts := namedValue.FindStringSubmatch(flag); parts != nil && !isFile(flag) {
			name, value = parts[1], parts[2]
		}
		i := slices.IndexFunc(tables, func(t servedTable) bool { return t.name == name })
		if i < 0 {
			i, tables = len(tables), append(tables, servedTable{*a, name})
		}
		return &tables[i], value
	}
	for _, flag := range o.schemas {
		t, file := tableOf(flag)
		t.schema = file
	}
	for _, flag := range o.tables {
		t, name := tableOf(flag)
		t.table = name
	}
	if tables == nil {
		return []servedTable{{app: *a}}, nil
	}
	for i := range tables {
		if tables[i].name == "" && len(tables) > 1 {
			return nil, errors.New("to serve several resources, name each one, as in --schema assets=FILE or --table events=TABLE")
		}
		if err := tables[i].loadSchema(); err != nil {
			return nil, err
		}
	}
	return tables, nil
}

// access is who may see what, before it is applied to a schema.
type access struct {
	serveOptions
	// tokensFile is nil without --tokens.
	tokensFile *source
	// scopeFields lists the fields in any resource's scope.
	scopeFields []string
}

func (a *app) openResources(ctx context.Context, data database.Source, tables []servedTable, o serveOptions) ([]server.Resource, error) {
	acc := access{serveOptions: o}
	for _, t := range tables {
		if t.given != nil {
			acc.scopeFields = append(acc.scopeFields, t.given.Schema().Spec().Scope...)
		}
	}
	var err error
	if o.tokens != "" {
		if acc.tokensFile, err = a.readTokens(o.tokens); err != nil {
			return nil, err
		}
	}
	resources := make([]server.Resource, len(tables))
	for i, t := range tables {
		if resources[i], err = t.open(ctx, data, acc); err != nil {
			return nil, t.named(err)
		}
	}
	return resources, nil
}

func (t servedTable) named(err error) error {
	_, reported := errors.AsType[status](err)
	switch {
	case t.name == "":
		return err
	case reported:
		t.say("that is about the resource %s", t.name)
		return err
	}
	return fmt.Errorf("resource %s: %w", t.name, err)
}

// open works on a copy of the table, since requests may be using an earlier one.
func (t servedTable) open(ctx context.Context, data database.Source, acc access) (r server.Resource, err error) {
	r.Name = t.name
	if t.given == nil {
		unopened := t
		r.Follow = func(ctx context.Context) (server.Resource, error) {
			again, report := unopened, &strings.Builder{}
			again.stderr = report
			r, err := again.open(ctx, data, acc)
			return r, withReport(err, report)
		}
	}
	if r.Store, err = t.openStore(ctx, data); err != nil {
		return r, err
	}
	r.Translator = t.given
	spec := t.given.Schema().Spec()
	switch {
	case len(spec.Key) == 0:
		return r, errors.New(
			"pages need a key, and the schema has none; save the schema with 'polyfilter schema --data', and name a unique field under key")
	case acc.needsToken():
		return r, t.addScopes(&r, acc)
	case len(spec.Scope) > 0:
		return r, fmt.Errorf("the schema's scope is %s, so add --tokens with each caller's value for it", strings.Join(spec.Scope, ", "))
	}
	r.Playground = t.playground(ctx, r.Store)
	return r, nil
}

func (t servedTable) addScopes(r *server.Resource, acc access) (err error) {
	schema := t.given.Schema()
	// Only a schema file can say that another resource's scope is not its own.
	isForOthers := func(field string) bool {
		return t.schema != "" && !declares(schema, field) && slices.Contains(acc.scopeFields, field)
	}
	if len(schema.Spec().Scope) == 0 && slices.ContainsFunc(acc.scopeFields, isForOthers) {
		t.say("note: the resource %s has no scope, so it is shared between the tenants", t.name)
	}
	if acc.tokensFile != nil {
		if r.Tokens, err = parseTokens(schema, acc.tokensFile.text, isForOthers); err != nil {
			return t.fail(source{name: acc.tokensFile.name}, err) // with no excerpt, which could show a token
		}
	}
	if acc.signed.Keys == "" {
		return nil
	}
	r.ScopeOf = func(values map[string][]string) (ir.Restriction, error) {
		maps.DeleteFunc(values, func(field string, _ []string) bool { return isForOthers(field) })
		return scopeOf(schema, values)
	}
	for _, field := range schema.Spec().Scope {
		if acc.signed.Claims[field] == "" {
			return fmt.Errorf("the schema's scope is %s, so add --claim %[1]s=CLAIM", field)
		}
	}
	for field := range acc.signed.Claims {
		if !declares(schema, field) && !isForOthers(field) {
			return fmt.Errorf("--claim names %s, which is no field of the schema", field)
		}
	}
	return nil
}

// reread reads the schema files and the tokens again.
func (a *app) reread(ctx context.Context, data database.Source, o serveOptions) ([]server.Resource, error) {
	again, report := *a, &strings.Builder{}
	again.stderr = report
	tables, err := again.loadTables(o)
	if err != nil {
		return nil, withReport(err, report)
	}
	resources, err := again.openResources(ctx, data, tables, o)
	return resources, withReport(err, report)
}

// withReport turns what the command would have printed into one error for the log.
func withReport(err error, report *strings.Builder) error {
	if _, reported := errors.AsType[status](err); reported {
		return errors.New(strings.Join(strings.Fields(report.String()), " "))
	}
	return err
}
