package predicate_test

import (
	"fmt"

	"github.com/polyfilter/polyfilter/internal/predicate"
	"github.com/polyfilter/polyfilter/ir"
)

func ExampleOf() {
	passes := predicate.Of(&ir.Match{Placement: ir.Suffix, Text: "Σ", IgnoreCase: true})
	fmt.Println(passes(ir.ValueOf("οδος")), passes(ir.ValueOf(5)))
	// Output: true false
}
