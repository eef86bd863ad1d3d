package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/internal/jsonx"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/dialects"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// parsedFilter is a filter as one dialect understands it.
type parsedFilter struct {
	*ir.Query
	dialect    polyfilter.Dialect
	translator *polyfilter.Translator
	// notes name the input's other readings. They are no warnings, so --strict lets the first stand.
	notes []*ir.Error
}

// read parses a filter, and applies the flags that change its query.
func (a *app) read(ctx context.Context, s source) (parsedFilter, error) {
	r, err := a.detect(ctx, s)
	if !a.inPlayground {
		a.report(s, "note: ", r.notes)
	}
	if err == nil {
		r.Query, err = a.restricted(r.Query)
	}
	return r, err
}

// detect parses a filter in the dialect that --from names, or else in the one that it is in.
func (a *app) detect(ctx context.Context, s source) (parsedFilter, error) {
	if err := mistakenFileName(s); err != nil {
		return parsedFilter{}, err
	}
	if strings.HasPrefix(strings.TrimSpace(s.text), "curl ") {
		return parsedFilter{}, &ir.Error{
			Code:    ir.CodeSyntax,
			Message: "this is a curl command, not a filter",
			Hint:    "give its URL or its body alone, or the URL on one line and the body on the next",
		}
	}
	found, confidence := dialects.All.Detect(s.text)
	var candidates []polyfilter.Dialect
	for _, d := range found {
		candidates = append(candidates, polyfilter.Dialect(d.ID))
	}
	if a.from != "" {
		named := dialects.All.Find(a.from).Confidence(dialect.NewSample(s.text))
		return a.readNamed(ctx, s, candidates, confidence.IsSure() && !named.IsSure())
	}
	if candidates == nil {
		return parsedFilter{}, a.undetected(ctx, s)
	}
	first, err := a.parse(ctx, s, candidates[0], candidates[0])
	for _, d := range candidates[1:] {
		other, otherErr := a.parse(ctx, s, d, d)
		switch {
		case err == nil && d == polyfilter.SQL && confidence == dialect.Possible &&
			otherErr != nil && statusOf(message.InputErrors(otherErr)) == unsupported:
			return parsedFilter{}, a.readAs(otherErr, d, first.dialect)
		case otherErr != nil:
		case err != nil && dialects.All.Find(string(d)).Yields:
			return other, nil
		case err != nil:
			return parsedFilter{}, a.readAs(err, candidates[0], d)
		case other.String() != first.String():
			return parsedFilter{}, &ir.Error{
				Code:    ir.CodeUnknownDialect,
				Message: fmt.Sprintf("the input means one thing as %s and another as %s", first.dialect, d),
				Hint:    a.toChoose(first.dialect, d),
			}
		}
	}
	if err != nil && (confidence == dialect.Likely || !strings.Contains(s.text, "{")) {
		return first, a.orElse(ctx, s, err, candidates)
	}
	if err == nil {
		first.notes = a.otherReadings(ctx, s, first)
	}
	if confidence == dialect.Possible && found[0].TakesAnyObject {
		return first, withHint(err, "it was read as %s, having no mark of another dialect; %s names one", candidates[0], a.chooser())
	}
	return first, err
}

// otherReadings names each dialect in which the input is valid too, and means something else.
func (a *app) otherReadings(ctx context.Context, s source, first parsedFilter) (notes []*ir.Error) {
	sample := dialect.NewSample(s.text)
	for _, d := range dialects.All {
		name := polyfilter.Dialect(d.ID)
		if name == first.dialect || d.Resembles == nil || sample.JSON.Kind() != jsonx.Missing || !d.Resembles(sample) {
			continue
		}
		if other, err := a.parse(ctx, s, name, name); err == nil && other.String() != first.String() {
			notes = append(notes, &ir.Error{
				Message: fmt.Sprintf("the input was read as %s; as %s it means %s", first.dialect, name, strings.ReplaceAll(other.String(), "\n", " ")),
				Hint:    a.toChoose(first.dialect, name),
			})
		}
	}
	return notes
}

// parse reads in one dialect. With no schema, the fields of another may apply.
func (a *app) parse(ctx context.Context, s source, d, fieldsOf polyfilter.Dialect) (parsedFilter, error) {
	t, err := a.translator(fieldsOf, s.text)
	if err != nil {
		return parsedFilter{}, err
	}
	q, err := t.Parse(ctx, d, []byte(s.text))
	return parsedFilter{Query: q, dialect: d, translator: t}, err
}

func vendor(d polyfilter.Dialect) string { return dialects.All.Find(string(d)).Naming }

