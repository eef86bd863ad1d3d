package jsonx_test

import (
	"fmt"

	"github.com/polyfilter/polyfilter/internal/jsonx"
)

func Example() {
	root, _ := new(jsonx.Document).Parse(`{"a": ["x\u0079"]}`, jsonx.Options{MaxDepth: 2})
	fmt.Println(root.Get("a").First().Text(), root.PointerAt(8))
	// Output: xy /a/0
}
