// Package jsonx is the project's one door to JSON. It reads a document in one
// streaming pass into a flat list of tokens that keep their offsets, and it
// writes objects whose keys keep their order.
package jsonx

import (
	"errors"
	"io"
	"math"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// Kind is the first character of a JSON value, with '0' for any number.
type Kind byte

// The kinds of a node.
const (
	Missing Kind = 0
	Object  Kind = '{'
	Array   Kind = '['
	String  Kind = '"'
	Number  Kind = '0'
	True    Kind = 't'
	False   Kind = 'f'
	Null    Kind = 'n'
)

// String names the kind for a message.
func (k Kind) String() string {
	switch k {
	case Object:
		return "an object"
	case Array:
		return "an array"
	case String:
		return "a string"
	case Number:
		return "a number"
	case True, False:
		return "a boolean"
	case Null:
		return "null"
	case Missing:
	}
	return "nothing"
}

type token struct {
	start, end  int32 // as it is written
	from, to    int32 // its text; for a string, without quotes and escapes
	index, next int32 // its own, and the one after all that is inside it
	kind        Kind
}

// Document is parsed JSON. Parsing into it again reuses its memory.
type Document struct {
	// text is the JSON, and after it the content of each string with an escape.
	text      string
	unescaped []byte
	tokens    []token
	open      frame
	outer     []frame
}

// Options says what Parse accepts.
type Options struct {
	MaxDepth int
	// AllowDuplicates accepts a key that is given twice. The last one counts.
	AllowDuplicates bool
}

// Parse reads text, which must hold exactly one JSON value, and returns its root.
func (d *Document) Parse(text string, options Options) (Node, *Error) {
	if len(text) > math.MaxInt32/2 {
		return Node{}, &Error{Message: "the JSON is larger than 1 GiB"}
	}
	d.text, d.unescaped = text, d.unescaped[:0]
	end := d.scan(text, options)
	if end == malformed {
		return Node{}, diagnose(text, options)
	}
	if len(d.unescaped) > 0 {
		d.text += string(d.unescaped)
	}
	return Node{d, &d.tokens[0]}, checkEnd(text, end)
}

// diagnose finds the fault in a text that does not start with a well-formed value.
func diagnose(text string, options Options) *Error {
	decoder := jsontext.NewDecoder(strings.NewReader(text), jsontext.AllowDuplicateNames(options.AllowDuplicates))
	for {
		if _, err := decoder.ReadToken(); err != nil {
			return decoderError(text, err)
		}
		if decoder.StackDepth() > options.MaxDepth {
			return &Error{Offset: int(decoder.InputOffset()) - 1, Message: "the JSON is nested too deep", TooDeep: true}
		}
	}
}

func decoderError(text string, err error) *Error {
	offset := len(text)
	syntax, ok := errors.AsType[*jsontext.SyntacticError](err)
	if ok && !errors.Is(err, io.ErrUnexpectedEOF) {
		offset = int(syntax.ByteOffset)
	}
	if errors.Is(err, jsontext.ErrDuplicateName) {
		return &Error{Offset: offset, Message: "this key is given twice", Duplicate: true}
	}
	return syntaxError(text, offset)
}
