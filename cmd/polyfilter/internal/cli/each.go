package cli

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/textfile"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

// result is what a command makes of one filter.
type result struct {
	text string
	// isJSON marks a text that --lines --json can embed as it is.
	isJSON   bool
	warnings []*ir.Error
}

type action func(parsedFilter) (result, error)

func (a *app) eachFlags(command *cobra.Command, jsonUsage string) {
	command.Flags().BoolVar(&a.lines, "lines", false, "read one filter a line, and print one result a line")
	command.Flags().BoolVar(&a.asJSON, "json", false, jsonUsage)
}

// each acts on the filter, or on every line's.
func (a *app) each(ctx context.Context, args []string, act action) error {
	in, err := a.openFilter(args)
	if err != nil {
		return err
	}
	if a.lines {
		return a.fail(source{name: in.name}, in.use(func(r *bufio.Reader) error { return a.eachLine(ctx, in.name, r, act) }))
	}
	s, err := a.readAll(in, maxInput)
	var done result
	if err == nil {
		done, err = a.apply(ctx, s, act)
	}
	inputErr, ok := errors.AsType[*ir.Error](err)
	if ok && inputErr.Code == ir.CodeSyntax && looksLikeLines(s.text) {
		inputErr.Hint = "if each line is a filter of its own, add --lines; otherwise " + inputErr.Hint
	}
	if err != nil {
		return a.fail(s, err)
	}
	a.warn(s, done.warnings)
	return a.print(done.text)
}

func (a *app) apply(ctx context.Context, s source, act action) (result, error) {
	r, err := a.read(ctx, s)
	if err != nil {
		return result{}, err
	}
	return act(r)
}

// eachLine goes on after a bad line. An invalid line outweighs an unsupported one in the status.
func (a *app) eachLine(ctx context.Context, name string, r *bufio.Reader, act action) (worst error) {
	for s := (source{name: name}); ; s = (source{name: name, linesBefore: s.linesBefore + 1}) {
		line, err := textfile.ReadLine(r, maxInput+len("\r\n"))
		switch {
		case errors.Is(err, io.EOF):
			return worst
		case errors.Is(err, textfile.ErrLongLine):
			err = tooLarge(maxInput)
		case err != nil:
			return err
		case len(bytes.TrimSpace(line)) == 0:
			continue
		default:
			err = a.decode(&s, bytes.TrimRight(line, "\r\n"))
		}
		var done result
		if err == nil {
			done, err = a.apply(ctx, s, act)
		}
		inputErrs := message.InputErrors(err)
		if err != nil && inputErrs == nil {
			return err
		}
		if err != nil && !errors.Is(worst, invalid) {
			worst = statusOf(inputErrs)
		}
		if err := a.printLine(s, done, inputErrs); err != nil {
			return err
		}
	}
}

// printLine prints an empty line for a failed filter, so that results stay in step with the filters.
func (a *app) printLine(s source, done result, inputErrs []*ir.Error) error {
	if !a.asJSON {
		a.warn(s, done.warnings)
		a.report(s, "", inputErrs)
		return a.print(strings.ReplaceAll(done.text, "\n", " "))
	}
	line := struct {
		Line     int              `json:"line"`
		Result   json.RawMessage  `json:"result,omitempty"`
		Warnings []message.Detail `json:"warnings,omitempty"`
		Errors   []message.Detail `json:"errors,omitempty"`
	}{Line: s.linesBefore + 1, Warnings: s.details(s.with(done.warnings)), Errors: s.details(inputErrs)}
	if done.isJSON {
		line.Result = json.RawMessage(done.text)
	} else if inputErrs == nil {
		line.Result = json.RawMessage(compactJSON(done.text))
	}
	return a.print(compactJSON(line))
}
