package ir

import (
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Code names a kind of error or warning. Codes are stable; messages are not.
type Code string

// The input is wrong.
const (
	CodeSyntax          Code = "syntax"           // malformed JSON or filter text
	CodeEncoding        Code = "encoding"         // not UTF-8
	CodeDuplicateKey    Code = "duplicate-key"    // a key or parameter given twice
	CodeUnknownKey      Code = "unknown-key"      // a key or parameter that the dialect lacks
	CodeMissingKey      Code = "missing-key"      // a required key left out
	CodeUnknownOperator Code = "unknown-operator" // an operator that the dialect lacks
	CodeUnknownField    Code = "unknown-field"    // a field that the schema lacks or hides
	CodeWrongType       Code = "wrong-type"       // a value of the wrong kind
	CodeBadValue        Code = "bad-value"        // the right kind of value, with content that is not allowed
	CodeValueCount      Code = "value-count"      // too few or too many values for an operator
	CodeWrongOperator   Code = "wrong-operator"   // an operator that does not suit the field
	CodeConflict        Code = "conflict"         // two parts that exclude each other
	CodeVendorLimit     Code = "vendor-limit"     // past a limit or rule of the vendor's endpoint
	CodeLimit           Code = "limit"            // past one of the [Limits]
	CodeBadCursor       Code = "bad-cursor"       // a changed cursor, or one from another query
	CodeBadSchema       Code = "bad-schema"       // a mistake in a schema
	CodeBadRecord       Code = "bad-record"       // a record that is not a JSON object
	CodeUnknownDialect  Code = "unknown-dialect"  // a dialect that does not exist, or cannot be detected
)

// The input is right, and cannot be translated.
const (
	CodeUnsupportedOperator Code = "unsupported-operator" // a vendor's feature that polyfilter does not translate
	CodeNeedsLookup         Code = "needs-lookup"         // data from outside the record is missing
	CodeInexpressible       Code = "inexpressible"        // the target cannot say the clause
	CodeTargetLimit         Code = "target-limit"         // the result would be too large for the target
)

// Warnings about the input. In strict mode they are errors of invalid input.
const (
	CodeNoTimeZone     Code = "no-time-zone"    // a time was read as UTC
	CodeIgnoredField   Code = "ignored-field"   // a clause was dropped, as the schema says
	CodeDoubleEncoding Code = "double-encoding" // a query string was decoded twice
	CodeLegacyEncoding Code = "legacy-encoding" // a file was read as Windows-1252
	CodeSampleTypo     Code = "sample-typo"     // a typo from a vendor's own sample was read as meant
	CodeRecordMismatch Code = "record-mismatch" // a file's records have a field under another name, or with another type
	CodeNotAMember     Code = "not-a-member"    // a value that an enum or an identifier cannot hold equals nothing
	CodeEpochSeconds   Code = "epoch-seconds"   // a time in milliseconds looks like one in seconds
)

// Warnings about the translation. In strict mode they are errors of
// unsupported input.
const (
	CodeFuzzySearch   Code = "fuzzy-search"   // a fuzzy search became a search for its words
	CodeEmptyList     Code = "empty-list"     // the target cannot tell an empty list from none
	CodeIgnoredOption Code = "ignored-option" // a request option has no place in the target
	CodeApproximated  Code = "approximated"   // a clause was replaced by the nearest one
	CodeFlattened     Code = "flattened"      // a list on the way to a value counts as each of its elements
	CodeStoredValue   Code = "stored-value"   // the result is exact unless a record holds a value that the warning names
	CodeFixedTime     Code = "fixed-time"     // a relative time was written as the instant that it had then
)

// Error is an error or a warning, with its place in the input. Where several
// clauses are refused at once, the errors are joined as by errors.Join.
type Error struct {
	Code    Code
	Message string
	// Hint says how to mend it, and may be empty.
	Hint string
	// Span is the bytes at fault.
	Span Span
	// Line and Column count from 1, the column in characters. Both are 0 for
	// an error that has no place in the input.
	Line, Column int
	// Pointer is the JSON Pointer of the place, where the input is JSON.
	Pointer string
}

// Unsupported reports whether the input is valid, and only cannot be translated.
func (e *Error) Unsupported() bool { return slices.Contains(unsupported, e.Code) }

var unsupported = []Code{
	CodeUnsupportedOperator, CodeNeedsLookup, CodeInexpressible, CodeTargetLimit,
	CodeFuzzySearch, CodeEmptyList, CodeIgnoredOption, CodeApproximated, CodeFlattened, CodeStoredValue, CodeFixedTime,
}

// Error returns the position, the message and the hint on one line.
func (e *Error) Error() string {
	text := e.Message
	if e.Line > 0 {
		text = strconv.Itoa(e.Line) + ":" + strconv.Itoa(e.Column) + ": " + text
	}
	if e.Hint != "" {
		text += "; " + e.Hint
	}
	return text
}

// Locate sets Line and Column from the Span's place in source, and returns e.
func (e *Error) Locate(source string) *Error {
	if e.Span == (Span{}) || e.Span.Start < 0 || e.Span.Start > len(source) {
		return e
	}
	before := source[:e.Span.Start]
	e.Line = strings.Count(before, "\n") + 1
	e.Column = utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:]) + 1
	return e
}
