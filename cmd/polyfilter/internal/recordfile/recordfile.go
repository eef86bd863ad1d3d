// Package recordfile streams the records in JSON Lines, in an array, in a
// GeoJSON feature collection or in a vendor's saved response.
package recordfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/textfile"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

const maxRecordBytes = 64 << 20

// Reader yields records as UTF-8 text, without checking that each is well-formed.
type Reader struct {
	// Line is where the latest record starts.
	Line int
	// Warnings say what was guessed: an encoding, or that an object is a response around records.
	Warnings []*ir.Error
	// Err is why the records ended early.
	Err error

	input       *bufio.Reader
	isField     func(name string) bool
	isRepaired  bool
	hasFeatures bool
}

// New reads from the result of textfile.Open. IsField reports whether records
// are known to have a key, which tells a record from a response around some.
func New(input *bufio.Reader, isField func(name string) bool) *Reader {
	return &Reader{Line: 1, input: input, isField: isField}
}

// All yields each record, which is valid until the next.
func (r *Reader) All(yield func([]byte) bool) {
	head := r.firstLine()
	switch {
	case len(head) == 0:
	case head[0] == '[':
		r.walk(yield, false)
	case r.isFeatureCollection(head), r.isResponse(head):
		r.walk(yield, true)
	case head[0] == '{' && isCutShort(head):
		r.walk(yield, false)
	default:
		r.lines(yield)
	}
}

// firstLine skips white space, and returns what the buffer can hold of the next line.
func (r *Reader) firstLine() []byte {
	for {
		c, err := r.input.ReadByte()
		if err != nil {
			r.fail(err)
			return nil
		}
		if c == '\n' {
			r.Line++
		} else if c != ' ' && c != '\r' && c != '\t' {
			_ = r.input.UnreadByte() // it follows a ReadByte
			break
		}
	}
	for {
		head, _ := r.input.Peek(r.input.Buffered())
		if before, _, ok := bytes.Cut(head, []byte{'\n'}); ok {
			return bytes.Clone(before)
		}
		if head, err := r.input.Peek(len(head) + 1); err != nil {
			return bytes.Clone(head)
		}
	}
}

// isCutShort reports whether a line is anything but one whole value.
func isCutShort(line []byte) bool {
	stream := jsonx.NewStream(bytes.NewReader(line))
	stream.Value()
	return stream.Peek() != jsonx.Missing || stream.Err() != nil
}

func (r *Reader) fail(err error) {
	if !errors.Is(err, io.EOF) && r.Err == nil {
		r.Err = err
	}
}

func (r *Reader) tooLarge() error {
	return &ir.Error{Code: ir.CodeLimit, Message: fmt.Sprintf("a record has more than %d bytes", maxRecordBytes), Line: r.Line, Column: 1}
}

func (r *Reader) lines(yield func([]byte) bool) {
	for ; ; r.Line++ {
		line, err := textfile.ReadLine(r.input, maxRecordBytes)
		if errors.Is(err, textfile.ErrLongLine) {
			err = r.tooLarge()
		}
		if err != nil {
			r.fail(err)
			return
		}
		line = bytes.TrimRight(line, " \t\r\n")
		if len(line) > 0 && !r.emit(line, yield) {
			return
		}
	}
}

func (r *Reader) emit(text []byte, yield func([]byte) bool) bool {
	text, warning, err := textfile.Repair(text)
	if err != nil {
		r.Err = r.Place(err)
		return false
	}
	if warning != nil && !r.isRepaired {
		r.isRepaired = true
		r.Warnings = append(r.Warnings, warning)
		warning.Line += r.Line - 1
	}
	return yield(text)
}

// Place turns an error's position in the latest record into one in the file.
func (r *Reader) Place(err error) error {
	if inputErr, ok := errors.AsType[*ir.Error](err); ok {
		inputErr.Line = r.Line + max(inputErr.Line, 1) - 1
		inputErr.Column = max(inputErr.Column, 1)
	}
	return err
}
