package gateway

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

const plainPageSize = 100

// inFilter marks an error whose position counts from the start of the filter parameter's value.
type inFilter struct{ error }

func (e inFilter) Unwrap() error { return e.error }

// readPlain reads the request of a dialect that defines only a filter.
func (e Endpoint) readPlain(r *http.Request) (*ir.Query, error) {
	parameters, err := e.plainParameters(r.URL)
	if err != nil {
		return nil, err
	}
	q := &ir.Query{Schema: e.Translator.Schema(), Filter: &ir.Const{Value: true}}
	if filter := parameters.Get("filter"); strings.TrimSpace(filter) != "" {
		if q, err = e.Translator.Parse(r.Context(), e.Dialect, []byte(filter)); err != nil {
			return nil, inFilter{err}
		}
	}
	maximum := e.Translator.Limits().PageSize
	if q.Count != nil {
		return q, nil
	}
	if limit := parameters.Get("limit"); limit != "" {
		q.Limit, err = strconv.Atoi(limit)
		if err != nil || q.Limit < 1 || q.Limit > maximum {
			return nil, &ir.Error{Code: ir.CodeBadValue, Message: fmt.Sprintf("limit must be a whole number from 1 to %d", maximum)}
		}
	} else if q.Limit == 0 {
		q.Limit, q.DefaultLimit = min(plainPageSize, maximum), true
	}
	if len(q.Sort) == 0 {
		q.Sort, q.DefaultSort = q.Schema.Order(), true
	}
	if cursor := parameters.Get(CursorParameter); cursor != "" {
		return e.Translator.Resume(q, cursor)
	}
	return q, nil
}

func (e Endpoint) plainParameters(u *url.URL) (url.Values, error) {
	parameters, err := url.ParseQuery(u.RawQuery)
	if err != nil {
		return nil, &ir.Error{Code: ir.CodeSyntax, Message: "the query string is malformed", Hint: "percent-encode the filter"}
	}
	own := []string{"filter", "limit", CursorParameter}
	for _, name := range slices.Sorted(maps.Keys(parameters)) {
		switch {
		case slices.Contains(e.HostParameters, name):
			delete(parameters, name)
		case !slices.Contains(own, name):
			return nil, &ir.Error{
				Code:    ir.CodeUnknownKey,
				Message: "unknown parameter " + message.Quote(name),
				Hint:    message.Choose(name, own),
			}
		case len(parameters[name]) > 1:
			return nil, &ir.Error{Code: ir.CodeDuplicateKey, Message: "the parameter " + message.Quote(name) + " is given twice"}
		}
	}
	return parameters, nil
}

var plainHTTP = &dialect.HTTP{Answer: func(a dialect.Answer) jsonx.Raw {
	if a.Query.Count != nil {
		return jsonx.Wrap("count", jsonx.Int(a.Counts.Number))
	}
	return jsonx.ObjectOf(jsonx.M("items", a.Records), a.NextCursor())
}}

func overHTTP(d *dialect.Spec) *dialect.HTTP { return cmp.Or(d.HTTP, plainHTTP) }
