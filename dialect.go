package polyfilter

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/polyfilter/polyfilter/frontends/aip"
	"github.com/polyfilter/polyfilter/frontends/odata"

	"github.com/polyfilter/polyfilter/frontends"
	"github.com/polyfilter/polyfilter/frontends/akenza"
	"github.com/polyfilter/polyfilter/frontends/cognite"
	"github.com/polyfilter/polyfilter/frontends/evrythng"
	"github.com/polyfilter/polyfilter/frontends/irjson"
	"github.com/polyfilter/polyfilter/frontends/mongo"
	"github.com/polyfilter/polyfilter/frontends/siemens"
	"github.com/polyfilter/polyfilter/frontends/sql"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// Dialect names a filter format.
type Dialect string

// The dialects.
const (
	// Cognite is a bare filter tree. It also reads every endpoint's requests, which a path before the body picks.
	Cognite Dialect = "cognite"
	// CogniteSequences is a list, search or aggregate request for sequences, with that endpoint's limits.
	CogniteSequences Dialect = "cognite-sequences"
	// CogniteRecords is the body of a records filter request, with that endpoint's limits.
	CogniteRecords Dialect = "cognite-records"
	// CogniteAssets is a list, search or aggregate request for assets.
	CogniteAssets Dialect = "cognite-assets"
	// CogniteEvents is a list, search or aggregate request for events.
	CogniteEvents Dialect = "cognite-events"
	// CogniteTimeSeries is a list, search or aggregate request for time series.
	CogniteTimeSeries Dialect = "cognite-timeseries"
	// CogniteFiles is a list, search or aggregate request for files. It is only read.
	CogniteFiles Dialect = "cognite-files"
	// CogniteDocuments is a list, search or aggregate request for documents.
	CogniteDocuments Dialect = "cognite-documents"
	// CogniteInstances is a list or search request for the nodes or edges of a data model. It is only read.
	CogniteInstances Dialect = "cognite-instances"
	// Akenza is an expression, or the request that lists assets.
	Akenza Dialect = "akenza"
	// Siemens is an Insights Hub filter object, or a query string with one.
	Siemens Dialect = "siemens"
	// Evrythng is a filter string, or a query string with one.
	Evrythng Dialect = "evrythng"
	// SQL is a condition, or a SELECT from one table, with PostgreSQL's meaning. It is only read.
	SQL Dialect = "sql"
	// Mongo is a MongoDB filter or find, in Extended JSON or as in the shell. It is only read.
	Mongo Dialect = "mongo"
	// OData is an OData 4 filter, or a query string or URL with its options.
	OData Dialect = "odata"
	// AIP is a filter of Google's AIP-160, or the query string or URL of a list request.
	AIP Dialect = "aip"
	// IR is the JSON form of an [ir.Query], which can say every query.
	IR Dialect = "ir"
)

// builtIn is the one list of dialects. The command line, the routes and the
// playground derive from it. Where an input can be read in several, the earlier is preferred.
var builtIn = append(cognite.Dialects(),
	akenza.Dialect(),
	siemens.Dialect(),
	evrythng.Dialect(),
	sql.Dialect(),
	mongo.Dialect(),
	odata.Dialect(),
	aip.Dialect(),
	irjson.Dialect(),
)

var builtInSpecs = func() (specs dialect.List) {
	for _, d := range builtIn {
		specs = append(specs, dialect.Of(d))
	}
	return specs
}()

func namesOf(specs dialect.List) (names []Dialect) {
	for _, d := range specs {
		names = append(names, Dialect(d.ID))
	}
	return names
}

// Dialects returns the built-in dialects.
func Dialects() (all []Dialect) { return namesOf(builtInSpecs) }

// Detect returns the dialects that an input may be in, judged by its shape, the
// likeliest first. A gateway should name its dialect instead.
func Detect(input []byte) (candidates []Dialect) {
	found, _ := builtInSpecs.Detect(string(input))
	return namesOf(found)
}

// WithDialect adds a dialect of your own. Parse, Write and the gateway then take
// its name, which must not be that of another. It may replace "odata" or "aip".
func WithDialect(d frontends.Dialect) Option {
	return func(t *Translator) error {
		switch {
		case d == nil || d.Name() == "":
			return errors.New("a dialect needs a name")
		case t.dialects[Dialect(d.Name())] != nil && !t.spec(Dialect(d.Name())).Yields:
			return fmt.Errorf("there is a dialect called %q already", d.Name())
		}
		t.dialects[Dialect(d.Name())] = described(d)
		return nil
	}
}

// outside is a dialect from another module, with what polyfilter knows of it.
type outside struct {
	frontends.Dialect
	*dialect.Spec
}

func described(d frontends.Dialect) frontends.Dialect {
	if dialect.Of(d) != nil {
		return d
	}
	read := func(s *readkit.Session) (ir.Expr, error) { return d.Read((*frontends.Reader)(s)) }
	spec := &dialect.Spec{ID: d.Name(), Naming: d.Name(), Title: d.Name()}
	spec.Parse = func(p *readkit.Parser, text readkit.Text) { p.Delegate(text, read) }
	if writer, ok := d.(frontends.Writer); ok {
		spec.Writer = writer.Write
	}
	return outside{d, spec}
}

// Frontend returns the dialect that the translator has under a name, or nil.
func (t *Translator) Frontend(name Dialect) frontends.Dialect { return t.dialects[name] }

func (t *Translator) unknownDialect(name Dialect) error {
	var names []string
	for _, known := range slices.Sorted(maps.Keys(t.dialects)) {
		names = append(names, string(known))
	}
	return &ir.Error{
		Code:    ir.CodeUnknownDialect,
		Message: "unknown dialect " + message.Quote(string(name)),
		Hint:    message.Choose(string(name), names),
	}
}

func (t *Translator) spec(name Dialect) *dialect.Spec { return dialect.Of(t.dialects[name]) }
