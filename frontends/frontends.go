// Package frontends says what a dialect is. Each folder below it holds one
// built-in dialect, with all that polyfilter knows of that format.
//
// To add a dialect of your own, implement [Dialect] and pass it to
// polyfilter.WithDialect. It walks its own syntax, and a [Reader] does the rest.
package frontends

import "github.com/polyfilter/polyfilter/ir"

// Dialect is a filter format that can be read. It must be safe for concurrent use.
type Dialect interface {
	// Name is what programs call the dialect. It is also the dialect's key in [ir.Field.Names].
	Name() string
	// Read returns the condition in r.Input(), made with r's methods, or nil for
	// none. A fault in the input is an error from [Reader.Errorf].
	Read(r *Reader) (ir.Expr, error)
}

// Writer is a dialect that can also be written.
type Writer interface {
	Dialect
	// Write spells a well-formed query, whose Filter holds the whole condition
	// with no [ir.Search] or [ir.Lookup] in it. It must refuse each part that it
	// cannot say, with q.Errorf([ir.CodeInexpressible], …).
	Write(q *ir.Query) (string, error)
}
