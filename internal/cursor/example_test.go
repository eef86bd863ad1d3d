package cursor_test

import (
	"fmt"

	"github.com/polyfilter/polyfilter/internal/cursor"
	"github.com/polyfilter/polyfilter/internal/schemafile"
	"github.com/polyfilter/polyfilter/ir"
)

func Example() {
	q := &ir.Query{Schema: schemafile.Preset("cognite-assets"), Filter: &ir.Const{Value: true}}
	fmt.Println(cursor.Decode(nil, q, cursor.Encode(nil, q, []ir.Value{ir.ValueOf(7)})))
	// Output: [7] <nil>
}
