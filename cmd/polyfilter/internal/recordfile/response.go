package recordfile

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/dialects"
	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/textfile"
	"github.com/polyfilter/polyfilter/internal/dialect"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

// containerAt returns the response that has its records under a key, or nil.
func containerAt(key string) *dialect.HTTP {
	for _, d := range served {
		if key != "" && d.HTTP.RecordsKey == key {
			return d.HTTP
		}
	}
	return nil
}

var served = dialects.All.Served()

// isPagingKey reports whether some dialect has a key beside its records.
func isPagingKey(key string) bool {
	return slices.ContainsFunc(served, func(d *dialect.Spec) bool { return slices.Contains(d.HTTP.PagingKeys, key) })
}

// linksKey marks a response in HAL, which leaves out the records of an empty page.
const linksKey = "_links"

// isResponse reports whether the input starts with an object around records.
// Such an object has a container and none of a record's own fields, and if it
// has keys that no vendor is known to send, it is all that the file holds.
func (r *Reader) isResponse(firstLine []byte) bool {
	if found, _, _ := r.inspect(firstLine); !found && !isCutShort(firstLine) {
		return false // without waiting for more input
	}
	head, _ := r.input.Peek(textfile.BufferSize)
	found, familiar, alone := r.inspect(head)
	if found && !familiar && alone {
		r.Warnings = append(r.Warnings, &ir.Error{
			Code: ir.CodeRecordMismatch, Line: r.Line, Column: 1,
			Message: "the file's one object was read as a saved response, and the list in it as the records",
			Hint:    "if the object is itself the record, put it between [ and ]",
		})
	}
	return found && (familiar || alone)
}

func (r *Reader) inspect(head []byte) (found, familiar, alone bool) {
	stream := jsonx.NewStream(bytes.NewReader(head))
	if stream.Peek() != jsonx.Object {
		return false, false, false
	}
	familiar, hasLinks := true, false
	for stream.Step(); stream.Peek() != jsonx.Missing; {
		key := stream.Step()
		container := containerAt(key)
		isContainer := container != nil && (stream.Peek() == jsonx.Array) != container.Embedded
		if r.isField(key) && !isPagingKey(key) {
			return false, false, false
		}
		if value, _ := stream.Value(); isContainer && len(value) > 1 {
			first := bytes.TrimLeft(value[1:], " \t\r\n")[0]
			isContainer = container.Embedded && value[0] == '{' || first == '{' || first == ']'
		}
		found, hasLinks = found || isContainer, hasLinks || key == linksKey
		familiar = familiar && (isContainer || isPagingKey(key))
	}
	stream.Step()
	return found || hasLinks && familiar, familiar, stream.Peek() == jsonx.Missing
}

// walker finds the records in values that may span lines.
type walker struct {
	*Reader
	stream  *jsonx.Stream
	counter *lineCounter
	yield   func([]byte) bool
	stopped bool
}

func (r *Reader) walk(yield func([]byte) bool, responses bool) {
	counter := &lineCounter{input: r.input, line: r.Line}
	w := walker{Reader: r, stream: jsonx.NewStream(counter), counter: counter, yield: yield}
	for w.more() {
		kind := w.stream.Peek()
		switch {
		case kind == jsonx.Array:
			w.array()
		case kind == jsonx.Object && responses:
			w.response()
		default:
			w.record()
		}
	}
	if w.stopped {
		return
	}
	w.stream.Step() // a stray bracket is an error
	err := w.stream.Err()
	if malformed, ok := errors.AsType[*jsonx.Error](err); ok {
		line, column := counter.advance(int64(malformed.Offset))
		err = &ir.Error{Code: ir.CodeBadRecord, Message: malformed.Message, Hint: malformed.Hint, Line: line, Column: column}
	} else if errors.Is(err, textfile.ErrLongLine) {
		err = r.tooLarge()
	}
	r.fail(err)
}

func (w *walker) more() bool { return !w.stopped && w.stream.Peek() != jsonx.Missing }

func (w *walker) record() {
	if text, offset := w.stream.Value(); len(text) > 0 {
		w.Line, _ = w.counter.advance(offset)
		w.stopped = !w.emit(text, w.yield)
	}
}

func (w *walker) array() {
	for w.stream.Step(); w.more(); {
		w.record()
	}
	w.stream.Step()
}

func (w *walker) response() {
	isResponse, line := false, 0
	for w.stream.Step(); w.more(); {
		key := w.stream.Step()
		container := containerAt(key)
		switch {
		case container != nil && container.Embedded && w.stream.Peek() == jsonx.Object:
			w.embedded()
		case (container != nil && !w.hasFeatures || key == featuresKey && w.hasFeatures) && w.stream.Peek() == jsonx.Array:
			w.array()
		default:
			_, offset := w.stream.Value()
			line, _ = w.counter.advance(offset)
			if key != linksKey {
				continue
			}
		}
		isResponse = true
	}
	w.stream.Step()
	if !isResponse && !w.stopped && w.stream.Err() == nil {
		w.stopped = true
		w.fail(&ir.Error{
			Code:    ir.CodeBadRecord,
			Message: "the file starts with a vendor's response, and this object is not one",
			Line:    max(line, w.Line),
			Column:  1,
		})
	}
}

func (w *walker) embedded() {
	for w.stream.Step(); w.more(); {
		w.stream.Step()
		if w.stream.Peek() == jsonx.Array {
			w.array()
		} else {
			w.stream.Value()
		}
	}
	w.stream.Step()
}

// lineCounter remembers the line breaks between what was read and what was used.
type lineCounter struct {
	input           io.Reader
	breaks          []int64
	read, used      int64
	line            int
	startOfThatLine int64
}

func (c *lineCounter) Read(p []byte) (int, error) {
	if c.read-c.used > 2*maxRecordBytes {
		return 0, textfile.ErrLongLine
	}
	n, err := c.input.Read(p)
	for done := 0; ; done++ {
		i := bytes.IndexByte(p[done:n], '\n')
		if i < 0 {
			break
		}
		done += i
		c.breaks = append(c.breaks, c.read+int64(done))
	}
	c.read += int64(n)
	return n, err
}

// advance returns the line of an offset, and its column in bytes.
func (c *lineCounter) advance(offset int64) (line, column int) {
	for c.used = offset; len(c.breaks) > 0 && c.breaks[0] < offset; c.breaks = c.breaks[1:] {
		c.line, c.startOfThatLine = c.line+1, c.breaks[0]+1
	}
	return c.line, int(offset-c.startOfThatLine) + 1
}

// IsContainer reports whether some dialect's response has its records under a key.
func IsContainer(key string) bool { return containerAt(key) != nil }
