package jsonx

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

const whitespace = " \t\r\n"

// Error is malformed JSON.
type Error struct {
	Offset             int
	Message, Hint      string
	Duplicate, TooDeep bool
}

func (e *Error) Error() string { return e.Message }

func checkEnd(text string, end int) *Error {
	rest := strings.TrimLeft(text[end:], whitespace)
	if rest == "" {
		return nil
	}
	offset := len(text) - len(rest)
	if isComment(rest) {
		return syntaxError(text, offset)
	}
	return &Error{Offset: offset, Message: "there is text after the end of the JSON", Hint: "remove it"}
}

func isComment(rest string) bool {
	return strings.HasPrefix(rest, "//") || strings.HasPrefix(rest, "/*") || strings.HasPrefix(rest, "#")
}

// syntaxError names the likely cause of a syntax error at offset.
func syntaxError(text string, offset int) *Error {
	fail := func(message, hint string) *Error { return &Error{Offset: offset, Message: message, Hint: hint} }
	before, rest := text[:offset], text[offset:]
	if open := openQuote(before); open >= 0 {
		switch {
		case strings.ContainsAny(before[open:], "“”"):
			offset = open + strings.IndexAny(before[open:], "“”")
			return syntaxError(text[offset:], 0).at(offset)
		case rest == "":
			offset = open
			return fail("this string is never closed", "end it with a double quote")
		case rest[0] < ' ':
			return fail("a string holds a line break or a control character", `close the string, or write an escape such as \n`)
		case rest[0] >= utf8.RuneSelf:
			return fail("the text is not valid UTF-8", "save it as UTF-8")
		}
		return fail("a string holds an invalid escape", `write a backslash as \\`)
	}
	next, _ := utf8.DecodeRuneInString(rest)
	previous := strings.TrimRight(before, whitespace)
	afterComma := strings.TrimLeft(strings.TrimPrefix(rest, ","), whitespace)
	switch {
	case rest == "":
		offset = max(len(previous)-1, 0)
		return fail("the JSON ends too early", "close every { and [")
	case strings.ContainsRune("“”„‘’«»", next):
		return fail("JSON has no curly quotes", `use straight double quotes (")`)
	case next == '\'':
		return fail("JSON has no single quotes", `use double quotes (")`)
	case strings.HasPrefix(rest, "```"):
		return fail("the JSON is inside a Markdown code fence", "remove the lines of backticks")
	case isComment(rest):
		return fail("JSON has no comments", "remove the comment")
	case next == ',' && strings.IndexAny(afterComma, "}]") == 0:
		return fail("JSON has no trailing comma", "remove the comma")
	case (next == '}' || next == ']') && strings.HasSuffix(previous, ","):
		offset = len(previous) - 1
		return fail("JSON has no trailing comma", "remove the comma")
	case next == '\\':
		return fail("the quotes are escaped, as inside a JSON string", "remove the backslashes before them")
	case next > unicode.MaxASCII && (unicode.IsSpace(next) || unicode.Is(unicode.Cf, next)):
		return fail(fmt.Sprintf("the JSON holds the invisible character %U", next), "replace it with a plain space")
	case unicode.IsLetter(next):
		offset = len(strings.TrimRightFunc(before, unicode.IsLetter))
		return fail("this word is not JSON", "put keys and text in double quotes, and write true, false and null in lower case")
	case next == '"' && previous != "" && !strings.ContainsRune("{[,:", rune(previous[len(previous)-1])):
		return fail("a comma or a colon is missing before this string", "")
	}
	return fail(fmt.Sprintf("unexpected %q in the JSON", next), "")
}

func (e *Error) at(offset int) *Error {
	e.Offset = offset
	return e
}

// openQuote returns where the string that text ends in begins, or -1.
func openQuote(text string) int {
	open := -1
	for i := 0; i < len(text); i++ {
		switch {
		case text[i] == '\\' && open >= 0:
			i++
		case text[i] == '"' && open >= 0:
			open = -1
		case text[i] == '"':
			open = i
		}
	}
	return open
}
