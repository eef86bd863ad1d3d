package sqlstore

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores/internal/inspect"
	"github.com/polyfilter/polyfilter/stores/internal/live"
	"github.com/polyfilter/polyfilter/stores/internal/recordjson"
)

// watcher takes a store's looks at the catalogue, one at a time.
type watcher struct {
	db      *connection
	engine  engine
	dialect sql.Dialect
	schema  *ir.Schema
	// first holds the tables as the store was opened on them, and samples those whose sampled types still hold.
	first, samples map[string]*table
	// scopeColumns holds the scope's columns that any look has found. One that goes missing is then a mismatch.
	scopeColumns map[relationScope]string
	file         databaseFile
}

func newWatcher(db DB, dialect sql.Dialect, schema *ir.Schema) (*watcher, error) {
	e, err := engineFor(dialect)
	if err != nil {
		return nil, err
	}
	if schema == nil {
		return nil, errors.New("sqlstore: the schema is nil")
	}
	return &watcher{db: newConnection(db), engine: e, dialect: dialect, schema: schema, scopeColumns: map[relationScope]string{}}, nil
}

func (w *watcher) look(ctx context.Context) (*live.View, error) {
	if err := w.followFile(ctx); err != nil {
		return nil, err
	}
	c, err := w.check(ctx)
	if err != nil {
		return nil, err
	}
	schema, err := ir.NewSchema(c.spec)
	if err != nil {
		return nil, err
	}
	if w.first == nil {
		w.first = c.tables
	}
	w.samples = c.tables
	if inspect.Wrong(c.findings) != nil { // the next look must be able to see that it is mended
		w.samples = nil
	}

	fingerprint := fingerprintOf(c.tables)
	s := &store{db: w.db, engine: w.engine, dialect: w.dialect, schema: schema, layout: recordjson.Visible(w.schema), tables: c.tables}
	s.comment = " /* " + fingerprint + " */"
	s.unscopedSelect = (&statementBuilder{store: s}).selectFrom(s.layout)
	s.hasRelations = slices.ContainsFunc(schema.Fields(), func(path ir.Path) bool { return path.Root.Table != "" })
	return &live.View{
		Store: s, Findings: c.findings, Indexes: c.indexes, Readable: c.readable, Fingerprint: fingerprint,
		KeyMayBeAbsent: c.keyMayBeAbsent, Outdated: w.file.isReplaced, Next: w.look,
	}, nil
}

func fingerprintOf(tables map[string]*table) string {
	var structure []byte
	for _, name := range slices.Sorted(maps.Keys(tables)) {
		t := tables[name]
		structure = fmt.Append(structure, name, t.columns, t.unique, t.indexes, t.inherited)
	}
	return inspect.Fingerprint(string(structure))
}
