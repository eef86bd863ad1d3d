// Package gateway answers each vendor's clients over HTTP. A [Handler] is a whole
// endpoint over a store. An [Endpoint] reads the request and writes the response,
// for those who run their own queries. Both use only net/http, so they fit any router.
package gateway

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// CursorParameter is the query parameter that carries a cursor for Akenza,
// Siemens and EVRYTHNG. It is polyfilter's own: Cognite has a key in its body.
const CursorParameter = "cursor"

// Endpoint is one route that takes a vendor's list request.
type Endpoint struct {
	Translator *polyfilter.Translator
	// Dialect is a vendor's, or one with no requests of its own, such as "sql" or
	// one from WithDialect. Those take the parameters filter, limit and cursor.
	// IR is not served.
	Dialect polyfilter.Dialect
	// HostParameters names the query parameters that are your own. Any other
	// that the vendor lacks is an error.
	HostParameters []string
	// BaseURL, unless "", is what links start with, before the request's path. It is for a server behind a proxy.
	BaseURL string
}

// Read returns the query in a request, with a limit unless it is a count. Add your own
// conditions with [ir.Query.Restrict].
//
// For Cognite and Akenza it reads the body, plain or gzipped, up to the
// translator's InputBytes. For Siemens and EVRYTHNG it leaves the body alone.
// A position in an error counts the request's URL as line 1, and the body from line 2.
func (e Endpoint) Read(r *http.Request) (*ir.Query, error) {
	d, err := e.spec()
	if err != nil {
		return nil, err
	}
	if d.HTTP == nil {
		return e.readPlain(r)
	}
	u, err := e.unpacked(r.URL)
	if err != nil {
		return nil, err
	}
	if d.HTTP.Prepare != nil {
		u.RawQuery, _ = d.HTTP.Prepare(r, e.Translator.Limits().PageSize)
	}
	input, cursor, err := e.target(&u, !d.HTTP.OwnCursor)
	if err != nil {
		return nil, err
	}
	if end := strings.IndexByte(input+"?", '?'); d.HTTP.HostsPath {
		input = "/" + strings.Repeat("_", end-1) + input[end:] // the columns stay
	}
	if d.HTTP.InBody {
		body, err := readBody(r, e.Translator.Limits().InputBytes-len(input)-1)
		if err != nil {
			return nil, err
		}
		input += "\n" + string(body)
	}
	q, err := e.Translator.Parse(r.Context(), e.Dialect, []byte(input))
	if err == nil && d.HTTP.KeepsKey {
		selectKey(q)
	}
	if err != nil || cursor.text == "" {
		return q, err
	}
	q, err = e.Translator.Resume(q, cursor.text)
	if inputErr, ok := errors.AsType[*ir.Error](err); ok {
		inputErr.Span, inputErr.Line, inputErr.Column = cursor.at, 1, cursor.at.Start+1
	}
	return q, err
}

func selectKey(q *ir.Query) {
	for _, path := range q.Schema.Key() {
		if len(q.Select) > 0 && !path.Root.Hidden && !path.Root.Unreturned && !slices.ContainsFunc(q.Select, path.Within) {
			q.Select = append(q.Select, path)
		}
	}
}

func (e Endpoint) spec() (*dialect.Spec, error) {
	if e.Translator == nil || e.Dialect == polyfilter.IR || e.Translator.Frontend(e.Dialect) == nil {
		return nil, errors.New("gateway: an endpoint needs a translator and one of its dialects other than IR")
	}
	return dialect.Of(e.Translator.Frontend(e.Dialect)), nil
}

// unpacked returns a URL with the query string that a link has packed into one parameter.
func (e Endpoint) unpacked(u *url.URL) (url.URL, error) {
	whole := *u
	for part := range strings.SplitSeq(u.RawQuery, "&") {
		packed, isPacked := strings.CutPrefix(part, dialect.PackedParameter+"=")
		if !isPacked || slices.Contains(e.HostParameters, dialect.PackedParameter) {
			continue
		}
		var ok bool
		if whole.RawQuery, ok = dialect.Unpack(packed, e.Translator.Limits().InputBytes); !ok || part != u.RawQuery {
			return whole, &ir.Error{Code: ir.CodeBadCursor, Message: "the link was changed", Hint: "follow it as it is"}
		}
	}
	return whole, nil
}

type cursorParameter struct {
	text string
	at   ir.Span
}

var spaces = strings.NewReplacer(" ", "%20", "\n", "%0A", "\r", "%0D", "\t", "%09")

// target returns the path and query string, with ampersands over the parameters
// that are not the vendor's, so that the others keep their columns.
func (e Endpoint) target(u *url.URL, takesCursor bool) (target string, cursor cursorParameter, err error) {
	var kept strings.Builder
	kept.WriteString("/" + strings.TrimPrefix(u.EscapedPath(), "/") + "?")
	used := kept.Len()

	for query := spaces.Replace(u.RawQuery); query != ""; {
		end := readkit.ParameterEnd(query)
		part := query[:min(end+1, len(query))]
		at := ir.Span{Start: kept.Len(), End: kept.Len() + end}
		name, value, _ := strings.Cut(query[:end], "=")
		query = query[len(part):]
		name, _ = url.QueryUnescape(name) // the parser reports a bad escape
		isHosts := slices.Contains(e.HostParameters, name)
		switch {
		case !isHosts && (name != CursorParameter || !takesCursor):
			kept.WriteString(part)
			used = at.End
			continue
		case isHosts:
		case cursor.at != ir.Span{}:
			twice := &ir.Error{Code: ir.CodeDuplicateKey, Span: at, Message: fmt.Sprintf("the parameter %q is given twice", name)}
			return "", cursor, twice.Locate(kept.String())
		default:
			cursor = cursorParameter{value, at}
		}
		kept.WriteString(strings.Repeat("&", len(part)))
	}
	return kept.String()[:used], cursor, nil
}

// tooLarge marks the error for a body past the limit.
type tooLarge struct{ error }

func (e tooLarge) Unwrap() error { return e.error }

func readBody(r *http.Request, maximum int) ([]byte, error) {
	if r.Body == nil {
		return nil, nil
	}
	unreadable := &ir.Error{
		Code:    ir.CodeEncoding,
		Message: "the body cannot be read",
		Hint:    "send it whole, either plain or with Content-Encoding: gzip",
	}
	sent := &io.LimitedReader{R: r.Body, N: int64(maximum) + 1}
	var content io.Reader = sent
	switch strings.ToLower(r.Header.Get("Content-Encoding")) {
	case "", "identity":
	case "gzip":
		unpacked, err := gzip.NewReader(sent)
		if err != nil {
			return nil, unreadable
		}
		content = io.LimitReader(unpacked, int64(maximum)+1)
	default:
		return nil, unreadable
	}
	body, err := io.ReadAll(content)
	_, hostsLimit := errors.AsType[*http.MaxBytesError](err)
	if hostsLimit || len(body) > maximum || sent.N <= 0 {
		return nil, tooLarge{&ir.Error{Code: ir.CodeLimit, Message: "the request is too large", Hint: "the limit is Limits.InputBytes"}}
	}
	if err != nil {
		return nil, unreadable
	}
	return body, nil
}
