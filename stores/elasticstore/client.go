package elasticstore

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/polyfilter/polyfilter/internal/eval"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

// Transport sends a request whose URL has only a path and a query. The official
// clients for Elasticsearch and for OpenSearch both are one.
type Transport interface {
	Perform(*http.Request) (*http.Response, error)
}

type client struct {
	transport Transport
	index     string
	// window is how many hits one search may have. A page that ends later is read in a scroll.
	window int
	// guard keeps each search to the indexes that were checked. It may be nil.
	guard *guard
}

// call returns the JSON of a successful response.
func (c client) call(ctx context.Context, method, path string, body []byte) (jsonx.Node, error) {
	request, err := http.NewRequestWithContext(ctx, method, path, bytes.NewReader(body))
	if err != nil {
		return jsonx.Node{}, err
	}
	request.Header.Set("Content-Type", "application/json")
	response, err := c.transport.Perform(request)
	var text []byte
	if err == nil {
		text, err = io.ReadAll(response.Body)
		err = errors.Join(err, response.Body.Close())
	}
	if err != nil {
		return jsonx.Node{}, cmp.Or(ctx.Err(), fmt.Errorf("%w: %w", stores.ErrUnavailable, err))
	}
	parsed, err := eval.Parse(new(jsonx.Document), string(text))
	root := parsed.Node()
	switch {
	case response.StatusCode != http.StatusOK:
		return root, c.failure(response.StatusCode, root.Get("error"))
	case err != nil:
		return root, errors.New("the server's answer is not Elasticsearch's")
	case root.Get("timed_out").Kind() == jsonx.True:
		return root, context.DeadlineExceeded
	}
	return root, nil
}

var errNoIndex = errors.New("there is no such index")

// typesIn returns the type of an error, and of each of its causes.
func typesIn(cause jsonx.Node) (types []string) {
	for key, inner := range cause.Members() {
		if key.Text() == "type" {
			types = append(types, inner.Text())
		}
		types = append(types, typesIn(inner)...)
	}
	for inner := range cause.Items() {
		types = append(types, typesIn(inner)...)
	}
	return types
}

func (c client) failure(status int, cause jsonx.Node) error {
	reason, types := http.StatusText(status), typesIn(cause)
	if cause.Given() {
		reason = cause.Raw()
	}
	switch {
	case strings.Contains(reason, "allow_expensive_queries"): // the server has no type for this error
		return &ir.Error{
			Code:    ir.CodeInexpressible,
			Message: "Elasticsearch takes no prefix, pattern or range of strings while search.allow_expensive_queries is off",
		}
	case slices.Contains(types, "too_many_clauses") || slices.Contains(types, "too_many_nested_clauses") ||
		strings.Contains(reason, "too many clauses"):
		return &ir.Error{
			Code:    ir.CodeTargetLimit,
			Message: "Elasticsearch counts a test on every value of a map once for each key, and that makes too many clauses",
		}
	case slices.Contains(types, "index_not_found_exception"):
		return errNoIndex
	case status == http.StatusUnauthorized:
		return errors.New("Elasticsearch refused the user, the password or the API key (status 401)")
	case status == http.StatusForbidden:
		return fmt.Errorf("the user needs the privileges read and view_index_metadata on %s; Elasticsearch says (status 403): %.500s",
			c.index, cmp.Or(textAt(cause, "reason"), reason))
	case status == http.StatusTooManyRequests || status >= http.StatusBadGateway:
		return fmt.Errorf("%w: status %d", stores.ErrUnavailable, status)
	}
	return fmt.Errorf("Elasticsearch answered with status %d: %.500s", status, reason)
}

func (c client) path(action string) string { return "/" + url.PathEscape(c.index) + "/" + action }

// search passes the context's deadline to the server, and takes no partial result.
func (c client) search(ctx context.Context, parameters string, body []byte) (jsonx.Node, error) {
	if c.guard != nil {
		return c.guardedSearch(ctx, parameters, body)
	}
	if deadline, limited := ctx.Deadline(); limited {
		parameters += fmt.Sprintf("&timeout=%dms", max(1, time.Until(deadline).Milliseconds()))
	}
	return c.call(ctx, http.MethodPost, c.path("_search?allow_partial_search_results=false"+parameters), body)
}

// batch returns how many hits one step of a scroll has.
func (c client) batch() int { return min(1000, cmp.Or(c.window, resultWindow)) }

// scroll calls each with every hit, however many there are.
func (c client) scroll(ctx context.Context, body []byte, each func(hit jsonx.Node) error) error {
	page, err := c.search(ctx, fmt.Sprint("&scroll=5m&size=", c.batch()), body)
	var id jsonx.Member
	defer func() {
		if id.Value != "" {
			ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
			defer cancel()
			_, _ = c.call(ctx, http.MethodDelete, "/_search/scroll", []byte(jsonx.ObjectOf(id))) // it also expires by itself
		}
	}()
	for ; err == nil; page, err = c.call(ctx, http.MethodPost, "/_search/scroll", []byte(jsonx.ObjectOf(id, jsonx.M("scroll", `"5m"`)))) {
		if next := page.Get("_scroll_id"); next.Given() {
			id = jsonx.M("scroll_id", jsonx.Raw(next.Raw()))
		}
		if failed := page.Get("_shards").Get("failed"); failed.Given() && failed.Raw() != "0" {
			return fmt.Errorf("%w: a shard failed", stores.ErrUnavailable)
		}
		hits := page.Get("hits").Get("hits")
		for hit := range hits.Items() {
			if err := each(hit); err != nil {
				return err
			}
		}
		if hits.Len() < c.batch() {
			return nil
		}
	}
	return err
}

// with returns a JSON object that is not empty with more members.
func with(object []byte, members ...jsonx.Member) []byte {
	if more := jsonx.ObjectOf(members...); more != "{}" {
		return slices.Concat(object[:len(object)-1], []byte(","), []byte(more[1:]))
	}
	return object
}

// replacing is with for members that the object may have already.
func replacing(object []byte, members ...jsonx.Member) []byte {
	for key, value := range parseValue(jsonx.Raw(object)).Members() {
		if !slices.ContainsFunc(members, func(m jsonx.Member) bool { return m.Key == key.Text() }) {
			members = append(members, jsonx.M(key.Text(), jsonx.Raw(value.Raw())))
		}
	}
	return []byte(jsonx.ObjectOf(members...))
}
