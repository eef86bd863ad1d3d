package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"

	"github.com/polyfilter/polyfilter/internal/message"
	"github.com/polyfilter/polyfilter/ir"
)

// fail reports the faults in err and returns their status. It returns any other error as it is.
func (a *app) fail(s source, err error) error {
	inputErrs := message.InputErrors(err)
	if inputErrs == nil {
		return err
	}
	a.report(s, "", inputErrs)
	return statusOf(inputErrs)
}

func statusOf(inputErrs []*ir.Error) status {
	if slices.ContainsFunc(inputErrs, func(e *ir.Error) bool { return !e.Unsupported() }) {
		return invalid
	}
	return unsupported
}

func (a *app) warn(s source, warnings []*ir.Error) { a.report(s, "warning: ", s.with(warnings)) }

func (s source) with(warnings []*ir.Error) []*ir.Error {
	if s.warning == nil {
		return warnings
	}
	return append([]*ir.Error{s.warning}, warnings...)
}

func (s source) details(inputErrs []*ir.Error) []message.Detail {
	details := message.Details(inputErrs...)
	for i := range details {
		if details[i].Line > 0 {
			details[i].Line += s.linesBefore
		}
	}
	return details
}

// compactJSON returns JSON on one line, with no character in it that a terminal would act on.
func compactJSON(value any) string {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // the callers' values all have a JSON form
	var shown strings.Builder
	for _, r := range strings.TrimSuffix(text.String(), "\n") {
		if r <= 0xFFFF && !unicode.IsGraphic(r) {
			fmt.Fprintf(&shown, `\u%04x`, r)
		} else {
			shown.WriteRune(r)
		}
	}
	return shown.String()
}

// report writes each fault as a compiler would. A hint and a code that several share come once, after the last.
func (a *app) report(s source, label string, inputErrs []*ir.Error) {
	if a.asJSON && len(inputErrs) > 0 {
		key := cmp.Or(strings.TrimSuffix(label, ": "), "error") + "s"
		_, _ = fmt.Fprintln(a.stderr, compactJSON(map[string][]message.Detail{key: s.details(inputErrs)})) // as in say
		return
	}
	for i, e := range inputErrs {
		place, pointer := s.name, ""
		if e.Line > 0 {
			place += fmt.Sprintf(":%d:%d", s.linesBefore+e.Line, e.Column)
		} else if a.lines && s.name != a.schema {
			place += fmt.Sprintf(":%d", s.linesBefore+1)
		}
		if e.Pointer != "" {
			pointer = " (at " + e.Pointer + ")"
		}
		a.say("%s: %s%s%s", place, label, e.Message, pointer)
		if e.Line > 0 && s.text != "" && e.Code != ir.CodeLimit {
			line, marks := excerpt(s.text, e)
			a.say("%s", line)
			a.say("%s", marks)
		}
		if i+1 < len(inputErrs) && inputErrs[i+1].Hint == e.Hint && inputErrs[i+1].Code == e.Code {
			continue
		}
		if e.Hint != "" {
			a.say("%s", e.Hint)
		}
		if e.Code != "" {
			a.say("code: %s", e.Code)
		}
	}
}

// An excerpt shows at most so many characters before, at and after the fault.
const (
	maxBefore = 40
	maxMarked = 80
	maxAfter  = 30
)

// excerpt returns the line of a fault, and a line of marks under the fault.
func excerpt(text string, e *ir.Error) (line, marks string) {
	for range e.Line - 1 {
		_, text, _ = strings.Cut(text, "\n")
	}
	text, _, _ = strings.Cut(text, "\n")
	runes := []rune(strings.ReplaceAll(strings.TrimSuffix(text, "\r"), "\t", " "))
	start := max(0, min(e.Column-1, len(runes)))
	end := start
	for bytes := 0; end < len(runes) && end-start < maxMarked && bytes < e.Span.End-e.Span.Start; end++ {
		bytes += utf8.RuneLen(runes[end])
	}
	before := string(runes[max(0, start-maxBefore):start])
	after := string(runes[end:min(len(runes), end+maxAfter)])
	if start > maxBefore {
		before = "…" + before
	}
	if end+maxAfter < len(runes) {
		after += "…"
	}
	marked := string(runes[start:end])
	return before + marked + after, strings.Repeat(" ", columns(before)) + strings.Repeat("^", max(1, columns(marked)))
}

// columns returns how wide text is once it is printable.
func columns(text string) (n int) {
	for _, r := range message.Printable(text) {
		kind := width.LookupRune(r).Kind()
		switch {
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			n += 2
		case !unicode.Is(unicode.Mn, r):
			n++
		}
	}
	return n
}
