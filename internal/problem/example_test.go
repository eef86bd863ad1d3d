package problem_test

import (
	"errors"
	"fmt"

	"github.com/polyfilter/polyfilter/internal/problem"
	"github.com/polyfilter/polyfilter/ir"
)

func Example() {
	err := errors.Join(&ir.Error{Code: ir.CodeSyntax}, &ir.Error{Code: ir.CodeLimit})
	fmt.Println(problem.Of(problem.Each(err)...)[1].Code)
	// Output: limit
}
