package cli

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/memory"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/dialects"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/recordfile"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// jsonFilter is a request, as match applies it to JSON records.
type jsonFilter struct {
	query *ir.Query
	// passes stands in for the query's filter when there is no schema, and
	// rest does all else that the query asks. With a schema, passes is nil.
	passes func(record []byte) bool
	rest   *memory.Filter
	lists  *listReading
}

func (m *matches) fromJSON(ctx context.Context, text *bufio.Reader, input source) error {
	filter, err := m.compileForJSON(ctx, input)
	if err != nil {
		return m.fail(input, err)
	}
	first := newSample(filter.query, filter.passes != nil)
	tested := slices.Clone(first.unseen)
	file := recordfile.New(text, func(key string) bool {
		return declares(filter.query.Schema, key) || slices.ContainsFunc(tested, func(f *ir.Field) bool { return f.Path[0] == key })
	})
	failure := func() error {
		if m.strict && len(file.Warnings) > 0 {
			return file.Warnings[0]
		}
		return file.Err
	}
	records := func(yield func([]byte) bool) {
		for record := range file.All {
			first.add(record)
			if filter.passes != nil && !filter.passes(record) {
				m.read.Add(1)
			} else if !yield(record) {
				return
			}
		}
	}
	err = m.run(filter.query, filter.rest, records, failure, oneLine)
	if failure() != nil {
		return failure()
	}
	if err != nil {
		return file.Place(err)
	}
	warnings := append(slices.Clip(file.Warnings), first.warning(), filter.lists.warning())
	return m.finish(slices.DeleteFunc(warnings, func(e *ir.Error) bool { return e == nil }))
}

func oneLine(record []byte) []byte {
	if bytes.IndexByte(record, '\n') >= 0 {
		return jsonx.Compact(bytes.Clone(record))
	}
	return record
}

// compileForJSON reports the filter's warnings.
func (m *matches) compileForJSON(ctx context.Context, input source) (filter jsonFilter, err error) {
	if spec := m.recordDialect(input); spec != nil {
		filter, err = m.readForRecords(ctx, spec, input)
	} else {
		filter, err = m.readQuery(ctx, input)
	}
	if err != nil {
		return filter, err
	}
	rest := *filter.query
	if filter.passes != nil {
		rest.Filter = &ir.Const{Value: true}
	}
	if filter.rest, err = memory.Compile(&rest); err == nil {
		m.warn(input, filter.query.Warnings)
	}
	return filter, err
}

func (a *app) readQuery(ctx context.Context, input source) (jsonFilter, error) {
	parsed, err := a.read(ctx, input)
	if err != nil || a.given != nil {
		return jsonFilter{query: parsed.Query}, err
	}
	lists, err := newListReading(parsed.Query, func(schema *ir.Schema) (*ir.Query, error) {
		t, err := a.newTranslator(schema)
		if err != nil {
			return nil, err
		}
		return t.Parse(ctx, parsed.dialect, []byte(input.text))
	})
	if err != nil {
		return jsonFilter{}, err
	}
	return jsonFilter{query: parsed.Query, passes: lists.passes, lists: lists}, nil
}

// recordDialect returns the input's dialect, if there is no schema and that dialect can do without one.
func (a *app) recordDialect(input source) *dialect.Spec {
	found, confidence := dialects.All.Detect(input.text)
	var spec *dialect.Spec
	switch {
	case a.given != nil:
	case len(found) == 1 && (a.from == "" || a.from == found[0].ID):
		spec = found[0]
	case a.from != "" && !confidence.IsSure():
		spec = dialects.All.Find(a.from)
	}
	if spec == nil || spec.ParseForRecords == nil {
		return nil
	}
	return spec
}

func (a *app) readForRecords(ctx context.Context, spec *dialect.Spec, input source) (jsonFilter, error) {
	t, err := a.translator(polyfilter.Dialect(spec.ID), input.text)
	if err != nil {
		return jsonFilter{}, err
	}
	config := readkit.NewConfig(t.Schema())
	config.Strict = a.strict
	if !a.now.at.IsZero() {
		config.Clock = func() time.Time { return a.now.at }
	}
	var test func(jsonx.Node) bool
	q, err := config.Run(ctx, spec.Naming, []byte(input.text), func(p *readkit.Parser, text readkit.Text) {
		p.RefuseEmpty(text)
		test = spec.ParseForRecords(p, text)
	})
	translated, translationErr := a.read(ctx, input)
	if err != nil {
		return jsonFilter{}, cmp.Or(translationErr, err) // the first has hints about other dialects
	}
	if q, err = a.restricted(q); err != nil {
		return jsonFilter{}, err
	}
	if translationErr == nil { // it names the fields for the sample
		q.Filter = translated.Filter
	}
	var document jsonx.Document
	passes := func(text []byte) bool {
		record, err := eval.Parse(&document, string(text))
		return err != nil || test(record.Node()) // the rest of the query reports a bad record
	}
	return jsonFilter{query: q, passes: passes}, nil
}
