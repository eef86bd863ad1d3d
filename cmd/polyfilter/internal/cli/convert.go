package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/backends/elasticsearch"
	"github.com/polyfilter/polyfilter/backends/mongo"
	"github.com/polyfilter/polyfilter/backends/sql"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/dialects"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/ir"
)

func (a *app) convertCommand() *cobra.Command {
	targets := slices.Concat(engines, dialects.All.Writable().Names(), []string{"text"})
	command := a.filterCommand(&cobra.Command{
		Use:   "convert --to TARGET [FILTER]",
		Short: "Translate a filter for a database or another vendor",
		Example: `  polyfilter convert --to postgres 'name=x&tags=y*'
  polyfilter convert --to mongo --schema devices.yaml --file filter.json
  polyfilter convert --to evrythng --split '{"name": {"contains": "Pump"}, "typeId": "a"}'
  polyfilter convert --from siemens --to cognite --lines --file saved.txt`,
		RunE: func(command *cobra.Command, args []string) error {
			if err := checkChoice("to", a.to, targets); err != nil {
				return err
			}
			isVendor := !slices.Contains(engines, a.to) && a.to != "text"
			switch {
			case a.split && a.approximate:
				return errors.New("give --split or --approximate, not both")
			case a.split && !isVendor:
				return errors.New("--split needs a vendor's dialect as the target")
			case a.url && (!isVendor || !dialects.All.Find(a.to).Target.InURL):
				inURL := dialects.All.Writable().Where(func(d *dialect.Spec) bool { return d.Target.InURL })
				return fmt.Errorf("--url needs --to %s, whose filters travel in a URL", strings.Join(inURL.Names(), " or --to "))
			}
			if err := a.loadSchema(); err != nil {
				return err
			}
			if err := a.needScope(); err != nil {
				return err
			}
			return a.each(command.Context(), args, a.convert)
		},
	})
	choiceFlag(command, &a.to, "to", "the `target`", targets)
	a.eachFlags(command, "print SQL with its parameters apart, and errors and warnings, as JSON")
	a.keywordFlag(command)
	a.scopeFlag(command)
	a.countFlag(command)
	command.Flags().BoolVar(&a.approximate, "approximate", false, "write the nearest form of a clause that the target cannot say, and warn")
	command.Flags().BoolVar(&a.split, "split", false, "write a wider filter for the vendor, and a residual to apply to its response")
	command.Flags().BoolVar(&a.url, "url", false, "print a percent-encoded query string")
	return command
}

func (a *app) convert(r parsedFilter) (result, error) {
	if !r.Now.IsZero() {
		r.Warnings = append(r.Warnings, &ir.Error{
			Code: ir.CodeFixedTime, Hint: "convert it again for each use",
			Message: "the relative time is written as a fixed one, counted from " + r.Now.Format(time.RFC3339Nano),
		})
	}
	if slices.Contains(dialects.All.Writable().Names(), a.to) {
		return a.toDialect(r)
	}
	q := r.Query
	if a.approximate {
		q = q.Approximate()
	}
	switch a.to {
	case "text":
		return result{text: q.String(), warnings: q.Warnings}, strictly(q)
	case "mongo":
		find, err := mongo.Find(q)
		if err != nil {
			return result{}, err
		}
		text, err := find.MarshalJSON()
		return result{string(text), true, find.Warnings}, err
	case "elasticsearch":
		request, err := elasticsearch.Search(q)
		return result{string(request.Body), err == nil, request.Warnings}, err
	}
	if q.Count != nil && q.Schema.Table() == "" && a.given == nil {
		q = onSomeTable(q)
	}
	if !a.asJSON {
		statement, err := sql.Dialect(a.to).Inline(q)
		return result{text: statement.SQL, warnings: statement.Warnings}, err
	}
	statement, err := sql.Dialect(a.to).Statement(q)
	return result{compactJSON(struct {
		SQL  string `json:"sql"`
		Args []any  `json:"args"`
	}{statement.SQL, append([]any{}, statement.Args...)}), true, statement.Warnings}, err
}

func strictly(q *ir.Query) error {
	if q.Strict && len(q.Warnings) > 0 {
		return q.Warnings[0]
	}
	return nil
}

func (a *app) toDialect(r parsedFilter) (result, error) {
	options := polyfilter.WriteOptions{URL: a.url}
	if a.approximate {
		options.Mode = polyfilter.Approximate
	} else if a.split {
		options.Mode = polyfilter.Split
	}
	if err := a.checkKnownFields(r, polyfilter.Dialect(a.to)); err != nil && options.Mode == polyfilter.Exact {
		return result{}, err
	}
	out, err := r.translator.Write(polyfilter.Dialect(a.to), r.Query, options)
	if a.lines && !a.asJSON && !a.split && dialects.All.Find(a.to).Target.BareWords && strings.ContainsAny(out.Text, "\r\n") {
		return result{}, &ir.Error{
			Code:    ir.CodeInexpressible,
			Message: "a value holds a line break, so the filter does not fit on a line",
			Hint:    "add --url or --json",
		}
	}
	if err != nil || !a.split {
		return result{text: out.Text, warnings: out.Warnings}, err
	}
	var parts struct {
		Pushdown *string         `json:"pushdown"`
		Residual json.RawMessage `json:"residual"`
	}
	if out.Text != "" {
		parts.Pushdown = &out.Text
	}
	if out.Residual != nil {
		residual, err := r.translator.Write(polyfilter.IR, out.Residual, polyfilter.WriteOptions{})
		if err != nil {
			return result{}, err
		}
		parts.Residual = json.RawMessage(residual.Text)
	}
	return result{compactJSON(parts), true, out.Warnings}, nil
}

// onSomeTable gives a count the table that its statement needs, where no schema names one.
func onSomeTable(q *ir.Query) *ir.Query {
	named, spec := *q, q.Schema.Spec()
	spec.Table = "records"
	named.Schema, _ = ir.NewSchema(spec) // it was a schema
	return &named
}
