package recordfile

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/polyfilter/polyfilter/cmd/polyfilter/internal/textfile"
	"github.com/polyfilter/polyfilter/internal/jsonx"
	"github.com/polyfilter/polyfilter/ir"
)

var (
	// containers are the keys under which Cognite, Akenza and Siemens return records.
	containers = []string{"items", "content", "_embedded"}
	// pagingKeys may stand beside those.
	pagingKeys = []string{
		"nextCursor", "typing", "_links", "page", "pageable", "totalElements", "totalPages",
		"numberOfElements", "number", "size", "sort", "first", "last", "empty",
	}
)

// isResponse reports whether the input starts with an object around records.
// Such an object has a container and none of a record's own fields, and if it
// has keys that no vendor is known to send, it is all that the file holds.
func (r *Reader) isResponse(firstLine []byte) bool {
	if found, _, _ := r.inspect(firstLine); !found && !isCutShort(firstLine) {
		return false // without waiting for more input
	}
	head, _ := r.input.Peek(textfile.BufferSize)
	found, familiar, alone := r.inspect(head)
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
		isContainer := slices.Contains(containers, key) && (stream.Peek() == jsonx.Array) != (key == "_embedded")
		if r.isField(key) && !slices.Contains(pagingKeys, key) {
			return false, false, false
		}
		if value, _ := stream.Value(); isContainer && len(value) > 1 {
			first := bytes.TrimLeft(value[1:], " \t\r\n")[0]
			isContainer = key == "_embedded" && value[0] == '{' || first == '{' || first == ']'
		}
		found, hasLinks = found || isContainer, hasLinks || key == "_links"
		familiar = familiar && (isContainer || slices.Contains(pagingKeys, key))
	}
	stream.Step()
	// Siemens leaves _embedded out of an empty page.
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
		switch kind := w.stream.Peek(); {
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
		switch key := w.stream.Step(); {
		case key == "_embedded" && w.stream.Peek() == jsonx.Object:
			w.embedded()
		case slices.Contains(containers, key) && w.stream.Peek() == jsonx.Array:
			w.array()
		default:
			_, offset := w.stream.Value()
			if line, _ = w.counter.advance(offset); key != "_links" {
				continue
			}
		}
		isResponse = true
	}
	if w.stream.Step(); !isResponse && !w.stopped && w.stream.Err() == nil {
		w.stopped = true
		w.fail(&ir.Error{Code: ir.CodeBadRecord, Message: "the file starts with a vendor's response, and this object is not one", Line: max(line, w.Line), Column: 1})
	}
}

func (w *walker) embedded() {
	for w.stream.Step(); w.more(); {
		if w.stream.Step(); w.stream.Peek() == jsonx.Array {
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
	if c.read-c.used > 2*largestRecord {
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
