package polyfilter

import (
	"errors"
	"fmt"
	"time"

	"github.com/polyfilter/polyfilter/internal/cursor"
	"github.com/polyfilter/polyfilter/internal/writekit"
	"github.com/polyfilter/polyfilter/ir"
)

// Mode says what [Translator.Write] does with a clause that the dialect cannot say.
type Mode uint8

// The modes of writing.
const (
	// Exact refuses each such clause.
	Exact Mode = iota
	// Approximate writes the nearest form, and warns of each change. It never
	// changes the query's scope, and fails if the dialect cannot say that.
	Approximate
	// Split writes a filter that excludes no matching record, and returns the
	// rest as a residual to apply to the vendor's response.
	Split
)

// WriteOptions configures [Translator.Write]. The zero value writes exactly.
type WriteOptions struct {
	Mode Mode
	// URL asks for a percent-encoded query string, which Siemens, Evrythng, OData and AIP have.
	URL bool
}

// Output is a query in a dialect.
type Output struct {
	// Text is what the vendor's API takes. A request with both a URL and a body
	// has the URL on its first line. Under Split it is empty if the vendor can
	// exclude nothing.
	Text string
	// Residual is what Split leaves to do, with the sort and paging, or nil if
	// Text says it all.
	Residual *ir.Query
	// Warnings lists where Text may differ from what the input meant.
	Warnings []*ir.Error
}

// Write spells a query in a dialect, with its scope and its cursor's position
// as conditions. Where several clauses are refused, the error joins an
// [*ir.Error] for each. To store a query as IR, write it before Restrict: text
// that names a hidden field cannot be parsed again.
func (t *Translator) Write(dialect Dialect, q *ir.Query, options WriteOptions) (Output, error) {
	d := t.spec(dialect)
	switch {
	case d == nil:
		return Output{}, t.unknownDialect(dialect)
	case d.Target == nil && d.Writer == nil:
		return Output{}, fmt.Errorf("polyfilter: the dialect %s can be read, but not written", dialect)
	case d.Target == nil && options.Mode != Exact:
		return Output{}, fmt.Errorf("polyfilter: the dialect %s can only be written exactly", dialect)
	case options.URL && (d.Target == nil || !d.Target.InURL):
		return Output{}, fmt.Errorf("polyfilter: a %s filter does not travel in a URL", dialect)
	case options.Mode != Exact && options.Mode != Approximate && options.Mode != Split:
		return Output{}, errors.New("polyfilter: unknown mode")
	}
	if err := t.owns(q); err != nil {
		return Output{}, err
	}
	if q.After != nil && cursor.IsCollated(q) {
		return Output{}, q.Errorf(ir.CodeInexpressible, ir.Span{}, "the cursor is a position in a column's collation, which no dialect can say")
	}
	if d.Writer != nil {
		return writeWith(d.Writer, q)
	}
	if q.Filter == nil {
		unfiltered := *q
		unfiltered.Filter = &ir.Const{Value: true}
		q = &unfiltered
	}
	request := writekit.Request{Config: t.config, Target: d.Target, Query: q, URL: options.URL}
	result, err := [...]func() (writekit.Result, error){
		Exact:       request.Exact,
		Approximate: request.Approximate,
		Split:       request.Split,
	}[options.Mode]()
	return Output{Text: result.Text, Residual: result.Residual, Warnings: result.Warnings}, err
}

func (t *Translator) owns(q *ir.Query) error {
	if q == nil || q.Schema != t.config.Schema {
		return errors.New("polyfilter: the query was not parsed under this translator's schema")
	}
	return q.Validate()
}

func writeWith(write func(*ir.Query) (string, error), q *ir.Query) (Output, error) {
	plan, err := q.Plan(time.Nanosecond)
	if err != nil {
		return Output{}, err
	}
	whole := *q
	whole.Filter, whole.Scope, whole.After = plan.Where, nil, nil
	text, err := write(&whole)
	if err != nil {
		return Output{}, err
	}
	return Output{Text: text, Warnings: q.Warnings}, nil
}
