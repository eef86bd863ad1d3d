package tree_test

import (
	"fmt"

	"github.com/polyfilter/polyfilter/internal/schemafile"
	"github.com/polyfilter/polyfilter/internal/tree"
	"github.com/polyfilter/polyfilter/ir"
)

func Example() {
	var b tree.Builder
	id, _ := schemafile.Preset("cognite-assets").Path("id")
	is := func(n int) ir.Expr { return b.Equal(ir.Span{}, id, ir.ValueOf(n), false) }
	fmt.Println(b.Or(ir.Span{}, is(1), &ir.Const{}, is(2)))
	// Output: id IN (1, 2)
}
