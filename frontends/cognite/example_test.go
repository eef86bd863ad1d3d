package cognite_test

import (
	"context"
	"fmt"

	"github.com/polyfilter/polyfilter"
	"github.com/polyfilter/polyfilter/frontends/cognite"
)

func Example() {
	schema, _ := polyfilter.Preset("cognite-assets")
	t, _ := polyfilter.New(schema)
	name := polyfilter.Dialect(cognite.Dialects()[0].Name())
	fmt.Println(t.Parse(context.Background(), name, []byte(`{"in":{"property":["id"],"values":[4,5]}}`)))
	// Output: id IN (4, 5) <nil>
}
