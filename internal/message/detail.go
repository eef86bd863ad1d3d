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
func Details(faults ...*ir.Error) (details []Detail) {
	for _, e := range faults {
		details = append(details, Detail{e.Code, e.Message, e.Hint, e.Line, e.Column, e.Pointer})
	}
	return details
}

// Faults returns the faults of the input that err holds, or nil if it is of another kind.
func Faults(err error) (faults []*ir.Error) {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, inner := range joined.Unwrap() {
			faults = append(faults, Faults(inner)...)
		}
	} else if fault, ok := errors.AsType[*ir.Error](err); ok {
		faults = append(faults, fault)
	}
	return faults
}
