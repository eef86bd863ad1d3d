package message

import (
	"errors"

	"github.com/polyfilter/polyfilter/ir"
)

// Detail is an ir.Error as JSON.
type Detail struct {
	Code    ir.Code `json:"code"`
	Message string  `json:"detail"`
	Hint    string  `json:"hint,omitempty"`
	Line    int     `json:"line,omitempty"`
	Column  int     `json:"column,omitempty"`
	Pointer string  `json:"pointer,omitempty"`
}

// Details returns the JSON form of each error.
func Details(inputErrs ...*ir.Error) (details []Detail) {
	for _, e := range inputErrs {
		details = append(details, Detail{e.Code, e.Message, e.Hint, e.Line, e.Column, e.Pointer})
	}
	return details
}

// InputErrors returns the faults of the input that err holds, or nil if it is of another kind.
func InputErrors(err error) (inputErrs []*ir.Error) {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, inner := range joined.Unwrap() {
			inputErrs = append(inputErrs, InputErrors(inner)...)
		}
	} else if inputErr, ok := errors.AsType[*ir.Error](err); ok {
		inputErrs = append(inputErrs, inputErr)
	}
	return inputErrs
}
