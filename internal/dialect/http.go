package dialect

// HTTP says how a dialect's requests travel.
type HTTP struct {
	// InBody says that a request has a body after its URL.
	InBody bool
	// OwnCursor says that the dialect has a place of its own for a cursor.
	OwnCursor bool
}
