package dialect

import (
	"bytes"
	"cmp"
	"compress/flate"
	"encoding/base64"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/polyfilter/polyfilter/internal/irtree"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/internal/readkit"
	"github.com/polyfilter/polyfilter/ir"
)

// HTTP says how a dialect's requests and responses travel.
type HTTP struct {
	Routes []Route
	// Documents holds, by pattern, what describes the resources that are served.
	Documents map[string]func(base string, resources []Resource) (contentType, body string)
	// Prefix, unless "", starts every route. Any other path under it gets the dialect's own error.
	Prefix string
	// HostsPath says that a path, which a gateway's host chooses, must not be read as a pasted URL's is.
	HostsPath bool
	// Header is sent with every response.
	Header http.Header
	// Greetings holds, by pattern, the answers that the vendor's clients need before they send a filter.
	Greetings map[string]jsonx.Raw
	// OptionsRoute, unless "", lists the fields and their operators.
	OptionsRoute string
	// RecordsKey is the key of the records in a response, or "" if that is an array.
	// If they are Embedded, it holds an object of arrays. PagingKeys may stand beside it.
	// It is "{resource}" for the resource's name.
	RecordsKey string
	Embedded   bool
	PagingKeys []string
	// Annotations lists the keys that may stand among a record's fields.
	Annotations []string
	// InBody says that a request has a body after its URL.
	InBody bool
	// OwnCursor says that the dialect has a place of its own for a cursor.
	OwnCursor bool
	// TakesBasic says that clients may send their token as the password of Basic authentication.
	TakesBasic bool
	// KeepsKey says that a record has its key, whichever fields are selected.
	KeepsKey bool
	// NeedsTotal says that every page tells how many records match.
	NeedsTotal bool
	// RecordFormat says how records are written in the response to a path. It may be nil.
	RecordFormat func(path string) RecordFormat
	// Prepare returns the query string to parse in place of a request's, and whether
	// the answer needs a total. It may be nil.
	Prepare func(r *http.Request, pageSize int) (query string, needsTotal bool)
	// Answer returns a response's body.
	Answer func(Answer) jsonx.Raw
	// ReadIDs reads a request for records by their ids, and AnswerIDs answers it. If they
	// are nil, the id is the last part of the path, and the answer is the bare record. If an answer
	// ends with the record, that continues the object which the answer has opened.
	ReadIDs   func(r *http.Request, body string) (IDs, *ir.Error)
	AnswerIDs func(Answer) jsonx.Raw
	// HasID reports whether a path on a route for lists names one record. It may be nil.
	HasID func(path string) bool
	// Error, unless nil, returns an error's status and body in place of problem details.
	Error func(status int, code ir.Code, text string) (int, jsonx.Raw)
	// Failure returns the members in which the vendor's clients look for an error.
	Failure func(status int, code ir.Code, text string) []jsonx.Member
}

// Route is one of a dialect's own routes.
type Route struct {
	// Pattern is as for net/http. Resource is what it serves, unless the pattern has {resource}.
	Pattern, Resource string
	// OwnName keeps a table that has no resource's name to the name that it has.
	OwnName bool
	ByID    bool
	// Summary says what the route does, and Parameters what each query parameter means. Body is an example of one.
	Summary    string
	Parameters map[string]string
	Body       jsonx.Raw
	// Returns is the JSON Schema of an answer that is neither a page nor a record.
	Returns jsonx.Raw
}

// PlainNumber is what a route Returns if it answers with a number as plain text.
const PlainNumber jsonx.Raw = `{"type":"string","pattern":"^[0-9]+$"}`

// Resource is a schema under the name that routes have for it.
type Resource struct {
	Name   string
	Schema *ir.Schema
}

// IDs is a request for records by their ids.
type IDs struct {
	List []ID
	// Missing answers for those that no record has, or returns "" if they are only left out. If it is nil, the answer is a 404.
	Missing func([]ID) jsonx.Raw
}

// ID holds, by a field's name in the dialect, the value that one record has. The name "" is the record's id.
type ID map[string]string

// RecordFormat is how a vendor's records differ from a store's, beyond their names.
type RecordFormat struct {
	// Millis writes times as milliseconds since 1970.
	Millis bool
	// Always lists the keys that clients need, which are null where a record lacks them.
	Always []string
	// Wrapped holds, for some lists, the key of the object that each element is put into.
	Wrapped map[string]string
	// Inside, unless "", is the key of the object that each record is put into.
	Inside string
	// Nulls writes each absent field as null, and each absent list as empty.
	Nulls bool
}

// Shown returns the keys of a dialect's records. It takes the paths that a query selects, or nil for all.
func Shown(schema *ir.Schema, naming string, selected []ir.Path) []irtree.Selection {
	shown := slices.DeleteFunc(slices.Clone(schema.Fields()), func(path ir.Path) bool {
		isSelected := len(selected) == 0 || slices.ContainsFunc(selected, func(other ir.Path) bool { return other.Root.Name == path.Root.Name })
		return path.Root.Hidden || path.Root.Unreturned || !isSelected || len(path.Keys) > 0 && path.Field.Names[naming] == ""
	})
	return irtree.Select(shown, func(path ir.Path) []string { return strings.Split(path.NameIn(naming), ".") })
}

