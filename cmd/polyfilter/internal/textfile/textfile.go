// Package textfile reads text as editors and shells save it, and gives UTF-8.
package textfile

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/transform"

	"github.com/polyfilter/polyfilter/ir"
)

const saveAsUTF8 = "save it as UTF-8"

func unreadable(message string) *ir.Error {
	return &ir.Error{Code: ir.CodeEncoding, Message: message, Hint: saveAsUTF8}
}

// BufferSize is the size of the buffer of a reader that Open returns.
const BufferSize = 1 << 20

// Open drops a byte-order mark, and turns UTF-16 into UTF-8. What comes out may
// still be Windows-1252, which Repair deals with.
func Open(r io.Reader) (*bufio.Reader, error) {
	buffered := bufio.NewReaderSize(r, BufferSize)
	head, err := buffered.Peek(3)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	starts := func(prefixes ...string) bool {
		for _, prefix := range prefixes {
			if bytes.HasPrefix(head, []byte(prefix)) {
				return true
			}
		}
		return false
	}
	var order binary.ByteOrder
	switch {
	case starts("\x1f\x8b", "PK\x03"):
		return nil, &ir.Error{Code: ir.CodeEncoding, Message: "the file is compressed", Hint: "unpack it first"}
	case starts("\x00\x00", "\xff\xfe\x00") || len(head) == 3 && head[1]|head[2] == 0:
		return nil, unreadable("the file is UTF-32, or no text at all")
	case starts("\xff\xfe") || len(head) > 1 && head[1] == 0:
		order = binary.LittleEndian
	case starts("\xfe\xff", "\x00"):
		order = binary.BigEndian
	}
	if order != nil {
		buffered = bufio.NewReaderSize(transform.NewReader(buffered, fromUTF16{order: order}), BufferSize)
	}
	for head, _ = buffered.Peek(3); starts(ByteOrderMark); head, _ = buffered.Peek(3) {
		_, _ = buffered.Discard(len(ByteOrderMark)) // it is in the buffer
	}
	return buffered, nil
}

// ByteOrderMark also stands at the start of a line where files were joined.
const ByteOrderMark = "\uFEFF"

// fromUTF16 fails on a broken character, which x/text's decoder would replace in silence.
type fromUTF16 struct {
	transform.NopResetter
	order binary.ByteOrder
}

func (t fromUTF16) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		rest, size := src[read:], 2
		if len(rest) >= 2 && utf16.IsSurrogate(rune(t.order.Uint16(rest))) {
			size = 4
		}
		switch {
		case len(rest) < size && atEOF:
			return written, read, unreadable("the UTF-16 text ends in the middle of a character")
		case len(rest) < size:
			return written, read, transform.ErrShortSrc
		case len(dst)-written < utf8.UTFMax:
			return written, read, transform.ErrShortDst
		}
		r := rune(t.order.Uint16(rest))
		if size == 4 {
			r = utf16.DecodeRune(r, rune(t.order.Uint16(rest[2:])))
			if r == utf8.RuneError {
				return written, read, unreadable("the UTF-16 text holds half a character")
			}
		}
		written += utf8.EncodeRune(dst[written:], r)
		read += size
	}
	return written, read, nil
}

// Repair returns text as it is if it is UTF-8. Otherwise it reads it as
// Windows-1252 and returns a warning, or fails where that is unlikely to be right.
func Repair(text []byte) (repaired []byte, warning *ir.Error, err error) {
	if utf8.Valid(text) {
		return text, nil, nil
	}
	first, hasUTF8 := -1, false
	for i := 0; i < len(text); {
		r, size := utf8.DecodeRune(text[i:])
		hasUTF8 = hasUTF8 || size > 1
		if r == utf8.RuneError && size == 1 && first < 0 {
			first = i
		}
		i += size
	}
	at := ir.Span{Start: first, End: first + 1}
	repaired, _ = charmap.Windows1252.NewDecoder().Bytes(text) // it replaces what it does not know
	if hasUTF8 || bytes.ContainsRune(repaired, utf8.RuneError) {
		failure := unreadable("the text is neither UTF-8 nor Windows-1252")
		failure.Span = at
		return text, nil, failure.Locate(string(text))
	}
	warning = &ir.Error{
		Code:    ir.CodeLegacyEncoding,
		Message: "the text is not UTF-8, and is read as Windows-1252",
		Hint:    saveAsUTF8,
		Span:    at,
	}
	return repaired, warning.Locate(string(repaired)), nil
}

// ErrLongLine is ReadLine's error for a line that it skipped.
var ErrLongLine = errors.New("the line is too long")

// ReadLine returns the next line with its line break, valid until the next
// read. At the end it returns io.EOF.
func ReadLine(r *bufio.Reader, maximum int) ([]byte, error) {
	line, err := r.ReadSlice('\n')
	if errors.Is(err, bufio.ErrBufferFull) {
		line = bytes.Clone(line)
	}
	for errors.Is(err, bufio.ErrBufferFull) {
		var more []byte
		more, err = r.ReadSlice('\n')
		if len(line) <= maximum {
			line = append(line, more...)
		}
	}
	switch {
	case err != nil && (len(line) == 0 || !errors.Is(err, io.EOF)):
		return nil, err
	case len(line) > maximum:
		return nil, ErrLongLine
	}
	return bytes.TrimPrefix(line, []byte(ByteOrderMark)), nil
}
