package gateway

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"net/http"
	"strconv"
	"strings"

	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

// WriteError answers with RFC 9457 problem details, for an error from
// [Endpoint.Read] or from translating or running its query.
//
// The status is 400 for an invalid request, 413 for a body past the limit, and
// 422 for a valid request that cannot be translated. Beside "detail" stand
// "code", "hint", and the position: "in" ("url", "body" or "filter"), "line",
// "column" and "pointer". [ErrUnauthorized] is a 401, [ErrNotFound] a 404,
// [stores.ErrUnavailable] a 503, and a passed deadline a 504. Any other error is
// a 500 that says nothing of its cause, so log it yourself.
func WriteError(w http.ResponseWriter, err error) { problemOf(err).write(w) }

// WriteError is the function [WriteError], with the members added in which the vendor's clients look for a message.
func (e Endpoint) WriteError(w http.ResponseWriter, err error) {
	p := problemOf(err)
	d, err := e.spec()
	if err != nil || d.HTTP == nil {
		p.write(w)
		return
	}
	text := strings.TrimSuffix(cmp.Or(p.Message, http.StatusText(p.status))+"; "+p.Hint, "; ")
	if d.HTTP.Error == nil {
		p.write(w, d.HTTP.Failure(p.status, p.Code, text)...)
		return
	}
	if p.Column > 0 {
		text += " (at column " + strconv.Itoa(p.Column) + " of the URL)"
	}
	p.setHeaders(w.Header())
	maps.Copy(w.Header(), d.HTTP.Header.Clone())
	if p.status == http.StatusUnauthorized && d.HTTP.TakesBasic {
		w.Header()["Www-Authenticate"] = []string{`Basic realm="polyfilter"`, "Bearer"}
	}
	status, body := d.HTTP.Error(p.status, p.Code, text)
	send(w, status, "application/json", escapedForHTML(body))
}

// problem is as much of an error as its caller may see.
type problem struct {
	message.Detail
	status int
	in     string
	// masked reports that the operator needs to see more.
	masked bool
}

// internalError marks an error that is never the caller's, whatever its type.
type internalError struct{ error }

func (e internalError) Unwrap() error { return e.error }

// statusHungUp is what logs usually have for a caller who did not wait for the answer.
const statusHungUp = 499

var errHungUp = errors.New("the caller has hung up")

func problemOf(err error) problem {
	inputErr, isInputErr := errors.AsType[*ir.Error](err)
	_, isInternal := errors.AsType[internalError](err)
	switch {
	case errors.Is(err, ErrUnauthorized):
		return problem{status: http.StatusUnauthorized, Detail: message.Detail{Message: ErrUnauthorized.Error()}}
	case errors.Is(err, errHungUp):
		return problem{status: statusHungUp}
	case errors.Is(err, ErrNotFound):
		return problem{status: http.StatusNotFound, Detail: message.Detail{Message: ErrNotFound.Error()}}
	case errors.Is(err, errOverShare):
		return problem{status: http.StatusTooManyRequests, Detail: message.Detail{Message: err.Error(), Hint: "try again shortly"}}
	case errors.Is(err, errFull):
		return problem{status: http.StatusServiceUnavailable, Detail: message.Detail{Message: err.Error(), Hint: "try again shortly"}}
	case errors.Is(err, stores.ErrUnavailable):
		return problem{
			status: http.StatusServiceUnavailable,
			masked: true,
			Detail: message.Detail{Message: "the data is unavailable for now", Hint: "try again shortly"},
		}
	case errors.Is(err, context.DeadlineExceeded):
		return problem{
			status: http.StatusGatewayTimeout,
			masked: true,
			Detail: message.Detail{Message: "the query took too long", Hint: "narrow the filter"},
		}
	case !isInputErr || isInternal || inputErr.Code == ir.CodeBadSchema || inputErr.Code == ir.CodeBadRecord:
		return problem{status: http.StatusInternalServerError, masked: true}
	}
	p := problem{Detail: message.Details(inputErr)[0], status: statusOf(err, inputErr)}
	if inputErr.Unsupported() || inputErr.Code == ir.CodeLimit { // their hints are about the schema and the limits
		p.Hint = ""
	}
	_, plain := errors.AsType[inFilter](err)
	switch {
	case plain:
		p.in = "filter"
	case inputErr.Line == 1:
		p.in, p.Line = "url", 0
	case inputErr.Line > 1:
		p.in, p.Line = "body", inputErr.Line-1
	case inputErr.Unsupported(): // it may be about the scope, and name a hidden field
		p.Message, p.masked = "the request cannot be translated for this store", true
	}
	return p
}

func statusOf(err error, inputErr *ir.Error) int {
	if _, large := errors.AsType[tooLarge](err); large {
		return http.StatusRequestEntityTooLarge
	}
	if inputErr.Unsupported() {
		return http.StatusUnprocessableEntity
	}
	return http.StatusBadRequest
}

func (p problem) write(w http.ResponseWriter, vendors ...jsonx.Member) {
	members := []jsonx.Member{jsonx.M("title", jsonx.Quote(http.StatusText(p.status))), jsonx.M("status", jsonx.Int(p.status))}
	add := func(key, text string) {
		if text != "" {
			members = append(members, jsonx.M(key, jsonx.Quote(text)))
		}
	}
	add("code", string(p.Code))
	add("detail", p.Message)
	add("hint", p.Hint)
	members = append(members, jsonx.M("line", jsonx.Count(p.Line)), jsonx.M("column", jsonx.Count(p.Column)))
	add("pointer", p.Pointer)
	add("in", p.in)
	p.setHeaders(w.Header())
	send(w, p.status, "application/problem+json", escapedForHTML(jsonx.ObjectOf(append(members, vendors...)...)))
}

func (p problem) setHeaders(header http.Header) {
	if p.Code != "" {
		header.Set(dialect.CodeHeader, string(p.Code))
	}
	switch p.status {
	case http.StatusUnauthorized:
		header.Set("WWW-Authenticate", "Bearer")
	case http.StatusServiceUnavailable, http.StatusTooManyRequests:
		header.Set("Retry-After", "1")
	}
}

func escapedForHTML(text jsonx.Raw) jsonx.Raw {
	var escaped bytes.Buffer
	json.HTMLEscape(&escaped, []byte(text))
	return jsonx.Raw(escaped.String())
}