// Answer is what a response is made of.
type Answer struct {
	Path    string
	Request *http.Request
	// Header is the response's.
	Header http.Header
	Query  *ir.Query
	// Records stands for a JSON array of Length records, or for the one record with an id. It may stand once in the body.
	Records jsonx.Raw
	Length  int
	// More reports that records follow. Next is the cursor for them, or "".
	More bool
	Next string
	// Total is set where the dialect needs it.
	Total  int64
	Counts ir.Counts
	// URL is the request's as its caller sees it.
	URL url.URL
}

// URLWith returns the URL with a new value for a parameter, and without some others. The
// caller's other parameters stay as they were sent, so that they mean the same.
func (a Answer) URLWith(name, value string, without ...string) string {
	moved := a.URL
	moved.RawQuery = ""
	for query := a.URL.RawQuery; query != ""; {
		end := readkit.ParameterEnd(query)
		other, _, _ := strings.Cut(query[:end], "=")
		other, _ = url.QueryUnescape(other) // the parser has refused a bad escape
		if other != name && !slices.Contains(without, other) && end > 0 {
			moved.RawQuery += query[:end] + "&"
		}
		query = query[min(end+1, len(query)):]
	}
	moved.RawQuery += name + "=" + value
	return moved.String()
}

// TakeParameter returns a query string without a parameter, and the parameter's value. If that
// comes twice or is not valid, the query string stays as it is.
func TakeParameter(query string, isNamed, isValid func(string) bool) (rest, value string) {
	var kept []string
	found := 0
	for part := range strings.SplitSeq(query, "&") {
		key, given, _ := strings.Cut(part, "=")
		if name, _ := url.QueryUnescape(key); !isNamed(name) { // the parser refuses a bad escape
			kept = append(kept, part)
			continue
		}
		found++
		value, _ = url.QueryUnescape(given)
	}
	if found != 1 || !isValid(value) {
		return query, ""
	}
	return strings.Join(kept, "&"), value
}

// PageURL returns the URL of another page.
func (a Answer) PageURL(number int64) string {
	return a.URLWith("page", strconv.FormatInt(number, 10), CursorParameter)
}

// CursorURL returns the URL of the next page.
func (a Answer) CursorURL() string { return a.URLWith(CursorParameter, a.Next) }

// The query parameters that are polyfilter's own.
const (
	CursorParameter = "cursor"
	// PackedParameter holds a long query string, compressed, in a link that must fit into a header.
	PackedParameter = "packed"
)

// Pack returns the value of that parameter.
func Pack(query string) string {
	var packed bytes.Buffer
	w, _ := flate.NewWriter(&packed, flate.DefaultCompression) // the level is valid
	_, _ = io.WriteString(w, query)                            // and a buffer takes all
	_ = w.Close()
	return base64.RawURLEncoding.EncodeToString(packed.Bytes())
}

// Unpack reports false for a value that Pack did not make, or that holds too many bytes.
func Unpack(packed string, maximum int) (query string, ok bool) {
	compressed := base64.NewDecoder(base64.RawURLEncoding, strings.NewReader(packed))
	text, err := io.ReadAll(io.LimitReader(flate.NewReader(compressed), int64(maximum)+1))
	return string(text), err == nil && len(text) <= maximum
}

// NextCursor returns the member "nextCursor", which has no value on the last page.
func (a Answer) NextCursor() jsonx.Member {
	if a.Next == "" {
		return jsonx.Member{}
	}
	return jsonx.M("nextCursor", jsonx.Quote(a.Next))
}

// Pages returns the page's number, counted from 0, and how many pages there are.
func (a Answer) Pages() (number, count int64) {
	size := int64(a.Query.Limit)
	return int64(a.Query.Offset) / size, (a.Total + size - 1) / size
}

// BaseURL returns what links start with: the one that is given, or else the request's own scheme and host.
func BaseURL(r *http.Request, given string) *url.URL {
	if base, err := url.Parse(strings.TrimSuffix(given, "/")); given != "" && err == nil {
		return base
	}
	base := &url.URL{Scheme: "http", Host: r.Host}
	if r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https" {
		base.Scheme = "https"
	}
	return base
}

// CodeHeader holds the code of the error that a response is about.
const CodeHeader = "Polyfilter-Error"

var notInIdentifier = regexp.MustCompile(`[^\pL\pN_]+`)

// Identifier returns a table's name as one that every route and document can have.
func Identifier(name string) string {
	name = cmp.Or(strings.Trim(notInIdentifier.ReplaceAllString(name, "_"), "_"), "records")
	if first, _ := utf8.DecodeRuneInString(name); !unicode.IsLetter(first) {
		return "_" + name
	}
	return name
}
