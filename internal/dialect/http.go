package dialect

import (
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// HTTP says how a dialect's requests and responses travel.
type HTTP struct {
	// Routes lists the vendor's own routes that take a filter, as net/http patterns.
	Routes []string
	// Greetings holds, by pattern, the answers that the vendor's clients need before they send a filter.
	Greetings map[string]jsonx.Raw
	// OptionsRoute, unless "", lists the fields and their operators.
	OptionsRoute string
	// RecordsKey is the key of the records in a response, or "" if that is an array.
	// If they are Embedded, it holds an object of arrays. PagingKeys may stand beside it.
	RecordsKey string
	Embedded   bool
	PagingKeys []string
	// InBody says that a request has a body after its URL.
	InBody bool
	// OwnCursor says that the dialect has a place of its own for a cursor.
	OwnCursor bool
	// NeedsTotal says that every page tells how many records match.
	NeedsTotal bool
	// RecordFormat says how records are written in the response to a path. It may be nil.
	RecordFormat func(path string) RecordFormat
	// Answer returns a response's body, and its Link header if it has one.
	Answer func(Answer) (body jsonx.Raw, link string)
	// Failure returns the members in which the vendor's clients look for an error.
	Failure func(status int, code ir.Code, text string) []jsonx.Member
}

// RecordFormat is how a vendor's records differ from a store's, beyond their names.
type RecordFormat struct {
	// Millis writes times as milliseconds since 1970.
	Millis bool
	// Always lists the keys that clients need, which are null where a record lacks them.
	Always []string
	// Wrapped holds, for some lists, the key of the object that each element is put into.
	Wrapped map[string]string
}

// Answer is what a response is made of.
type Answer struct {
	Path  string
	Query *ir.Query
	// Records is a JSON array of Length records.
	Records jsonx.Raw
	Length  int
	// More reports that records follow. Next is the cursor for them, or "".
	More bool
	Next string
	// Total is set where the dialect needs it.
	Total  int64
	Counts ir.Counts
	// PageURL and CursorURL return the request's URL, moved to another page.
	PageURL   func(number int64) string
	CursorURL func(cursor string) string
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
