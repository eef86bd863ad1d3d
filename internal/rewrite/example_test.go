package rewrite_test

import (
	"fmt"

	"github.com/polyfilter/polyfilter/internal/rewrite"
	"github.com/polyfilter/polyfilter/ir"
)

func ExamplePushNot() {
	a, b := &ir.Const{Value: true}, &ir.Const{}
	fmt.Println(rewrite.PushNot(&ir.Not{Operand: &ir.And{Operands: []ir.Expr{a, b}}}))
	// Output: NOT (TRUE) OR NOT (FALSE)
}
