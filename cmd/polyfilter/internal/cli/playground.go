package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/dialects"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/server"
	"github.com/polyfilter/polyfilter/internal/coltype"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

// playgroundTargets lists the engines, and then the dialects that can be written.
func playgroundTargets() (targets []server.Target) {
	for _, e := range coltype.Engines {
		targets = append(targets, server.Target{Name: e.Key, Title: e.Title})
	}
	for _, d := range dialects.All.General().Writable() {
		targets = append(targets, server.Target{Name: d.ID, Title: d.Title})
	}
	return targets
}

func withExamples() dialect.List {
	return dialects.All.Where(func(d *dialect.Spec) bool { return d.Example != "" })
}

func demoExamples() (examples []server.Example) {
	for _, d := range withExamples() {
		examples = append(examples, server.Example{Label: d.Title, Input: d.Example})
	}
	return append(examples, server.Example{Label: "A mistake", Input: "status=active&batery<20"})
}

const rowsShown = 20

func (a *app) playground(ctx context.Context, store stores.Store) server.Playground {
	schema := a.given.Schema()
	setup := server.Setup{Table: schema.Table(), Examples: demoExamples()}
	for _, d := range dialects.All {
		setup.Dialects = append(setup.Dialects, server.Dialect{Name: d.ID, Title: d.Title})
	}
	for _, path := range schema.Fields() {
		if !path.Root.Hidden && len(path.Keys) == 0 {
			setup.Fields = append(setup.Fields, server.Field{Name: path.Root.Name, Type: path.Root.TypeName()})
		}
	}
	if a.data != "" {
		setup.Examples = a.examples(ctx, store)
	}
	return server.Playground{Setup: setup, Explain: func(ctx context.Context, input, from string) server.Explanation {
		own := *a // requests run at the same time
		own.from, own.inPlayground = from, true
		return own.explain(ctx, store, input)
	}}
}

// examples asks in each dialect for the records that share a value with the first one.
func (a *app) examples(ctx context.Context, store stores.Store) (examples []server.Example) {
	schema := a.given.Schema()
	var q *ir.Query
	// The page works without examples.
	page, _ := stores.ReadPage(ctx, store, a.given, &ir.Query{Schema: schema, Filter: &ir.Const{Value: true}, Limit: 1})
	for _, path := range slices.Concat(schema.Fields()[1:], schema.Fields()[:1]) {
		if q != nil || len(page.Records) == 0 || path.Shape() != ir.Single ||
			path.InDocument() || path.Field.Type != ir.String && path.Field.Type != ir.Int {
			continue
		}
		record, _ := eval.Parse(new(jsonx.Document), string(page.Records[0])) // a store wrote it
		if value := record.At(strings.Split(path.Root.Name, ".")).Node(); value.Given() {
			equal, _ := equalTo(path.Root.Name, path.Field, value.Text()) // it is stored there
			q, _ = ir.NewQuery(schema, equal)
		}
	}
	for _, d := range withExamples() {
		out, err := a.given.Write(polyfilter.Dialect(d.ID), q, polyfilter.WriteOptions{})
		if err == nil {
			examples = append(examples, server.Example{Label: d.Title, Input: out.Text})
		}
	}
	return examples
}

func (a *app) explain(ctx context.Context, store stores.Store, input string) server.Explanation {
	var r parsedFilter
	var err error
	if a.from != "" {
		err = checkChoice("from", a.from, dialects.All.Names())
	}
	if err == nil {
		r, err = a.read(ctx, source{text: input})
	}
	if err != nil {
		return server.Explanation{Errors: diagnosticsOf(input, err)}
	}
	shown := server.Explanation{Dialect: string(r.dialect), Meaning: r.String(), Warnings: marked(input, slices.Concat(r.notes, withVerdict(r.Query)))}
	for _, target := range playgroundTargets() {
		a.to = target.Name
		if done, err := a.convert(r); err != nil {
			target.Errors = diagnosticsOf(input, err)
		} else {
			target.Text = done.text
			target.Warnings = marked(input, slices.DeleteFunc(slices.Clone(done.warnings), func(w *ir.Error) bool {
				return slices.Contains(r.Warnings, w)
			}))
		}
		shown.Targets = append(shown.Targets, target)
	}
	if err := addRows(ctx, store, r.Query, &shown); err != nil {
		shown.Rows, shown.NoRows = nil, "The data could not be read."
		if inputErrs := message.InputErrors(err); inputErrs != nil {
			shown.NoRows = inputErrs[0].Message
		}
	}
	if explanation, err := stores.Explain(ctx, store, r.Query); err == nil { // the rows have shown any error
		shown.Verdict, shown.Index = explanation.Verdict, explanation.Index
	}
	return shown
}

func addRows(ctx context.Context, store stores.Store, q *ir.Query, shown *server.Explanation) error {
	first := *q
	first.Count = nil
	first.Limit = min(cmp.Or(q.Limit, rowsShown), rowsShown)
	counts, _, err := store.Count(ctx, &first)
	if shown.Total = counts.Number; err != nil {
		return err
	}
	_, err = store.Find(ctx, &first, func(record json.RawMessage) error {
		parsed, err := eval.Parse(new(jsonx.Document), string(record))
		cells := map[string]string{}
		for _, path := range q.Schema.Fields() {
			if value := parsed.At(strings.Split(path.Root.Name, ".")).Node(); value.Given() {
				cells[path.Root.Name] = value.Text()
			}
		}
		shown.Rows = append(shown.Rows, cells)
		return err
	})
	return err
}

func diagnosticsOf(input string, err error) []server.Diagnostic {
	if inputErrs := message.InputErrors(err); inputErrs != nil {
		return marked(input, inputErrs)
	}
	return []server.Diagnostic{{Message: err.Error()}}
}

func marked(input string, inputErrs []*ir.Error) (shown []server.Diagnostic) {
	units := func(offset int) int { return len(utf16.Encode([]rune(input[:max(0, min(offset, len(input)))]))) }
	for _, e := range inputErrs {
		shown = append(shown, server.Diagnostic{Message: e.Message, Hint: e.Hint, Start: units(e.Span.Start), End: units(e.Span.End)})
	}
	return shown
}
