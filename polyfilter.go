// Package polyfilter reads OData, AIP-160, SQL, MongoDB filters and those of Cognite, Akenza,
// Siemens Insights Hub and EVRYTHNG into one form, an [ir.Query], and writes a query in
// any of them. The packages under backends turn a query into SQL, a MongoDB
// find, an Elasticsearch search, or a predicate in memory.
//
// One filter selects the same records on every target, or the translation
// fails with an [*ir.Error] that says which clause is at fault and why.
package polyfilter

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/polyfilter/polyfilter/frontends"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// Translator reads and writes queries over one schema. It is safe for concurrent use.
type Translator struct {
	config    *readkit.Config
	cursorKey []byte
	dialects  map[Dialect]frontends.Dialect
	// endpoint is the dialect that the schema names, or nil.
	endpoint *dialect.Spec
}

// Option configures a [Translator].
type Option func(*Translator) error

// New returns a translator for a schema.
func New(schema *ir.Schema, options ...Option) (*Translator, error) {
	if schema == nil {
		return nil, errors.New("polyfilter: the schema is nil")
	}
	t := &Translator{config: readkit.NewConfig(schema), dialects: map[Dialect]frontends.Dialect{}}
	t.config.Resume = t.resume
	for _, d := range builtIn {
		t.dialects[Dialect(d.Name())] = d
	}
	named := Dialect(t.config.Endpoint)
	t.endpoint = t.spec(named)
	if named != "" && t.endpoint == nil {
		return nil, t.unknownDialect(named)
	}
	for _, option := range options {
		if err := option(t); err != nil {
			return nil, fmt.Errorf("polyfilter: %w", err)
		}
	}
	return t, nil
}

// WithLimits replaces the default limits on an input.
func WithLimits(limits ir.Limits) Option {
	return func(t *Translator) error {
		l := limits.WithDefaults()
		if min(l.InputBytes, l.Depth, l.Nodes, l.Values, l.StringBytes, l.Expansion, l.PageSize, l.Relations) < 0 {
			return errors.New("a limit is negative")
		}
		t.config.Limits = l
		return nil
	}
}

// WithStrict makes every warning an error.
func WithStrict() Option {
	return func(t *Translator) error {
		t.config.Strict = true
		return nil
	}
}

// WithClock sets the clock that relative times, such as SQL's now(), count from. It is
// read at most once for a request, and a cursor keeps that instant for the later pages.
func WithClock(now func() time.Time) Option {
	return func(t *Translator) error {
		if now == nil {
			return errors.New("the clock is nil")
		}
		t.config.Clock = now
		return nil
	}
}

const minCursorKeyBytes = 16

// WithCursorKey signs cursors with a secret of at least 16 bytes. Without one a
// changed cursor is still refused, but a caller can make a cursor of their own.
func WithCursorKey(key []byte) Option {
	return func(t *Translator) error {
		if len(key) < minCursorKeyBytes {
			return fmt.Errorf("a cursor key needs at least %d bytes", minCursorKeyBytes)
		}
		t.cursorKey = slices.Clone(key)
		return nil
	}
}

// Resolver answers a look-up from outside the schema. It returns every value of
// the look-up's field that matches: for a hierarchy, the nodes that are named
// and all below them. With no values, nothing matches.
type Resolver func(ctx context.Context, lookup *ir.Lookup) ([]ir.Value, error)

// WithResolver answers the look-ups with a name: "hasType", "assetSubtreeIds"
// or "dataSetIds". It takes the place of the schema's data for that name.
func WithResolver(name string, resolve Resolver) Option {
	return func(t *Translator) error {
		if resolve == nil {
			return fmt.Errorf("the resolver for %q is nil", name)
		}
		t.config.Resolvers[name] = resolve
		return nil
	}
}

// Schema returns the translator's schema.
func (t *Translator) Schema() *ir.Schema { return t.config.Schema }

// Limits returns the limits in force.
func (t *Translator) Limits() ir.Limits { return t.config.Limits }

// Parse reads a bare filter or a whole request, and checks it against the
// schema. The input must be UTF-8. The context is passed to resolvers.
//
// A fault in the input is an [*ir.Error]. Any other error is a resolver's.
func (t *Translator) Parse(ctx context.Context, dialect Dialect, input []byte) (*ir.Query, error) {
	d := t.spec(dialect)
	if d == nil {
		return nil, t.unknownDialect(dialect)
	}
	if t.endpoint != nil && t.endpoint.General == d.ID {
		d = t.endpoint
	}
	q, err := t.config.Run(ctx, d.Naming, input, func(p *readkit.Parser, text readkit.Text) {
		if !d.TakesEmpty {
			p.RefuseEmpty(text)
		}
		d.Parse(p, text)
	})
	if err == nil {
		q.Dialect = string(dialect)
	}
	return q, err
}
