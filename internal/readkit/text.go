package readkit

import (
	"slices"
	"strings"

	"github.com/polyfilter/polyfilter/ir"
)

// Text is a piece of the input, perhaps decoded, that knows where each of its
// bytes came from.
type Text struct {
	S    string
	base int
	// origins holds the offset in the input of each byte and of the end. It is
	// nil for text that was not decoded, which starts at base.
	origins []int32
}

func (t *Text) origin(i int) int {
	if t.origins == nil {
		return t.base + i
	}
	return int(t.origins[i])
}

func (t Text) indexOf(offset int) int {
	if t.origins == nil {
		return offset - t.base
	}
	if offset < t.origin(0) {
		return -1
	}
	i, _ := slices.BinarySearch(t.origins, int32(offset))
	return i
}

// Span returns where S[start:end] is in the input.
func (t Text) Span(start, end int) ir.Span {
	return ir.Span{Start: t.origin(start), End: t.origin(end)}
}

// Where returns where all of the text is in the input.
func (t Text) Where() ir.Span { return t.Span(0, len(t.S)) }

// Slice returns S[start:end] as a Text.
func (t Text) Slice(start, end int) Text {
	if t.origins == nil {
		return Text{S: t.S[start:end], base: t.base + start}
	}
	return Text{S: t.S[start:end], origins: t.origins[start : end+1]}
}

// From returns S[start:] as a Text.
func (t Text) From(start int) Text { return t.Slice(start, len(t.S)) }

// Cut is strings.Cut for a Text.
func (t Text) Cut(separator string) (before, after Text, found bool) {
	if i := strings.Index(t.S, separator); i >= 0 {
		return t.Slice(0, i), t.From(i + len(separator)), true
	}
	return t, t.From(len(t.S)), false
}

// Trim returns the text without the white space around it. A space that a
// backslash makes literal stays.
func (t Text) Trim() Text {
	start, end := 0, len(t.S)
	for start < end && isSpace(t.S[start]) {
		start++
	}
	for start < end && isSpace(t.S[end-1]) {
		end--
	}
	if end < len(t.S) && (end-len(strings.TrimRight(t.S[:end], `\`)))%2 == 1 {
		end++
	}
	return t.Slice(start, end)
}

func isSpace(c byte) bool { return c == ' ' || c == '\n' || c == '\r' || c == '\t' }

// Rewrite returns the text that step makes of t. Step gets what is left to
// read, and returns what to write in place of its first n bytes.
func (t Text) Rewrite(step func(rest string) (written string, n int)) Text {
	var text strings.Builder
	text.Grow(len(t.S))
	origins := make([]int32, 0, len(t.S)+1)
	for i := 0; i < len(t.S); {
		written, n := step(t.S[i:])
		text.WriteString(written)
		for range len(written) {
			origins = append(origins, int32(t.origin(i)))
		}
		i += n
	}
	return Text{S: text.String(), origins: append(origins, int32(t.origin(len(t.S))))}
}

// TextAt returns s as a Text whose every part points at one place in the input.
func TextAt(s string, at ir.Span) Text {
	return Text{S: s, origins: append(slices.Repeat([]int32{int32(at.Start)}, len(s)), int32(at.End))}
}
