package jsonx

import (
	"errors"
	"io"

	"github.com/go-json-experiment/json/jsontext"
)

// Stream reads JSON values that need not fit in memory together. It keeps its
// first error, after which it has no more values.
type Stream struct {
	decoder *jsontext.Decoder
	err     error
}

// NewStream accepts keys that are given twice, and text that is not UTF-8.
func NewStream(r io.Reader) *Stream {
	return &Stream{decoder: jsontext.NewDecoder(r, jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))}
}

// Peek returns the kind of the next value or key, or Missing at the end of the
// object, the array or the input.
func (s *Stream) Peek() Kind {
	if s.err != nil {
		return Missing
	}
	kind := Kind(s.decoder.PeekKind())
	switch kind {
	case Missing:
		s.Step()
	case '}', ']':
		return Missing
	case Object, Array, String, Number, True, False, Null:
	}
	return kind
}

// Step reads a key, or the start or the end of an object or an array.
func (s *Stream) Step() (key string) {
	if s.err != nil {
		return ""
	}
	token, err := s.decoder.ReadToken()
	if s.err = err; err != nil {
		return ""
	}
	return token.String()
}

// Value reads a whole value, valid until the next call, and returns its offset too.
func (s *Stream) Value() (text []byte, offset int64) {
	if s.err == nil {
		text, s.err = s.decoder.ReadValue()
	}
	return text, s.decoder.InputOffset() - int64(len(text))
}

// Err returns nil at the end of the input, an *Error for malformed JSON, and
// otherwise the reader's error.
func (s *Stream) Err() error {
	syntax, malformed := errors.AsType[*jsontext.SyntacticError](s.err)
	switch {
	case malformed && errors.Is(s.err, io.ErrUnexpectedEOF):
		return syntaxError("", 0).at(int(syntax.ByteOffset))
	case malformed:
		unread := string(s.decoder.UnreadBuffer())
		start := s.decoder.InputOffset()
		described := syntaxError(unread, int(max(0, min(syntax.ByteOffset-start, int64(len(unread))))))
		return described.at(described.Offset + int(start))
	case errors.Is(s.err, io.EOF):
		return nil
	}
	return s.err
}
