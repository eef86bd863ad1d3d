package gateway

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

// Result is what a query found.
type Result struct {
	// Page holds the records as a [stores.Store] gives them: with their fields
	// under the schema's names, and with times in RFC 3339.
	stores.Page
	// Counts answers a query that has a count. A page for Akenza or Siemens
	// needs it too: its Number is then how many records match on all pages.
	Counts ir.Counts
}

// Write answers a request as the vendor does, given the query that [Endpoint.Read]
// returned for it. It writes only the fields that the schema declares and does not
// hide, and a Polyfilter-Warning header for each warning. If it fails, it has written nothing.
func (e Endpoint) Write(w http.ResponseWriter, r *http.Request, q *ir.Query, result Result) error {
	d, err := e.spec()
	if err != nil {
		return err
	}
	if q == nil || q.Schema == nil || q.Limit <= 0 && q.Count == nil {
		return errors.New("gateway: Write needs the query that Read returned")
	}
	vendor := overHTTP(d)
	if vendor.NeedsTotal && result.Counts.Number < int64(len(result.Records)) {
		return fmt.Errorf("gateway: a page for %s needs the number of all matching records in Counts", e.Dialect)
	}
	s := recordEncoder{naming: d.Naming}
	if vendor.RecordFormat != nil {
		s.RecordFormat = vendor.RecordFormat(r.URL.Path)
	}
	records, err := s.list(q, result.Records)
	if err != nil {
		return err
	}
	body, link := vendor.Answer(dialect.Answer{
		Path: r.URL.Path, Query: q, Records: records, Length: len(result.Records), More: result.More, Next: result.Next,
		Total: result.Counts.Number, Counts: result.Counts,
		PageURL:   func(number int64) string { return movedURL(r, "page", strconv.FormatInt(number, 10)) },
		CursorURL: func(cursor string) string { return movedURL(r, CursorParameter, cursor) },
	})
	if link != "" {
		w.Header().Set("Link", link)
	}
	addWarnings(w.Header(), result.Warnings)
	send(w, http.StatusOK, "application/json", body)
	return nil
}

func send(w http.ResponseWriter, status int, contentType string, body jsonx.Raw) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Length", strconv.Itoa(len(body)+1))
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_, _ = w.Write(append(append(make([]byte, 0, len(body)+1), body...), '\n')) // it fails only if the caller has gone
}

// Proxies refuse a response with too many bytes of headers.
const maxWarnings = 5

func addWarnings(header http.Header, warnings []*ir.Error) {
	for _, warning := range warnings[:min(len(warnings), maxWarnings)] {
		text := string(warning.Code)
		if warning.Line > 0 { // any other may be about the scope, and name a hidden field
			text += "; detail=" + strconv.QuoteToASCII(warning.Message)
		}
		header.Add("Polyfilter-Warning", text)
	}
}

// movedURL leaves the caller's other parameters as they were sent, so that they mean the same.
func movedURL(r *http.Request, name, value string) string {
	moved := url.URL{Scheme: "http", Host: r.Host, Path: r.URL.Path, RawPath: r.URL.RawPath}
	if r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https" {
		moved.Scheme = "https"
	}
	if sent, err := url.ParseRequestURI(r.RequestURI); err == nil { // a router may have cut the path short
		moved.Path, moved.RawPath = sent.Path, sent.RawPath
	}
	for query := r.URL.RawQuery; query != ""; {
		end := readkit.ParameterEnd(query)
		other, _, _ := strings.Cut(query[:end], "=")
		other, _ = url.QueryUnescape(other) // Read has refused a bad escape
		if other != name && other != CursorParameter && end > 0 {
			moved.RawQuery += query[:end] + "&"
		}
		query = query[min(end+1, len(query)):]
	}
	moved.RawQuery += name + "=" + value
	return moved.String()
}
