package gateway

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync"

	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
	"github.com/polyfilter/polyfilter/stores"
)

// Result is what a query found.
type Result struct {
	// Page holds the records as a [stores.Store] gives them: with their fields
	// under the schema's names, and with times in RFC 3339.
	stores.Page
	// Counts answers a query that has a count. A page for Akenza, Siemens, AIP, or OData with $count=true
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
	if overHTTP(d).NeedsTotal && result.Counts.Number < int64(len(result.Records)) {
		return fmt.Errorf("gateway: a page for %s needs the number of all matching records in Counts", e.Dialect)
	}
	found := newRecords(d, r.URL.Path, q)
	defer found.close()
	for _, record := range result.Records {
		if err := found.add(record); err != nil {
			return err
		}
	}
	e.writePage(w, r, q, result, found)
	return nil
}

// recordsMark stands for the records in a body. No JSON holds it.
const recordsMark = "\x00"

func (e Endpoint) answer(w http.ResponseWriter, r *http.Request, q *ir.Query) dialect.Answer {
	d, _ := e.spec() // the caller has checked it
	w.Header().Set("Content-Type", "application/json")
	maps.Copy(w.Header(), overHTTP(d).Header.Clone())
	return dialect.Answer{Path: r.URL.Path, Request: r, Header: w.Header(), URL: e.outerURL(r), Query: q, Records: "[" + recordsMark + "]"}
}

func (e Endpoint) writePage(w http.ResponseWriter, r *http.Request, q *ir.Query, result Result, found *records) {
	d, _ := e.spec() // the caller has checked it
	a := e.answer(w, r, q)
	a.Length, a.More, a.Next = found.count, result.More, result.Next
	a.Total, a.Counts = result.Counts.Number, result.Counts
	body := overHTTP(d).Answer(a)
	addWarnings(w.Header(), result.Warnings)
	sendWith(w, body, &found.spool, []extent{{0, found.size}})
}

// extent is some of a spool's bytes.
type extent struct{ start, end int64 }

// sendWith puts parts of a spool in the place of the body's mark, with commas between them.
func sendWith(w http.ResponseWriter, body jsonx.Raw, s *spool, parts []extent) {
	before, after, hasMark := strings.Cut(string(body), recordsMark)
	contentType := w.Header().Get("Content-Type")
	if !hasMark {
		parts = nil
	}
	if strings.HasPrefix(contentType, "application/json") {
		after += "\n"
	}
	length := int64(len(before) + len(after) + max(0, len(parts)-1))
	for _, part := range parts {
		length += part.end - part.start
	}
	writeHeader(w, http.StatusOK, contentType, length)
	out, _ := writers.Get().(*bufio.Writer)
	out.Reset(w)
	_, _ = out.WriteString(before) // a write fails only if the caller has gone
	for i, part := range parts {
		if i > 0 {
			_ = out.WriteByte(',')
		}
		if s.copyTo(out, part.start, part.end) != nil { // the length shows the caller that the body is not whole
			return
		}
	}
	_, _ = out.WriteString(after)
	_ = out.Flush()
	out.Reset(nil)
	writers.Put(out)
}

var writers = sync.Pool{New: func() any { return bufio.NewWriterSize(nil, chunkBytes) }}

func writeHeader(w http.ResponseWriter, status int, contentType string, length int64) {
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Content-Length", strconv.FormatInt(length, 10))
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
}

func send(w http.ResponseWriter, status int, contentType string, body jsonx.Raw) {
	writeHeader(w, status, contentType, int64(len(body)+1))
	_, _ = io.WriteString(w, string(body)+"\n") // it fails only if the caller has gone
}

// Proxies refuse a response with too many bytes of headers.
const (
	maxWarnings  = 5
	maxLinkBytes = 2000
)

func addWarnings(header http.Header, warnings []*ir.Error) {
	for _, warning := range warnings[:min(len(warnings), maxWarnings)] {
		text := string(warning.Code)
		if warning.Line > 0 && len(header.Get("Link")) < maxLinkBytes { // any other may be about the scope, and name a hidden field
			text += "; detail=" + strconv.QuoteToASCII(warning.Message)
		}
		header.Add("Polyfilter-Warning", text)
	}
}

// outerURL returns a request's URL as its caller sees it.
func (e Endpoint) outerURL(r *http.Request) url.URL {
	outer, _ := e.unpacked(r.URL)                                   // Read has refused a bad one
	if sent, err := url.ParseRequestURI(r.RequestURI); err == nil { // a router may have cut the path short
		outer.Path, outer.RawPath = sent.Path, sent.RawPath
	}
	base := dialect.BaseURL(r, e.BaseURL)
	return url.URL{
		Scheme: base.Scheme, Host: base.Host, RawQuery: outer.RawQuery,
		Path: base.Path + outer.Path, RawPath: base.EscapedPath() + outer.EscapedPath(),
	}
}
