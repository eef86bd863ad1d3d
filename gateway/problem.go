package gateway

import (
	"encoding/json"
	"errors"
	"net/http"

	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

// WriteError answers with RFC 9457 problem details, for an error from
// [Endpoint.Read] or from translating its query.
//
// The status is 400 for an invalid request, 413 for a body past the limit, and
// 422 for a valid request that cannot be translated. Beside "detail" stand
// "code", "hint", and the position: "in" ("url" or "body"), "line", "column"
// and "pointer". Any other error is a 500 that says nothing of its cause, so
// log it yourself.
func WriteError(w http.ResponseWriter, err error) {
	body := struct {
		Title  string `json:"title"`
		Status int    `json:"status"`
		*message.Detail
		In string `json:"in,omitempty"`
	}{Status: http.StatusInternalServerError}
	if fault, ok := errors.AsType[*ir.Error](err); ok && fault.Code != ir.CodeBadSchema && fault.Code != ir.CodeBadRecord {
		body.Detail, body.Status = &message.Details(fault)[0], statusOf(err, fault)
		switch _, plain := errors.AsType[inFilter](err); {
		case plain:
			body.In = "filter"
		case fault.Line == 1:
			body.In, body.Line = "url", 0
		case fault.Line > 1:
			body.In, body.Line = "body", fault.Line-1
		case fault.Unsupported(): // it may be about the scope, and name a hidden field
			body.Message, body.Hint = "the request cannot be translated for this store", ""
		}
	}
	body.Title = http.StatusText(body.Status)
	w.Header().Set("Content-Type", "application/problem+json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(body.Status)
	_ = json.NewEncoder(w).Encode(body) // it fails only if the caller has gone
}

func statusOf(err error, fault *ir.Error) int {
	if _, large := errors.AsType[tooLarge](err); large {
		return http.StatusRequestEntityTooLarge
	}
	if fault.Unsupported() {
		return http.StatusUnprocessableEntity
	}
	return http.StatusBadRequest
}
