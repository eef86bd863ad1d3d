// Package jsonx is the project's one door to JSON. It reads a document in one
// streaming pass into a flat list of tokens that keep their offsets, and it
// writes objects whose keys keep their order.
package jsonx

import (
	"bytes"
	"errors"
	"io"
	"math"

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
	default:
		return "nothing"
	}
}

type token struct {
	start, end int32
	next       int32 // the index after this value and all that is inside it
	kind       Kind
}

// Document is parsed JSON. Parsing into it again reuses its memory.
type Document struct {
	text    string
	tokens  []token
	open    []int32
	input   bytes.Buffer
	decoder jsontext.Decoder
}

// Options says what Parse accepts.
type Options struct {
	MaxDepth int
	// AllowDuplicates accepts a key that is given twice. The last one counts.
	AllowDuplicates bool
}

// Parse reads text, which must hold exactly one JSON value, and returns its root.
func (d *Document) Parse(text string, options Options) (Node, *Error) {
	if len(text) > math.MaxInt32 {
		return Node{}, &Error{Message: "the JSON is larger than 2 GiB"}
	}
	d.text, d.tokens, d.open = text, d.tokens[:0], d.open[:0]
	d.input.Reset()
	d.input.WriteString(text)
	d.decoder.Reset(&d.input, jsontext.AllowDuplicateNames(options.AllowDuplicates))
	for end := 0; ; {
		read, err := d.decoder.ReadToken()
		if err != nil {
			return Node{}, explainDecoder(text, err)
		}
		start := end
		for text[start] <= ' ' || text[start] == ',' || text[start] == ':' {
			start++
		}
		end = int(d.decoder.InputOffset())
		switch kind := Kind(read.Kind()); kind {
		case '}', ']':
			container := &d.tokens[d.open[len(d.open)-1]]
			container.end, container.next = int32(end), int32(len(d.tokens))
			d.open = d.open[:len(d.open)-1]
		case Object, Array:
			if len(d.open) >= options.MaxDepth {
				return Node{}, &Error{Offset: start, Message: "the JSON is nested too deep", TooDeep: true}
			}
			d.open = append(d.open, int32(len(d.tokens)))
			fallthrough
		default:
			d.tokens = append(d.tokens, token{int32(start), int32(end), int32(len(d.tokens) + 1), kind})
		}
		if len(d.open) == 0 {
			return Node{d, 0}, checkEnd(text, end)
		}
	}
}

func explainDecoder(text string, err error) *Error {
	offset := len(text)
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok && !errors.Is(err, io.ErrUnexpectedEOF) {
		offset = int(syntax.ByteOffset)
	}
	if errors.Is(err, jsontext.ErrDuplicateName) {
		return &Error{Offset: offset, Message: "this key is given twice", Duplicate: true}
	}
	return explain(text, offset)
}