func (a *app) readNamed(ctx context.Context, s source, candidates []polyfilter.Dialect, certain bool) (parsedFilter, error) {
	named := polyfilter.Dialect(a.from)
	fieldsOf := named
	if len(candidates) > 0 && dialects.All.Find(string(candidates[0])).General == a.from {
		fieldsOf = candidates[0]
	}
	r, err := a.parse(ctx, s, named, fieldsOf)
	if candidates == nil || slices.ContainsFunc(candidates, func(d polyfilter.Dialect) bool { return vendor(d) == vendor(named) }) {
		return r, err
	}
	// Where any key may be a field, another vendor's keywords pass for fields.
	guessed := err == nil && (a.given == nil || slices.ContainsFunc(r.Warnings, func(w *ir.Error) bool {
		return w.Code == ir.CodeIgnoredField
	}))
	if err == nil && (!certain || !guessed) {
		return r, nil
	}
	other := candidates[0]
	if _, otherErr := a.parse(ctx, s, other, other); otherErr != nil && (!certain || err == nil) {
		return r, err
	}
	if err == nil {
		err = &ir.Error{Code: ir.CodeUnknownDialect, Message: "this is not a filter in the dialect " + a.from}
	}
	return parsedFilter{}, withHint(err, "the input looks like the dialect %s: %s, or let it be detected", other, a.toChoose(other))
}

// chooser names what picks a dialect.
func (a *app) chooser() string {
	if a.inPlayground {
		return "the menu"
	}
	return "--from"
}

// toChoose says how to pick one of some dialects.
func (a *app) toChoose(choices ...polyfilter.Dialect) string {
	verb, flag := "add ", "--from "
	if a.inPlayground {
		verb, flag = "choose ", ""
	}
	var ways []string
	for _, d := range choices {
		ways = append(ways, flag+string(d))
	}
	return verb + strings.Join(ways, " or ")
}

func (a *app) readAs(err error, used, other polyfilter.Dialect) error {
	return withHint(err, "it was read as %s; if it is %s, %s", used, other, a.toChoose(other))
}

func withHint(err error, format string, args ...any) error {
	if inputErr, ok := errors.AsType[*ir.Error](err); ok {
		inputErr.Hint = strings.TrimPrefix(inputErr.Hint+"; "+fmt.Sprintf(format, args...), "; ")
	}
	return err
}

// undetected explains an input that no dialect claims. Mostly it is malformed JSON.
func (a *app) undetected(ctx context.Context, s source) error {
	_, body, _ := readkit.CutBody(readkit.Text{S: s.text}.Trim())
	if body.S == "" || strings.ContainsAny(body.S, "{[\"'") {
		if _, err := a.parse(ctx, s, polyfilter.Akenza, polyfilter.Akenza); err != nil {
			return err
		}
	}
	unknown := &ir.Error{
		Code: ir.CodeUnknownDialect, Message: "this is not a filter in any dialect", Span: body.Where(),
		Hint: "a filter is a JSON object, a URL, a condition in SQL, OData or AIP-160, or EVRYTHNG's text such as name=Pump*; " +
			a.chooser() + " gives that dialect's own error",
	}
	return unknown.Locate(s.text)
}

// mistakenFileName catches a path, which could otherwise pass for a URL with no filter.
func mistakenFileName(s source) error {
	if s.name != argumentName || strings.ContainsAny(s.text, "{=<>?\n") {
		return nil
	}
	path := strings.TrimPrefix(s.text, "@")
	if !isFile(path) && !slices.Contains([]string{".json", ".jsonl", ".txt", ".yaml", ".yml"}, filepath.Ext(path)) {
		return nil
	}
	mistake := &ir.Error{
		Code:    ir.CodeSyntax,
		Span:    ir.Span{End: len(s.text)},
		Message: message.Quote(s.text) + " is a file name, not a filter",
		Hint:    "to read a filter from a file, use --file",
	}
	return mistake.Locate(s.text)
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

// looksLikeLines reports whether a text's first two lines are each a filter.
func looksLikeLines(text string) bool {
	lines := strings.FieldsFunc(text, func(r rune) bool { return r == '\n' || r == '\r' })
	return len(lines) > 1 && polyfilter.Detect([]byte(lines[0])) != nil && polyfilter.Detect([]byte(lines[1])) != nil
}

// orElse names the dialects that could read the input too, though they are less likely meant.
func (a *app) orElse(ctx context.Context, s source, err error, tried []polyfilter.Dialect) error {
	sample := dialect.NewSample(s.text)
	var others []string
	for _, d := range dialects.All {
		name := polyfilter.Dialect(d.ID)
		if !slices.Contains(tried, name) && (d.Confidence(sample) == dialect.Possible || d.Resembles != nil && d.Resembles(sample)) {
			if _, otherErr := a.parse(ctx, s, name, name); otherErr == nil {
				others = append(others, fmt.Sprintf("if it is %s, %s", name, a.toChoose(name)))
			}
		}
	}
	if others == nil {
		return err
	}
	return withHint(err, "it was read as %s; %s", tried[0], strings.Join(others, "; "))
}
