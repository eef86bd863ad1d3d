package readkit

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/polyfilter/polyfilter/ir"
)

// Resolver returns the values that a look-up stands for.
type Resolver = func(context.Context, *ir.Lookup) ([]ir.Value, error)

// Config is what a translator prepares once for all its parses.
type Config struct {
	Schema    *ir.Schema
	Limits    ir.Limits
	Strict    bool
	Resolvers map[string]Resolver
	// Resume applies a cursor to a query.
	Resume func(q *ir.Query, cursor string) *ir.Error
	// Clock gives the time that relative ones count from.
	Clock func() time.Time
	// Endpoint is the schema's Dialect.
	Endpoint string

	unknown     ir.Policy
	ignoredIn   []string
	hierarchies map[string]hierarchy
}

// NewConfig prepares for parsing under a schema.
func NewConfig(schema *ir.Schema) *Config {
	spec := schema.Spec()
	c := &Config{
		Schema: schema, Limits: ir.Limits{}.WithDefaults(), Endpoint: spec.Dialect, Resolvers: map[string]Resolver{},
		Clock: systemClock, unknown: spec.UnknownFields, ignoredIn: spec.IgnoreUnknownIn, hierarchies: map[string]hierarchy{},
	}
	for name, h := range spec.Hierarchies {
		children := map[string][]string{}
		for _, child := range slices.Sorted(maps.Keys(h.Parents)) {
			children[h.Parents[child]] = append(children[h.Parents[child]], child)
		}
		c.hierarchies[name] = hierarchy{h, children}
	}
	return c
}

// Inside returns the configuration for the fields of a relation.
func (c *Config) Inside(relation ir.Path) *Config {
	inside := &Config{Schema: relation.Root.Element(), Limits: c.Limits, Strict: c.Strict, Clock: c.Clock}
	if relation.Root.Fields == nil {
		inside.unknown = ir.Allow
	}
	return inside
}

// Assumed is a key of Names on each field that no user declared: without a
// schema, the command line takes it from a vendor's preset.
const Assumed = "assumed"

// systemClock is no finer than the coarsest store's times.
func systemClock() time.Time { return time.Now().Truncate(time.Millisecond) }

// StoppedAt returns the configuration with a clock that always shows one time.
func (c *Config) StoppedAt(now time.Time) *Config {
	stopped := *c
	stopped.Clock = func() time.Time { return now }
	return &stopped
}
