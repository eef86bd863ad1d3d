package polyfilter

import (
	"github.com/polyfilter/polyfilter/internal/dialects"
	"github.com/polyfilter/polyfilter/internal/phrase"
	"github.com/polyfilter/polyfilter/ir"
)

// Dialect names a filter format.
type Dialect string

// The dialects.
const (
	// Cognite is a bare filter tree. It also reads either request body.
	Cognite Dialect = "cognite"
	// CogniteSequences is the body of a sequences list request, with that endpoint's limits.
	CogniteSequences Dialect = "cognite-sequences"
	// CogniteRecords is the body of a records filter request, with that endpoint's limits.
	CogniteRecords Dialect = "cognite-records"
	// Akenza is an expression, or the request that lists assets.
	Akenza Dialect = "akenza"
	// Siemens is an Insights Hub filter object, or a query string with one.
	Siemens Dialect = "siemens"
	// Evrythng is a filter string, or a query string with one.
	Evrythng Dialect = "evrythng"
	// IR is the JSON form of an [ir.Query], which can say every query.
	IR Dialect = "ir"
)

// Dialects returns all dialects.
func Dialects() (all []Dialect) {
	for _, d := range dialects.All {
		all = append(all, Dialect(d.Name))
	}
	return all
}

// Detect returns the dialects that an input may be in, judged by its shape, the
// likeliest first. A gateway should name its dialect instead.
func Detect(input []byte) (candidates []Dialect) {
	found, _ := dialects.Detect(string(input))
	for _, d := range found {
		candidates = append(candidates, Dialect(d.Name))
	}
	return candidates
}

func unknownDialect(name string) error {
	return &ir.Error{Code: ir.CodeUnknownDialect, Message: "unknown dialect " + phrase.Quote(name), Hint: phrase.Choose(name, dialects.Names())}
}
