// Package problem gives errors and warnings their JSON form.
package problem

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

// Of returns the JSON form of each error.
func Of(faults ...*ir.Error) (details []Detail) {
	for _, e := range faults {
		details = append(details, Detail{e.Code, e.Message, e.Hint, e.Line, e.Column, e.Pointer})
	}
	return details
}

// Each returns the faults of the input that err holds, or nil if it is of another kind.
func Each(err error) (faults []*ir.Error) {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, inner := range joined.Unwrap() {
			faults = append(faults, Each(inner)...)
		}
	} else if fault, ok := errors.AsType[*ir.Error](err); ok {
		faults = append(faults, fault)
	}
	return faults
}
