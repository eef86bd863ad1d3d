package frontends_test

import (
	"fmt"

	"github.com/polyfilter/polyfilter/internal/frontends"
	"github.com/polyfilter/polyfilter/internal/jsonx"
)

func ExampleHasOnlyKeys() {
	root, _ := new(jsonx.Document).Parse(`{"limit": 1}`, jsonx.Options{MaxDepth: 1})
	fmt.Println(frontends.HasOnlyKeys(root, "limit", "sort"), frontends.HasOnlyKeys(root, "sort"))
	// Output: true false
}
